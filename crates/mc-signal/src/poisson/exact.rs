//! The Poisson quantile in double precision.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::erfc_inv;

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
    use statrs::distribution::{DiscreteCDF, Poisson};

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
}
