//! A second reader, which needs no model: a 1 is a steep rise, and the time to the next tells the zeros between.
//!
//! It misses a 1 whose pulse merges with the one before, but it does not care how large a pulse is or how it
//! decays. So it fails where the fit does not, and the other way round.

mod count;
mod peaks;
mod sizes;
pub(super) mod tuning;

pub(super) use self::count::{Count, Expectation, Gap};
pub(super) use self::peaks::Rises;
pub(super) use self::sizes::chance_of_levels;
