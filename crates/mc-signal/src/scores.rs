//! Counts as *normal scores*, which are the standard normal numbers with the same chance of being undercut.

use std::f64::consts::SQRT_2;

use statrs::function::erf::{erfc, erfc_inv};

/// From this variance on, the normal law with a term for the skew takes the place of the sums.
const NEARLY_NORMAL: f64 = 100.0;

/// A `uniform` number places it among the scores that the `count` stands for.
pub(crate) fn poisson_score(count: f64, mean: f64, uniform: f64) -> f64 {
    /// About seven deviations.
    const LEAST_CHANCE: f64 = 1e-12;
    if mean > NEARLY_NORMAL {
        // The power 2/3 has no skew.
        let power = ((count + uniform - 0.5).max(0.0) / mean).powf(2.0 / 3.0);
        return 1.5 * mean.sqrt() * (power - 1.0 + 1.0 / (9.0 * mean));
    }
    let (mut below, mut chance) = (0.0, (-mean).exp());
    for next in 1..=count as u32 {
        below += chance;
        chance *= mean / f64::from(next);
    }
    -SQRT_2 * erfc_inv(2.0 * (below + uniform * chance).clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE))
}

pub(crate) fn binomial_at(score: f64, trials: f64, chance: f64) -> f64 {
    if chance > 0.5 {
        return trials - binomial_at(-score, trials, 1.0 - chance);
    }
    let variance = trials * chance * (1.0 - chance);
    if variance > NEARLY_NORMAL {
        let skewed = variance.sqrt() * score + (1.0 - 2.0 * chance) * (score * score - 1.0) / 6.0;
        return (trials * chance + skewed).round().clamp(0.0, trials);
    }
    let (mut count, mut term) = (0.0, (trials * (-chance).ln_1p()).exp());
    let mut left = erfc(-score / SQRT_2) / 2.0 - term;
    while left > 0.0 && term > 0.0 && count < trials {
        term *= (trials - count) / (count + 1.0) * chance / (1.0 - chance);
        (count, left) = (count + 1.0, left - term);
    }
    count
}
