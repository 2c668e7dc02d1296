//! The molecules of one kind from one transmitter, as a block goes on.

use std::collections::VecDeque;
use std::sync::Arc;

use mc_simd::{TILE, dispatch};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::calendar::{Calendar, Group};
use super::returns::{self, Returns};
use super::walkers::Walkers;
use super::{FIRST_SIGHTINGS, Followed, Habit, NEXT, REST_OF_STAY, Released, Tracks};
use crate::draw::{binomial, poisson};
use crate::instant::Instant;
use crate::poisson::Uniforms;
use crate::{Response, Seconds};

/// So many molecules are seen so rarely that the binomial law is Poisson's.
const COUNTLESS: f64 = 1e12;

#[derive(Clone, Copy, Debug)]
struct Release {
    start: Instant,
    molecules: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Swarm {
    tracks: Arc<Tracks>,
    response: Response,
    /// Those that the tiles have not reached.
    releases: VecDeque<Release>,
    sightings: Calendar,
    /// For molecules that pass: when they leave, and how many are there.
    departures: Calendar,
    present: u64,
    returns: Returns,
    walkers: Walkers,
}

impl Swarm {
    /// None unless the `response` is one of molecules.
    pub fn new(response: &Response, Followed { share, bath }: Followed) -> Option<Self> {
        let tracks = response.tracks.clone()?;
        Some(Self {
            tracks,
            response: response.scaled(share, bath),
            releases: VecDeque::new(),
            sightings: Calendar::default(),
            departures: Calendar::default(),
            present: 0,
            returns: Returns::default(),
            walkers: Walkers::default(),
        })
    }

    /// Adds a release of `size` times the usual one, after all others.
    pub fn add(&mut self, start: Seconds, size: f64) {
        let (start, molecules) = (self.response.instant(start), size * self.response.molecules());
        self.releases.extend((molecules > 0.0).then_some(Release { start, molecules }));
    }

    /// The counts of the tile at `first`. The tiles are asked for in turn.
    pub fn count(&mut self, first: usize, rng: &mut Pcg64Mcg) -> [f32; TILE] {
        let tracks = Arc::clone(&self.tracks);
        self.sightings.cover(first + TILE, &tracks.laws, rng);
        if tracks.habit == Habit::Passes {
            self.departures.cover(first + TILE, &tracks.laws, rng);
            if first == 0 {
                self.present = poisson(self.response.noise(), rng) as u64;
                self.departures.add(
                    Group { origin: 0, law: REST_OF_STAY, molecules: self.present },
                    &tracks.laws,
                    rng,
                );
            }
        }
        while let Some(&release) = self.releases.front()
            && release.start.sample < (first + TILE) as i64
        {
            self.releases.pop_front();
            self.release(&tracks, release, rng);
        }
        let newcomers = self.newcomers(first, rng);
        let seen = &mut self.sightings.due[first..first + TILE];
        seen.iter_mut().zip(newcomers).for_each(|(seen, new)| *seen = seen.saturating_add(new));
        if tracks.habit == Habit::Returns && seen.iter().copied().max() <= Some(returns::MOST_SEEN)
        {
            self.returns.add(&mut self.sightings, first, &tracks.laws[NEXT], rng);
        } else {
            (first..first + TILE).for_each(|sample| self.follow(&tracks, sample, rng));
        }
        let seen = &self.sightings.due[first..first + TILE];
        let mut counts = std::array::from_fn(|at| seen[at] as f32);
        if let Released::Walking(walk) = &tracks.released {
            self.walkers.count(walk, first, self.response.sample_interval().0, &mut counts, rng);
        }
        counts
    }

    fn release(
        &mut self,
        tracks: &Tracks,
        Release { start, molecules }: Release,
        rng: &mut Pcg64Mcg,
    ) {
        // A fraction of a molecule is a chance of one more.
        let whole = (molecules + rng.random::<f64>()) as u64;
        if let Released::Walking(walk) = &tracks.released {
            let (time, Seconds(step)) =
                (start.sample as f64 - f64::from(start.phase), self.response.sample_interval());
            return self.walkers.release(walk, time, step, whole, rng);
        }
        // Sharing the molecules between two phases interpolates their laws.
        let phases = tracks.laws.len() - FIRST_SIGHTINGS - 1;
        let place = f64::from(start.phase) * phases as f64;
        let row = (place as usize).min(phases - 1);
        let (law, weight) = (FIRST_SIGHTINGS + row, place - row as f64);
        if let Released::Binomial = tracks.released {
            let law = law + usize::from(rng.random::<f64>() < weight);
            let group = Group { origin: start.sample as usize, law, molecules: whole };
            return self.see_at_each_lag(tracks, group, molecules, rng);
        }
        let chances =
            [(1.0 - weight) * tracks.laws[law].total(), weight * tracks.laws[law + 1].total()];
        let chance = chances[0] + chances[1];
        let seen = if molecules < COUNTLESS {
            binomial(whole, chance, rng)
        } else {
            poisson(molecules * chance, rng) as u64
        };
        let later = ((seen as f64 * chances[1] / chance + rng.random::<f64>()) as u64).min(seen);
        for (law, molecules) in [(law, seen - later), (law + 1, later)] {
            self.sightings.add(
                Group { origin: start.sample as usize, law, molecules },
                &tracks.laws,
                rng,
            );
        }
    }

    /// Gives each lag a binomial count of the `group`, whose mean size is `molecules`.
    fn see_at_each_lag(
        &mut self,
        tracks: &Tracks,
        group: Group,
        molecules: f64,
        rng: &mut Pcg64Mcg,
    ) {
        /// With a smaller chance, the count is as good as Poisson's.
        const SMALL: f64 = 2e-3;
        let law = &tracks.laws[group.law];
        let likely = if molecules < COUNTLESS { law.end_of_those_over(SMALL) } else { 0 };
        self.sightings.cover(group.origin + likely + 1, &tracks.laws, rng);
        for (lag, due) in self.sightings.due[group.origin..][..likely].iter_mut().enumerate() {
            let seen = binomial(group.molecules, law.left(lag) - law.left(lag + 1), rng);
            *due = due.saturating_add(seen.try_into().unwrap_or(u32::MAX));
        }
        let molecules = poisson(molecules * law.left(likely), rng) as u64;
        self.sightings.add_from(Group { molecules, ..group }, likely, law, rng);
    }

    /// The molecules of the bath that the block has not seen before. They keep its mean count steady.
    fn newcomers(&self, first: usize, rng: &mut Pcg64Mcg) -> [u32; TILE] {
        let (laws, noise) = (&self.tracks.laws, self.response.noise());
        let shares = match self.tracks.habit {
            Habit::Returns => {
                let never = (1.0 - laws[NEXT].total()).max(0.0);
                laws[NEXT].left_over_tile(first + 1).map(|later| never + later)
            }
            // The rest of a stay is one sample with the chance 1 / its mean length. All at sample zero are in mid-stay.
            Habit::Passes => {
                let arriving = laws[REST_OF_STAY].share(1, 0.0);
                std::array::from_fn(|at| if first + at == 0 { 0.0 } else { arriving })
            }
        };
        let (means, mut counts) = (shares.map(|share| (noise * share) as f32), [0.0; TILE]);
        let least = means[0].min(means[TILE - 1]).into();
        dispatch!(mc_simd::level(), simd => {
            let mut uniforms = Uniforms::new(simd);
            uniforms.renew(rng);
            uniforms.find_normals(simd);
            uniforms.draw(simd, rng, 0, (&means, least), &mut counts);
        });
        // A whole number under 2²³, plus 2²³, has that number as its last bits. That is quicker than a cast.
        const SHIFT: f32 = (1 << 23) as f32;
        counts.map(|count| (count + SHIFT).to_bits() - SHIFT.to_bits())
    }

    /// Draws what next happens to the molecules that are seen anew at a `sample`, and leaves its count in their place.
    fn follow(&mut self, tracks: &Tracks, sample: usize, rng: &mut Pcg64Mcg) {
        let seen =
            Group { origin: sample, law: NEXT, molecules: self.sightings.due[sample].into() };
        match tracks.habit {
            Habit::Returns => {
                let molecules = binomial(seen.molecules, tracks.laws[NEXT].total(), rng);
                self.sightings.add(Group { molecules, ..seen }, &tracks.laws, rng);
            }
            Habit::Passes => {
                self.departures.add(seen, &tracks.laws, rng);
                self.present = (self.present + seen.molecules)
                    .saturating_sub(self.departures.due[sample].into());
                self.sightings.due[sample] = self.present.try_into().unwrap_or(u32::MAX);
            }
        }
    }
}
