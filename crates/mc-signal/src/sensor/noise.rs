//! From a sensor's mean reading to the reading.

use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};
use rand_pcg::Pcg64Mcg;

use crate::Seconds;
use crate::draw::{MOST_COUNT, binomial, poisson};
use crate::error::{Error, require};
use crate::poisson::at_normal;

/// How a [`Sensor`](crate::Sensor)'s readings scatter about their mean. The default is the paper's:
/// independent Poisson counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Noise(pub(super) Law);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Law {
    #[default]
    Poisson,
    Dispersed {
        dispersion: f64,
    },
    Staying {
        time: f64,
    },
    Analogue {
        white: f64,
        slow: f64,
        share: f64,
        time: f64,
    },
}

/// What the noise remembers of the last sample.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Last {
    mean: f64,
    count: f64,
    /// Standard normal.
    slow: Option<f64>,
}

impl Noise {
    /// Independent counts whose variance is `dispersion` times their mean: the negative binomial law.
    pub fn dispersed_counts(dispersion: f64) -> Result<Self, Error> {
        let holds = (1.0..=1e9).contains(&dispersion);
        require("sensor.dispersion", dispersion, holds, "from 1 to 1e9")?;
        Ok(Self(if dispersion > 1.0 { Law::Dispersed { dispersion } } else { Law::Poisson }))
    }

    /// Poisson counts of molecules that stay for this `time` on average, and so are counted again.
    /// Where the mean falls faster than that, they leave sooner.
    pub fn staying_counts(time: Seconds) -> Result<Self, Error> {
        Ok(Self(Law::Staying { time: super::duration("sensor.stay_time", time)? }))
    }

    /// Analogue readings, with independent normal noise of this standard `deviation`.
    pub fn analogue(deviation: f64) -> Result<Self, Error> {
        let white = super::size("sensor.noise", deviation)?;
        Ok(Self(Law::Analogue { white, slow: 0.0, share: 0.0, time: 0.0 }))
    }

    /// The same, plus a slow normal noise whose correlation falls by a factor of e in `time`. Its
    /// variance is `slow`² + (`share` × the response to the pulses)².
    pub fn analogue_with_memory(
        deviation: f64,
        slow: f64,
        share: f64,
        time: Seconds,
    ) -> Result<Self, Error> {
        Ok(Self(Law::Analogue {
            white: super::size("sensor.noise", deviation)?,
            slow: super::size("sensor.slow_noise", slow)?,
            share: super::size("sensor.slow_noise_share", share)?,
            time: super::duration("sensor.slow_noise_time", time)?,
        }))
    }

    /// The standard deviation of analogue readings at rest. Counts have none of their own.
    pub fn deviation(&self) -> Option<f64> {
        let Law::Analogue { white, slow, .. } = self.0 else { return None };
        Some(white.hypot(slow))
    }

    /// The reading `step` seconds after the `last`. `response` is the pulses' part of its `mean`. A Poisson count
    /// has the normal `score` of the molecules, if they have one.
    pub(super) fn draw(
        &self,
        (mean, response): (f64, f64),
        score: Option<f64>,
        step: f64,
        last: &mut Last,
        rng: &mut Pcg64Mcg,
    ) -> f64 {
        let count = mean.clamp(0.0, MOST_COUNT);
        let counted = |mean: f64, rng: &mut Pcg64Mcg| match score {
            Some(score) => at_normal(mean.min(MOST_COUNT), score),
            None => poisson(mean, rng),
        };
        match self.0 {
            Law::Poisson => counted(count, rng),
            Law::Dispersed { dispersion } => {
                let rate = Gamma::new(count / (dispersion - 1.0), dispersion - 1.0);
                counted(rate.map_or(0.0, |law| rng.sample(law)), rng)
            }
            Law::Staying { time } => {
                let stays = (-step / time).exp().min(count / last.mean.max(f64::MIN_POSITIVE));
                let stayed = binomial(last.count as u64, stays, rng);
                last.count = stayed as f64 + poisson(count - stays * last.mean, rng);
                last.mean = count;
                last.count
            }
            Law::Analogue { white, slow, share, time } => {
                let [fresh, change]: [f64; 2] = [0; 2].map(|_| rng.sample(StandardNormal));
                let kept = (-step / time).exp();
                let moved = |before: f64| kept * before + (1.0 - kept * kept).sqrt() * change;
                let state = *last.slow.insert(last.slow.map_or(change, moved));
                mean + white * fresh + slow.hypot(share * response) * state
            }
        }
    }
}
