//! Poisson counts (eq. 2) by exact inversion of a 52-bit uniform number.
//!
//! The vector kernel sees only the first 16 bits, in single precision. It answers where neither
//! the other bits nor rounding could change the count. About one draw in a thousand, among them
//! every draw in the tails, gets the other 36 bits and is inverted in double precision.

use std::f64::consts::{SQRT_2, TAU};

use fearless_simd::{f32x16, i32x16, prelude::*, u32x16};
use mc_simd::{LANES, TILE, exp_negative};
use rand::Rng;
use statrs::function::erf::erfc_inv;

const PREFIX_BITS: u32 = 16;
const SUFFIX_BITS: u32 = 36;
const CELL: f32 = 1.0 / (1 << PREFIX_BITS) as f32;
/// Above this mean the kernel would take too many steps.
const LARGEST_KERNEL_MEAN: f32 = 64.0;
/// More steps than that mean needs outside the last cells.
const STEPS: usize = 128;
/// A bound on the kernel's error in the distribution function.
const ROUNDING: f32 = CELL;
const UNSURE: f32 = -1.0;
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

/// A tile of each molecule.
pub(crate) const BATCH: usize = 2 * TILE;

/// Replaces each mean with a count.
#[inline(always)]
pub(crate) fn draw<S: Simd>(simd: S, rng: &mut impl Rng, values: &mut [f32; BATCH]) {
    let mut words = [0u32; BATCH / 2];
    for two in words.as_chunks_mut::<2>().0 {
        let word = rng.next_u64();
        *two = [word as u32, (word >> 32) as u32];
    }
    let mut prefixes = [0u32; BATCH];
    for (words, prefixes) in words.chunks_exact(LANES).zip(prefixes.chunks_exact_mut(2 * LANES)) {
        let words = u32x16::from_slice(simd, words);
        (words & 0xffff).store_slice(&mut prefixes[..LANES]);
        (words >> PREFIX_BITS).store_slice(&mut prefixes[LANES..]);
    }
    let means = *values;
    if invert_prefixes(simd, values, &prefixes) {
        refine(rng, values, &means, &prefixes);
    }
}

#[cold]
fn refine(
    rng: &mut impl Rng,
    counts: &mut [f32; BATCH],
    means: &[f32; BATCH],
    prefixes: &[u32; BATCH],
) {
    for ((count, &mean), &prefix) in
        counts.iter_mut().zip(means).zip(prefixes).filter(|entry| *entry.0.0 == UNSURE)
    {
        let bits = u64::from(prefix) << SUFFIX_BITS | rng.next_u64() >> (64 - SUFFIX_BITS);
        *count = quantile(
            mean.into(),
            (bits as f64 + 0.5) / (1u64 << (PREFIX_BITS + SUFFIX_BITS)) as f64,
        ) as f32;
    }
}

/// Replaces each mean with its count, or with [`UNSURE`]. Returns whether any is unsure.
#[inline(always)]
fn invert_prefixes<S: Simd>(simd: S, values: &mut [f32; BATCH], prefixes: &[u32; BATCH]) -> bool {
    let zero = f32x16::splat(simd, 0.0);
    // The exponentials have a pass of their own, so that their long chains overlap.
    let mut starts = [[zero; 3]; BATCH / LANES];
    for ((start, values), prefixes) in
        starts.iter_mut().zip(values.chunks_exact(LANES)).zip(prefixes.chunks_exact(LANES))
    {
        let mean = f32x16::from_slice(simd, values);
        let prefixes: i32x16<S> = u32x16::from_slice(simd, prefixes).bitcast();
        let highest = prefixes.to_float::<f32x16<S>>().mul_add_precise(CELL, CELL + ROUNDING);
        let refused = mean.simd_gt(LARGEST_KERNEL_MEAN) | highest.simd_gt(1.0 - 2.0 * ROUNDING);
        let mean = mean.min(LARGEST_KERNEL_MEAN);
        *start = [mean, exp_negative(mean), refused.select(zero, highest)];
    }

    let mut lowest = zero;
    // `excess` is the largest possible uniform less the distribution function.
    for ([mean, mut probability, mut excess], values) in
        starts.into_iter().zip(values.chunks_exact_mut(LANES))
    {
        let mut counts = i32x16::splat(simd, 0);
        // As unsigned integers, negative floats are larger than all positive ones.
        let mut least_excess: u32x16<S> = excess.bitcast();
        for factors in &FACTORS {
            for &factor in &factors[..4] {
                excess = probability.mul_add_precise(-factor, excess);
                probability *= mean;
                least_excess = least_excess.min(excess.bitcast::<u32x16<S>>());
                counts += (excess.bitcast::<i32x16<S>>() >> 31) + 1;
            }
            probability *= factors[4];
            if !excess.simd_ge(zero).any_true() {
                break;
            }
        }
        let close = least_excess.bitcast::<f32x16<S>>().simd_le(CELL + 2.0 * ROUNDING);
        let counts = close.select(f32x16::splat(simd, UNSURE), counts.to_float());
        counts.store_slice(values);
        lowest = lowest.min(counts);
    }
    lowest.simd_lt(zero).any_true()
}

/// The least count whose distribution function reaches `uniform`, which is between 0 and 1.
#[inline(never)]
fn quantile(mean: f64, uniform: f64) -> f64 {
    if mean <= 0.0 {
        return 0.0;
    }
    // The expansion of the quantile about the normal one, and its error (Giles, 2016).
    let normal = -SQRT_2 * erfc_inv(2.0 * uniform);
    let (root, square) = (mean.sqrt(), normal * normal);
    let estimate =
        mean + root * normal + (2.0 + square) / 6.0 - normal * (2.0 + square) / (72.0 * root);
    let error = 2.0 * (1.0 / 40.0 + square / 80.0 + square * square / 160.0) / mean + 1e-6;
    if mean > 30.0 && square < 9.0 && (estimate - error).floor() == (estimate + error).floor() {
        return estimate.floor();
    }
    search(mean, uniform, if mean > 10.0 { estimate.floor().max(0.0) } else { mean.floor() })
}

/// Walks from `count` to the quantile. It sums the nearer tail, so tails keep their precision.
fn search(mean: f64, uniform: f64, mut count: f64) -> f64 {
    let mut mass = probability(mean, count);
    let upper = uniform > 0.5;
    let (mut term, mut index, mut tail) = (mass, count, if upper { 0.0 } else { mass });
    while term > tail * 1e-17 && (upper || index > 0.0) {
        term *= if upper { mean / (index + 1.0) } else { index / mean };
        index += if upper { 1.0 } else { -1.0 };
        tail += term;
    }
    // The distribution function at `count`, less the uniform.
    let mut surplus = if upper { (1.0 - uniform) - tail } else { tail - uniform };
    while surplus < 0.0 && mass > 0.0 {
        count += 1.0;
        mass *= mean / count;
        surplus += mass;
    }
    while count > 0.0 && surplus >= mass {
        surplus -= mass;
        mass *= count / mean;
        count -= 1.0;
    }
    count
}

fn probability(mean: f64, count: f64) -> f64 {
    if count < 32.0 {
        return (1..=count as u32)
            .fold((-mean).exp(), |mass, index| mass * mean / f64::from(index));
    }
    // Stirling's series, arranged so that large means do not cancel.
    let inverse = 1.0 / (count * count);
    let correction = (1.0 / 12.0 - (1.0 / 360.0 - inverse / 1260.0) * inverse) / count;
    let deviance = count * ((count - mean) / mean).ln_1p() - (count - mean);
    (-deviance - correction).exp() / (TAU * count).sqrt()
}

#[cfg(test)]
mod tests {
    use mc_simd::dispatch;
    use rand::SeedableRng;
    use rand_pcg::Pcg64Mcg;
    use statrs::distribution::{ChiSquared, ContinuousCDF, Discrete, DiscreteCDF, Poisson};

    use super::*;

    #[test]
    fn inversion_matches_statrs_far_into_both_tails() {
        let tails = (0..140).map(|step| 0.5 * 0.85f64.powi(step));
        for mean in (0..=72).map(|step| 1e6 * 10f64.powf(-f64::from(step) / 6.0)) {
            let law = Poisson::new(mean).unwrap();
            for tail in tails.clone() {
                // statrs itself is good to about this at the largest means.
                let (below, above) = (tail * (1.0 - 1e-6), tail * (1.0 + 1e-6));
                let low = quantile(mean, tail) as u64;
                assert!(
                    law.cdf(low) >= below && (low == 0 || law.cdf(low - 1) < above),
                    "{mean} {tail}"
                );
                let high = quantile(mean, 1.0 - tail) as u64;
                assert!(
                    law.sf(high) <= above && (high == 0 || law.sf(high - 1) > below),
                    "{mean} {tail}"
                );
            }
        }
        assert!(tails.clone().any(|tail| tail < 1e-10));
        assert_eq!(quantile(0.0, 1.0 - 1e-15), 0.0);
    }

    #[test]
    fn the_kernel_is_sure_only_where_it_is_right() {
        let means = [
            0.0, 1e-9, 1e-3, 0.3, 1.0, 2.7, 5.0, 5.61, 9.9, 15.3, 22.0, 39.0, 55.5, 64.0, 64.1, 1e6,
        ];
        let mut unsure_at_five = 0;
        for first in (0..1 << PREFIX_BITS).step_by(BATCH / LANES) {
            let prefixes: [u32; BATCH] =
                std::array::from_fn(|at| (first + at / LANES).min(0xffff) as u32);
            let at = |level| {
                let mut counts: [f32; BATCH] = std::array::from_fn(|at| means[at % LANES]);
                assert!(dispatch!(level, simd => invert_prefixes(simd, &mut counts, &prefixes)));
                counts
            };
            let counts = at(mc_simd::level());
            for (at, &count) in counts.iter().enumerate().filter(|entry| *entry.1 != UNSURE) {
                for edge in [1e-11, 1.0 - 1e-11] {
                    let uniform = (f64::from(prefixes[at]) + edge) * f64::from(CELL);
                    assert_eq!(
                        f64::from(count),
                        quantile(means[at % LANES].into(), uniform),
                        "{at} {first}"
                    );
                }
            }
            unsure_at_five +=
                counts.iter().skip(6).step_by(LANES).filter(|&&count| count == UNSURE).count();
            for (name, level) in mc_simd::levels() {
                assert_eq!(at(level), counts, "{name}");
            }
        }
        assert!(unsure_at_five < 100);
    }

    #[test]
    fn draws_fit_the_law() {
        for mean in [0.2f32, 5.5, 39.0, 300.0] {
            let (mut counts, mut rng) = (vec![mean; BATCH * 5000], Pcg64Mcg::seed_from_u64(1));
            for batch in counts.as_chunks_mut().0 {
                dispatch!(mc_simd::level(), simd => draw(simd, &mut rng, batch));
            }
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
