//! A pulse as its values at whole lags.

/// The most bins in a pulse. A longer tail is left to the baseline.
pub(super) const LONGEST: usize = 120;

pub(super) fn length(period: f64) -> usize {
    ((14.0 * period) as usize).min(LONGEST)
}

/// Adds `size` times `pulse`, starting at `position`, to `signal`.
pub(super) fn add(signal: &mut [f64], pulse: &[f64], position: f64, size: f64) {
    let first = position.ceil();
    let (late, skipped) = (first - position, (-first).max(0.0) as usize);
    let reached = signal.get_mut(first.max(0.0) as usize..).unwrap_or_default();
    for (sum, pair) in reached.iter_mut().zip(pulse.windows(2).skip(skipped)) {
        *sum += size * (pair[0] + late * (pair[1] - pair[0]));
    }
}
