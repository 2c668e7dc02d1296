//! Products and inverses of power series, by Fourier transforms.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Arithmetic on series that are cut off after a number of terms, which is a power of two.
pub(super) struct Series {
    terms: usize,
    forward: Arc<dyn Fft<f64>>,
    backward: Arc<dyn Fft<f64>>,
}

impl Series {
    pub fn new(terms: usize) -> Self {
        let mut planner = FftPlanner::new();
        Self {
            terms,
            forward: planner.plan_fft_forward(2 * terms),
            backward: planner.plan_fft_inverse(2 * terms),
        }
    }

    pub fn spectrum(&self, series: &[f64]) -> Vec<Complex64> {
        let mut values: Vec<Complex64> =
            series.iter().take(self.terms).map(Complex64::from).collect();
        values.resize(2 * self.terms, Complex64::ZERO);
        self.forward.process(&mut values);
        values
    }

    /// A `series` times the one with this `spectrum`.
    pub fn product(&self, series: &[f64], spectrum: &[Complex64]) -> Vec<f64> {
        let mut values = self.spectrum(series);
        values.iter_mut().zip(spectrum).for_each(|(value, factor)| *value *= factor);
        self.backward.process(&mut values);
        values[..self.terms].iter().map(|value| value.re / values.len() as f64).collect()
    }

    /// For a `series` that begins with 1. Newton's step, y (2 − series × y), doubles the terms that are right.
    pub fn inverse(&self, series: &[f64]) -> Vec<f64> {
        if self.terms == 1 {
            return vec![1.0];
        }
        let spectrum = self.spectrum(&Self::new(self.terms / 2).inverse(series));
        let mut factor: Vec<f64> =
            self.product(series, &spectrum).iter().map(|term| -term).collect();
        factor[0] += 2.0;
        self.product(&factor, &spectrum)
    }
}
