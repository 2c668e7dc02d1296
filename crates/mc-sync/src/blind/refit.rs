//! Fits all of a model but its starts.

use super::model::{GAIN_STEP, Model};
use super::numeric::{mean, smooth_walk};
use super::pulse_fit;

impl Model {
    /// Fits everything else to the present ones.
    pub fn refit(&mut self, keep_wander: bool) {
        if !self.ones.is_empty() {
            pulse_fit::refit(self);
            self.fit_gain();
        }
        self.fit_baseline();
        let residuals: Vec<f64> = self
            .levels()
            .iter()
            .zip(self.superpose())
            .map(|(level, signal)| level - signal)
            .collect();
        let weights = self.residuals().1;
        self.noise.fit_memory(&residuals, &weights);
        let (bins, signal) = (self.observations(), self.signal());
        self.noise.fit_spread(&bins, &signal);
        self.clock = self.clock.fitted(&self.ones, keep_wander);
    }

    /// For each cell, the multiple of `shape` that best explains the residuals, and its weight.
    fn corrections(&self, shape: &[f64]) -> Vec<(f64, f64)> {
        let (residuals, weights) = self.residuals();
        let cell = self.bins.cell();
        let fit = |((shape, residuals), weights): ((&[f64], &[f64]), &[f64])| {
            let weighted = || shape.iter().zip(weights).map(|(shape, weight)| shape * weight);
            let weight = weighted().zip(shape).map(|(a, b)| a * b).sum::<f64>() + 1e-12;
            (weighted().zip(residuals).map(|(a, b)| a * b).sum::<f64>() / weight, weight)
        };
        shape.chunks(cell).zip(residuals.chunks(cell)).zip(weights.chunks(cell)).map(fit).collect()
    }

    fn fit_gain(&mut self) {
        let wanted = |((change, weight), gain): ((f64, f64), &f64)| {
            (gain.ln() + change.clamp(-1.0, 1.0), weight)
        };
        let targets: Vec<_> =
            self.corrections(&self.signal()).into_iter().zip(&self.gain).map(wanted).collect();
        self.gain =
            smooth_walk(&targets, GAIN_STEP * GAIN_STEP).into_iter().map(f64::exp).collect();
        let usual = mean(self.ones.iter().map(|one| self.gain_at(one.position)));
        self.gain.iter_mut().for_each(|gain| *gain = (*gain / usual).clamp(0.02, 50.0));
        self.pulse.iter_mut().chain(&mut self.repeat).for_each(|value| *value *= usual);
    }

    fn fit_baseline(&mut self) {
        let constant = self.noise.whiten(&vec![1.0; self.bins.len()]);
        let wanted = |((change, weight), baseline): ((f64, f64), &f64)| (baseline + change, weight);
        let targets: Vec<_> =
            self.corrections(&constant).into_iter().zip(&self.baseline).map(wanted).collect();
        self.baseline = smooth_walk(&targets, self.baseline_step().powi(2));
        self.keep_baseline_positive();
    }
}
