//! The molecules of one kind from one transmitter, as a block goes on.

use std::collections::VecDeque;
use std::sync::Arc;

use mc_simd::{TILE, dispatch};
use rand::RngExt;
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;

use super::calendar::{Calendar, Group};
use super::walkers::Walkers;
use super::{FIRST_SIGHTINGS, Habit, NEXT, REST_OF_STAY, Tracks};
use crate::draw::{binomial, poisson};
use crate::instant::Instant;
use crate::internal::ResponseInternals;
use crate::poisson::Uniforms;
use crate::{Response, Seconds};

/// From this many molecules in a sample on, their next events are drawn as a group.
const CROWD: u64 = 128;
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
    /// The sightings that lead to nothing before one that does.
    skip: u64,
    /// The mean of the exponential number whose whole part that is.
    mean_skip: f64,
    walkers: Walkers,
}

impl Swarm {
    /// None unless the `response` is one of molecules. Its noise is the bath.
    pub fn new(response: &Response) -> Option<Self> {
        let tracks = response.tracks.clone()?;
        Some(Self {
            mean_skip: (-(-tracks.laws[NEXT].total().min(1.0)).ln_1p()).recip().abs(),
            tracks,
            response: response.clone(),
            releases: VecDeque::new(),
            sightings: Calendar::default(),
            departures: Calendar::default(),
            present: 0,
            skip: 0,
            walkers: Walkers::default(),
        })
    }

    /// Adds a release of `size` times the usual one, after all others.
    pub fn add(&mut self, start: Seconds, size: f64) {
        let (start, molecules) = (self.response.instant(start), size * self.response.molecules());
        self.releases.push_back(Release { start, molecules });
    }

    /// The counts of the tile at `first`. The tiles are asked for in turn.
    pub fn count(&mut self, first: usize, rng: &mut Pcg64Mcg) -> [f32; TILE] {
        let tracks = Arc::clone(&self.tracks);
        self.sightings.cover(first + TILE, &tracks.laws, rng);
        if tracks.habit == Habit::Passes {
            self.departures.cover(first + TILE, &tracks.laws, rng);
        }
        if first == 0 {
            self.begin(&tracks, rng);
        }
        while let Some(&release) = self.releases.front()
            && release.start.sample < (first + TILE) as i64
        {
            self.releases.pop_front();
            self.release(&tracks, release, rng);
        }
        let mut counts = self.newcomers(first, rng);
        for (sample, count) in (first..).zip(&mut counts) {
            let seen = u64::from(*count as u32) + u64::from(self.sightings.due[sample]);
            self.follow(&tracks, sample, seen, rng);
            self.present = match tracks.habit {
                Habit::Returns => seen,
                Habit::Passes => (self.present + seen).saturating_sub(self.departures.due[sample].into()),
            };
            *count = self.present as i64 as f32;
        }
        if let Some(walk) = &tracks.walk {
            self.walkers.count(walk, first, self.response.sample_interval().0, &mut counts, rng);
        }
        counts
    }

    fn begin(&mut self, tracks: &Tracks, rng: &mut Pcg64Mcg) {
        self.skip = self.draw_skip(rng);
        if tracks.habit == Habit::Passes {
            self.present = poisson(self.response.noise(), rng) as u64;
            self.departures.add(Group { origin: 0, law: REST_OF_STAY, molecules: self.present }, &tracks.laws, rng);
        }
    }

    #[inline]
    fn draw_skip(&self, rng: &mut Pcg64Mcg) -> u64 {
        (self.mean_skip * rng.sample::<f64, _>(Exp1)) as i64 as u64
    }

    fn release(&mut self, tracks: &Tracks, Release { start, molecules }: Release, rng: &mut Pcg64Mcg) {
        // A fraction of a molecule is a chance of one more.
        let whole = (molecules + rng.random::<f64>()) as u64;
        if let Some(walk) = &tracks.walk {
            let (time, Seconds(step)) = (start.sample as f64 - f64::from(start.phase), self.response.sample_interval());
            return self.walkers.release(walk, time, step, whole, rng);
        }
        // Sharing the molecules between two phases interpolates their laws.
        let phases = tracks.laws.len() - FIRST_SIGHTINGS - 1;
        let place = f64::from(start.phase) * phases as f64;
        let row = (place as usize).min(phases - 1);
        let weight = place - row as f64;
        let later = if molecules < COUNTLESS { binomial(whole, weight, rng) } else { 0 };
        for (law, share, whole) in [(row, 1.0 - weight, whole - later), (row + 1, weight, later)] {
            let (law, chance) = (FIRST_SIGHTINGS + law, tracks.laws[FIRST_SIGHTINGS + law].total());
            let molecules = if molecules < COUNTLESS {
                binomial(whole, chance, rng)
            } else {
                poisson(molecules * share * chance, rng) as u64
            };
            self.sightings.add(Group { origin: start.sample as usize, law, molecules }, &tracks.laws, rng);
        }
    }

    /// The molecules of the bath that the block has not seen before. They keep its mean count steady.
    fn newcomers(&self, first: usize, rng: &mut Pcg64Mcg) -> [f32; TILE] {
        let (laws, noise) = (&self.tracks.laws, self.response.noise());
        let mean = |sample: usize| match self.tracks.habit {
            Habit::Returns => noise * (1.0 - laws[NEXT].total() + laws[NEXT].left(sample + 1)).max(0.0),
            // Those at sample zero are in mid-stay. The rest of a stay is one sample with the chance 1 / its mean length.
            Habit::Passes if sample == 0 => 0.0,
            Habit::Passes => noise * (laws[REST_OF_STAY].left(1) - laws[REST_OF_STAY].left(2)),
        };
        let (means, mut counts) = (std::array::from_fn(|at| mean(first + at) as f32), [0.0; TILE]);
        let least = means[0].min(means[TILE - 1]).into();
        dispatch!(mc_simd::level(), simd => {
            let mut uniforms = Uniforms::new(simd);
            uniforms.renew(rng);
            uniforms.find_normals(simd);
            uniforms.draw(simd, rng, 0, (&means, least), &mut counts);
        });
        counts
    }

    /// Draws what next happens to the molecules that were `seen` at a `sample`.
    #[inline]
    fn follow(&mut self, tracks: &Tracks, sample: usize, seen: u64, rng: &mut Pcg64Mcg) {
        if seen >= CROWD {
            let molecules = binomial(seen, tracks.laws[NEXT].total(), rng);
            return self.next_events().add(Group { origin: sample, law: NEXT, molecules }, &tracks.laws, rng);
        }
        while self.skip < seen {
            self.next_events().add_one(sample, NEXT, &tracks.laws, rng);
            self.skip += 1 + self.draw_skip(rng);
        }
        self.skip -= seen;
    }

    #[inline]
    fn next_events(&mut self) -> &mut Calendar {
        if self.tracks.habit == Habit::Passes { &mut self.departures } else { &mut self.sightings }
    }
}
