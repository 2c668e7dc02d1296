//! The tuned numbers of both searches.

use crate::blind::model::tuning::INTERVAL_DOUBTS;

/// The paths that are kept, from the quickest search to the most thorough.
pub const NARROWEST: usize = 4;
pub const NARROW: usize = 12;
pub const MEDIUM: usize = 24;
pub const WIDE: usize = 48;
pub const WIDEST: usize = 96;
/// A path this many nats behind the best is dropped.
pub const BEAM: f64 = 30.0;
/// The table that finds paths to merge has this many places for each path. It misses a few, when two share one.
pub const SLOTS_A_PATH: usize = 16;

// ---- On given ticks

/// With words, most paths differ only in where the preamble began, so more are kept.
pub const WORD_WIDENING: usize = 4;
/// Paths merge when their latest levels agree in this many more bits than it takes to number the paths.
pub const MERGING_BITS: u32 = 3;

// ---- With new ticks

/// Starts are tried at this many places a bin.
pub const PHASES: usize = 2;
/// Paths merge when these latest bits of their levels, their last start and their interval agree.
pub const HISTORY: u32 = 0b11_1111;
/// Intervals within one part in this many count as the same.
pub const INTERVAL_STEPS: f64 = 25.0;
/// A 1 is tried within this many standard deviations of where it is expected.
pub const REACH: f64 = 3.5;
/// A new path may begin this many nats outside the beam, as its pulse has yet to show.
pub const GRACE: f64 = 6.0;
/// Ties, as in a gap, may widen the beam by this factor, but not without limit.
pub const TIE_WIDENING: usize = 2;
/// The doubt about an interval that has been fitted, as a share of it. A new clock tries intervals
/// that are the second figure apart, up to the third either way.
pub const FITTED_DOUBT: f64 = 0.03;
pub const INTERVAL_SPACING: f64 = 2.0 * FITTED_DOUBT;
pub const INTERVAL_REACH: f64 = 2.0 * INTERVAL_DOUBTS[1];
/// The symbols that tell the interval where the ticks begin, as a drifting clock is elsewhere by their middle.
pub const EARLY_SYMBOLS: usize = 20;
/// In nats: a path that misses a 1 of the preamble survives only if all do.
pub const MISSED_PREAMBLE: f64 = 4.0 * BEAM;
