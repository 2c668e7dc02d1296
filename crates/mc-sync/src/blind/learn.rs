//! Learns a model from nothing, by alternating the search and the fit from many first guesses.

pub(super) mod calibrated;
mod contest;
mod edges;
pub(super) mod guess;
pub(super) mod interval;
mod learner;
mod rated;
pub(super) mod scale;
pub(super) mod seen;
pub(super) mod sized;
mod slow;
mod spacing;
pub(super) mod starts;
mod tidy;
pub(super) mod tuning;
mod umpire;

pub(super) use self::contest::{learn, lone_pulse};
pub(super) use self::guess::{Outline, Trend};
pub(super) use self::interval::Found;
pub(super) use self::learner::Learner;
pub(super) use self::rated::{Rated, better};
pub(super) use self::starts::Effort;
