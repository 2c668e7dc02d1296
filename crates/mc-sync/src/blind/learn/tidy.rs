//! Takes out of a link what wrong bits leave behind.

use super::tuning::{CALM_SYMBOLS, ODD, RESTLESS};
use crate::blind::model::{Link, Model, pulse};
use crate::blind::numeric::running_mean;

/// The model without that, if there is much of it. The pulse then only falls after its peak, and
/// not below zero. If it nearly did so already, a restless gain is calmed.
pub(crate) fn tidied(model: &Model) -> Option<Model> {
    let (old, is_odd) = (&model.link, model.link.oddness(model.symbols_sent()) > ODD);
    let is_restless = old.costs.gain > RESTLESS * old.gain.len().max(2 * CALM_SYMBOLS) as f64;
    let tidy = |link: &mut Link| {
        if !is_odd {
            [link.gain, link.baseline] =
                [&old.gain, &old.baseline].map(|track| running_mean(track, CALM_SYMBOLS));
        }
        let mut lowest = f64::MAX;
        for value in &mut link.pulse[pulse::rise(&old.pulse)..] {
            lowest = lowest.min(*value).max(0.0);
            *value = lowest;
        }
        // The baseline makes up for the change, so that the mean of the fit stays.
        let added = link.pulse.iter().zip(&old.pulse).map(|(new, old)| new - old).sum::<f64>()
            * model.decisions.releases().count() as f64
            / model.bins().len() as f64;
        link.baseline
            .iter_mut()
            .zip(&old.gain)
            .for_each(|(baseline, gain)| *baseline -= added * gain);
        link.keep_baseline_positive();
    };
    (is_odd || is_restless).then(|| model.with(tidy))
}
