//! The tuned numbers of preparing a recording.

// ---- The samples

/// Fewer cannot show how a logger writes.
pub const FEWEST_SAMPLES: usize = 8;
/// A symbol needs two samples, less a margin for the rounding of their times.
pub const SAMPLES_A_SYMBOL: f64 = 1.99;
/// The symbols of a recording: fewer show no clock, and more suggest a wrong unit of time.
pub const SYMBOLS: std::ops::RangeInclusive<f64> = 4.0..=1e6;
/// A stretch of this many symbols without a sample is a pause. It is shortened to about this length.
pub const PAUSE_SYMBOLS: f64 = 40.0;
/// A step between samples of over this many usual steps is a gap.
pub const GAP_STEPS: f64 = 2.5;
/// A sample is wild if it stands out this many times as far as any but the few largest do,
/// also from the median of this many neighbours on each side.
pub const WILD_FACTOR: f64 = 4.0;
pub const WILD_NEIGHBOURS: usize = 2;
/// The share of samples, at each end of the range, that may be wild. In a short log it is the
/// second figure of samples, but never more than the third figure as a share.
pub const WILD_SHARE: f64 = 0.004;
pub const WILD_SAMPLES: f64 = 3.0;
pub const MOST_WILD: f64 = 0.25;
/// Added to the range of whole numbers: one count more than a sparse signal usually has is not wild.
pub const SPARE_COUNTS: f64 = 2.0;
/// A sensor clips if this share of the samples has exactly the extreme value, and this many times
/// as many as have the next one.
pub const RAIL_SHARE: f64 = 0.02;
pub const RAIL_EXCESS: usize = 2;
/// Zeros at an end are padding if the signal stays this many of its steps between samples away from them, as
/// the second figure of samples beside them show those steps.
pub const PADDING_STEPS: f64 = 8.0;
pub const PADDING_NEIGHBOURS: usize = 12;
/// A logger is taken to keep a known habit if under this share of its rows break it.
pub const RARE_ROWS: f64 = 0.05;

// ---- A logger that writes only changes

/// Its step is this quantile of the times between rows, and rows within this many steps are neighbours.
pub const SHORTEST_SHARE: f64 = 0.1;
pub const ONE_STEP: f64 = 1.5;
/// It shows in a log of over this many rows, of which fewer than the second figure repeat a value.
pub const CHANGES_ROWS: usize = 32;
pub const REPEATED_ROWS: f64 = 2.5;
/// Over this share of its changes are the smallest that it has, to within this factor.
pub const SMALLEST_CHANGES: f64 = 0.05;
pub const ONE_QUANTUM: f64 = 1.5;
/// Over this share of its rows come more than this many steps after the last.
pub const LATE_ROWS: f64 = 0.02;
pub const LATE_STEPS: f64 = 1.75;
/// The most samples that are filled in after one row of a log that records only changes.
pub const LONGEST_HOLD: f64 = 4096.0;

// ---- Counts or analogue values

/// A square counts as at most this many variances, which is three standard deviations.
pub const OUTLIER: f64 = 9.0;
/// How much neighbouring counts differ, over what Poisson counts would. They are sparse if over
/// this share is zero. A molecule that stays is then counted again, which makes neighbours more alike.
pub const DISPERSIONS: std::ops::Range<f64> = 0.7..1.8;
pub const SPARSE_DISPERSIONS: std::ops::Range<f64> = 0.1..3.0;
pub const SPARSE_ZEROS: f64 = 0.25;
/// Poisson counts of this size or more bend by a median square of 0.45 of their variance. Under the second
/// figure, they are none.
pub const HIGH_COUNT: f64 = 10.0;
pub const CALM_DISPERSION: f64 = 0.15;

// ---- The bins

/// Fewer bins blur the start of a pulse; more only add time.
pub const BINS_A_SYMBOL: f64 = 8.0;
/// The true interval lies within these multiples of the stated one.
pub const INTERVAL_RANGE: [f64; 2] = [0.66, 1.45];
/// No model is trusted to less than this variance, in a signal of range one.
pub const LEAST_VARIANCE: f32 = 2e-6;
/// Empty bins at the front leave room for a pulse that began just before the recording.
pub const LEAD_SYMBOLS: f64 = 1.0;
/// An analogue value further than this many ranges from the middle is taken as this.
pub const FURTHEST: f64 = 1e3;
/// Analogue noise can be predicted once this many bins in a row have samples.
pub const SETTLED_BINS: usize = 3;
/// A bin this near a rail, in ranges, is at it.
pub const AT_RAIL: f64 = 1e-4;
/// In steps. Moving the edges of the bins by this puts a sample on an edge in the same bin every time.
pub const NUDGE: f64 = 1e-3;
/// Whether a recording rests at an end is told from this many cells, of which the second figure
/// count at most. A resting cell is within this share of their range from an extreme.
pub const END_CELLS: usize = 32;
pub const MOST_RESTING: usize = 5;
pub const RESTING_SHARE: f64 = 0.12;
/// The polarity is plain if this many cells rest at both ends together, low or high, beside this share of the whole range.
pub const PLAIN_RESTING: [i8; 2] = [6, 8];
pub const PLAIN_RANGE: f64 = 0.6;
/// Stretches to learn from begin this many times in their length. One is lively enough with this
/// share of the most movement, or if it is the first, with the third figure: the silence before a
/// transmission shows the baseline and the polarity.
pub const STRETCH_STARTS: usize = 8;
pub const LIVELY: f64 = 0.85;
pub const LIVELY_FIRST: f64 = 0.5;

// ---- The spectrum

/// Changes are taken over this many bins, which is about the rise of a quick pulse.
pub const CHANGE_BINS: usize = 2;
/// Frequencies are tried this many times as finely as they can be told apart. A line is the
/// strongest within the second figure of them, which spans its first side lobes.
pub const FINENESS: usize = 4;
pub const LINE_WIDTH: usize = 2 * FINENESS;
/// A line is compared with one part in this many of the range on each side, thinned to about this
/// many frequencies in all.
pub const SURROUNDINGS: usize = 4;
pub const FLOOR_FREQUENCIES: usize = 128;

// ---- Waves

/// The rates tried between two lines of the spectrum, so that a ripple loses under 3 % of its height.
pub const TRIES_A_LINE: usize = 4;
