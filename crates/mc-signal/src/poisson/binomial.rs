//! The binomial quantile, which keeps its precision far into both tails.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;

use super::exact::probability;

/// The count among whole `trials` at the probability of a `normal` number, for a `chance` of up to a half.
pub(super) fn at_normal(trials: f64, chance: f64, normal: f64) -> f64 {
    /// A smaller tail would underflow.
    const FARTHEST: f64 = 30.0;
    let (mean, normal) = (trials * chance, normal.clamp(-FARTHEST, FARTHEST));
    // The chance of none is at least 1 − mean.
    if mean <= 0.0 || (mean < 0.5 && normal < 0.0) {
        return 0.0;
    }
    expansion(mean, chance, normal).unwrap_or_else(|| sum(trials, chance, normal))
}

/// The quantile by its expansion about the normal one, unless the error of that leaves it in doubt.
fn expansion(mean: f64, chance: f64, normal: f64) -> Option<f64> {
    const LEAST_VARIANCE: f64 = 4.0;
    let (variance, square) = (mean * (1.0 - chance), normal * normal);
    // It is a series in normal / deviation.
    if variance < LEAST_VARIANCE.max(square) {
        return None;
    }
    let (deviation, product) = (variance.sqrt(), chance * (1.0 - chance));
    let estimate = mean + deviation * normal + (3.0 + (1.0 - 2.0 * chance) * (square - 1.0)) / 6.0
        - normal * (2.0 - 14.0 * product + (1.0 + 2.0 * product) * square) / (72.0 * deviation);
    let error = (4.0 + 2.0 * square + square * square) / (80.0 * variance) + 1e-6;
    let [least, most] = [estimate - error, estimate + error].map(|count| count as u64);
    (least == most).then_some(least as f64)
}

/// Adds up the chances of the counts, from one end, until they reach that of the `normal` number.
fn sum(trials: f64, chance: f64, normal: f64) -> f64 {
    let (mean, odds) = (trials * chance, chance / (1.0 - chance));
    // Poisson counts of successes and of failures are binomial once their total is known.
    let mass_of = |count: f64| {
        probability(mean, count) * probability(trials - mean, trials - count)
            / probability(trials, trials)
    };
    // What lies beyond is under e⁻¹⁵ of the tail (Bernstein).
    let reach = normal * normal + 30.0;
    let width = (reach * mean * (1.0 - chance)).sqrt();
    // Summing from zero is quickest, but would round the far upper tail away.
    let (mut count, mut mass, step) = if mean < 30.0 && normal < 5.0 {
        (0.0, (trials * (-chance).ln_1p()).exp(), 1.0)
    } else if normal < 0.0 {
        let first = (mean - width).floor().max(0.0);
        (first, mass_of(first), 1.0)
    } else {
        let first = (mean + width + reach / 3.0).ceil().min(trials);
        (first, mass_of(first), -1.0)
    };
    let mut left = erfc(-step * normal / SQRT_2) / 2.0 - mass;
    while left > 0.0 && (0.0..=trials).contains(&(count + step)) {
        let ratio = if step > 0.0 {
            (trials - count) * odds / (count + 1.0)
        } else {
            count / ((trials - count + 1.0) * odds)
        };
        count += step;
        mass = if mass.is_normal() { mass * ratio } else { mass_of(count) };
        left -= mass;
    }
    count
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, Discrete};

    use super::*;

    #[test]
    fn a_normal_number_gives_its_quantile_out_to_twelve_deviations() {
        for trials in [1, 2, 7, 17, 40, 100, 333, 1000, 5000] {
            for chance in [1e-9, 1e-4, 0.005, 0.03, 0.11, 0.3, 0.42, 0.5] {
                let law = Binomial::new(chance, trials).unwrap();
                let masses: Vec<f64> = (0..=trials).map(|count| law.pmf(count)).collect();
                for normal in (0..1000).map(|step| 0.001 + 0.012 * f64::from(step)) {
                    let tail = erfc(normal / SQRT_2) / 2.0;
                    let (below, above) = (tail * (1.0 - 1e-6), tail * (1.0 + 1e-6));
                    let [low, high] =
                        [-normal, normal].map(|w| at_normal(trials as f64, chance, w) as usize);
                    for (count, beyond) in [(low, &masses[..low]), (high, &masses[high + 1..])] {
                        let beyond: f64 = beyond.iter().sum();
                        assert!(
                            beyond < above && beyond + masses[count] > below,
                            "{trials} {chance} {normal}"
                        );
                    }
                }
            }
        }
    }
}
