//! Poisson counts (eq. 2) by exact inversion of a 52-bit uniform number.
//!
//! A vector kernel sees only the first 16 bits, in single precision. It answers where neither the
//! other bits nor its own error could change the count. A few draws in a thousand, among them
//! every draw in the tails, get the other 36 bits and are inverted in double precision.

mod binomial;
mod exact;
mod expansion;
mod given;
mod stepping;
mod stretch;

use fearless_simd::{f32x16, mask32x16, prelude::*};
use mc_simd::{LANES, TILE};
use rand::Rng;

pub(crate) use self::exact::at_normal;
pub(crate) use self::given::at_normals;
pub use self::stretch::Stretch;

const PREFIX_BITS: u32 = 16;
const SUFFIX_BITS: u32 = 36;
/// The range of uniforms that share a prefix.
const CELL: f32 = 1.0 / (1 << PREFIX_BITS) as f32;

/// The tiles drawn at once.
pub(crate) const TILES: usize = 2;
const VECTORS: usize = TILE / LANES;

/// A kernel's counts, and the lanes in which they may be wrong.
struct Guess<S: Simd> {
    counts: f32x16<S>,
    unsure: mask32x16<S>,
}

/// What is known of a few tiles' uniforms before their means are.
pub(crate) struct Uniforms<S: Simd> {
    prefixes: [[[u8; 2]; LANES]; TILES * VECTORS],
    normals: [[f32x16<S>; 2]; TILES * VECTORS],
}

impl<S: Simd> Uniforms<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self {
            prefixes: [[[0; 2]; LANES]; TILES * VECTORS],
            normals: [[f32x16::splat(simd, 0.0); 2]; TILES * VECTORS],
        }
    }

    /// Draws new prefixes. Not inlined, so that they reach the vectors through memory and not lane
    /// by lane.
    #[inline(never)]
    pub fn renew(&mut self, rng: &mut impl Rng) {
        for word in self.prefixes.as_flattened_mut().as_flattened_mut().as_chunks_mut().0 {
            *word = rng.next_u64().to_le_bytes();
        }
    }

    /// Must follow [`Self::renew`]. As a pass of its own, its long chains of arithmetic overlap.
    #[inline(always)]
    pub fn find_normals(&mut self, simd: S) {
        for (normals, prefixes) in self.normals.iter_mut().zip(&self.prefixes) {
            *normals = expansion::normal(simd, widen(simd, prefixes));
        }
    }

    /// Writes a count for each of `means`, none of which is below `least_mean`.
    #[inline(always)]
    pub fn draw(
        &self,
        simd: S,
        rng: &mut impl Rng,
        tile: usize,
        (means, least_mean): (&[f32; TILE], f64),
        counts: &mut [f32; TILE],
    ) {
        let unsure = self.guess(simd, tile, (means, least_mean), counts);
        if unsure != 0 {
            refine(rng, unsure, self.prefixes[tile * VECTORS..].as_flattened(), means, counts);
        }
    }

    /// Returns a bit for each count that may be wrong.
    #[inline(always)]
    fn guess(
        &self,
        simd: S,
        tile: usize,
        (means, least_mean): (&[f32; TILE], f64),
        counts: &mut [f32; TILE],
    ) -> u64 {
        let mut unsure = 0;
        for part in 0..VECTORS {
            let (lanes, vector) = (part * LANES..(part + 1) * LANES, tile * VECTORS + part);
            let mean = f32x16::from_slice(simd, &means[lanes.clone()]);
            let guess = if least_mean >= expansion::LEAST_MEAN {
                expansion::invert(simd, mean, self.normals[vector])
            } else {
                stepping::invert(simd, mean, widen(simd, &self.prefixes[vector]))
            };
            unsure |= guess.unsure.to_bitmask() << lanes.start;
            guess.counts.store_slice(&mut counts[lanes]);
        }
        unsure
    }
}

#[inline(always)]
fn widen<S: Simd>(simd: S, prefixes: &[[u8; 2]; LANES]) -> f32x16<S> {
    let mut wide = [0.0; LANES];
    for (wide, &prefix) in wide.iter_mut().zip(prefixes) {
        *wide = u16::from_le_bytes(prefix).into();
    }
    f32x16::from_slice(simd, &wide)
}

#[cold]
fn refine(
    rng: &mut impl Rng,
    mut unsure: u64,
    prefixes: &[[u8; 2]],
    means: &[f32; TILE],
    counts: &mut [f32; TILE],
) {
    while unsure != 0 {
        let at = unsure.trailing_zeros() as usize;
        unsure &= unsure - 1;
        let prefix = u64::from(u16::from_le_bytes(prefixes[at]));
        let bits = prefix << SUFFIX_BITS | rng.next_u64() >> (64 - SUFFIX_BITS);
        let uniform = (bits as f64 + 0.5) / (1u64 << (PREFIX_BITS + SUFFIX_BITS)) as f64;
        counts[at] = exact::quantile(means[at].into(), uniform) as f32;
    }
}

#[cfg(test)]
mod tests {
    use mc_simd::{Level, dispatch};
    use rand::SeedableRng;
    use rand_pcg::Pcg64Mcg;
    use statrs::distribution::{ChiSquared, ContinuousCDF, Discrete, DiscreteCDF, Poisson};

    use super::*;

    /// The count for every prefix, where the kernel is sure.
    fn sure_counts(level: Level, mean: f32, least_mean: f64) -> Vec<Option<f32>> {
        let mut all = Vec::new();
        for first in (0..1 << PREFIX_BITS).step_by(TILE) {
            let (means, mut counts) = ([mean; TILE], [0.0; TILE]);
            let unsure = dispatch!(level, simd => {
                let mut uniforms = Uniforms::new(simd);
                for (prefix, bytes) in (first..).zip(uniforms.prefixes.as_flattened_mut()) {
                    *bytes = (prefix as u16).to_le_bytes();
                }
                uniforms.find_normals(simd);
                uniforms.guess(simd, 0, (&means, least_mean), &mut counts)
            });
            all.extend((0..TILE).map(|at| (unsure >> at & 1 == 0).then_some(counts[at])));
        }
        all.truncate(1 << PREFIX_BITS);
        all
    }

    /// Checks each sure count against statrs, and returns the share that is unsure.
    fn check(mean: f32, least_mean: f64) -> f64 {
        let law = Poisson::new(f64::from(mean).max(1e-300)).unwrap();
        let counts = sure_counts(mc_simd::level(), mean, least_mean);
        let (mut known, mut uniforms) = (-1.0, 0.0..=0.0);
        for (prefix, count) in (0..).zip(&counts) {
            let Some(count) = *count else { continue };
            if count != known {
                assert!(count.is_sign_positive() && count.fract() == 0.0);
                let below = (count as u64).checked_sub(1).map_or(0.0, |less| law.cdf(less));
                (known, uniforms) = (count, below..=law.cdf(count as u64));
            }
            let cell = [prefix, prefix + 1].map(|edge| f64::from(edge) * f64::from(CELL));
            assert!(cell.iter().all(|edge| uniforms.contains(edge)), "{mean} {prefix}");
        }
        assert_eq!(counts.last(), Some(&None), "the upper tail must be refined");
        counts.iter().filter(|count| count.is_none()).count() as f64 / counts.len() as f64
    }

    #[test]
    fn the_kernels_are_sure_only_where_they_are_right() {
        let steps =
            |from: f32, factor: f32, count| (0..count).map(move |at| from * factor.powi(at));
        for mean in steps(1e-3, 1.1, 130).chain([0.0, 1e-9, 64.0, 1e6]) {
            check(mean, 0.0);
        }
        for mean in steps(3.0, 1.004, 900).chain(steps(100.0, 1.1, 120)).chain([1e15]) {
            check(mean, 3.0);
        }
        assert!(check(5.0, 0.0) < 0.002 && check(5.0, 5.0) < 0.005 && check(1e3, 5.0) < 0.02);
    }

    #[test]
    fn every_level_gives_the_same_counts() {
        for (mean, least_mean) in [(0.3, 0.0), (22.0, 0.0), (3.0, 3.0), (5.61, 5.0), (4e4, 5.0)] {
            let counts = sure_counts(mc_simd::level(), mean, least_mean);
            for (name, level) in mc_simd::levels() {
                assert!(sure_counts(level, mean, least_mean) == counts, "{name} {mean}");
            }
        }
    }

    #[test]
    fn draws_fit_the_law() {
        for mean in [0.2f32, 5.5, 39.0, 300.0] {
            let (mut counts, mut rng) = (vec![0.0; TILE * 10_000], Pcg64Mcg::seed_from_u64(1));
            dispatch!(mc_simd::level(), simd => {
                let mut uniforms = Uniforms::new(simd);
                for tiles in counts.as_chunks_mut().0.chunks_mut(TILES) {
                    uniforms.renew(&mut rng);
                    uniforms.find_normals(simd);
                    for (tile, counts) in tiles.iter_mut().enumerate() {
                        uniforms.draw(simd, &mut rng, tile, (&[mean; TILE], mean.into()), counts);
                    }
                }
            });
            let mut seen = [0.0; 500];
            counts.iter().for_each(|&count| seen[count as usize] += 1.0);
            let law = Poisson::new(mean.into()).unwrap();
            let cells =
                (0..).zip(seen).map(|(count, seen)| (seen, law.pmf(count) * counts.len() as f64));
            let terms: Vec<f64> = cells
                .filter(|cell| cell.1 > 10.0)
                .map(|(seen, due)| (seen - due).powi(2) / due)
                .collect();
            assert!(
                ChiSquared::new(terms.len() as f64).unwrap().sf(terms.iter().sum()) > 1e-4,
                "{mean}"
            );
        }
    }
}
