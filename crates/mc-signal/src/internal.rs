//! What the other mcsync crates need beyond the public interface. None of it is stable.

use fearless_simd::Simd;
use mc_simd::{TILE, Tile};

use crate::error::{Error, require};
pub use crate::instant::Instant;
pub use crate::sensor::HIGHEST_BASELINE;
pub use crate::table::Placed;
use crate::{Alphabet, Response, Seconds, Timing};

/// For [`Response`](crate::Response).
pub trait ResponseInternals {
    /// Checks that `other` has the same sample interval.
    fn check_same_sampling(&self, other: &Self) -> Result<(), Error>;

    /// The samples from a release to its peak.
    fn rise(&self) -> f64;

    /// The first whole lag after the peak at which the pulse is down to half of it.
    fn half_fallen(&self) -> usize;

    /// P at one `time` after a release.
    fn count_after(&self, time: f64) -> f64;

    /// P at this many whole lags, from 0.
    fn whole_lags(&self, count: usize) -> Vec<f32>;

    /// Whether its counts are those of real molecules.
    fn follows_molecules(&self) -> bool;

    /// P at the samples that hold most of it, for a release this share of a sample after the first.
    fn bulk(&self, start: f64) -> Vec<f64>;

    /// The factor by which the memory of real molecules raises the variance of a sum of counts, each over its own
    /// deviation, with these `weights`.
    fn inflation(&self, weights: &[f64]) -> f64;

    /// The pulse and the noise, both times a `factor` of up to one.
    fn scaled(&self, factor: f64) -> Self;

    /// The pulse as it is seen this many `samples` late, which are fewer than its rise, over another `noise`.
    fn advanced(&self, samples: usize, noise: f64) -> Self;

    /// A time on the sample grid.
    fn instant(&self, time: Seconds) -> Instant;

    /// A release of `size` times the usual size.
    fn place(&self, start: Instant, size: f64) -> Placed;

    /// Moves a release of the usual size to `start`, keeping its weights if the phase is the same.
    fn shift(&self, release: &mut Placed, start: Instant);

    /// The pulse from `lag` samples after the first sample of `release`.
    fn pulse_tile<S: Simd>(&self, simd: S, release: &Placed, lag: i64) -> Tile<S>;
}

/// For [`Superposition`](crate::Superposition).
pub trait SuperpositionInternals {
    /// Adds a release that is before neither time zero nor any other.
    fn push(&mut self, release: Placed);

    /// The mean from sample `first` on, which is never under the noise.
    fn mean_tile<S: Simd>(&mut self, simd: S, first: usize) -> Tile<S>;
}

/// For [`Timing`].
pub trait TimingInternals {
    /// The shortest and the longest interval that can occur.
    fn support(&self) -> [Seconds; 2];

    /// Whether all intervals are equal.
    fn is_steady(&self) -> bool {
        let [shortest, longest] = self.support();
        shortest == longest
    }

    /// Whether all intervals that can occur are equally likely.
    fn is_flat(&self) -> bool;

    /// Those of an interval, in seconds.
    fn moments(&self) -> Moments;

    /// The density of an interval, over that of the uniform law on the support.
    fn relative_density(&self, interval: Seconds) -> f64;
}

/// Of a random number.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// Its mean.
    pub mean: f64,
    /// Its variance.
    pub variance: f64,
}

impl Moments {
    /// From each value with its chance.
    pub(crate) fn of(values: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let mean: f64 = values.clone().map(|(value, chance)| chance * value).sum();
        Self { mean, variance: values.map(|(value, chance)| chance * (value - mean).powi(2)).sum() }
    }
}

/// For a [`Sensor`](crate::Sensor).
pub trait SensorInternals {
    /// Whether it reports the count as it is, if perhaps clipped or summed.
    fn only_counts(&self) -> bool;

    /// Whether a pulse lowers the reading.
    fn is_inverted(&self) -> bool;

    /// Whether a sample is the sum of all readings so far.
    fn is_running_total(&self) -> bool;
}

/// For a [`Link`](crate::Link).
pub trait LinkInternals {
    /// A time within which this many symbols will have started.
    fn longest_span(&self, symbols: usize) -> Seconds;

    /// The time from a release until each of its pulses has peaked and fallen to half.
    fn pulse_duration(&self) -> Seconds;

    /// The response to each molecule in use.
    fn responses(&self) -> &[Response];

    /// The chance that a symbol has this `level`.
    fn chance(&self, level: u8) -> f64;

    /// The mean and the variance of the size of a symbol's release of a `molecule`, over the levels.
    fn size_moments(&self, molecule: usize) -> Moments;

    /// The share by which the release sizes scatter, as the deviation of their logarithm.
    fn size_spread(&self) -> f64;

    /// Whether the clock neither drifts nor jitters.
    fn has_plain_clock(&self) -> bool;

    /// The same link with such a clock.
    fn with_plain_clock(&self) -> Self;

    /// The same link with [`ResponseInternals::scaled`] responses to A and to B.
    fn scaled(&self, factors: [f64; 2]) -> Self;

    /// The setting by which the channel, and not the sensor, says how the counts scatter.
    fn own_counts(&self) -> Option<&'static str>;

    /// Checks that the sensor gives what the `scheme` of this name needs.
    fn check_counts(&self, scheme: &str) -> Result<(), Error>;

    /// A part that the paper's link lacks, by the settings that give it.
    fn departure(&self) -> Option<&'static str>;
}

/// For a [`Block`](crate::Block) whose random numbers the caller supplies, as standard normal ones.
pub trait BlockInternals {
    /// Sends a symbol after all others. The `normals` set the varying release sizes of A and B.
    fn send_given(&mut self, start: Seconds, level: u8, normals: [f64; 2]);

    /// This many values of an `alphabet`, without sending them: those `given`, and then random ones.
    fn random_values(&mut self, alphabet: &Alphabet, given: &[u8], count: usize) -> Vec<u8>;

    /// Extends the trace to cover the `normals` of A and of B, which run from time zero. Each count
    /// is the Poisson quantile at the probability of `stretch` times its normal number, so a stretch of
    /// one gives the true law.
    fn count_given(&mut self, normals: [&[[f32; TILE]]; 2], stretch: f32);
}

/// Checks that T is from 1 to 10,000 samples long.
pub fn check_sampling(timing: &Timing, sample_interval: Seconds) -> Result<(), Error> {
    let samples = timing.nominal().0 / sample_interval.0;
    let allowed = "from 1 to 10000; change the symbol interval or the sample interval";
    require(
        "the number of samples per symbol",
        samples,
        (1.0 - 1e-9..=1e4 + 1e-6).contains(&samples),
        allowed,
    )
    .map(drop)
}
