//! The Poisson quantile in double precision.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::{erfc, erfc_inv};

/// The least count whose distribution function reaches `uniform`, which is between 0 and 1.
pub(super) fn quantile(mean: f64, uniform: f64) -> f64 {
    if mean <= 0.0 {
        return 0.0;
    }
    // Summing from zero is quickest, but would round the upper tail away.
    if mean <= 30.0 && uniform < 0.9999 {
        let (mut count, mut mass) = (0.0, (-mean).exp());
        let mut left = uniform - mass;
        while left > 0.0 {
            count += 1.0;
            mass *= mean / count;
            left -= mass;
        }
        return count;
    }
    let (estimate, is_sure) = expansion(mean, -SQRT_2 * erfc_inv(2.0 * uniform));
    if is_sure {
        return estimate;
    }
    search(mean, uniform, if mean > 10.0 { estimate.max(0.0) } else { mean.floor() })
}

/// The quantile by its expansion about the `normal` one, and whether the error of that (Giles, 2016)
/// leaves it in no doubt.
fn expansion(mean: f64, normal: f64) -> (f64, bool) {
    let (root, square) = (mean.sqrt(), normal * normal);
    let estimate =
        mean + root * normal + (2.0 + square) / 6.0 - normal * (2.0 + square) / (72.0 * root);
    let error = 2.0 * (1.0 / 40.0 + square / 80.0 + square * square / 160.0) / mean + 1e-6;
    // It is a series in normal / √mean.
    let converges = mean > 30.0 && square < (mean / 100.0).max(9.0);
    (estimate.floor(), converges && (estimate - error).floor() == (estimate + error).floor())
}

/// The quantile at the probability of a `normal` number, however far out that is.
pub(crate) fn at_normal(mean: f64, normal: f64) -> f64 {
    /// A smaller tail would underflow.
    const FARTHEST: f64 = 30.0;
    /// The normal number itself has only single precision.
    const PRECISION: f64 = 1e-9;
    let normal = normal.clamp(-FARTHEST, FARTHEST);
    let (estimate, is_sure) = expansion(mean, normal);
    if mean <= 0.0 || is_sure {
        return if is_sure { estimate } else { 0.0 };
    }
    // Each tail is summed from outside, so that nothing cancels.
    let (tail, linear) = (erfc(normal.abs() / SQRT_2) / 2.0, mean + normal * mean.sqrt());
    if normal < 0.0 {
        let mut count = (linear - 1.0).floor().max(0.0);
        let mut mass = probability(mean, count);
        let mut below = mass + beyond(mean, count, mass, false, PRECISION);
        while below < tail {
            count += 1.0;
            mass = if mass > 0.0 { mass * (mean / count) } else { probability(mean, count) };
            below += mass;
        }
        return count;
    }
    let mut count = (linear + normal * normal / 6.0 + 1.0).ceil();
    let mut mass = probability(mean, count);
    let mut above = beyond(mean, count, mass, true, PRECISION);
    while count > 0.0 && above + mass <= tail {
        above += mass;
        mass =
            if mass.is_normal() { mass * (count / mean) } else { probability(mean, count - 1.0) };
        count -= 1.0;
    }
    count
}

/// The probability of all counts above or below `count`, which has this `mass`.
fn beyond(mean: f64, count: f64, mass: f64, upper: bool, precision: f64) -> f64 {
    let (mut term, mut index, mut tail) = (mass, count, 0.0);
    while term > tail * precision && (upper || index > 0.0) {
        term *= if upper { mean / (index + 1.0) } else { index / mean };
        index += if upper { 1.0 } else { -1.0 };
        tail += term;
    }
    tail
}

/// Walks from `count` to the quantile. It sums the nearer tail, so tails keep their precision.
fn search(mean: f64, uniform: f64, mut count: f64) -> f64 {
    let mut mass = probability(mean, count);
    let upper = uniform > 0.5;
    let tail = beyond(mean, count, mass, upper, 1e-17) + if upper { 0.0 } else { mass };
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

pub(super) fn probability(mean: f64, count: f64) -> f64 {
    if count < 32.0 {
        return (1..=count as u32)
            .fold((-mean).exp(), |mass, index| mass * (mean / f64::from(index)));
    }
    // Stirling's series, arranged so that large means do not cancel.
    let inverse = 1.0 / (count * count);
    let correction = (1.0 / 12.0 - (1.0 / 360.0 - inverse / 1260.0) * inverse) / count;
    let deviance = count * ((count - mean) / mean).ln_1p() - (count - mean);
    (-deviance - correction).exp() / (TAU * count).sqrt()
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, DiscreteCDF, Poisson};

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
    fn a_normal_number_gives_its_quantile_out_to_twelve_deviations() {
        for mean in (0..=36).map(|step| 1e6 * 10f64.powf(-f64::from(step) / 3.0)) {
            let law = Poisson::new(mean).unwrap();
            for normal in (0..100).map(|step| 0.01 + 0.12 * f64::from(step)) {
                let tail = erfc(normal / SQRT_2) / 2.0;
                let (below, above) = (tail * (1.0 - 1e-6), tail * (1.0 + 1e-6));
                let [low, high] = [-normal, normal].map(|normal| at_normal(mean, normal) as u64);
                let sum = |counts: &mut dyn Iterator<Item = u64>| {
                    counts
                        .take(40 + 6 * mean.sqrt() as usize)
                        .map(|count| law.pmf(count))
                        .sum::<f64>()
                };
                let (under, over) = (sum(&mut (0..low).rev()), sum(&mut (high + 1..)));
                assert!(under < above && under + law.pmf(low) >= below, "{mean} {normal}");
                assert!(over <= above && over + law.pmf(high) > below, "{mean} {normal}");
            }
        }
    }
}
