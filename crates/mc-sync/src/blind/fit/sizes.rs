//! Measures what the residuals hold of a shape at each tick.

use super::tuning::{LEAST_WEIGHT, TEMPER_ROUNDS, TEMPER_SYMBOLS};
use crate::blind::model::{Fit, Model, pulse};
use crate::blind::numeric::mean;
use crate::blind::prepare::tuning::OUTLIER;
use crate::blind::walk::Measurement;

/// For each tick, how much of `shape` the residuals hold there, over the usual size of a pulse.
pub(crate) fn measure(model: &Model, fit: &Fit, shape: &[f64]) -> Vec<Measurement> {
    let whitened =
        model.link.noise.whiten(&shape.iter().map(|&value| value as f32).collect::<Vec<_>>());
    let squared: Vec<f32> = whitened.iter().map(|value| value * value).collect();
    let weighted = |values: &[f32]| {
        (0..values.len())
            .map(|bin| values[bin] * fit.slope[bin] * fit.weight[bin])
            .collect::<Vec<_>>()
    };
    let (pulls, weights) = (weighted(&fit.innovation), weighted(&fit.slope));
    let measure = |position: f64| {
        let (gain, weight) =
            (model.gain_at(position), pulse::correlate(&weights, &squared, position));
        let value = pulse::correlate(&pulls, &whitened, position) / gain / weight.max(1e-12);
        Measurement { value, weight: weight * gain * gain }
    };
    model.ticks().iter().map(|tick| measure(tick.position)).collect()
}

/// How many times as much the measured sizes scatter as the noise model says they should.
pub(crate) fn temper(model: &Model) -> f64 {
    let near_release = |at: usize| {
        model.ticks()[at.saturating_sub(TEMPER_SYMBOLS)..=at].iter().any(|tick| tick.is_release())
    };
    // A release with a size of its own leaves nothing to measure.
    let is_fitted = |at: usize| model.link.has_sizes() && model.ticks()[at].is_release();
    let sizes = measure(model, &model.evaluate(), &model.link.pulse);
    let squares: Vec<f64> = (0..sizes.len())
        .filter(|&at| near_release(at) && !is_fitted(at) && sizes[at].weight > LEAST_WEIGHT)
        .map(|at| sizes[at].value.powi(2) * sizes[at].weight)
        .collect();
    temper_of(model, &squares)
}

/// The mean of these `squares` of errors, each over its variance, with the outliers capped.
pub(crate) fn temper_of(model: &Model, squares: &[f64]) -> f64 {
    (0..TEMPER_ROUNDS).fold(model.link.temper, |temper, _| {
        mean(squares.iter().map(|square| square.min(OUTLIER * temper))).max(1.0)
    })
}
