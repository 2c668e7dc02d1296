//! The tuned numbers of measuring a log.

/// The fits of the link at each size of bin.
pub(super) const CLOSE_ROUNDS: usize = 5;
/// Bins are halved while the pulse's slope changes by this share of its height from one to the next,
/// up to this many bins a symbol.
pub(super) const ANGULAR: f64 = 0.2;
pub(super) const FINEST_PERIOD: f64 = 100.0;
/// The finer bins begin this many symbols before the first release. There are at most so many, as the
/// time to find a ripple grows with their square.
pub(super) const LEAD_SYMBOLS: f64 = 10.0;
pub(super) const MOST_BINS: usize = 10_000;

/// Bins are compared up to this many symbols apart. Slower changes hardly disturb the decoder.
pub(super) const LAG_SYMBOLS: f64 = 4.5;
/// The memories that are tried for the slow noise, in symbols. A shorter one passes for white noise.
pub(super) const MEMORY_SYMBOLS: [f64; 6] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0];
/// The variances then change by less than their sampling error.
pub(super) const SCATTER_ROUNDS: usize = 200;
/// A glitch counts as no more than five deviations.
pub(super) const FURTHEST_SQUARE: f64 = 25.0;

/// A ripple is this many times as high as the median of so many lines on each side. For noise, one
/// line in 2^(RIPPLE_EXCESS²) is.
pub(super) const RIPPLE_EXCESS: f64 = 5.0;
pub(super) const RIPPLE_NEIGHBOURS: usize = 24;
