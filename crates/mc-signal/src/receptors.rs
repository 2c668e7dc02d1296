//! Receptors that hold one molecule each.
//!
//! If the share θ is taken, the count is binomial. With real molecules, its correlation after a time τ is
//!
//! ```text
//! (1 − θ)² u(τ) + (1 − (1 − θ)²) exp(−λτ)
//! ```
//!
//! The first part is that of the molecules around, and is exact for a long τ. The second is the receptors' own, and λ makes
//! the sum begin to fall at the rate kb / (1 − θ), as that of a receptor with two states does.

use std::sync::Arc;

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use rand_pcg::Pcg64Mcg;

use crate::Response;
use crate::draw::binomial;
use crate::error::{Error, require};
use crate::scores::{binomial_at, poisson_score};

/// Receptors are *sparsely* taken if free ones would bind less than this share of them, and than this count.
const SPARSE_SHARE: f64 = 0.02;
const SPARSE_COUNT: f64 = 100.0;

/// A pool of receptors, any free one of which is as near as any other.
#[derive(Clone, Debug)]
pub(crate) struct Receptors {
    pub count: f64,
    /// What would be counted if all stayed free.
    pub free: Response,
    /// The standard normal number behind their own part of the last count.
    own: Option<f64>,
    /// For n molecules, −ln of the chance that each finds another receptor.
    crowding: Arc<[f64]>,
    /// An exponential number, less the hazards that molecules have come through since one was last turned away.
    luck: Option<f64>,
}

impl Receptors {
    pub fn new(count: f64, free: &Response) -> Result<Self, Error> {
        let count = require("receptors", count, count > 0.0, "above 0")?.round().max(1.0);
        let add = |sum: &mut f64, bound: u32| {
            Some(std::mem::replace(sum, *sum + hazard(f64::from(bound) / count)))
        };
        let crowding = (0..2 * SPARSE_COUNT as u32).scan(0.0, add).collect();
        Ok(Self { count, free: free.clone(), own: None, crowding, luck: None })
    }

    /// The chance that one is taken, where free receptors would bind this `mean` (Langmuir).
    pub fn taken(&self, mean: f64) -> f64 {
        mean / (mean + self.count)
    }

    /// exp(−λτ) for one sample.
    fn kept(&self, taken: f64) -> f64 {
        let free = 1.0 - taken;
        (-self.free.leaving_rate * (1.0 + free + free * free) / (free * (1.0 + free))).exp()
    }

    /// What one release brings about.
    pub fn response(&self) -> Result<Response, Error> {
        let taken = self.taken(self.free.noise());
        let pulse = if self.free.peak_count() == 0.0 {
            self.free.clone()
        } else {
            self.free.mapped(self.free.molecules(), |height| self.added(height))?
        };
        let response = pulse.scaled(1.0, self.count * taken);
        let (share, kept) = ((1.0 - taken).powi(2), self.kept(taken));
        Ok(response
            .with_memory_of(&self.free, |lag, free| share * free + (1.0 - share) * kept.powi(lag)))
    }

    /// What a pulse of this `height` adds to the noise.
    pub fn added(&self, height: f64) -> f64 {
        let (count, noise) = (self.count, self.free.noise());
        height * (1.0 - self.taken(noise)) * count / (count + noise + height)
    }

    /// The mean count, where free receptors would bind this `mean`.
    pub fn bound(&self, mean: f64) -> f64 {
        self.count * self.taken(mean)
    }

    /// An independent count.
    pub fn draw(&self, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        /// With more, a binomial count is Poisson's.
        const MOST: f64 = 1e15;
        binomial(self.count.min(MOST) as u64, self.bound(mean) / self.count.min(MOST), rng) as f64
    }

    /// The next count, where free receptors would bind these `molecules`.
    #[inline]
    pub fn bind(&mut self, molecules: f64, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        if mean < (SPARSE_SHARE * self.count).min(SPARSE_COUNT) {
            self.bind_few(molecules, mean, rng)
        } else {
            self.bind_many(molecules, mean, rng)
        }
    }

    /// Their own part is then small, and is drawn without memory. A Poisson number with the mean λ, thrown at M
    /// receptors, takes each with the chance 1 − exp(−λ / M). So the molecules are thinned to λ = M ln(1 + mean / M).
    #[inline]
    fn bind_few(&mut self, molecules: f64, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        let ratio = mean / self.count;
        // The series of −ln(λ / mean).
        let thinning = ratio * (0.5 - ratio * (5.0 / 24.0 - ratio / 8.0));
        let luck = self.luck.get_or_insert_with(|| rng.sample(Exp1));
        let of_all = self.crowding.get(molecules as usize).map(|sum| sum + molecules * thinning);
        if let Some(of_all) = of_all.filter(|of_all| of_all < luck) {
            *luck -= of_all;
            return molecules;
        }
        let mut bound = 0.0;
        for _ in 0..molecules as usize {
            *luck -= thinning + hazard(bound / self.count);
            if *luck > 0.0 { bound += 1.0 } else { *luck = rng.sample(Exp1) }
        }
        bound
    }

    /// The two parts are mixed as normal scores.
    fn bind_many(&mut self, molecules: f64, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        let (taken, fresh): (f64, f64) = (self.taken(mean), rng.sample(StandardNormal));
        let mix =
            |weight: f64, old: f64, new: f64| weight * old + (1.0 - weight * weight).sqrt() * new;
        let own = *self.own.insert(self.own.map_or(fresh, |own| mix(self.kept(taken), own, fresh)));
        binomial_at(
            mix(1.0 - taken, poisson_score(molecules, mean, rng.random()), own),
            self.count,
            taken,
        )
    }
}

/// −ln of the chance that a molecule finds a free receptor, if this share is `taken`.
fn hazard(taken: f64) -> f64 {
    -(-taken.min(1.0)).ln_1p()
}
