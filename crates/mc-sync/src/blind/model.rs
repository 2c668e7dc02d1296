//! A recording as baseline + gain × pulses + noise.

use std::rc::Rc;

use super::Sensor;
use super::bins::Bins;
use super::clock::{Clock, One};
use super::noise::{Noise, Observation};
use super::numeric::{interpolate, maximum};
use super::pulse;

/// The standard deviation, from one symbol to the next, of the gain's logarithm.
pub(super) const GAIN_STEP: f64 = 0.02;
/// The same for the baseline, over the height of a pulse.
const BASELINE_STEP: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub bins: Rc<Bins>,
    /// At whole lags, from zero at lag 0.
    pub pulse: Vec<f64>,
    /// What is added to the pulse of a 1 that follows a 1: a valve that stays open, or a tube that
    /// is still loaded, does not repeat the first pulse exactly.
    pub repeat: Vec<f64>,
    /// For each cell.
    pub gain: Vec<f64>,
    pub baseline: Vec<f64>,
    pub noise: Noise,
    pub clock: Clock,
    pub ones: Vec<One>,
}

impl Model {
    fn at(&self, cells: &[f64], position: f64) -> f64 {
        interpolate(cells, (position + 0.5) / self.bins.cell() as f64 - 0.5)
    }

    pub fn gain_at(&self, position: f64) -> f64 {
        self.at(&self.gain, position)
    }

    pub fn baseline_at(&self, position: f64) -> f64 {
        self.at(&self.baseline, position)
    }

    pub fn height(&self) -> f64 {
        maximum(&self.pulse)
    }

    /// The ones that directly follow a 1.
    pub fn repeats(&self) -> impl Iterator<Item = &One> + Clone {
        self.ones.iter().skip(1).filter(|one| one.zeros == 0)
    }

    /// The signal of all pulses.
    pub fn superpose(&self) -> Vec<f64> {
        let mut signal = vec![0.0; self.bins.len()];
        let shapes = self
            .ones
            .iter()
            .map(|one| (one, &self.pulse))
            .chain(self.repeats().map(|one| (one, &self.repeat)));
        shapes.for_each(|(one, shape)| {
            pulse::add(&mut signal, shape, one.position, one.size * self.gain_at(one.position))
        });
        signal
    }

    /// That signal, whitened.
    pub fn signal(&self) -> Vec<f64> {
        self.noise.whiten(&self.superpose())
    }

    /// Each value less the baseline.
    pub fn levels(&self) -> Vec<f64> {
        self.bins
            .values
            .iter()
            .enumerate()
            .map(|(bin, value)| value - self.baseline_at(bin as f64))
            .collect()
    }

    pub fn observations(&self) -> Vec<Observation> {
        let (levels, counts) = (self.levels(), self.bins.sensor == Sensor::Counts);
        let whitened = self.noise.whiten(&levels);
        let observation = |bin: usize| Observation {
            value: if counts { self.bins.values[bin] } else { whitened[bin] },
            baseline: self.bins.values[bin] - levels[bin],
            gain: self.gain_at(bin as f64),
            level: levels[bin.saturating_sub(1)],

            usable: if counts {
                self.bins.present[bin]
            } else {
                bin >= 2 && self.bins.present[bin - 2..=bin] == [true; 3]
            },
        };
        (0..levels.len()).map(observation).collect()
    }

    /// The whitened residual and the weight of each bin.
    pub fn residuals(&self) -> (Vec<f64>, Vec<f64>) {
        self.observations()
            .iter()
            .zip(self.signal())
            .map(|(bin, signal)| self.noise.residual(bin, signal))
            .unzip()
    }

    /// ln of the joint probability of recording and model, with the noise at this `dispersion`.
    pub fn score(&self, dispersion: f64) -> f64 {
        let likelihood: f64 = self
            .observations()
            .iter()
            .zip(self.signal())
            .map(|(bin, signal)| self.noise.log_likelihood(bin, signal))
            .sum();
        let gain: f64 =
            self.gain.windows(2).map(|pair| ((pair[1] / pair[0]).ln() / GAIN_STEP).powi(2)).sum();
        let step = self.baseline_step();
        let baseline: f64 =
            self.baseline.windows(2).map(|pair| ((pair[1] - pair[0]) / step).powi(2)).sum();
        likelihood / dispersion + self.clock.score(&self.ones) - (gain + baseline) / 2.0
    }

    pub fn baseline_step(&self) -> f64 {
        (BASELINE_STEP * self.height()).max(1e-9)
    }

    /// A background of zero would make one stray molecule proof of a pulse.
    pub fn keep_baseline_positive(&mut self) {
        if self.bins.sensor == Sensor::Counts {
            let least = (0.003 * self.height()).max(1e-3);
            self.baseline.iter_mut().for_each(|baseline| *baseline = baseline.max(least));
        }
    }
}
