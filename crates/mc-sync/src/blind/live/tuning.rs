//! The tuned numbers of live decoding.

use crate::blind::prepare::tuning::PAUSE_SYMBOLS;

/// All in symbols: what is kept and fitted, how long a symbol waits for later samples, and how often
/// the fit is renewed. The last two add up to the longest delay.
pub const KEPT_SYMBOLS: f64 = 160.0;
pub const DELAY: f64 = 13.0;
pub const HOP: f64 = 5.0;
/// With words, the preamble and this many words are kept too.
pub const KEPT_WORDS: usize = 8;
/// Rows are kept for this many symbols more, as a window may begin before a pause.
pub const SPARE_SYMBOLS: f64 = 2.0 * PAUSE_SYMBOLS;
/// The symbols to learn from, and how often learning is tried until it works.
pub const LEARNING: f64 = 56.0;
pub const LEARNING_HOP: f64 = 32.0;
/// Without an interval, one is looked for at this many samples, and whenever they have grown by
/// the factor. Past the second figure, the older half is dropped.
pub const SEARCH_SAMPLES: [usize; 2] = [512, 1 << 17];
pub const SEARCH_GROWTH: f64 = 1.5;
/// An interval is believed once it shows this many releases.
pub const SEARCH_RELEASES: f64 = LEARNING / 3.0;
/// With a profile, the logger's step is this quantile of the first few, which may hold gaps.
pub const STEP_QUANTILE: f64 = 0.25;
/// A first 1 with more doubt than this is taken for noise.
pub const STRAY_DOUBT: f64 = 0.05;
/// The symbols from one review to the next: at first and after a fault, and at most.
pub const REVIEW_SYMBOLS: [usize; 2] = [64, 1024];
/// A model that is learnt anew lacks the pulses from before its bins, so this many edits mean nothing.
pub const REVIEW_EDITS: f64 = 4.0;
