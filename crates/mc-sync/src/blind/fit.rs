//! Fits everything in a model but its levels.

mod freedom;
mod heights;
mod noise;
mod shape;
mod sizes;
mod timing;
mod tracks;
mod unexplained;

pub(super) use self::freedom::Freedom;
pub(super) use self::sizes::measure;
pub(super) use self::timing::miscounts;
pub(super) use self::unexplained::misfit;
use super::model::Model;
use super::tuning::FEWEST_PULSES;

pub(crate) fn refit(model: &mut Model, freedom: Freedom) {
    let releases = model.releases().count();
    if releases > 0 {
        timing::refit(model, freedom.alpha);
        if !freedom.holds_pulse && (freedom.lead.is_some() || releases >= FEWEST_PULSES) {
            shape::refit(model, freedom);
        }
        if model.top() > 1 {
            heights::refit(model);
        }
        tracks::refit_gain(model);
    }
    tracks::refit_baseline(model);
    noise::refit(model, freedom.memory);
    if releases > 0 {
        model.temper = sizes::temper(model);
    }
}
