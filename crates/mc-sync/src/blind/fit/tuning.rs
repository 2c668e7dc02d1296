//! The tuned numbers of the fits.

// ---- The pulse

/// The fit looks this many symbols before the present onset: usually, and in search of a precursor.
pub const SHORT_LEAD: f64 = 0.5;
pub const LONG_LEAD: f64 = 7.0;
/// With fewer pulses than this in a window, the pulse is kept as it was learnt.
pub const FEWEST_PULSES: usize = 24;
/// Over the pulse's peak: the expected size of a precursor, and what is tried for the change of the
/// pulse's slope from bin to bin, and for the change in a pulse that follows another.
pub const PRECURSOR: f64 = 0.1;
pub const ROUGHNESSES: [f64; 3] = [0.02, 0.08, 0.35];
pub const REPEAT_CHANGES: [f64; 2] = [0.005, 0.04];
/// The expected size of the pulse itself, over its present peak.
pub const PULSE_DEVIATION: f64 = 2.0;
/// There is a knot at each bin in at most one part in this many of the pulse. After that their
/// spacing grows by one bin in the second figure.
pub const DENSE_PART: usize = 3;
pub const THINNING: usize = 4;
/// Knots are twice as far apart from this many bins before the last half symbol of the lead, and none
/// is within this many bins of the last.
pub const KNOT_MARGIN: usize = 2;
/// The change in a repeated pulse lasts this many symbols longer than those dense knots. Fewer
/// pulses show it, so its own knots begin this many bins apart.
pub const REPEAT_SYMBOLS: usize = 2;
pub const REPEAT_SPACING: usize = 2;
/// The expected bend of the sensor's curve, its largest change in one fit, and how many times as
/// firmly as by the data it is held to that.
pub const BEND_DEVIATION: f64 = 0.4;
pub const BEND_STEP: f64 = 0.4;
pub const FIRMLY: f64 = 1e3;
/// Covers the rounding of the single-precision products.
pub const SHAPE_RIDGE: f64 = 1e-5;

// ---- The sizes

/// The steps a symbol that are tried for the logarithm of the gain, and for the baseline over the
/// pulse's peak. A baseline that moved faster could imitate a run of ones.
pub const GAIN_STEPS: [f64; 4] = [0.002, 0.008, 0.025, 0.07];
pub const BASELINE_STEPS: [f64; 3] = [0.001, 0.005, 0.02];
/// Where the rises have shown the ones, it may move this many times as freely.
pub const SIZED_BASELINE: f64 = 3.0;
/// No pulse is like the last, so one symbol tells the gain, or the baseline over the pulse's peak,
/// to no better than this. Without the limit they would follow single pulses, and hide wrong bits.
pub const PULSE_SCATTER: f64 = 0.1;
/// The gain stays within this factor of its mean.
pub const GAIN_RANGE: f64 = 30.0;
/// The doubt about the logarithm of the first gain: enough for the data to decide.
pub const GAIN_DOUBT: f64 = 1.0;
/// A measured size corrects a gain or a height by at most this share, as more is a glitch.
pub const LARGEST_CORRECTION: f64 = 1.0;
/// The height of a level, over that of the top one, is expected within this of where it is stated.
pub const HEIGHT_DEVIATION: f64 = 0.08;
/// One pulse tells the height of its level to no better than this.
pub const HEIGHT_SCATTER: f64 = 0.05;
/// Overlapping pulses each claim the same residual, so only this share of a correction is taken.
pub const DAMPING: f64 = 0.7;
/// Two levels keep at least this share of their stated distance.
pub const CLOSEST: f64 = 0.4;
/// What is tried for the scatter of the logarithms of the releases' own sizes, and the largest change of one in a fit.
pub const SCATTERS: [f64; 4] = [0.04, 0.1, 0.2, 0.35];
pub const SIZE_STEP: f64 = 0.5;
/// The temper is measured in this many rounds, at releases and this many symbols after them, where
/// the measurement has at least this weight.
pub const TEMPER_ROUNDS: usize = 4;
pub const TEMPER_SYMBOLS: usize = 2;
pub const LEAST_WEIGHT: f64 = 1e-3;

// ---- The noise

/// While the bits are still wrong, a long memory would take the signal for noise.
pub const SHORT_MEMORY: usize = 2;
/// Keeps the weights small where the residuals are so smooth that many would do.
pub const MEMORY_RIDGE: f64 = 1e-4;
/// Without pulses the residuals are the whole signal. That much would then hide how well a smooth drift is predicted.
pub const SILENT_RIDGE: f64 = 2e-6;
/// The multiples of the present dispersion of counts that are tried.
pub const DISPERSION_FACTORS: [f64; 5] = [0.5, 0.85, 1.0, 1.2, 2.0];
/// The spread takes this many rounds. Each overshoots by this power, so that they converge sooner.
pub const SPREAD_ROUNDS: usize = 4;
pub const HASTE: f32 = 1.5;
/// A term of the spread may become negligible, but must be able to come back, and stays finite.
pub const LEAST_TERM: f32 = 0.01;
pub const LARGEST_TERM: f32 = 1e6;

// ---- The timing

/// Jitter would let a wrong reading slide each pulse into place, so only a clock that wanders by
/// this share of its interval may have it.
pub const ROUGH_WANDER: f64 = 0.03;
/// From this wander on, the symbols between releases are also counted at other intervals.
pub const RECOUNTED_WANDER: f64 = 0.1;
/// Where the bits are known, wander and jitter are measured over this range, in steps of this factor.
pub const MEASURED_SCATTERS: [f64; 2] = [0.002, 0.4];
pub const SCATTER_STEP: f64 = 1.2;
/// In bins. The slope of a pulse tells nothing about a larger error in its start.
pub const LARGEST_DELAY: f64 = 1.0;
/// A pulse that cannot be timed to one part in this many of a symbol says nothing about their count.
pub const TIMED_PARTS: f64 = 5.0;

// ---- The misfit

/// Changes slower than this many symbols each way are neither signal nor misfit.
pub const TREND_SYMBOLS: usize = 12;
/// It is measured up to this many symbols from the last release, to take in that pulse's peak.
pub const LAST_SYMBOLS: usize = 2;
/// A run of ones hardly varies from symbol to symbol, but its pulses are still explained. So the
/// variance is taken as at least the square of the mean signal over this.
pub const PLATEAU_RATIO: f64 = 100.0;
