//! Single random counts, for arguments that may lie at the ends of their ranges.

use rand::RngExt;
use rand_distr::{Binomial, Poisson};
use rand_pcg::Pcg64Mcg;

/// The largest count that a [`Trace`](crate::Trace) takes.
pub(crate) const MOST_COUNT: f64 = 1e12;

pub(crate) fn poisson(mean: f64, rng: &mut Pcg64Mcg) -> f64 {
    Poisson::new(mean.min(MOST_COUNT)).map_or(0.0, |law| rng.sample(law))
}

pub(crate) fn binomial(trials: u64, chance: f64, rng: &mut Pcg64Mcg) -> u64 {
    Binomial::new(trials, chance.clamp(0.0, 1.0)).map_or(0, |law| rng.sample(law))
}
