//! The transmitter's clock.

use serde::{Deserialize, Serialize};

use super::tuning::{
    ARRIVAL_JITTERS, DISAGREEMENT, DRIFTS, INTERVAL_DOUBTS, LOOSE_DRIFT, LOOSE_WANDER,
    STEADY_DRIFT, STEADY_WANDER, WANDERS,
};
use crate::blind::numeric::add_logs;
use crate::blind::walk::Walk;

/// How unsteady a clock is. Each is a standard deviation, over the interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct Clock {
    /// The change of the interval from one symbol to the next.
    pub drift: f64,
    /// The scatter of each interval, which adds up.
    pub wander: f64,
    /// The scatter of each arrival, which does not: the flow varies, or the logger's timestamps do.
    pub jitter: f64,
}

impl Clock {
    pub const STEADY: Self = Self { drift: DRIFTS[0], wander: WANDERS[0], jitter: 0.0 };
    /// Loose enough to follow most clocks until they are known.
    pub const UNKNOWN: Self = Self { drift: DRIFTS[3], wander: WANDERS[2], jitter: 0.0 };
    /// On schedule, but each release arrives early or late.
    pub const JITTERY: Self =
        Self { drift: DRIFTS[0], wander: WANDERS[1], jitter: ARRIVAL_JITTERS[3] };

    /// With intervals that are uniform within `alpha` times their mean, if that is stated.
    pub fn with_alpha(self, alpha: Option<f64>) -> Self {
        Self { wander: alpha.map_or(self.wander, |alpha| alpha / 3f64.sqrt()), ..self }
    }

    /// Whether its ticks can be foretold for many symbols.
    pub fn is_steady(&self) -> bool {
        self.drift <= STEADY_DRIFT && self.wander <= STEADY_WANDER && self.jitter == 0.0
    }

    /// From 0 for a steady clock to 1 for a loose one.
    pub fn unsteadiness(&self) -> f64 {
        (self.drift / LOOSE_DRIFT).max(self.wander.max(self.jitter) / LOOSE_WANDER).min(1.0)
    }

    /// With a `period` in bins that is known to this share of itself.
    pub(crate) fn walk(&self, period: f64, doubt: f64) -> Walk {
        let variance = |share: f64| (share * period).powi(2);
        Walk {
            rate: period,
            rate_doubt: variance(doubt),
            drift: variance(self.drift),
            wander: variance(self.wander),
            jitter: variance(self.jitter),
        }
    }
}

/// The cost in nats of this many `symbols` at `ratio` times the stated interval.
pub(crate) fn disagreement(ratio: f64, symbols: usize) -> f64 {
    let density = |deviation: f64| -0.5 * (ratio.ln() / deviation).powi(2) - deviation.ln();
    symbols as f64 * 0.5 * (ratio.ln() / DISAGREEMENT).powi(2)
        - add_logs(density(INTERVAL_DOUBTS[0]), density(INTERVAL_DOUBTS[1]))
}
