//! Fits the gain and the baseline, which change slowly.

use super::tuning::{
    BASELINE_STEPS, GAIN_DOUBT, GAIN_RANGE, GAIN_STEPS, LARGEST_CORRECTION, PULSE_SCATTER,
    SIZED_BASELINE,
};
use crate::blind::model::{Fit, Link, Model};
use crate::blind::numeric::mean;
use crate::blind::walk::{Measurement, Walk};

/// For each cell, the multiple of `shape` that best explains the residuals.
fn corrections(model: &Model, fit: &Fit, shape: &[f32]) -> Vec<Measurement> {
    let (shape, cell) = (model.link.noise.whiten(shape), model.bins().cell());
    let correction = |first: usize| {
        let weighted = |values: &[f32]| {
            (first..shape.len().min(first + cell))
                .map(|bin| f64::from(shape[bin] * fit.weight[bin] * values[bin]))
                .sum::<f64>()
        };
        let weight = weighted(&shape) + 1e-12;
        Measurement {
            value: weighted(&fit.innovation) / weight,
            weight: weight / model.link.temper,
        }
    };
    (0..shape.len()).step_by(cell).map(correction).collect()
}

/// The smoothed values and their cost, under the likeliest of these `steps`. The first value is
/// known to within `doubt` of `first`.
fn smooth(measurements: &[Measurement], steps: &[f64], first: f64, doubt: f64) -> (Vec<f64>, f64) {
    let walks = steps.iter().map(|step| Walk { wander: step * step, ..Walk::default() });
    let start = Walk::default().start(first, doubt * doubt);
    let scored = walks.map(|walk| (walk.misfit(start, measurements), walk));
    scored
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(Walk::default(), |best| best.1)
        .smooth(start, measurements)
}

pub(crate) fn fit_gain(model: &Model) -> Link {
    let fit = model.evaluate();
    let shape: Vec<f32> = fit.sum.iter().zip(&fit.slope).map(|(sum, slope)| sum * slope).collect();
    let mut wanted = corrections(model, &fit, &shape);
    wanted.iter_mut().zip(&model.link.gain).for_each(|(wanted, gain)| {
        *wanted = Measurement {
            value: gain.ln() + wanted.value.clamp(-LARGEST_CORRECTION, LARGEST_CORRECTION),
            ..wanted.blurred(PULSE_SCATTER)
        }
    });
    let (logarithms, cost) = smooth(&wanted, &GAIN_STEPS, model.link.gain[0].ln(), GAIN_DOUBT);
    let gain: Vec<f64> = logarithms.into_iter().map(f64::exp).collect();
    let usual = mean(model.decisions.releases().map(|tick| model.at(&gain, tick.position)));
    let mut link = model.link.scaled(usual);
    link.gain =
        gain.iter().map(|gain| (gain / usual).clamp(1.0 / GAIN_RANGE, GAIN_RANGE)).collect();
    link.costs.gain = cost;
    link
}

pub(crate) fn fit_baseline(model: &Model) -> Link {
    let fit = model.evaluate();
    let unclipped: Vec<f32> = fit.slope.iter().map(|&slope| f32::from(slope > 0.0)).collect();
    let (mut wanted, height) = (corrections(model, &fit, &unclipped), model.link.height());
    let freedom = if model.link.has_sizes() { SIZED_BASELINE } else { 1.0 };
    wanted.iter_mut().zip(&model.link.baseline).for_each(|(wanted, baseline)| {
        let blurred = wanted.blurred(PULSE_SCATTER * height / freedom);
        *wanted = Measurement { value: baseline + wanted.value, ..blurred }
    });
    let (steps, mut link) =
        (BASELINE_STEPS.map(|step| step * height * freedom), model.link.clone());
    (link.baseline, link.costs.baseline) = smooth(&wanted, &steps, link.baseline[0], height);
    link.keep_baseline_positive();
    link
}
