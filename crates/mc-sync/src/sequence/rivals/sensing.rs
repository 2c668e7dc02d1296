//! What a history expects of a sensor that is not the paper's. Each history has its own state of the sensor, and its own
//! estimates of the slow noise and of a ripple, which it takes from what it leaves unexplained.
//!
//! The search weighs Poisson counts. So whatever a bin's true likelihood is, it becomes the mean that gives as much.

use std::f64::consts::{SQRT_2, TAU};
use std::sync::Arc;

use mc_signal::{Scatter, SensorState};
use statrs::function::erf::erfc;

use crate::MEAN_FLOOR;
use crate::equivalent::{Line, Straightener};

/// What a history leaves of one molecule, besides its pulses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Past {
    sensor: SensorState,
    /// The slow noise that the next bin is expected to have, and the share of its variance that this explains.
    slow: f64,
    explained: f64,
    wave: Wave,
    /// The last count, and its mean.
    last: [f32; 2],
    /// The share of the reservoir that the last release has left empty.
    pub spent: f64,
}

/// Noise whose correlation falls by the same factor with each bin.
#[derive(Clone, Copy, Debug)]
struct SlowNoise {
    kept: f64,
    /// The variance of the white noise over its own.
    white: f64,
}

impl SlowNoise {
    /// The share of a surprise that is put down to it, and what is `explained` of the next bin.
    #[inline]
    fn update(self, explained: f64) -> (f64, f64) {
        let gain = (1.0 - explained) / (1.0 - explained + self.white);
        (gain, self.kept * self.kept * (explained + gain * (1.0 - explained)))
    }
}

/// The sums of a least-squares fit of a sine and a cosine: of their three products, and of each with what is unexplained.
#[derive(Clone, Copy, Debug, Default)]
struct Wave([f32; 5]);

impl Wave {
    /// The value at a `phase`, given as its sine and cosine, and the variance of that. Each amplitude has the `prior` variance.
    fn predict(self, (sine, cosine): (f64, f64), prior: f64) -> (f64, f64) {
        let [sines, mixed, cosines, with_sine, with_cosine] = self.0.map(f64::from);
        let (sines, cosines) = (sines + prior.recip(), cosines + prior.recip());
        let determinant = (sines * cosines - mixed * mixed).max(f64::MIN_POSITIVE);
        let weights = [cosines * sine - mixed * cosine, sines * cosine - mixed * sine];
        let along = |one: f64, other: f64| (weights[0] * one + weights[1] * other) / determinant;
        (along(with_sine, with_cosine), along(sine, cosine))
    }

    fn learn(&mut self, (sine, cosine): (f64, f64), unexplained: f64, variance: f64) {
        /// Keeps the sums within single precision.
        const KEPT: f32 = 0.999;
        let terms =
            [sine * sine, sine * cosine, cosine * cosine, sine * unexplained, cosine * unexplained];
        self.0
            .iter_mut()
            .zip(terms)
            .for_each(|(sum, term)| *sum = KEPT * *sum + (term / variance) as f32);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sensing {
    straightener: Arc<Straightener>,
    /// The samples in a bin, and the seconds between two.
    width: f64,
    step: f64,
    /// Makes the heights scatter like Poisson counts, once the slow noise is predicted.
    line: Line,
    slow: Option<SlowNoise>,
    /// The share of a bin's molecules that the sensor still holds in the next.
    staying: Option<f64>,
    /// The variance of a ripple in a bin's count, and its period.
    ripple: Option<(f64, f64)>,
}

impl Sensing {
    pub fn new(straightener: &Arc<Straightener>, samples: usize) -> Self {
        /// The filter has settled after this many bins.
        const SETTLING: usize = 200;
        let (width, step) = (samples as f64, straightener.readout().signal().sample_interval().0);
        let Scatter { counting, white, slow, slow_time, ripple, stay_time, .. } =
            straightener.typical_scatter();
        // The variances are those of a bin's sum, over its samples.
        let spread = |time: f64| (step / time / 2.0).tanh().recip().min(width);
        let (variance, kept) = (slow * spread(slow_time), |time: f64| (-width * step / time).exp());
        let slow = (variance > 0.0)
            .then(|| SlowNoise { kept: kept(slow_time), white: (counting + white) / variance });
        let settled = slow
            .map_or(0.0, |slow| (0..SETTLING).fold(0.0, |explained, _| slow.update(explained).1));
        let line = straightener.line_of_heights(variance * (1.0 - settled), stay_time.map(spread));
        let staying = stay_time.map(kept);
        let ripple =
            ripple.map(|(variance, period)| (variance * (width * line.factor).powi(2), period));
        Self { straightener: Arc::clone(straightener), width, step, line, slow, staying, ripple }
    }

    /// Whether the samples before the first symbol tell something.
    pub fn learns_from_silence(&self) -> bool {
        self.slow.is_some() || self.ripple.is_some() || self.staying.is_some()
    }

    /// Whether any of these `heights`, from the sample `first` on, is clipped.
    pub fn clips(&self, first: usize, heights: &[f32]) -> bool {
        const ROUNDING: f64 = 1e-4;
        let ceiling =
            |sample: usize| self.straightener.readout().ceiling(sample as f64 * self.step);
        (first..)
            .zip(heights)
            .any(|(sample, &height)| f64::from(height) >= (1.0 - ROUNDING) * ceiling(sample))
    }

    /// The count that stands for the `heights` in one bin.
    pub fn count(&self, heights: &[f32]) -> f32 {
        let sum: f64 = heights.iter().map(|&height| f64::from(height) + self.line.offset).sum();
        (self.line.factor * sum).max(0.0) as f32
    }

    /// Replaces the straightened `means` of the bins from the sample `first` on by those of the `counts` of the heights,
    /// some of which may be `clipped`.
    pub fn expect(
        &self,
        past: &mut Past,
        first: usize,
        means: &mut [f32],
        (counts, clipped): (&[f32], &[bool]),
    ) {
        /// A prediction of the noise takes no more than the rest off a mean.
        const LEAST_SHARE: f64 = 0.1;
        let (readout, Line { factor, offset }) =
            (self.straightener.readout(), self.straightener.line());
        let (per_count, duration) = ((factor * self.width).recip(), self.width * self.step);
        let mut time = (first as f64 + (self.width - 1.0) / 2.0) * self.step;
        for ((mean, &count), &is_clipped) in means.iter_mut().zip(counts).zip(clipped) {
            let signal = (f64::from(*mean) * per_count - offset).max(0.0);
            let height = readout.expect(&mut past.sensor, signal, time, duration);
            let plain = (self.width * self.line.factor * (height + self.line.offset))
                .max(MEAN_FLOOR.into());
            let phase = self.ripple.map(|(prior, period)| ((TAU * time / period).sin_cos(), prior));
            let (wave, doubt) =
                phase.map_or((0.0, 0.0), |(phase, prior)| past.wave.predict(phase, prior));
            let (count, expected) =
                (f64::from(count), (plain + past.slow + wave).max(LEAST_SHARE * plain));
            let surprise = if is_clipped { (count - expected).max(0.0) } else { count - expected };
            if let Some(slow) = self.slow {
                let gain;
                (gain, past.explained) = slow.update(past.explained);
                past.slow = slow.kept * (past.slow + gain * surprise);
            }
            let mut weighed = expected;
            if let Some((phase, _)) = phase {
                past.wave.learn(phase, wave + surprise, expected.max(1.0));
                weighed = count + (expected - count) * (expected / (expected + doubt)).sqrt();
            }
            if let Some(kept) = self.staying {
                let last = std::mem::replace(
                    &mut past.last,
                    [expected + surprise, expected].map(|value| value as f32),
                );
                if !is_clipped {
                    weighed = self.after_staying(count, weighed, last.map(f64::from), kept);
                }
            }
            if is_clipped {
                weighed = mean_that_costs(count, nats_of_reaching(count, weighed));
            }
            (*mean, time) = ((weighed as f32).max(MEAN_FLOOR), time + duration);
        }
    }

    /// What is weighed for a `count` with this `mean`, if up to the share `kept` of the `last` count is still there.
    fn after_staying(&self, count: f64, mean: f64, [last, last_mean]: [f64; 2], kept: f64) -> f64 {
        /// A history is only nearly right, so this share of the mean may always come or go.
        const LEEWAY: f64 = 0.003;
        let stays = kept.min(mean / last_mean.max(MEAN_FLOOR.into()));
        // The change is taken as the difference of two Poisson numbers with its mean and variance, in molecules.
        let (molecule, leeway) = (self.line.factor * self.width, LEEWAY * (mean + 1.0));
        let (arriving, leaving) = (mean - stays * last_mean, last * stays * (1.0 - stays));
        let change = (count - stays * last - leaving) / molecule;
        let [arriving, leaving] =
            [arriving, leaving].map(|rate| (rate.max(0.0) + leeway) / molecule);
        // Skellam's law, by its saddle point.
        let spread = (change * change + 4.0 * arriving * leaving).sqrt();
        let side = if change > 0.0 { arriving } else { leaving };
        let tilt = change.abs() * ((change.abs() + spread) / (2.0 * side)).ln();
        mean_that_costs(count, arriving + leaving - spread + tilt + (TAU * spread).ln_1p() / 2.0)
    }
}

/// −ln of the chance of this `count` or more.
fn nats_of_reaching(count: f64, mean: f64) -> f64 {
    // Twice the root of a Poisson count has a deviation of one.
    let score = 2.0 * (count.sqrt() - mean.sqrt());
    -(erfc(score / SQRT_2) / 2.0).max(f64::MIN_POSITIVE).ln()
}

/// The mean m above a `count` r for which m − r − r ln(m / r) has these `nats`.
fn mean_that_costs(count: f64, nats: f64) -> f64 {
    const TINY: f64 = 1e-3;
    let mean = count + (2.0 * count * nats).sqrt() + nats;
    if count <= 0.0 || nats < TINY {
        return mean;
    }
    // One step of Newton's method.
    mean - (mean - count - count * (mean / count).ln() - nats)
        / (1.0 - count / mean).max(f64::EPSILON)
}
