//! Poisson counts at given normal numbers, by the same kernels as the random ones.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_2_PI};

use fearless_simd::{f32x16, prelude::*};
use mc_simd::{Fused, LANES, TILE, exp_negative, ln_ratio, load};

use super::{CELL, Guess, exact, expansion, stepping};

/// The kernels are never sure this far out, and need not be given more.
const FARTHEST: f32 = 6.0;
/// Above this, a count that they leave in doubt gets a second try.
const HIGH: f32 = 2.5;

/// Writes the quantile of each of `means`, none of which is below `least_mean`, at the probability
/// of its normal number.
#[inline(always)]
pub(crate) fn at_normals<S: Simd>(
    simd: S,
    (means, least_mean): (&[f32; TILE], f64),
    normals: &[f32; TILE],
    counts: &mut [f32; TILE],
) {
    let mut unsure = 0;
    for first in (0..TILE).step_by(LANES) {
        let mean = load(simd, &means[first..]);
        let normal = load(simd, &normals[first..]);
        let w = normal.max(-FARTHEST).min(FARTHEST);
        let guess = if least_mean >= expansion::LEAST_MEAN {
            // By Pólya's inequality this is never above 4 u (1 − u).
            expansion::invert(simd, mean, [w, exp_negative(w * w * FRAC_2_PI)])
        } else {
            stepping::invert(simd, mean, distribution(simd, w).fused(1.0 / CELL, -0.5))
        };
        // Φ(w) < exp(−w² / 2), so the count is 0 if that is at most exp(−mean).
        let is_zero = (w * w.abs()).simd_le(mean * -2.0);
        let mut found = Guess {
            counts: is_zero.select(f32x16::splat(simd, 0.0), guess.counts),
            unsure: (guess.unsure | w.abs().simd_ge(FARTHEST)) & !is_zero,
        };
        let is_high = found.unsure & w.simd_gt(HIGH);
        if is_high.any_true() {
            let high = upper_tail(simd, mean, normal);
            let is_settled = is_high & !high.unsure;
            found = Guess {
                counts: is_settled.select(high.counts, found.counts),
                unsure: found.unsure & !is_settled,
            };
        }
        unsure |= found.unsure.to_bitmask() << first;
        found.counts.store_slice(&mut counts[first..][..LANES]);
    }
    while unsure != 0 {
        let at = unsure.trailing_zeros() as usize;
        unsure &= unsure - 1;
        counts[at] = exact::at_normal(means[at].into(), normals[at].into()) as f32;
    }
}

/// The quantile far above the mean m, by Temme's expansion as Giles (2016) gives it. With t = w / √m,
///
/// ```text
/// r ln r − (r − 1) = t² / 2,    x = m r + ln(t √r / (r − 1)) / ln r − 0.0218 / (x + 0.065 m)
/// ```
#[inline(always)]
fn upper_tail<S: Simd>(simd: S, mean: f32x16<S>, w: f32x16<S>) -> Guess<S> {
    /// Nearer to the mean, too much cancels.
    const LEAST_T: f32 = 0.3;
    const MOST_T: f32 = 12.0;
    const LEAST_COUNT: f32 = 10.0;
    let one = f32x16::splat(simd, 1.0);
    let stated = w / mean.max(expansion::LEAST_MEAN as f32).sqrt();
    let t = stated.max(LEAST_T).min(MOST_T);
    let half_square = t * t * 0.5;
    let mut excess = t + half_square / t.fused(1.5, 9.0).sqrt();
    for _ in 0..2 {
        // Newton's step for r − 1.
        excess = (half_square + excess) / ln_ratio(one, excess) - one;
    }
    let shift = ln_ratio(excess, (excess + one).sqrt().fused(t, -excess)) / ln_ratio(one, excess);
    let x = mean.fused(excess, mean) + shift;
    let x = x - one * 0.0218 / mean.fused(0.065, x);
    let (counts, error) = (x.floor(), x.fused(4e-6, one * 0.02 / x));
    let is_sure = (x - counts).min(counts + one - x).simd_gt(error)
        & t.simd_eq(stated)
        & x.simd_gt(LEAST_COUNT)
        & mean.simd_ge(expansion::LEAST_MEAN as f32);
    Guess { counts, unsure: !is_sure }
}

/// The normal distribution function, to a thirtieth of a [`CELL`] (Abramowitz and Stegun, 7.1.26).
#[inline(always)]
fn distribution<S: Simd>(simd: S, w: f32x16<S>) -> f32x16<S> {
    const SCALE: f32 = 0.327_591_1 * FRAC_1_SQRT_2;
    const SERIES: [f32; 5] = [1.061_405_4, -1.453_152, 1.421_413_8, -0.284_496_72, 0.254_829_6];
    let one = f32x16::splat(simd, 1.0);
    let t = one / w.abs().fused(SCALE, 1.0);
    let tail = expansion::polynomial(simd, SERIES, t) * t * exp_negative(w * w * 0.5) * 0.5;
    w.simd_lt(0.0).select(tail, one - tail)
}

#[cfg(test)]
mod tests {
    use mc_simd::dispatch;

    use super::*;

    #[test]
    fn the_kernels_give_the_exact_quantile() {
        let means = (0..240).map(|step| 0.01 * 1.06f32.powi(step)).chain([0.0, 3.0]);
        for (mean, least_mean) in means.flat_map(|mean| [(mean, 0.0), (mean, mean.into())]) {
            for offset in 0..40 {
                let normals = std::array::from_fn(|at| (40 * at + offset) as f32 / 60.0 - 10.0);
                let mut counts = [0.0; TILE];
                dispatch!(mc_simd::level(), simd => {
                    at_normals(simd, (&[mean; TILE], least_mean), &normals, &mut counts);
                });
                let exact = normals.map(|w| exact::at_normal(mean.into(), w.into()) as f32);
                assert_eq!(counts, exact, "{mean}");
            }
        }
    }
}
