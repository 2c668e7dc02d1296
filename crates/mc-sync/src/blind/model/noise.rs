//! The likelihood of a bin, given the signal expected there.

use super::tuning::{FREEDOM, MEMORY, POISSON_DISPERSION};
use crate::blind::numeric::quick_ln;
use crate::blind::prepare::tuning::LEAST_VARIANCE;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Noise {
    /// Negative binomial, with `dispersion` times the variance of Poisson counts. That is the law of
    /// counts in which each molecule may be seen several times.
    Counts { dispersion: f64 },
    /// Each residual is predicted from those before it, with the weights in `memory`. What remains,
    /// the innovation, follows Student's t.
    Analogue { memory: [f32; MEMORY], spread: Spread },
}

/// The variance of an innovation: a constant, and terms in the signal, its square, and the square
/// of its slope, which is where an error in a start shows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread(pub [f32; 4]);

impl Spread {
    #[inline(always)]
    pub fn terms(signal: f32, before: f32) -> [f32; 4] {
        [1.0, signal.abs(), signal * signal, (signal - before) * (signal - before)]
    }

    #[inline(always)]
    pub fn variance(&self, signal: f32, before: f32) -> f32 {
        let (terms, sizes) = (Self::terms(signal, before), self.0);
        LEAST_VARIANCE + sizes[0] + sizes[1] * terms[1] + sizes[2] * terms[2] + sizes[3] * terms[3]
    }
}

/// ln of the density of Student's t, less a constant.
#[inline(always)]
pub(crate) fn student(innovation: f32, variance: f32) -> f32 {
    let tail = FREEDOM * variance + innovation * innovation;
    0.5 * FREEDOM * quick_ln(variance) - 0.5 * (FREEDOM + 1.0) * quick_ln(tail)
}

/// ln of the probability of a `count` with this `mean`, less the terms of the count alone.
#[inline]
pub(crate) fn counting(count: f64, mean: f64, dispersion: f64) -> f64 {
    if dispersion < POISSON_DISPERSION {
        return count * mean.ln() - mean;
    }
    let size = mean / (dispersion - 1.0);
    let none = -size * dispersion.ln();
    if count == 0.0 {
        none
    } else {
        none + ln_rising(size, count) + count * (1.0 - 1.0 / dispersion).ln()
    }
}

/// ln Γ(size + count) − ln Γ(size), by Stirling's series two steps further on.
fn ln_rising(size: f64, count: f64) -> f64 {
    let (from, to) = (size + 2.0, size + count + 2.0);
    let steps = size * (size + 1.0) / ((to - 2.0) * (to - 1.0));
    (from - 0.5) * (to / from).ln()
        + count * (to.ln() - 1.0)
        + (1.0 / to - 1.0 / from) / 12.0
        + steps.ln()
}

impl Noise {
    /// Analogue, without memory, and the same at every signal.
    pub fn white(variance: f64) -> Self {
        Self::Analogue { memory: [0.0; MEMORY], spread: Spread([variance as f32, 0.0, 0.0, 0.0]) }
    }

    /// Removes from each value what those before it predict.
    pub fn whiten(&self, values: &[f32]) -> Vec<f32> {
        let mut whitened = values.to_vec();
        if let Self::Analogue { memory, .. } = self {
            for (lag, &weight) in
                (1..values.len()).zip(memory).filter(|(_, weight)| **weight != 0.0)
            {
                whitened[lag..]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(value, before)| *value -= weight * before);
            }
        }
        whitened
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, NegativeBinomial};
    use statrs::function::factorial::ln_factorial;

    use super::*;

    #[test]
    fn counts_follow_the_negative_binomial_law() {
        for (mean, dispersion) in [(0.01, 4.0), (3.0, 1.5), (2e4, 30.0)] {
            let law = NegativeBinomial::new(mean / (dispersion - 1.0), 1.0 / dispersion).unwrap();
            for count in [0, 1, 7, 19_000] {
                let ours = counting(count as f64, mean, dispersion) - ln_factorial(count);
                assert!((ours - law.ln_pmf(count)).abs() < 1e-3, "{mean} {count}");
            }
        }
    }
}
