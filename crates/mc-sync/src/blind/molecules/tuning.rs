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

// ---- The grid

/// The time between two samples may differ from a whole number of steps by this many, and this share of those
/// times must be a single step.
pub const OFF_GRID: f64 = 0.4;
pub const LEAST_PRESENT: f64 = 0.5;

// ---- A gain that changes

/// The gains that are tried are these powers of this step, as long as a peak is this many deviations of the noise high.
pub const GAIN_RUNGS: std::ops::RangeInclusive<i32> = -12..=3;
pub const GAIN_STEP: f64 = 1.5;
pub const FAINTEST_PEAK: f64 = 1.0;
/// The cost in nats of a change of gain.
pub const GAIN_CHANGE: f64 = 16.0;
/// A window of this many symbols is read again if it differs from the fit by this many deviations, and by this
/// share of its signal.
pub const SUSPECT_SYMBOLS: usize = 8;
pub const SUSPECT_DEVIATIONS: f64 = 3.5;
pub const SUSPECT_SHARE: f64 = 0.2;

// ---- The verdict

/// Counts that scatter this many times as much as Poisson noise do not follow the link.
pub const POOR_DISPERSION: f64 = 1.6;
/// Counts have memory if their correlation is this many deviations above zero, and nearer that of real molecules.
pub const MEMORY_DEVIATIONS: f64 = 3.0;
/// A symbol shows in the samples of this many times its pulse's rise.
pub const SHOWING_PEAKS: f64 = 1.5;
/// A silence of up to this many symbols is more likely a signal that was lost than a pause.
pub const LOST_SYMBOLS: f64 = 10.0;
/// A window strays if a molecule's pulses are off by this share, at the best gain.
pub const STRAYED_SHARE: f64 = 0.4;
/// The errors that are expected at each change of the gain.
pub const CHANGE_ERRORS: f64 = 0.15;
