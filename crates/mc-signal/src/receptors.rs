//! Receptors that hold one molecule each.

use mc_channel::{Peak, Pulse, Seconds};
use rand_pcg::Pcg64Mcg;

use crate::Response;
use crate::draw::{binomial, poisson};
use crate::error::{Error, require};

/// A pool of receptors, any free one of which is as near as any other.
#[derive(Clone, Debug)]
pub(crate) struct Receptors {
    count: u64,
    /// What would be counted if all stayed free.
    pub free: Response,
}

impl Receptors {
    pub fn new(count: f64, free: &Response) -> Result<Self, Error> {
        require("receptors", count, (1.0..=1e12).contains(&count), "from 1 to 1e12 if they fill")?;
        Ok(Self { count: count.round() as u64, free: free.clone() })
    }

    /// The chance that one is taken, where free receptors would bind this `mean` (Langmuir).
    fn taken(&self, mean: f64) -> f64 {
        mean / (mean + self.count as f64)
    }

    /// What one release brings about.
    pub fn response(&self) -> Result<Response, Error> {
        let noise = self.count as f64 * self.taken(self.free.noise());
        if self.free.peak_count() == 0.0 {
            return self.free.with_molecules_and_noise(0.0, noise);
        }
        Ok(Response::new(self, self.free.sample_interval(), self.free.molecules(), noise)?
            .with_memory_of(&self.free))
    }

    /// What a pulse of this `height` adds to the noise, for each molecule that was released.
    fn added(&self, height: f64) -> f64 {
        let (count, noise) = (self.count as f64, self.free.noise());
        height * (1.0 - self.taken(noise)) * count
            / (count + noise + height)
            / self.free.molecules()
    }

    /// An independent count.
    pub fn draw(&self, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        binomial(self.count, self.taken(mean), rng) as f64
    }

    /// A count with the same law that keeps the memory of these `molecules`, which free receptors would bind. Each
    /// receptor draws a lot from among them and a Poisson number of blanks, one for each receptor on average.
    pub fn share_out(&self, molecules: f64, mean: f64, rng: &mut Pcg64Mcg) -> f64 {
        let (mut lots, mut wanted) =
            ([molecules, poisson(self.count as f64, rng)].map(|lots| lots as u64), self.count);
        let mut bound = 0;
        // Every lot is picked with the chance that is right on average. The surplus or the lack is settled in further
        // rounds, which ends in a few. rand_distr's hypergeometric law takes a time in proportion to the lots.
        while wanted > 0 && wanted < lots[0] + lots[1] {
            let chance = wanted as f64 / (lots[0] + lots[1]) as f64;
            let picked = lots.map(|lots| binomial(lots, chance, rng));
            match wanted.checked_sub(picked[0] + picked[1]) {
                Some(lack) => {
                    (bound, wanted, lots) =
                        (bound + picked[0], lack, [lots[0] - picked[0], lots[1] - picked[1]])
                }
                None => lots = picked,
            }
        }
        if wanted > 0 {
            bound += lots[0] + binomial(wanted - lots[0] - lots[1], self.taken(mean), rng);
        }
        bound as f64
    }
}

impl Pulse for Receptors {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        let (table, lag) = (&self.free.table, time / self.free.sample_interval().0);
        if lag >= table.reach as f64 {
            return self.added(self.free.peak_count() * table.tail(lag));
        }
        let mut height = [0.0];
        self.free.pulse_into(Seconds(-time), 0, &mut height);
        self.added(height[0].into())
    }

    fn peak(&self) -> Result<Peak, mc_channel::Error> {
        Ok(Peak { time: self.free.peak_time(), fraction: self.added(self.free.peak_count()) })
    }
}
