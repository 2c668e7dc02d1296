//! A decision with its doubt, and what that is measured by.

use super::tuning::{LEAST_SEEN, SIZE_FREEDOMS};
use crate::blind::model::{Model, Tick, pulse};
use crate::blind::walk::Measurement;

/// A symbol as it is decided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weighed {
    /// In bins of the whole recording.
    pub position: f64,
    /// The same, unless it is a word: then that of its last chip.
    pub end: f64,
    /// Or the value of a word.
    pub level: u8,
    /// Whether the clock starts afresh here.
    pub fresh: bool,
    /// The chance that it is wrong, or that the zeros before it are miscounted.
    pub doubt: f64,
    /// The part of that which is due to the count.
    pub miscount: f64,
    /// For a release: the chance that there was none. With two levels it is the doubt.
    pub absence: f64,
    /// Whether there are samples where its pulse would be.
    pub is_seen: bool,
}

impl Weighed {
    pub fn new(model: &Model, tick: &Tick, doubt: f64, miscount: f64, absence: f64) -> Self {
        let position = model.bins().first as f64 + tick.position;
        Self {
            position,
            end: position,
            level: tick.level,
            fresh: tick.fresh,
            doubt,
            miscount: miscount.min(doubt),
            absence,
            is_seen: is_seen(model, tick),
        }
    }
}

/// Whether there is a sample at the peak of a tick's pulse.
pub(crate) fn is_seen(model: &Model, tick: &Tick) -> bool {
    let peak = tick.position + pulse::rise(&model.link.pulse) as f64;
    // The rises can show a pulse whose peak comes after the last sample.
    let last = if model.decisions.sighting.is_some() { model.bins().len() - 1 } else { usize::MAX };
    model.bins().present.get((peak.max(0.0) as usize).min(last)) == Some(&true)
}

/// The chance of each rival against a decision, from a measured `error` of its size. The search
/// trusts the model's tails and forgets the paths that it drops. This does neither.
pub(crate) fn odds(model: &Model, error: Measurement, temper: f64, rival: f64) -> f64 {
    let freedom = SIZE_FREEDOMS[usize::from(model.link.is_counts() && model.link.top() == 1)];
    let spread = |error_size: f64| 1.0 + error_size * error_size * error.weight / temper / freedom;
    (spread(error.value) / spread(error.value - rival)).powf((freedom + 1.0) / 2.0).min(1e300)
}

/// Whether enough of a pulse that starts at a position has samples to tell anything.
pub(crate) fn visibility(model: &Model) -> impl Fn(f64) -> bool + use<> {
    let energy: Vec<f32> = model.link.pulse.iter().map(|value| value.powi(2) as f32).collect();
    let usable: Vec<f32> = model.bins().usable.iter().map(|&usable| usable.into()).collect();
    let least_seen = LEAST_SEEN * f64::from(energy.iter().sum::<f32>());
    move |position| pulse::correlate(&usable, &energy, position) > least_seen
}
