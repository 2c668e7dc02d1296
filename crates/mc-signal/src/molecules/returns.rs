//! The returns that follow a tile's sightings, for small counts. `Swarm::follow` is the plain twin.
//!
//! A loop over each sample's few molecules would mostly be mispredicted. So the sightings are listed, those that lead to
//! a return are found by skipping along the list, and the returns within the tile make the next list.

use fearless_simd::{f32x16, i32x16, prelude::*};
use mc_simd::{LANES, TILE, dispatch, ln_ratio};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use super::NEXT;
use super::calendar::{Calendar, Group};
use super::lags::Lags;

/// The largest count that is worth listing.
pub(super) const MOST_SEEN: u32 = 1024;
/// The list is written this many entries at a time.
const STRIDE: usize = 32;
/// The skips that are drawn at a time, and a length at which their sum still fits 32 bits.
const SKIPS: usize = 128;
const LONGEST_SKIP: f32 = 1e7;

#[derive(Clone, Debug, Default)]
pub(super) struct Returns {
    /// The place in the tile of each sighting.
    places: Vec<u8>,
    /// Those that lead to a return, and after how long.
    picked: Vec<u8>,
    lags: Vec<u32>,
    /// Where the next of those are among all sightings, of which so many have been `passed`.
    positions: Vec<u32>,
    used: usize,
    passed: u32,
}

impl Returns {
    /// Adds to the `sightings` all that follow from those of the tile at `first`.
    #[inline(never)]
    pub fn add(&mut self, sightings: &mut Calendar, first: usize, law: &Lags, rng: &mut Pcg64Mcg) {
        if law.total() < f64::from(LONGEST_SKIP).recip() {
            return;
        }
        let (mut listed, horizon) =
            (self.list(&sightings.due[first..first + TILE]), sightings.horizon());
        while listed > 0 {
            self.pick(listed, law.total(), rng);
            self.lags.resize(self.picked.len(), 0);
            law.draw(&mut self.lags, horizon - first, rng);
            listed = 0;
            for (&place, &lag) in self.picked.iter().zip(&self.lags) {
                let later = usize::from(place) + lag as usize;
                self.places[listed] = later as u8;
                listed += usize::from(later < TILE);
            }
            for (&place, &lag) in self.picked.iter().zip(&self.lags) {
                let origin = first + usize::from(place);
                match sightings.due[..horizon].get_mut(origin + lag as usize) {
                    Some(due) => *due = due.saturating_add(1),
                    None => sightings.postpone(Group { origin, law: NEXT, molecules: 1 }),
                }
            }
        }
    }

    fn pick(&mut self, listed: usize, chance: f64, rng: &mut Pcg64Mcg) {
        self.picked.clear();
        loop {
            let (positions, places, passed) =
                (&self.positions[self.used..], &self.places[..listed], self.passed);
            let count = positions.partition_point(|&position| position < passed + listed as u32);
            self.picked.extend(
                positions[..count].iter().map(|position| places[(position - passed) as usize]),
            );
            self.used += count;
            if count < positions.len() {
                return self.passed += listed as u32;
            }
            self.skip_on(chance, rng);
        }
    }

    /// Draws the next positions. The sightings between two are the whole part of an exponential number.
    fn skip_on(&mut self, chance: f64, rng: &mut Pcg64Mcg) {
        let mean = (-(-chance.min(1.0)).ln_1p().recip()) as f32;
        let mut words = [[[0; 4]; LANES]; SKIPS / LANES];
        for pair in words.as_flattened_mut().as_flattened_mut().as_chunks_mut().0 {
            *pair = rng.next_u64().to_le_bytes();
        }
        let mut skips = [[0; LANES]; SKIPS / LANES];
        dispatch!(mc_simd::level(), simd => {
            for (words, skips) in words.iter().zip(&mut skips) {
                let uniforms = f32x16::from_slice(simd, &words.map(|word| (u32::from_le_bytes(word) >> 1) as i32 as f32)) + 0.5;
                let whole = f32x16::splat(simd, (1u32 << 31) as f32);
                let lengths = (ln_ratio(uniforms, whole - uniforms) * mean).min(LONGEST_SKIP);
                *skips = lengths.to_int::<i32x16<_>>().to_array();
            }
        });
        let mut next = self.positions.last().map_or(0, |last| last + 1 - self.passed);
        self.positions.clear();
        self.positions.extend(skips.as_flattened().iter().map(|&skip| {
            next += skip as u32 + 1;
            next - 1
        }));
        (self.used, self.passed) = (0, 0);
    }

    /// Returns the length of the list.
    fn list(&mut self, counts: &[u32]) -> usize {
        let total = counts.iter().sum::<u32>() as usize;
        self.places.resize(self.places.len().max(total + STRIDE), 0);
        let mut end = 0;
        for (place, &count) in (0..).zip(counts) {
            let from = end;
            end += count as usize;
            self.places[from..from + STRIDE].fill(place);
            if end > from + STRIDE {
                self.places[from..end].fill(place);
            }
        }
        total
    }
}
