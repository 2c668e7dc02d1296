//! The tuned numbers of reading a whole recording.

// ---- The windows

/// A window begins this many symbols before the first that is still open, to find its clock, and
/// this many words more.
pub const CONTEXT_SYMBOLS: f64 = 32.0;
pub const CONTEXT_WORDS: f64 = 2.0;
/// The rounds of search and fit in each.
pub const WINDOW_ROUNDS: usize = 2;
/// With less doubt than this about the average bit, a steady clock needs no second opinion.
pub const SURE: f64 = 0.005;

// ---- The SNR of counts

/// It is fitted on so many symbols, in so many rounds.
pub const SNR_SYMBOLS: f64 = 256.0;
pub const SNR_ROUNDS: usize = 30;
/// Each symbol's start is uncertain by up to this many bins.
pub const REACH_BINS: f64 = 1.5;
/// The front of a pulse is fitted sample by sample: for so many times its rise and so many bins,
/// unless that makes more than so many samples.
pub const FRONT_RISES: f64 = 3.0;
pub const FRONT_BINS: f64 = 4.0;
pub const LONGEST_FRONT: usize = 400;
/// The mean count over the first guess of: the background, the tails, and the least of the front.
pub const FIRST_RATIOS: [f64; 3] = [2.0, 20.0, 100.0];
/// The share of a step that background and tails take, as the front moves at the same time.
pub const FLOOR_STEP: f64 = 0.5;
/// The background keeps at least this share in a step, so that it stays positive.
pub const LEAST_KEPT: f64 = 0.5;
