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

use mc_channel::{Peak, Pulse, Seconds};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::Response;
use crate::draw::binomial;
use crate::error::{Error, require};
use crate::scores::{binomial_at, poisson_score};

/// A pool of receptors, any free one of which is as near as any other.
#[derive(Clone, Debug)]
pub(crate) struct Receptors {
    count: f64,
    /// What would be counted if all stayed free.
    pub free: Response,
    /// The standard normal number behind their own part of the last count.
    own: Option<f64>,
}

impl Receptors {
    pub fn new(count: f64, free: &Response) -> Result<Self, Error> {
        require("receptors", count, (1.0..=1e12).contains(&count), "from 1 to 1e12 if they fill")?;
        Ok(Self { count: count.round(), free: free.clone(), own: None })
    }

    /// The chance that one is taken, where free receptors would bind this `mean` (Langmuir).
    fn taken(&self, mean: f64) -> f64 {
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
        let response = if self.free.peak_count() == 0.0 {
            self.free.with_molecules_and_noise(0.0, self.count * taken)?
        } else {
            Response::new(
                self,
                self.free.sample_interval(),
                self.free.molecules(),
                self.count * taken,
            )?
        };
        let (share, kept) = ((1.0 - taken).powi(2), self.kept(taken));
        Ok(response
            .with_memory_of(&self.free, |lag, free| share * free + (1.0 - share) * kept.powi(lag)))
    }

    /// What a pulse of this `height` adds to the noise, for each molecule that was released.
    fn added(&self, height: f64) -> f64 {
        let (count, noise) = (self.count, self.free.noise());
        height * (1.0 - self.taken(noise)) * count
            / (count + noise + height)
            / self.free.molecules()
    }

    /// An independent count.
    pub fn draw(&self, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        binomial(self.count as u64, self.taken(mean), rng) as f64
    }

    /// The next count, where free receptors would bind these `molecules`. The two parts are mixed as normal scores.
    pub fn bind(&mut self, molecules: f64, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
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

impl Pulse for Receptors {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        let (table, lag) = (&self.free.table, time / self.free.sample_interval().0);
        if lag >= table.reach as f64 {
            return self.added(self.free.peak_count() * table.tail(lag));
        }
        self.added(self.free.count_after(time))
    }

    fn peak(&self) -> Result<Peak, mc_channel::Error> {
        Ok(Peak { time: self.free.peak_time(), fraction: self.added(self.free.peak_count()) })
    }
}
