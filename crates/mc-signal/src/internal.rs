//! What the other mcsync crates need beyond the public interface. None of it is stable.

pub use crate::block::given::GivenBlock;
use crate::error::{Error, require};
pub use crate::instant::Instant;
pub use crate::poisson::Stretch;
pub use crate::sensor::HIGHEST_BASELINE;
pub use crate::table::Placed;
use crate::{Seconds, Timing};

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
