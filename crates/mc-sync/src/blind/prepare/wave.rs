//! Sine waves in even values, of which some may be missing.

use std::f64::consts::TAU;

use super::tuning::TRIES_A_LINE;

/// cosine × cos(rate × bin) + sine × sin(rate × bin).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wave {
    /// In radians a bin.
    pub rate: f64,
    cosine: f64,
    sine: f64,
}

impl Wave {
    /// The part of the `values` at each rate, from the slowest on.
    pub fn spectrum(values: &[Option<f64>]) -> Vec<Self> {
        let tries = TRIES_A_LINE * values.len();
        (1..tries / 2).map(|line| Self::at_rate(values, TAU * line as f64 / tries as f64)).collect()
    }

    fn at_rate(values: &[Option<f64>], rate: f64) -> Self {
        let (turn_sine, turn_cosine) = rate.sin_cos();
        let (mut wave, mut sums, mut count) = ([1.0, 0.0], [0.0; 2], 0.0);
        for value in values {
            let [cosine, sine] = wave;
            if let Some(value) = value {
                sums = [sums[0] + value * cosine, sums[1] + value * sine];
                count += 1.0;
            }
            wave =
                [cosine * turn_cosine - sine * turn_sine, sine * turn_cosine + cosine * turn_sine];
        }
        let [cosine, sine] = sums.map(|sum| 2.0 * sum / f64::max(count, 1.0));
        Self { rate, cosine, sine }
    }

    pub fn height(&self) -> f64 {
        self.cosine.hypot(self.sine)
    }

    pub fn at(&self, bin: usize) -> f64 {
        let (sine, cosine) = (self.rate * bin as f64).sin_cos();
        self.cosine * cosine + self.sine * sine
    }
}
