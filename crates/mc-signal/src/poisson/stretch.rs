//! Wider laws of the counts, which make every kind of error common.
//!
//! A count is the quantile of its law at a *score*. The true law has a standard normal score w, and a stretch s has
//!
//! ```text
//! score = s w − shift(mean)
//! ```
//!
//! Counts are skewed, so s w alone raises the mean of each, by (s² − 1) / 6 if it is large. Over the n samples of a
//! symbol that adds up to a background, which hides the errors that come from too few molecules. The shift lets
//! n counts rise only by as much as a single one with their total mean does. That rise is needed, as it is how
//! stray molecules become common.

use std::f64::consts::SQRT_2;

use statrs::function::erf::{erfc, erfc_inv};

use super::binomial;
use super::exact::probability;

/// The shift is tabulated at this many means, which double from the least on.
const OCTAVES: usize = 48;
const LEAST_MEAN: f32 = 1.0 / (1 << 20) as f32;
/// Above this mean, count = mean + √mean score + (score² − 1) / 6 is good enough.
const LARGE_MEAN: f64 = 50.0;

/// Turns standard normal numbers into the scores of counts.
#[derive(Clone, Debug)]
pub struct Stretch {
    factor: f32,
    shifts: [f32; OCTAVES + 1],
}

impl Stretch {
    /// For a symbol that is read from this many `counts`. A `factor` of one gives the true law.
    pub fn new(factor: f64, counts: f64) -> Self {
        let shift = |octave| shift(f64::from(LEAST_MEAN) * (octave as f64).exp2(), factor, counts);
        let shifts = std::array::from_fn(|at| if factor > 1.0 { shift(at) as f32 } else { 0.0 });
        Self { factor: factor as f32, shifts }
    }

    /// The score of a Poisson count with this `mean`.
    #[inline]
    pub(crate) fn score(&self, normal: f32, mean: f32) -> f32 {
        // The bits of a float are its octave, and then its place in that.
        const OCTAVE: u32 = 1 << (f32::MANTISSA_DIGITS - 1);
        let bits = mean.max(LEAST_MEAN).to_bits() - LEAST_MEAN.to_bits();
        let octave = ((bits / OCTAVE) as usize).min(OCTAVES - 1);
        let (low, high) = (self.shifts[octave], self.shifts[octave + 1]);
        self.factor * normal - low - (high - low) * ((bits % OCTAVE) as f32 / OCTAVE as f32)
    }

    /// A binomial count. It is shifted as the Poisson count with the same skew is.
    pub(crate) fn binomial(&self, normal: f32, trials: f64, chance: f64) -> f64 {
        if chance > 0.5 {
            return trials - self.binomial(-normal, trials, 1.0 - chance);
        }
        let mean = trials * chance * (1.0 - chance) / (1.0 - 2.0 * chance).powi(2);
        binomial::at_normal(trials, chance, self.score(normal, mean as f32).into())
    }
}

fn shift(mean: f64, factor: f64, counts: f64) -> f64 {
    const HALVINGS: usize = 14;
    let large_rise = (factor * factor - 1.0) / 6.0;
    if mean > LARGE_MEAN {
        return large_rise * (1.0 - 1.0 / counts) / mean.sqrt();
    }
    let total = counts * mean;
    let stretched_total = if total > LARGE_MEAN {
        total + large_rise
    } else {
        stretched_mean(&steps(total, factor), factor, 0.0)
    };
    let (steps, mut shift, mut change) = (steps(mean, factor), 0.0, 4.0 * factor);
    for _ in 0..HALVINGS {
        if counts * stretched_mean(&steps, factor, shift + change) > stretched_total {
            shift += change;
        }
        change /= 2.0;
    }
    shift
}

/// The scores at which a count rises by one, as far as this `factor` reaches them.
fn steps(mean: f64, factor: f64) -> Vec<f64> {
    let farthest = (mean.recip().ln().max(0.0).sqrt() + 4.0 * factor).min(30.0);
    let last = (mean + farthest * mean.sqrt() + farthest * farthest / 6.0) as u32 + 2;
    let score = |above: &mut f64, count| {
        *above += probability(mean, f64::from(count));
        Some(SQRT_2 * erfc_inv(2.0 * above.min(1.0)))
    };
    (1..=last).rev().scan(0.0, score).collect()
}

/// Σₖ P(count > k)
fn stretched_mean(steps: &[f64], factor: f64, shift: f64) -> f64 {
    steps.iter().map(|step| erfc((step + shift) / (factor * SQRT_2)) / 2.0).sum()
}

#[cfg(test)]
mod tests {
    use super::super::exact::at_normal;
    use super::*;

    #[test]
    fn the_counts_of_a_symbol_rise_as_a_single_count_does() {
        let normals = (-6000..=6000).map(|step| f64::from(step) / 1000.0);
        let stretched = |mean: f64, counts: f64| {
            let stretch = Stretch::new(2.0, counts);
            let score = |normal| stretch.score(normal as f32, (mean / counts) as f32).into();
            let term = |w: f64| at_normal(mean / counts, score(w)) * (-w * w / 2.0).exp();
            counts * normals.clone().map(term).sum::<f64>() / 1000.0 / std::f64::consts::TAU.sqrt()
        };
        for mean in [1e-3, 0.7, 27.0, 300.0] {
            let [one, many] = [1.0, 40.0].map(|counts| stretched(mean, counts));
            assert!(one > mean && (many - one).abs() < 0.1 * one.sqrt(), "{mean} {one} {many}");
        }
        assert_eq!(Stretch::new(1.0, 40.0).score(0.3, 0.1), 0.3);
    }
}
