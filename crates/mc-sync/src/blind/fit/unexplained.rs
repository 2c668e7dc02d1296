//! How much of a recording a fit leaves unexplained.

use super::tuning::{LAST_SYMBOLS, PLATEAU_RATIO, TREND_SYMBOLS};
use crate::blind::model::Model;
use crate::blind::numeric::{mean, quantile, running};

/// The share of the signal's variation from symbol to symbol that the fit leaves unexplained. White
/// noise does not count, and the means over symbols take out most of a ripple.
pub(crate) fn misfit(model: &Model) -> f64 {
    let (bins, fit, cell) = (model.bins(), model.evaluate(), model.bins().cell());
    let positions =
        || model.decisions.releases().map(|tick| tick.position.max(0.0) as usize / cell);
    let active = positions().next().unwrap_or(0)
        ..(positions().last().unwrap_or(0) + LAST_SYMBOLS).min(bins.cells());
    let variation = |values: &dyn Fn(usize) -> f64| {
        let present =
            |first: usize| (first..bins.len().min(first + cell)).filter(|&bin| bins.present[bin]);
        let cells = (active.start * cell..active.end * cell)
            .step_by(cell)
            .filter(|&first| present(first).count() > cell / 2);
        let means: Vec<f64> = cells.map(|first| mean(present(first).map(values))).collect();
        let trend = running(&means, TREND_SYMBOLS, |near| quantile(near.iter().copied(), 0.5));
        mean(means.iter().zip(trend).map(|(mean, trend)| (mean - trend).powi(2)))
    };
    let white = if model.link.is_counts() {
        mean(fit.variance.iter().map(|&variance| variance.into()))
    } else {
        bins.white_noise
    } / cell as f64;
    let (residual, whole) =
        (variation(&|bin| fit.residual[bin].into()), variation(&|bin| bins.values[bin]));
    let explained =
        mean(fit.signal.iter().map(|&signal| f64::from(signal))).powi(2) / PLATEAU_RATIO;
    ((residual - white) / (whole - white).max(explained).max(1e-12)).clamp(0.0, 1.0)
}
