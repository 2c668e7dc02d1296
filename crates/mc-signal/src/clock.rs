//! When a transmitter's symbols start.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::error::{Error, require};
use crate::{Seconds, Timing};

/// However long it drifts, a clock's mean interval stays within this factor of the nominal one.
const FURTHEST_PACE: f64 = 2.0;
/// Jitter leaves at least this share of the nominal interval between two starts.
const LEAST_GAP: f64 = 0.01;
/// A normal number is taken to stay within this many deviations.
const DEVIATIONS: f64 = 5.0;

/// How a transmitter departs from the independent intervals of its [`Timing`]. The default does not.
///
/// ```text
/// ln pace[k] = ln pace[k − 1] + trend + drift × normal
/// tick[k]    = tick[k − 1] + pace[k] × interval[k]
/// start[k]   = tick[k] + jitter × normal
/// ```
///
/// The pace begins at 1, and stays from 1/2 to 2. Starts keep their order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    drift: f64,
    trend: f64,
    jitter: f64,
}

impl Clock {
    /// The mean interval changes at random, by this share of itself from one symbol to the next.
    pub fn with_drift(self, drift: f64) -> Result<Self, Error> {
        require("clock_drift", drift, (0.0..=1.0).contains(&drift), "from 0 to 1")?;
        Ok(Self { drift, ..self })
    }

    /// The mean interval grows by this share of itself at every symbol. It shrinks if that is negative.
    pub fn with_trend(self, trend: f64) -> Result<Self, Error> {
        require("clock_trend", trend, trend.abs() <= 1.0, "from -1 to 1")?;
        Ok(Self { trend, ..self })
    }

    /// Each start scatters about its tick with this standard deviation, which does not add up.
    pub fn with_jitter(self, jitter: Seconds) -> Result<Self, Error> {
        require("arrival_jitter", jitter.0, jitter.0 >= 0.0, "0 or more")?;
        Ok(Self { jitter: jitter.0, ..self })
    }

    /// The standard deviation of a start about its tick.
    pub fn jitter(&self) -> Seconds {
        Seconds(self.jitter)
    }

    /// Whether the ticks have exactly the intervals of their [`Timing`].
    pub fn keeps_pace(&self) -> bool {
        self.drift == 0.0 && self.trend == 0.0
    }

    /// The law of the intervals between starts, for a receiver that takes them as independent. It is the
    /// `timing`, widened by the jitter and by what the pace does in a usual block.
    pub fn apparent(&self, timing: &Timing) -> Result<Timing, Error> {
        const SYMBOLS: f64 = 40.0;
        /// The limits lie this many deviations further out, up to this alpha.
        const REACH: f64 = 3.5;
        const MOST_ALPHA: f64 = 0.8;
        if *self == Self::default() {
            return Ok(timing.clone());
        }
        let Seconds(nominal) = timing.nominal();
        let added = 2.0 * (self.jitter / nominal).powi(2)
            + self.drift.powi(2) * SYMBOLS / 2.0
            + (self.trend * SYMBOLS).powi(2) / 3.0;
        let alpha = 1.0 - timing.support()[0].0 / nominal;
        let deviation = (timing.moments().variance / nominal.powi(2) + added).sqrt();
        Timing::new(timing.nominal(), (alpha + REACH * added.sqrt()).min(MOST_ALPHA.max(alpha)))?
            .with_normal_law(deviation.clamp(1e-4, 1.0))
    }

    pub(crate) fn check(&self, timing: &Timing) -> Result<(), Error> {
        let interval = timing.nominal().0;
        let allowed = format!("at most the symbol interval, {interval:e} s");
        require("arrival_jitter", self.jitter, self.jitter <= interval, allowed).map(drop)
    }

    /// A time within which this many symbols will have started.
    pub(crate) fn longest_span(&self, timing: &Timing, symbols: usize) -> f64 {
        let count = symbols as f64;
        let slowing = self.trend.max(0.0) * count + DEVIATIONS * self.drift * count.sqrt();
        count * timing.longest().0 * slowing.exp().min(FURTHEST_PACE) + DEVIATIONS * self.jitter
    }
}

/// A clock as it runs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ticking {
    /// The last one, before its jitter.
    pub tick: f64,
    log_pace: f64,
}

impl Ticking {
    /// The start that follows the `last` one.
    #[inline]
    pub fn next(&mut self, clock: &Clock, timing: &Timing, last: f64, rng: &mut Pcg64Mcg) -> f64 {
        let interval = timing.quantile(rng.random()).0;
        // The paper's clock needs no normal numbers, which are slow to draw.
        if *clock == Clock::default() {
            self.tick += interval;
            return self.tick;
        }
        let [wander, scatter]: [f64; 2] = [0; 2].map(|_| rng.sample(StandardNormal));
        let limit = FURTHEST_PACE.ln();
        self.log_pace = (self.log_pace + clock.trend + clock.drift * wander).clamp(-limit, limit);
        self.tick += self.log_pace.exp() * interval;
        (self.tick + clock.jitter * scatter).max(last + LEAST_GAP * timing.nominal().0)
    }
}
