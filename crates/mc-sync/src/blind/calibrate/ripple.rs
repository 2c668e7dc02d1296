//! Finds a sine wave in the residuals, such as a pump's strokes or the hum of the mains.

use std::f64::consts::TAU;

use super::tuning::{RIPPLE_EXCESS, RIPPLE_NEIGHBOURS, TRIES_A_LINE};
use crate::blind::numeric::quantile;

/// cosine × cos(rate × bin) + sine × sin(rate × bin).
#[derive(Clone, Copy, Debug)]
pub(super) struct Ripple {
    /// In radians a bin.
    pub rate: f64,
    cosine: f64,
    sine: f64,
}

impl Ripple {
    /// The highest line of the spectrum among those that stand out from their neighbours.
    pub fn of(residuals: &[Option<f64>]) -> Option<Self> {
        let tries = TRIES_A_LINE * residuals.len();
        let spectrum: Vec<Self> = (1..tries / 2)
            .map(|line| Self::at_rate(residuals, TAU * line as f64 / tries as f64))
            .collect();
        let stands_out = |at: &usize| {
            let reach = TRIES_A_LINE * RIPPLE_NEIGHBOURS;
            let near = &spectrum[at.saturating_sub(reach)..spectrum.len().min(at + reach)];
            // A spectrum that only falls has no line.
            let sides = [&near[..reach.min(*at)], &near[reach.min(*at)..]];
            *at >= reach / 2
                && sides.iter().all(|side| {
                    spectrum[*at].height()
                        > RIPPLE_EXCESS * quantile(side.iter().map(Self::height), 0.5)
                })
        };
        let lines = (0..spectrum.len()).filter(stands_out).map(|at| spectrum[at]);
        lines.max_by(|a, b| a.height().total_cmp(&b.height()))
    }

    fn at_rate(residuals: &[Option<f64>], rate: f64) -> Self {
        let (turn_sine, turn_cosine) = rate.sin_cos();
        let (mut wave, mut sums, mut count) = ([1.0, 0.0], [0.0; 2], 0.0);
        for residual in residuals {
            let [cosine, sine] = wave;
            if let Some(residual) = residual {
                sums = [sums[0] + residual * cosine, sums[1] + residual * sine];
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
