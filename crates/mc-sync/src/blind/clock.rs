//! The transmitter's clock: a Kalman filter over the next start and the interval, in bins.

use std::f64::consts::{LN_2, TAU};

/// Starts are tried at this many places a bin.
pub(super) const PHASES: usize = 2;
/// After this many zeros a path may take the transmitter to have stopped, at `STOP` nats.
pub(super) const ZEROS_BEFORE_STOP: u32 = 8;
pub(super) const STOP: f64 = 4.0;
/// The cost in nats of starting at one given place.
pub(super) const START: f64 = 8.0;

/// A 1, and the zeros between it and the 1 before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct One {
    pub position: f64,
    pub zeros: u32,
    /// Over the usual size.
    pub size: f64,
}

/// How a clock behaves. Each deviation is a share of the nominal interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub nominal: f64,
    /// The interval at the start, and its deviation.
    pub period: f64,
    pub doubt: f64,
    /// The change of the interval from one symbol to the next.
    pub drift: f64,
    /// The scatter of each interval, which adds up.
    pub wander: f64,
    /// The scatter of each start, which does not.
    pub jitter: f64,
}

/// One path's belief about the next start.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Belief {
    pub next: f64,
    pub period: f64,
    /// The variance of `next`, the covariance, and the variance of `period`.
    covariance: [f64; 3],
}

impl Clock {
    pub fn new(nominal: f64, alpha: Option<f64>) -> Self {
        Self {
            nominal,
            period: nominal,
            doubt: 0.1,
            drift: 0.003,
            wander: alpha.map_or(0.01, |alpha| alpha / 3f64.sqrt()),
            jitter: 0.04,
        }
    }

    fn variance(&self, share: f64) -> f64 {
        (share * self.nominal).powi(2)
    }

    /// The variance of a start about the clock's tick, with that of rounding it.
    fn blur(&self) -> f64 {
        self.variance(self.jitter) + 1.0 / (6 * PHASES * PHASES) as f64
    }

    /// The belief after a first 1 at `position`.
    pub fn start(&self, position: f64, period: f64) -> Belief {
        self.skip(Belief {
            next: position,
            period,
            covariance: [self.blur(), 0.0, self.variance(self.doubt)],
        })
    }

    /// Moves on by a symbol that was not seen.
    pub fn skip(&self, Belief { next, period, covariance: [time, both, rate] }: Belief) -> Belief {
        let covariance = [
            time + 2.0 * both + rate + self.variance(self.wander),
            both + rate,
            rate + self.variance(self.drift),
        ];
        Belief { next: next + period, period, covariance }
    }

    /// Moves on by a 1 at `position`.
    pub fn observe(&self, belief: Belief, position: f64) -> Belief {
        let ([time, both, rate], total, surprise) =
            (belief.covariance, self.spread(&belief), position - belief.next);
        self.skip(Belief {
            next: belief.next + time / total * surprise,
            period: (belief.period + both / total * surprise)
                .clamp(0.62 * self.nominal, 1.45 * self.nominal),
            covariance: [
                time - time * time / total,
                both - time * both / total,
                rate - both * both / total,
            ],
        })
    }

    /// The variance of the next start.
    pub fn spread(&self, belief: &Belief) -> f64 {
        belief.covariance[0] + self.blur()
    }

    /// ln of the chance that the next symbol is a 1 at `position`.
    pub fn chance(&self, belief: &Belief, position: f64) -> f64 {
        let variance = self.spread(belief);
        -0.5 * ((position - belief.next).powi(2) / variance
            + (TAU * variance * (PHASES * PHASES) as f64).ln())
            - LN_2
    }

    /// The belief just before each 1 but the first.
    pub fn follow<'a>(&'a self, ones: &'a [One]) -> impl Iterator<Item = (Belief, &'a One)> {
        let mut belief = self.start(ones.first().map_or(0.0, |one| one.position), self.period);
        ones.iter().skip(1).map(move |one| {
            let before = (0..one.zeros).fold(belief, |belief, _| self.skip(belief));
            belief = if self.gap_score(&before, one) > Self::restart_score() {
                self.observe(before, one.position)
            } else {
                self.start(one.position, before.period)
            };
            (before, one)
        })
    }

    fn gap_score(&self, belief: &Belief, one: &One) -> f64 {
        self.chance(belief, one.position) - LN_2 * f64::from(one.zeros)
    }

    fn restart_score() -> f64 {
        -(LN_2 * f64::from(ZEROS_BEFORE_STOP) + STOP + START)
    }

    /// ln of the prior probability of all starts and bits.
    pub fn score(&self, ones: &[One]) -> f64 {
        self.follow(ones)
            .map(|(belief, one)| self.gap_score(&belief, one).max(Self::restart_score()))
            .sum::<f64>()
            + Self::restart_score()
    }

    /// The cost in nats of disagreeing with the nominal interval. It is paid for every symbol,
    /// because a faster clock gains on every symbol by imitating what the model lacks.
    pub fn disagreement(&self, ones: &[One]) -> f64 {
        const DEVIATION: f64 = 0.16;
        let cost = |(belief, one): (Belief, &One)| {
            f64::from(one.zeros.min(ZEROS_BEFORE_STOP) + 1)
                * ((belief.period / self.nominal).ln() / DEVIATION).powi(2)
                / 2.0
        };
        self.follow(ones).map(cost).sum()
    }

    /// The clock under which `ones` are likeliest. A stated wander is kept.
    pub fn fitted(mut self, ones: &[One], keep_wander: bool) -> Self {
        let early = &ones[..ones.len().min(16)];
        let symbols: u32 = early.iter().skip(1).map(|one| one.zeros + 1).sum();
        if symbols >= 8 {
            self.period =
                (early[early.len() - 1].position - early[0].position) / f64::from(symbols);
            self.doubt = 0.04;
        }
        let best = |clock: Self, choices: &[f64], set: fn(Self, f64) -> Self| {
            let scored = choices
                .iter()
                .map(|&choice| set(clock, choice))
                .map(|clock| (clock.score(ones), clock));
            scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(clock, |best| best.1)
        };
        self = best(self, &[0.0001, 0.0005, 0.0015, 0.004, 0.01], |clock, drift| Self {
            drift,
            ..clock
        });
        if !keep_wander {
            self = best(self, &[0.002, 0.01, 0.025, 0.05, 0.08, 0.12, 0.17], |clock, wander| {
                Self { wander, ..clock }
            });
        }
        best(self, &[0.02, 0.04, 0.06, 0.09], |clock, jitter| Self { jitter, ..clock })
    }
}
