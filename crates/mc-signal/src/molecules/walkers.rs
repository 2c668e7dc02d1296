//! Released molecules that are followed step by step.

use std::collections::BTreeMap;

use mc_channel::internal::{Place, Walk, Whereabouts};
use mc_simd::TILE;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use rand_pcg::Pcg64Mcg;

/// Times are in samples.
#[derive(Clone, Copy, Debug)]
struct Walker {
    place: Place,
    /// When it is there.
    time: f64,
    /// The next sample at which it could be counted.
    next: usize,
    degrades: f64,
}

/// By the tile of their next sample.
#[derive(Clone, Debug, Default)]
pub(super) struct Walkers(BTreeMap<usize, Vec<Walker>>);

impl Walkers {
    /// Releases `molecules` from a `start` on, where a sample is `step` seconds.
    pub fn release(
        &mut self,
        walk: &Walk,
        start: f64,
        step: f64,
        molecules: u64,
        rng: &mut Pcg64Mcg,
    ) {
        for _ in 0..molecules {
            let time = start + rng.random::<f64>() * walk.release_duration / step;
            let degrades = time + rng.sample::<f64, _>(Exp1) / (walk.degradation_rate * step);
            let place = walk.motion.start(&mut || rng.sample(StandardNormal));
            self.keep(Walker { place, time, next: (time as usize).saturating_add(1), degrades });
        }
    }

    fn keep(&mut self, walker: Walker) {
        if (walker.next as f64) < walker.degrades {
            self.0.entry(walker.next / TILE).or_default().push(walker);
        }
    }

    /// Adds those that are counted to the tile at `first`.
    pub fn count(
        &mut self,
        walk: &Walk,
        first: usize,
        step: f64,
        counts: &mut [f32; TILE],
        rng: &mut Pcg64Mcg,
    ) {
        for mut walker in self.0.remove(&(first / TILE)).unwrap_or_default() {
            while walker.next < first + TILE && (walker.next as f64) < walker.degrades {
                let seconds = (walker.next as f64 - walker.time) * step;
                walker.place =
                    walk.motion.advance(walker.place, seconds, &mut || rng.sample(StandardNormal));
                walker.time = walker.next as f64;
                match walk.motion.whereabouts(walker.place) {
                    Whereabouts::Counted => counts[walker.next - first] += 1.0,
                    Whereabouts::Away(seconds) => walker.next += (seconds / step) as u32 as usize,
                    Whereabouts::Gone => walker.degrades = 0.0,
                }
                walker.next += 1;
            }
            self.keep(walker);
        }
    }
}
