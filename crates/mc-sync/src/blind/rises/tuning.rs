//! The tuned numbers of reading the rises.

// ---- The peaks of the slope

/// A rise is the mean over this many symbols, less the mean over as many before.
pub const WIDTHS: [f64; 3] = [0.125, 0.25, 0.5];
/// Two rises are at least this many symbols apart.
pub const CLOSEST: f64 = 0.45;
/// A peak is measured from the lowest slope within this many symbols on each side.
pub const SURROUNDINGS: f64 = 1.5;
/// A fall that merely pauses counts for this share of a rise. A sensor that is nearly full shows no more of a pulse.
pub const PAUSE_SHARE: f64 = 0.25;
/// A rise under this share of the steepest is never a pulse.
pub const FAINTEST: f64 = 0.06;
/// Whatever is not a pulse is taken to reach this many deviations of the white noise, and this share of a usual rise.
pub const NOISE_REACH: f64 = 2.5;
pub const LEAST_CLUTTER: f64 = 0.04;
/// A few pulses are often far larger than the rest, so a margin counts times this power of the number above it.
pub const NUMBER_POWER: f64 = 0.5;
/// Rises stand out with the first of these margins, and are plain to the eye with the second.
pub const FAIR_MARGIN: f64 = 1.4;
pub const PLAIN_MARGIN: f64 = 2.0;
/// At that plain margin, one rise too many or too few has this chance. It falls with this power of the margin.
pub const PLAIN_ERROR: f64 = 0.2;
pub const ERROR_POWER: i32 = 5;
/// Two rises of under the first of these figures of symbols stay apart. Over the second, they are mere waves.
pub const QUICK_SYMBOLS: f64 = 0.75;
pub const SLOW_SYMBOLS: f64 = 1.1;
/// Pulses that are not plain must rest for this share of a rise, or else be this many.
pub const LIKELY_REST: f64 = 0.75;
pub const SEVERAL: usize = 3;
/// A signal is level while its slope is under this share of a usual rise.
pub const LEVEL_SHARE: f64 = 0.15;
/// A fall is steep with these shares of a usual rise or of the weakest, and late this many symbols after the last rise.
pub const STEEP_FALL: [f64; 2] = [0.2, 0.5];
pub const LATE_SYMBOLS: f64 = 1.5;
/// With this share it is abrupt, as when a valve closes.
pub const ABRUPT_FALL: f64 = 0.6;

// ---- The count of the symbols between them. Each is a share of the interval.

/// What is tried for the scatter of the intervals, which adds up, and for that of the rises, which does not.
pub const WANDERS: [f64; 8] = [0.005, 0.015, 0.03, 0.06, 0.11, 0.17, 0.24, 0.3];
pub const JITTERS: [f64; 3] = [0.02, 0.05, 0.1];
/// The intervals that are tried are this far apart.
pub const INTERVAL_STEP: f64 = 0.01;
/// A stated interval is right to the first of these, except for a chance of the third that it is right only to the second.
pub const STATED_DOUBTS: [f64; 2] = [0.004, 0.1];
pub const MISSTATED: f64 = 0.15;
/// The chance that the time between two rises has nothing to do with the clock.
pub const OFF_CLOCK: f64 = 1e-4;
/// So many symbols more and fewer than the nearest whole number are tried.
pub const COUNT_REACH: usize = 2;
/// A clock that is this many nats less likely than the best is not worth counting by.
pub const HOPELESS: f64 = 12.0;
/// The peaks of noise seldom fit the best of all clocks by this many nats.
pub const CLEAR_ORDER: f64 = 6.0;

// ---- Their sizes

/// The deviation of the logarithms of the sizes of one level is within this range.
pub const SCATTER_RANGE: [f64; 2] = [0.04, 0.35];
/// What is tried for the levels that release something, for the scatter of each, and for the top one over the
/// largest size.
pub const LEVEL_COUNTS: [u32; 2] = [3, 7];
pub const LEVEL_SCATTERS: [f64; 3] = [0.05, 0.1, 0.18];
pub const TOP_SHARES: [f64; 4] = [0.7, 0.8, 0.9, 1.0];
/// A sensor that is not straight shows the levels to about one of these powers.
pub const LEVEL_POWERS: [f64; 3] = [1.0, 0.55, 1.6];
/// The odds that a user who sends levels does not say so.
pub const LEVEL_PRIOR: f64 = 0.02;
