//! What a history expects of a sensor that is not the paper's. Each history has its own state of the sensor, and its own
//! estimate of the slow noise, which a Kalman filter takes from what the history leaves unexplained.

use std::sync::Arc;

use mc_signal::{Scatter, SensorState};

use crate::MEAN_FLOOR;
use crate::equivalent::{Line, Straightener};

/// What a history leaves of one molecule, besides its pulses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Past {
    sensor: SensorState,
    /// The slow noise that the next bin is expected to have, and the share of its variance that this explains.
    slow: f64,
    explained: f64,
    /// The share of the reservoir that the last release has left empty.
    pub spent: f64,
}

/// Noise whose correlation falls by the same factor with each bin.
#[derive(Clone, Copy, Debug)]
struct SlowNoise {
    kept: f64,
    /// The variance of the white noise over its own.
    white: f64,
}

impl SlowNoise {
    /// The share of a surprise that is put down to it, and what is `explained` of the next bin.
    #[inline]
    fn update(self, explained: f64) -> (f64, f64) {
        let gain = (1.0 - explained) / (1.0 - explained + self.white);
        (gain, self.kept * self.kept * (explained + gain * (1.0 - explained)))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sensing {
    straightener: Arc<Straightener>,
    /// The samples in a bin, and the seconds between two.
    width: f64,
    step: f64,
    /// Makes the heights scatter like Poisson counts, once the slow noise is predicted.
    line: Line,
    slow: Option<SlowNoise>,
}

impl Sensing {
    pub fn new(straightener: &Arc<Straightener>, samples: usize) -> Self {
        /// The filter has settled after this many bins.
        const SETTLING: usize = 200;
        let (width, step) = (samples as f64, straightener.readout().signal().sample_interval().0);
        let Scatter { counting, white, slow, slow_time, .. } = straightener.typical_scatter();
        // The variances are those of a bin's sum, over its samples.
        let variance = slow * (step / slow_time / 2.0).tanh().recip().min(width);
        let slow = (variance > 0.0).then(|| SlowNoise {
            kept: (-width * step / slow_time).exp(),
            white: (counting + white) / variance,
        });
        let settled = slow
            .map_or(0.0, |slow| (0..SETTLING).fold(0.0, |explained, _| slow.update(explained).1));
        let line = straightener.line_of_heights(variance * (1.0 - settled));
        Self { straightener: Arc::clone(straightener), width, step, line, slow }
    }

    /// Whether the samples before the first symbol tell something.
    pub fn has_slow_noise(&self) -> bool {
        self.slow.is_some()
    }

    /// The count that stands for the `heights` in one bin.
    pub fn count(&self, heights: &[f32]) -> f32 {
        let sum: f64 = heights.iter().map(|&height| f64::from(height) + self.line.offset).sum();
        (self.line.factor * sum).max(0.0) as f32
    }

    /// Replaces the straightened `means` of the bins from the sample `first` on by those of the `counts` of the heights.
    pub fn expect(&self, past: &mut Past, first: usize, means: &mut [f32], counts: &[f32]) {
        let (readout, Line { factor, offset }) =
            (self.straightener.readout(), self.straightener.line());
        let (per_count, duration) = ((factor * self.width).recip(), self.width * self.step);
        let mut time = (first as f64 + (self.width - 1.0) / 2.0) * self.step;
        for (mean, &count) in means.iter_mut().zip(counts) {
            let signal = (f64::from(*mean) * per_count - offset).max(0.0);
            let height = readout.expect(&mut past.sensor, signal, time, duration);
            let expected = self.width * self.line.factor * (height + self.line.offset) + past.slow;
            if let Some(slow) = self.slow {
                let gain;
                (gain, past.explained) = slow.update(past.explained);
                past.slow = slow.kept * (past.slow + gain * (f64::from(count) - expected));
            }
            (*mean, time) = ((expected as f32).max(MEAN_FLOOR), time + duration);
        }
    }
}
