//! Single molecules on their way past a transparent receiver, for `mc-signal`. None of it is stable.

use std::sync::Arc;

/// A molecule further off than this many deviations of its diffusion counts as out of reach.
const DEVIATIONS: f64 = 5.0;
/// One that is this many times D / v downstream comes back with the chance e to the minus that.
const POINT_OF_NO_RETURN: f64 = 14.0;

/// In metres from the transmitter: towards the receiver, and twice across.
pub type Place = [f64; 3];

/// A source of standard normal numbers.
pub type Normals<'a> = &'a mut dyn FnMut() -> f64;

/// Where a molecule is, for the receiver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Whereabouts {
    /// Inside it.
    Counted,
    /// Outside, and for at least this many seconds.
    Away(f64),
    /// Carried off for good.
    Gone,
}

impl Whereabouts {
    /// For a molecule at this `gap`, which the flow closes at this `speed` at most.
    pub(crate) fn at_gap(gap: f64, speed: f64, diffusion: f64) -> Self {
        // The root of speed × t + spread × √t = gap.
        let spread = DEVIATIONS * (2.0 * diffusion).sqrt();
        let root = 2.0 * gap / (spread + (spread * spread + 4.0 * speed * gap).sqrt());
        if gap > 0.0 { Self::Away(root * root) } else { Self::Counted }
    }

    /// Whether one that is this far `downstream` of the receiver is gone.
    pub(crate) fn is_gone(downstream: f64, speed: f64, diffusion: f64) -> bool {
        downstream * speed > POINT_OF_NO_RETURN * diffusion
    }
}

/// How a molecule moves.
pub trait Motion: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// Where it is released.
    fn start(&self, normals: Normals<'_>) -> Place;

    /// Where it is this many `seconds` later.
    fn advance(&self, place: Place, seconds: f64, normals: Normals<'_>) -> Place;

    /// Whether it is counted there.
    fn whereabouts(&self, place: Place) -> Whereabouts;
}

/// All that is needed to follow the molecules of a release one by one.
#[derive(Clone, Debug)]
pub struct Walk {
    /// How they move.
    pub motion: Arc<dyn Motion>,
    /// In 1/s.
    pub degradation_rate: f64,
    /// In seconds.
    pub release_duration: f64,
    /// Whether they are spread over the receiver about as those of a bath are, and so stay as long.
    pub is_like_a_bath: bool,
}
