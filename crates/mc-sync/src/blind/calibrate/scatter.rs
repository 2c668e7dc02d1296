//! Splits what a model leaves unexplained into the kinds of chance that a simulation has.
//!
//! For two bins i and j, with residuals r, responses s, and p the response to one release alone:
//!
//! ```text
//! E (rᵢ − rⱼ)² / 2 = white² + slow² (1 − ρ) + share² ((sᵢ² + sⱼ²) / 2 − sᵢ sⱼ ρ)
//!                    + variation² Σ (pᵢ − pⱼ)² / 2 + blur² (cᵢ² + cⱼ²) / 2,      ρ = exp(−|i − j| / memory)
//! ```
//!
//! Here c is the second difference of s. Its term is what straight lines between bins miss of a pulse. That
//! is no chance, and is fitted only to keep it out of the others.
//!
//! For counts, white² is a dispersion times the mean count, and there is no slow noise. The sizes are
//! those under which the differences are likeliest, each taken on its own as a normal number.

use super::tuning::{FURTHEST_SQUARE, LAG_SYMBOLS, MEMORY_SYMBOLS, SCATTER_ROUNDS};
use crate::blind::model::{Fit, Model, pulse};
use crate::blind::numeric::mean;
use crate::blind::prepare::tuning::LEAST_VARIANCE;

/// Variances in the units of the bins, and a `memory` in bins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scatter {
    pub white: f64,
    pub slow: f64,
    pub share: f64,
    pub variation: f64,
    pub memory: f64,
}

/// Two bins.
struct Pair {
    lag: f64,
    /// (rᵢ − rⱼ)² / 2.
    square: f64,
    responses: [f64; 2],
    /// The factors of white², of variation² and of blur².
    white: f64,
    releases: f64,
    bends: f64,
}

impl Pair {
    /// The factor of each of the five variances.
    fn terms(&self, memory: Option<f64>) -> [f64; 5] {
        let [one, other] = self.responses;
        let [slow, share] = memory.map_or([0.0; 2], |memory| {
            let kept = (-self.lag / memory).exp();
            [1.0 - kept, (one * one + other * other) / 2.0 - one * other * kept]
        });
        [self.white, slow, share, self.releases, self.bends]
    }
}

impl Scatter {
    /// A bin without a residual is left out.
    pub fn of(model: &Model, fit: &Fit, residuals: &[Option<f64>]) -> Self {
        let period = model.link.period;
        let lags = std::iter::successors(Some(1), |lag| Some(2 * lag))
            .take_while(|&lag| lag as f64 <= LAG_SYMBOLS * period);
        let pairs: Vec<Pair> = lags.flat_map(|lag| pairs(model, fit, residuals, lag)).collect();
        let memories = match model.link.is_counts() {
            true => vec![None],
            false => MEMORY_SYMBOLS.map(|symbols| Some(symbols * period)).to_vec(),
        };
        let fits = memories.into_iter().map(|memory| likeliest(&pairs, memory));
        fits.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a memory is tried").0
    }
}

fn pairs(model: &Model, fit: &Fit, residuals: &[Option<f64>], lag: usize) -> Vec<Pair> {
    let mut releases = vec![0.0; residuals.len()];
    for tick in model.decisions.releases() {
        let first = (tick.position - lag as f64).max(0.0) as usize;
        let mut alone = vec![0.0; model.link.pulse.len() + 2 * lag + 1];
        pulse::add(&mut alone, &model.link.pulse, tick.position - first as f64, model.size(tick));
        let responses: Vec<f32> =
            alone.iter().zip(fit.slope.iter().skip(first)).map(|(a, b)| a * b).collect();
        for (sum, ends) in releases.iter_mut().skip(first).zip(responses.windows(lag + 1)) {
            *sum += f64::from(ends[0] - ends[lag]).powi(2) / 2.0;
        }
    }
    let bend = |bin: usize| match fit.signal.get(bin.wrapping_sub(1)..bin + 2) {
        Some(&[before, here, after]) => f64::from(before - 2.0 * here + after),
        _ => 0.0,
    };
    let pair = |bin: usize| {
        let both = |values: &[f32]| [bin, bin + lag].map(|bin| f64::from(values[bin]));
        Some(Pair {
            lag: lag as f64,
            square: (residuals[bin]? - residuals[bin + lag]?).powi(2) / 2.0,
            responses: both(&fit.signal),
            white: if model.link.is_counts() { mean(both(&fit.expected)) } else { 1.0 },
            releases: releases[bin],
            bends: (bend(bin).powi(2) + bend(bin + lag).powi(2)) / 2.0,
        })
    };
    (0..residuals.len().saturating_sub(lag)).filter_map(pair).collect()
}

/// The variances, and their cost in nats. Each round scales each by the scatter seen where it matters,
/// over the scatter due.
fn likeliest(pairs: &[Pair], memory: Option<f64>) -> (Scatter, f64) {
    let terms: Vec<[f64; 5]> = pairs.iter().map(|pair| pair.terms(memory)).collect();
    let total = mean(pairs.iter().map(|pair| pair.square));
    let mut sizes: [f64; 5] = std::array::from_fn(|term| {
        let usual = mean(terms.iter().map(|terms| terms[term]));
        if usual > 0.0 { total / usual } else { 0.0 }
    });
    let mut cost = 0.0;
    for round in 1..=SCATTER_ROUNDS {
        let (mut seen, mut due) = ([0.0; 5], [f64::MIN_POSITIVE; 5]);
        for (pair, terms) in pairs.iter().zip(&terms) {
            let parts = terms.iter().zip(sizes).map(|(term, size)| term * size);
            let variance = parts.sum::<f64>() + f64::from(LEAST_VARIANCE);
            let ratio = (pair.square / variance).min(FURTHEST_SQUARE);
            for (term, factor) in terms.iter().enumerate() {
                seen[term] += factor / variance * ratio;
                due[term] += factor / variance;
            }
            if round == SCATTER_ROUNDS {
                cost += (variance.ln() + ratio) / 2.0;
            }
        }
        sizes = std::array::from_fn(|term| sizes[term] * seen[term] / due[term]);
    }
    let [white, slow, share, variation, _blur] = sizes;
    (Scatter { white, slow, share, variation, memory: memory.unwrap_or(1.0) }, cost)
}
