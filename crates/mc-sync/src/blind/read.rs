//! Takes a whole recording through the stages, and reports it in its own units.

mod decoding;
pub(super) mod reading;
pub(super) mod report;
mod snr;
mod track;
pub(super) mod tuning;

pub use self::decoding::{Burst, Decoding, Repair};
pub(super) use self::reading::Reading;
pub(super) use self::track::Tracker;
