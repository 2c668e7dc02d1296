//! Fits the keys of a physical channel to a learnt pulse.
//!
//! A recording shows neither the time in flight nor the share of a release that is counted, so the model may be shifted
//! and scaled at will. Only its shape is compared, by least squares ([`search`]). The errors of a learnt pulse are smooth,
//! and cannot be told from its misfit. So they are measured by simulating the fitted link, and calibrating and fitting
//! again ([`repeats`]).

mod models;
mod repeats;
mod search;
mod shape;

use std::fmt;

use self::models::{Model, Quantity};
use self::search::{Optimum, Search};
use self::shape::Learnt;
use super::Calibration;
use crate::error::Error;
use crate::{Scenario, Seconds, text};

/// A quantity whose interval spans more than this factor either way is not determined.
const WIDEST_FACTOR: f64 = 2.0;
/// Student's 97.5 % quantile for [`repeats::COUNT`] repeats.
const QUANTILE: f64 = 2.2;
/// A model does not describe a pulse if it misses it by this many times what the repeats do, and by this share of the peak.
const POOR: [f64; 2] = [2.5, 0.015];

/// A channel model that has been fitted to a learnt pulse. It prints as a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChannelFit {
    /// Its name in a scenario.
    pub model: String,
    /// The keys that the pulse determines, and then the combinations that it determines of the others.
    pub estimates: Vec<Estimate>,
    /// The keys that it cannot tell apart, or says too little about.
    pub undetermined: Vec<String>,
    /// The keys that were neither given nor fitted, and so were taken as zero.
    pub left_out: Vec<String>,
    /// Values of all fitted keys that give the fitted pulse. Those that are undetermined are one choice of many.
    pub keys: Vec<(String, f64)>,
    /// The fitted pulse, at the times and on the scale of the learnt one.
    pub pulse: Vec<(Seconds, f64)>,
    /// The root mean square of their difference, over the peak.
    pub misfit: f64,
    /// Why the estimates may mislead.
    pub warnings: Vec<String>,
}

/// A fitted quantity with its 95 % interval, in SI units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// A key, or a formula of keys such as `distance / flow`.
    pub name: String,
    /// Empty for a ratio.
    pub unit: String,
    /// The estimate.
    pub value: f64,
    /// The lower limit.
    pub low: f64,
    /// The upper limit.
    pub high: f64,
}

pub(super) fn fit(
    calibration: &Calibration,
    model: &str,
    known: &Scenario,
    keys: &[&str],
) -> Result<ChannelFit, Error> {
    let learnt = Learnt::new(&calibration.profile);
    let model = Model::new(model, known, keys, learnt.sample_interval)?;
    let search = Search { model: &model, learnt: &learnt };
    let optima = search.optima()?;
    let best = &optima[0];
    let repeats = repeats::run(calibration, &search, best)?;

    // A pulse that is further from the model than the repeats are has larger errors than they have.
    let usual_misfit = root_mean_square(repeats.iter().map(|repeat| repeat.optimum.misfit));
    let excess = (best.misfit / usual_misfit).max(1.0);
    let curvature = search.curvature(best);
    let estimate = |quantity: &Quantity, rivals: &[Optimum]| {
        let log = |optimum: &Optimum| quantity.log(&model, &optimum.logs);
        let misses: Vec<f64> =
            repeats.iter().map(|repeat| log(&repeat.optimum) - log(best)).collect();
        let bias = misses.iter().sum::<f64>() / misses.len() as f64;
        let deviation = (excess * root_mean_square(misses.iter().copied()))
            .max(curvature.as_ref()?.deviation(&quantity.gradient(&model, &best.logs)));
        let reach = rivals
            .iter()
            .map(|rival| (log(rival) - log(best)).abs())
            .fold(QUANTILE * deviation, f64::max);
        let [value, low, high] =
            [0.0, -reach, reach].map(|offset| (log(best) - bias + offset).exp());
        (reach <= WIDEST_FACTOR.ln()).then(|| Estimate {
            name: quantity.name.into(),
            unit: quantity.unit.into(),
            value,
            low,
            high,
        })
    };
    // Other keys are as plausible as the best if they fit no worse than the true ones did in some repeat. A loose key
    // can drag the others a long way, which no derivative shows.
    let loose: Vec<usize> =
        (0..model.free.len()).filter(|&key| estimate(&model.free[key], &[]).is_none()).collect();
    let slack = repeats
        .iter()
        .map(|repeat| repeat.error.powi(2) - repeat.optimum.misfit.powi(2))
        .fold(0.0, f64::max);
    let mut rivals = [&optima[1..], &search.valleys(best, &loose)].concat();
    rivals.retain(|rival| rival.misfit.powi(2) <= best.misfit.powi(2) + excess * excess * slack);
    let estimate = |quantity: &Quantity| estimate(quantity, &rivals);
    let mut estimates: Vec<Estimate> = model.free.iter().filter_map(estimate).collect();
    let is_open = |key: &&str| estimates.iter().all(|estimate| estimate.name != *key);
    let undetermined: Vec<String> =
        model.free.iter().map(|key| key.name).filter(is_open).map(String::from).collect();
    let is_news = |quantity: &&Quantity| undetermined.iter().any(|key| quantity.uses(key));
    estimates.extend(model.combinations.iter().filter(is_news).filter_map(estimate));

    let mut warnings = Vec::new();
    if excess > POOR[0] && best.misfit > POOR[1] {
        warnings.push(format!(
            "the model {} does not describe this pulse: it misses by {:.1} % of the peak, where the noise explains {:.1} %. \
             Its keys then mean little; check those that are given, fit release_duration too, or try another model",
            model.name,
            100.0 * best.misfit,
            100.0 * usual_misfit
        ));
    }
    if !calibration.check.trusted() {
        warnings.push("the calibration is not to be trusted, and so neither is the fit".into());
    }
    Ok(ChannelFit {
        model: model.name.into(),
        estimates,
        undetermined,
        left_out: model.left_out.iter().map(ToString::to_string).collect(),
        keys: model
            .free
            .iter()
            .zip(&best.logs)
            .map(|(key, log)| (key.name.into(), log.exp()))
            .collect(),
        pulse: search.curve(best, learnt.fine_times())?,
        misfit: best.misfit,
        warnings,
    })
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

impl fmt::Display for ChannelFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "The model {} misses the pulse by {:.1} % of its peak (rms).",
            self.model,
            100.0 * self.misfit
        )?;
        let width =
            self.estimates.iter().map(|estimate| estimate.name.chars().count()).max().unwrap_or(0);
        for Estimate { name, unit, value, low, high } in &self.estimates {
            let rounded = |number: &f64| format!("{number:.2e}").parse().unwrap_or(*number);
            let [value, low, high] =
                [value, low, high].map(|number| text::quantity(rounded(number), unit));
            write!(f, "\n  {name:width$}  {value}  (95 %: {low} to {high})")?;
        }
        match &self.undetermined[..] {
            [] => {}
            [key] => write!(f, "\nThe pulse says too little about {key}.")?,
            [keys @ .., last] => {
                write!(
                    f,
                    "\nThe pulse cannot tell {} and {last} apart. Give those that you know.",
                    keys.join(", ")
                )?;
            }
        }
        if !self.left_out.is_empty() {
            write!(
                f,
                "\nTaken as zero, which the intervals rely on: {}.",
                self.left_out.join(", ")
            )?;
        }
        if self.keys.is_empty() {
            return Ok(());
        }
        let keys = self.keys.iter().map(|(key, value)| format!("{key} = {value:.4e}"));
        let choice =
            if self.undetermined.is_empty() { "The closest fit" } else { "One of many close fits" };
        write!(f, "\n{choice} has, in SI units, {}", keys.collect::<Vec<_>>().join(", "))
    }
}
