//! What a fit may change.

use super::tuning::SHORT_LEAD;
use crate::blind::model::tuning::MEMORY;

/// What a fit may change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Freedom {
    /// The symbols before the pulse's onset to look at. With none, the onset stays where it is.
    pub lead: Option<f64>,
    /// Whether the pulse keeps its shape.
    pub holds_pulse: bool,
    /// Whether the ticks keep their distances.
    pub holds_ticks: bool,
    /// The bins that the noise remembers.
    pub memory: usize,
    /// Whether a straight sensor curve may begin to bend.
    pub bend: bool,
    /// A stated variation of the intervals.
    pub alpha: Option<f64>,
    /// Whether each tick may follow its own pulse. That would hide wrong bits, so they must be known.
    pub follows_pulses: bool,
}

impl Freedom {
    pub fn full(alpha: Option<f64>) -> Self {
        Self {
            lead: Some(SHORT_LEAD),
            holds_pulse: false,
            holds_ticks: false,
            memory: MEMORY,
            bend: false,
            alpha,
            follows_pulses: false,
        }
    }
}
