//! Counts for small means, by summing the law from zero.

use fearless_simd::{f32x16, i32x16, prelude::*, u32x16};
use mc_simd::{Fused, exp_negative};

use super::{CELL, Guess};

/// Above this mean the sum would take too many steps.
const LARGEST_MEAN: f32 = 64.0;
/// More steps than that mean needs outside the last cells.
const STEPS: usize = 128;
/// A bound on the error in the distribution function.
const ROUNDING: f32 = CELL;
/// For each four steps from k: k!/(k + i)! for i from 0 to 4.
const FACTORS: [[f32; 5]; STEPS / 4] = {
    let mut factors = [[1.0; 5]; STEPS / 4];
    let (mut step, mut factor) = (0, 1.0);
    while step < STEPS {
        factor = if step % 4 == 0 { 1.0 } else { factor } / (step + 1) as f64;
        factors[step / 4][step % 4 + 1] = factor as f32;
        step += 1;
    }
    factors
};

#[inline(always)]
pub(super) fn invert<S: Simd>(simd: S, mean: f32x16<S>, prefix: f32x16<S>) -> Guess<S> {
    let zero = f32x16::splat(simd, 0.0);
    let highest = prefix.fused(CELL, CELL + ROUNDING);
    let refused = mean.simd_gt(LARGEST_MEAN) | highest.simd_gt(1.0 - 2.0 * ROUNDING);
    let mean = mean.min(LARGEST_MEAN);
    let mut probability = exp_negative(mean);
    // The largest possible uniform less the distribution function.
    let mut excess = refused.select(zero, highest);
    // As unsigned integers, negative floats are larger than all positive ones.
    let mut least_excess: u32x16<S> = excess.bitcast();
    let mut counts = i32x16::splat(simd, 0);
    for factors in &FACTORS {
        for &factor in &factors[..4] {
            excess = probability.fused(-factor, excess);
            probability *= mean;
            least_excess = least_excess.min(excess.bitcast::<u32x16<S>>());
            counts += (excess.bitcast::<i32x16<S>>() >> 31) + 1;
        }
        probability *= factors[4];
        if !excess.simd_ge(zero).any_true() {
            break;
        }
    }
    Guess {
        counts: counts.to_float(),
        unsure: least_excess.bitcast::<f32x16<S>>().simd_le(CELL + 2.0 * ROUNDING),
    }
}
