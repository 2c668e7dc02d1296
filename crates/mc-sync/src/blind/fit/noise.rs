//! Fits the noise to the residuals.

use super::tuning::{
    DISPERSION_FACTORS, HASTE, LARGEST_TERM, LEAST_TERM, MEMORY_RIDGE, SILENT_RIDGE, SPREAD_ROUNDS,
};
use crate::blind::model::tuning::{FREEDOM, MEMORY, POISSON_DISPERSION};
use crate::blind::model::{Fit, Model, Noise, Spread, counting};
use crate::blind::numeric::{Cholesky, dot, mean};
use crate::blind::prepare::Bins;

pub(crate) fn fit(model: &Model, order: usize) -> Noise {
    let fit = model.evaluate();
    match model.link.noise {
        Noise::Counts { dispersion } => {
            Noise::Counts { dispersion: likeliest_dispersion(model, &fit, dispersion) }
        }
        Noise::Analogue { .. } if model.link.has_sizes() => plain(model, &fit),
        Noise::Analogue { memory, spread } => {
            let memory = predictor(model, &fit, order).unwrap_or(memory);
            let innovation = Noise::Analogue { memory, spread }.whiten(&fit.residual);
            let spread = likeliest_spread(model.bins(), &fit.signal, &innovation, spread);
            Noise::Analogue { memory, spread }
        }
    }
}

/// White noise, with one variance that all of the residuals count in. A noise with memory
/// can be so small and smooth that each pulse is a single outlier, and then the fit lets the pulses go.
fn plain(model: &Model, fit: &Fit) -> Noise {
    let usable = (0..fit.residual.len()).filter(|&bin| model.bins().usable[bin]);
    Noise::white(mean(usable.map(|bin| f64::from(fit.residual[bin]).powi(2))))
}

fn likeliest_dispersion(model: &Model, fit: &Fit, present: f64) -> f64 {
    let bins = model.bins();
    let score = |dispersion: f64| {
        let usable = (0..bins.len()).filter(|&bin| bins.usable[bin]);
        usable
            .map(|bin| counting(bins.values[bin], fit.expected[bin].into(), dispersion))
            .sum::<f64>()
    };
    let tried = DISPERSION_FACTORS.map(|factor| {
        Some(present * factor).filter(|&tried| tried >= POISSON_DISPERSION).unwrap_or(1.0)
    });
    tried
        .map(|tried| (score(tried), tried))
        .into_iter()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(present, |best| best.1)
}

/// The weights that best predict a residual from the `order` before it.
fn predictor(model: &Model, fit: &Fit, order: usize) -> Option<[f32; MEMORY]> {
    let length = fit.residual.len().checked_sub(order)?;
    let lagged = |lag: usize| &fit.residual[order - lag..][..length];
    let weight =
        |bin: usize| if model.bins().railed[order + bin] { 0.0 } else { fit.weight[order + bin] };
    let is_silent = model.decisions.releases().next().is_none();
    let ridge = if is_silent { SILENT_RIDGE } else { MEMORY_RIDGE };
    let (mut rows, mut right) = (Vec::new(), Vec::new());
    for lag in 1..=order {
        let weighted: Vec<f32> =
            lagged(lag).iter().enumerate().map(|(bin, residual)| residual * weight(bin)).collect();
        let mut row: Vec<f64> = (1..=lag).map(|other| dot(&weighted, lagged(other))).collect();
        row[lag - 1] = row[lag - 1] * (1.0 + ridge) + 1.0;
        rows.push(row);
        right.push(dot(&weighted, lagged(0)));
    }
    let weights = Cholesky::new(rows)?.solve(right);
    Some(std::array::from_fn(|lag| weights.get(lag).map_or(0.0, |&weight| weight as f32)))
}

/// Each round scales each term by the scatter seen where it matters, over the scatter due.
pub(crate) fn likeliest_spread(
    bins: &Bins,
    signal: &[f32],
    innovation: &[f32],
    mut spread: Spread,
) -> Spread {
    for _ in 0..SPREAD_ROUNDS {
        let (mut seen, mut due, mut count) = ([1e-20; 4], [1e-20; 4], 1.0);
        for bin in (1..bins.len()).filter(|&bin| bins.usable[bin] && !bins.railed[bin]) {
            let (signal, before) = (signal[bin], signal[bin - 1]);
            let (variance, square) = (spread.variance(signal, before), innovation[bin].powi(2));
            let ratio = (FREEDOM + 1.0) * square / (FREEDOM * variance + square);
            for (term, size) in Spread::terms(signal, before).into_iter().enumerate() {
                seen[term] += size / variance * ratio;
                due[term] += size / variance;
            }
            count += 1.0;
        }
        spread.0 = std::array::from_fn(|term| {
            let least = (LEAST_TERM * count / due[term]).min(1.0);
            (spread.0[term] * (seen[term] / due[term]).powf(HASTE)).clamp(least, LARGEST_TERM)
        });
    }
    spread
}
