//! The tuned numbers of fitting the counts of two molecules.

/// A longer trace is fitted where it is liveliest.
pub const FITTED_SAMPLES: usize = 100_000;
/// Such stretches begin this many times in their length.
pub const FITTED_STARTS: usize = 4;
/// The counts that are taken for peaks at first: this share of all, or for a short message in
/// a long silence, just this many.
pub const PEAK_SHARE: f64 = 0.005;
pub const FEW_PEAKS: f64 = 10.0;
/// The noise is at first this share of the second quantile of the counts, but no less than the third figure.
pub const NOISE_SHARE: f64 = 0.8;
pub const NOISE_QUANTILE: f64 = 0.4;
pub const FIRST_NOISE: f64 = 0.1;
/// The rounds of receiving and fitting, and the steps of each fit, which leave at least this noise.
pub const RECEIVING_ROUNDS: usize = 4;
pub const POISSON_STEPS: usize = 60;
pub const LEAST_NOISE: f64 = 1e-6;
/// The share of what it costs to state a symbol that its own pulse must earn, or else it is silence.
pub const EARNED_SHARE: f64 = 0.5;
/// A start rounded to the grid is off by this share of a strong pulse, which is no misfit.
pub const GRID_ERROR: f64 = 0.1;
/// A squared residual counts as at most this many variances.
pub const WILD_SQUARE: f64 = 25.0;
