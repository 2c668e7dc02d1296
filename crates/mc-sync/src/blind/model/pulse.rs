//! A pulse as its values at whole lags, from zero at lag 0.

use super::tuning::{PULSE_BINS, PULSE_SYMBOLS};
use crate::blind::numeric::{dot, maximum};

pub(crate) fn length(period: f64) -> usize {
    ((PULSE_SYMBOLS * period) as usize).min(PULSE_BINS)
}

/// The lag of its peak.
pub(crate) fn rise(pulse: &[f64]) -> usize {
    let height = maximum(pulse);
    pulse.iter().position(|&value| value == height).unwrap_or(0)
}

/// The lag at which it has risen by half.
pub(crate) fn steepest(pulse: &[f64]) -> usize {
    let height = maximum(pulse);
    pulse.iter().position(|&value| value >= height / 2.0).unwrap_or(0)
}

/// Adds `size` times `pulse`, starting at `position`, to `signal`.
pub(crate) fn add(signal: &mut [f32], pulse: &[f64], position: f64, size: f64) {
    let first = position.ceil();
    let (late, skipped) = (first - position, (-first).max(0.0) as usize);
    let reached = signal.get_mut(first.max(0.0) as usize..).unwrap_or_default();
    let (before, after) =
        (pulse.get(skipped..).unwrap_or_default(), pulse.get(skipped + 1..).unwrap_or_default());
    for ((sum, before), after) in reached.iter_mut().zip(before).zip(after) {
        *sum += (size * (before + late * (after - before))) as f32;
    }
}

/// Σ values × pulse for a pulse that starts at `position`.
pub(crate) fn correlate(values: &[f32], pulse: &[f32], position: f64) -> f64 {
    let first = position.ceil();
    let (late, skipped) = (first - position, (-first).max(0.0) as usize);
    let reached = values.get(first.max(0.0) as usize..).unwrap_or_default();
    let from = |lag: usize| {
        let pulse = pulse.get(lag..).unwrap_or_default();
        let length = pulse.len().min(reached.len());
        dot(&reached[..length], &pulse[..length])
    };
    (1.0 - late) * from(skipped) + late * from(skipped + 1)
}
