//! Fits the link to the decisions. It moves their ticks, but leaves their levels.

mod freedom;
mod heights;
mod noise;
mod scatter;
mod shape;
mod sizes;
#[cfg(test)]
mod tests;
mod timing;
mod tracks;
pub(super) mod tuning;
mod unexplained;

pub(super) use self::freedom::Freedom;
pub(super) use self::noise::likeliest_spread;
pub(super) use self::sizes::{measure, temper_of};
pub(super) use self::timing::{doubts_of_gaps, miscounts};
use self::tuning::FEWEST_PULSES;
pub(super) use self::unexplained::misfit;
use super::model::Model;

/// Improves each part of the link in turn. Each fit only reads the model, and returns its part.
pub(crate) fn refit(model: &mut Model, freedom: Freedom) {
    model.decisions.sighting = None;
    let releases = model.decisions.releases().count();
    if releases > 0 {
        if !freedom.holds_ticks {
            (model.link, model.decisions.ticks) = timing::fit(model, freedom);
        }
        if !freedom.holds_pulse
            && (freedom.lead.is_some() || releases >= FEWEST_PULSES)
            && let Some(fitted) = shape::fit(model, freedom)
        {
            (model.link, model.decisions.ticks) = fitted;
        }
        if model.link.top() > 1 {
            model.link = heights::fit(model);
        }
        model.link = tracks::fit_gain(model);
        if model.link.has_sizes()
            && let Some(fitted) = scatter::fit(model)
        {
            (model.link, model.decisions.ticks) = fitted;
        }
    }
    model.link = tracks::fit_baseline(model);
    model.link.noise = noise::fit(model, freedom.memory);
    if releases > 0 {
        model.link.temper = sizes::temper(model);
    }
}
