//! The likelihood of a model, term by term in double precision. The tests hold the model's own
//! likelihood and both searches to it.

use statrs::function::gamma::ln_gamma;

use super::tuning::{FREEDOM, POISSON_DISPERSION};
use super::{Model, Noise, Spread};
use crate::blind::numeric::interpolate;
use crate::blind::prepare::tuning::LEAST_VARIANCE;

/// Straight lines between the values of a `shape`, and zero outside them.
fn shape_at(shape: &[f64], lag: f64) -> f64 {
    if lag >= 0.0 && lag + 1.0 < shape.len() as f64 { interpolate(shape, lag) } else { 0.0 }
}

/// xₙ = pastₙ + Σₖ height(levelₖ) sizeₖ gain(tₖ) (pulse(n − tₖ) + repeat(n − tₖ)), where the repeat
/// counts only if symbol k − 1 was released too.
fn sum_of_pulses(model: &Model, bin: usize) -> f64 {
    let (link, past) = (&model.link, &model.data.past);
    let (mut sum, mut follows_release) = (f64::from(past.at(bin)), past.releases & 1 == 1);
    for tick in model.ticks() {
        let lag = bin as f64 - tick.position;
        let repeat = if follows_release { shape_at(&link.repeat, lag) } else { 0.0 };
        let size = link.heights[usize::from(tick.level)] * tick.size * model.gain_at(tick.position);
        sum += size * (shape_at(&link.pulse, lag) + repeat);
        follows_release = tick.is_release();
    }
    sum
}

/// sₙ = x / (1 + bend x), or x (1 − bend x) for a negative bend. Below zero the curve is straight,
/// but counts stay at zero.
pub(crate) fn signals(model: &Model) -> Vec<f64> {
    let bend = f64::from(model.link.curve.bend);
    let curve = |sum: f64| match sum {
        ..0.0 if model.link.is_counts() => 0.0,
        ..0.0 => sum,
        _ if bend > 0.0 => sum / (1.0 + bend * sum),
        _ => sum * (1.0 - bend * sum),
    };
    (0..model.bins().len()).map(|bin| curve(sum_of_pulses(model, bin))).collect()
}

/// mₙ = min(baselineₙ + sₙ, ceiling)
pub(crate) fn expected(model: &Model, signals: &[f64], bin: usize) -> f64 {
    let baseline = model.at(&model.link.baseline, bin as f64);
    (baseline + signals[bin]).min(model.bins().frame.ceiling().into())
}

/// vₙ = a + b |sₙ| + c sₙ² + d (sₙ − sₙ₋₁)²
pub(crate) fn variance(spread: Spread, signals: &[f64], bin: usize) -> f64 {
    let [constant, by_signal, by_square, by_slope] = spread.0.map(f64::from);
    let (signal, slope) = (signals[bin], signals[bin] - signals[bin.saturating_sub(1)]);
    f64::from(LEAST_VARIANCE)
        + constant
        + by_signal * signal.abs()
        + by_square * signal.powi(2)
        + by_slope * slope.powi(2)
}

/// Σⱼ memoryⱼ rₙ₋ⱼ, given the residuals r before bin n.
pub(crate) fn predicted(memory: &[f32], before: &[f64]) -> f64 {
    let terms = memory.iter().zip(before.iter().rev());
    terms.map(|(&weight, residual)| f64::from(weight) * residual).sum()
}

/// The sum over the usable bins of ln p(yₙ), less the terms that no model changes:
///
/// - Poisson counts: y ln m − m
/// - Counts of dispersion D: ln Γ(k + y) − ln Γ(k) − k ln D + y ln(1 − 1/D), where k = m / (D − 1)
/// - Analogue values: −½ ln v − ½ (ν + 1) ln(ν + e² / v), where e is the residual y − m less what
///   is predicted of it, and ν is the degrees of freedom
pub(crate) fn log_likelihood(model: &Model) -> f64 {
    let (bins, signals, freedom) = (model.bins(), signals(model), f64::from(FREEDOM));
    let mean = |bin: usize| expected(model, &signals, bin);
    let residuals: Vec<f64> = (0..bins.len())
        .map(|bin| if bins.present[bin] { bins.values[bin] - mean(bin) } else { 0.0 })
        .collect();
    let term = |bin: usize| match model.link.noise {
        Noise::Counts { dispersion } if dispersion < POISSON_DISPERSION => {
            bins.values[bin] * mean(bin).ln() - mean(bin)
        }
        Noise::Counts { dispersion } => {
            let (count, size) = (bins.values[bin], mean(bin) / (dispersion - 1.0));
            ln_gamma(size + count) - ln_gamma(size) - size * dispersion.ln()
                + count * (1.0 - 1.0 / dispersion).ln()
        }
        Noise::Analogue { memory, spread } => {
            let innovation = residuals[bin] - predicted(&memory, &residuals[..bin]);
            let variance =
                if bins.railed[bin] { bins.white_noise } else { variance(spread, &signals, bin) };
            -0.5 * variance.ln()
                - 0.5 * (freedom + 1.0) * (freedom + innovation.powi(2) / variance).ln()
        }
    };
    (0..bins.len()).filter(|&bin| bins.usable[bin]).map(term).sum()
}
