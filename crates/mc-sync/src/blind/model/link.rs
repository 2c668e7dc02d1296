//! What a fit learns: the transmitter, its pulse and the sensor.

use std::sync::Arc;

use super::clock::Clock;
use super::curve::Curve;
use super::grammar::Grammar;
use super::noise::Noise;
use super::pulse;
use super::tuning::{
    LEAST_BACKGROUND, OVERLAP, SECOND_RISE, SHALLOW, SWINGING_SYMBOLS, UNDERSHOOT,
};
use crate::blind::numeric::maximum;

/// What each free part of a link has cost, in nats.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Costs {
    pub pulse: f64,
    pub gain: f64,
    pub baseline: f64,
    pub clock: f64,
    pub heights: f64,
    pub sizes: f64,
}

/// Times are in bins, and values in those of the bins.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    // The transmitter.
    pub clock: Clock,
    /// The symbol interval.
    pub period: f64,
    /// Of each level, from 0 to 1: as they are fitted, and as they were stated.
    pub heights: Vec<f64>,
    pub stated_heights: Vec<f64>,
    /// The deviation of the logarithm of each release's own size. At 0 they have none, and no fit gives them one.
    pub scatter: f64,
    /// The words, if there are any.
    pub grammar: Option<Arc<Grammar>>,

    // Its way to the sensor.
    pub pulse: Vec<f64>,
    /// What is added to a pulse that directly follows another: a valve that stays open, or a tube
    /// that is still loaded, does not repeat the first pulse exactly.
    pub repeat: Vec<f64>,
    /// For each cell of the bins.
    pub gain: Vec<f64>,

    // The sensor.
    pub curve: Curve,
    /// For each cell of the bins.
    pub baseline: Vec<f64>,
    pub noise: Noise,
    /// The log-likelihood is divided by this, as the noise model promises that much more than the
    /// sizes of the pulses keep.
    pub temper: f64,

    pub costs: Costs,
}

impl Link {
    pub fn is_counts(&self) -> bool {
        matches!(self.noise, Noise::Counts { .. })
    }

    /// Whether a pulse lasts into the next.
    pub fn overlaps(&self) -> bool {
        self.pulse.iter().skip(self.period as usize).any(|&tail| tail > OVERLAP * self.height())
    }

    pub fn has_sizes(&self) -> bool {
        self.scatter > 0.0
    }

    /// The same with a pulse that is `scale` times as high.
    pub fn scaled(&self, scale: f64) -> Self {
        let mut link = self.clone();
        link.pulse.iter_mut().chain(&mut link.repeat).for_each(|value| *value *= scale);
        link
    }

    pub fn height(&self) -> f64 {
        maximum(&self.pulse).max(1e-9)
    }

    /// The highest level; 1 is on-off keying.
    pub fn top(&self) -> u8 {
        self.heights.len() as u8 - 1
    }

    pub fn keep_baseline_positive(&mut self) {
        if self.is_counts() {
            let least = LEAST_BACKGROUND * self.height();
            self.baseline.iter_mut().for_each(|baseline| *baseline = baseline.max(least));
        }
    }

    /// The nats a symbol, in a message of so many `symbols`, for a pulse that falls below zero or rises again
    /// after its peak.
    pub fn oddness(&self, symbols: usize) -> f64 {
        let area = |sign: f64| self.pulse.iter().map(|value| (sign * value).max(0.0)).sum::<f64>();
        let tail = &self.pulse[pulse::rise(&self.pulse)..];
        let second_rise =
            tail.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0)).sum::<f64>() / self.height();
        // A sensor that adapts swings back long and shallow. A pulse that is read upside down is deep.
        let depth =
            self.pulse.iter().fold(0.0, |depth, value| value.min(depth)).abs() / self.height();
        let whole = (area(-1.0) / area(1.0).max(1e-12)).min(1.0);
        let deep = whole.min(depth.max(SHALLOW));
        let undershoot = deep + (whole - deep) * (SWINGING_SYMBOLS / symbols as f64).min(1.0);
        UNDERSHOOT * undershoot + SECOND_RISE * second_rise
    }
}
