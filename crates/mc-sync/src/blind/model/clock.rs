//! The transmitter's clock, and the symbols that it times. Positions are in bins.

use serde::{Deserialize, Serialize};

use super::grammar::{SILENT, State};
use crate::blind::numeric::add_logs;
use crate::blind::tuning::{ARRIVAL_JITTERS, DISAGREEMENT, DRIFTS, INTERVAL_DOUBTS, WANDERS};
use crate::blind::walk::Walk;

/// One symbol.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tick {
    pub position: f64,
    /// 0 releases nothing.
    pub level: u8,
    /// Whether the clock starts afresh here, after a pause.
    pub fresh: bool,
    /// With words, where in them this chip leaves the transmitter.
    pub state: State,
}

impl Tick {
    pub fn zero(position: f64) -> Self {
        Self { position, level: 0, fresh: false, state: SILENT }
    }

    pub fn is_release(&self) -> bool {
        self.level > 0
    }
}

/// How unsteady a clock is. Each is a standard deviation, over the interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clock {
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
        self.drift <= DRIFTS[1] && self.wander <= WANDERS[1] && self.jitter == 0.0
    }

    /// From 0 for a steady clock to 1 for one that can gain or lose a symbol within a few dozen.
    pub fn unsteadiness(&self) -> f64 {
        (self.drift / DRIFTS[3]).max(self.wander.max(self.jitter) / WANDERS[4]).min(1.0)
    }

    /// With a `period` in bins that is known to this share of itself.
    pub fn walk(&self, period: f64, doubt: f64) -> Walk {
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

/// The mean spacing of `ticks` from their first release to their last, if there are two.
pub(crate) fn spacing(ticks: &[Tick]) -> Option<f64> {
    let first = ticks.iter().position(Tick::is_release)?;
    let last = ticks.iter().rposition(Tick::is_release).filter(|&last| last > first)?;
    Some((ticks[last].position - ticks[first].position) / (last - first) as f64)
}

/// The cost in nats of this many `symbols` at `ratio` times the stated interval.
pub(crate) fn disagreement(ratio: f64, symbols: usize) -> f64 {
    let density = |deviation: f64| -0.5 * (ratio.ln() / deviation).powi(2) - deviation.ln();
    symbols as f64 * 0.5 * (ratio.ln() / DISAGREEMENT).powi(2)
        - add_logs(density(INTERVAL_DOUBTS[0]), density(INTERVAL_DOUBTS[1]))
}

/// Makes `ticks` rise and cover `length` bins, with zeros where they were missing.
pub(crate) fn complete(ticks: &[Tick], period: f64, length: usize) -> Vec<Tick> {
    /// The symbols at each end whose spacing is continued.
    const RUN: usize = 32;
    let rate = |run: &[Tick]| match run {
        [first, .., last] if run.iter().skip(1).all(|tick| !tick.fresh) => {
            ((last.position - first.position) / (run.len() - 1) as f64)
                .clamp(period / 2.0, 2.0 * period)
        }
        _ => period,
    };
    let (early, late) =
        (rate(&ticks[..ticks.len().min(RUN)]), rate(&ticks[ticks.len().saturating_sub(RUN)..]));
    let first = ticks.first().map_or(0.0, |tick| tick.position).min(length as f64);
    let mut laid: Vec<Tick> = (1..=(first / early) as u32)
        .rev()
        .map(|before| Tick::zero(first - f64::from(before) * early))
        .collect();
    for &tick in ticks.iter().filter(|tick| (-period..length as f64).contains(&tick.position)) {
        while tick.fresh
            && laid.last().is_some_and(|last| {
                !last.is_release() && last.position > tick.position - period / 2.0
            })
        {
            laid.pop();
        }
        let earliest = laid.last().map_or(f64::MIN, |last| last.position + period / 8.0);
        laid.push(Tick { position: tick.position.max(earliest), ..tick });
    }
    let last = laid.last().map_or(-late, |tick| tick.position);
    laid.extend(
        (1..)
            .map(|after| Tick::zero(last + f64::from(after) * late))
            .take_while(|tick| tick.position < length as f64),
    );
    laid
}
