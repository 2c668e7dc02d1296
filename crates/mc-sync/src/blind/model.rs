//! A recording as baseline + curve(gain × pulses) + noise.

pub(super) mod clock;
mod curve;
mod grammar;
mod noise;
pub(super) mod pulse;

use std::sync::Arc;

pub(super) use self::clock::{Clock, Tick};
pub(super) use self::curve::Curve;
pub(super) use self::grammar::{Grammar, SILENT, State, Step};
pub(super) use self::noise::{Noise, Spread, counting, student};
use super::numeric::{interpolate, maximum, mean, running_mean};
use super::prepare::{Bins, Sensor};
use super::tuning::{
    BENDING, FREEDOM, LEAST_BACKGROUND, RAW_RESIDUAL, RESTING_HIGH, SECOND_RISE, UNDERSHOOT,
    UNSTEADY,
};

/// What each free part of a model has cost, in nats.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Costs {
    pub pulse: f64,
    pub gain: f64,
    pub baseline: f64,
    pub clock: f64,
    pub heights: f64,
    /// Of the levels, less the credit for other sequences that fit too.
    pub levels: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub bins: Arc<Bins>,
    pub pulse: Vec<f64>,
    /// What is added to a pulse that directly follows another: a valve that stays open, or a tube
    /// that is still loaded, does not repeat the first pulse exactly.
    pub repeat: Vec<f64>,
    pub curve: Curve,
    /// For each cell.
    pub gain: Vec<f64>,
    pub baseline: Vec<f64>,
    pub noise: Noise,
    /// The log-likelihood is divided by this, as the noise model promises that much more than the
    /// sizes of the pulses keep.
    pub temper: f64,
    pub clock: Clock,
    /// The interval in bins.
    pub period: f64,
    pub ticks: Vec<Tick>,
    /// Of each level, from 0 to 1: as they are fitted, and as they were stated.
    pub heights: Vec<f64>,
    pub stated_heights: Vec<f64>,
    /// The words, if there are any, and the state before the first tick.
    pub grammar: Option<Arc<Grammar>>,
    pub past_state: State,
    /// The sum of the pulses from before these bins, and whether each of the last 64 was released.
    pub past: Vec<f32>,
    pub past_releases: u64,
    pub costs: Costs,
}

/// A model set against its bins.
pub(crate) struct Fit {
    /// The sum of the pulses, and the sensor's response to it.
    pub sum: Vec<f32>,
    pub signal: Vec<f32>,
    /// The derivative of the expected value by the sum.
    pub slope: Vec<f32>,
    pub expected: Vec<f32>,
    pub residual: Vec<f32>,
    pub innovation: Vec<f32>,
    pub variance: Vec<f32>,
    /// For least squares; it is small for an outlier.
    pub weight: Vec<f32>,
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

    pub fn baselines(&self) -> Vec<f32> {
        (0..self.bins.len()).map(|bin| self.baseline_at(bin as f64) as f32).collect()
    }

    pub fn height(&self) -> f64 {
        maximum(&self.pulse).max(1e-9)
    }

    pub fn is_counts(&self) -> bool {
        self.bins.frame.sensor == Sensor::Counts
    }

    pub fn size(&self, tick: &Tick) -> f64 {
        self.heights[usize::from(tick.level)] * self.gain_at(tick.position)
    }

    /// The highest level; 1 is on-off keying.
    pub fn top(&self) -> u8 {
        self.heights.len() as u8 - 1
    }

    /// The same with these levels, and with a pulse that is `scale` times as high.
    pub fn with_heights(&self, heights: &[f64], scale: f64) -> Self {
        let [pulse, repeat] = [&self.pulse, &self.repeat]
            .map(|shape| shape.iter().map(|value| value * scale).collect());
        let top = heights.len() as u8 - 1;
        let ticks =
            self.ticks.iter().map(|tick| Tick { level: tick.level.min(top), ..*tick }).collect();
        Self {
            heights: heights.into(),
            stated_heights: heights.into(),
            pulse,
            repeat,
            ticks,
            ..self.clone()
        }
    }

    pub fn releases(&self) -> impl Iterator<Item = &Tick> {
        self.ticks.iter().filter(|tick| tick.is_release())
    }

    /// The levels from the first release to the last.
    pub fn levels(&self) -> Vec<u8> {
        let mut levels: Vec<u8> =
            self.ticks.iter().map(|tick| tick.level).skip_while(|&level| level == 0).collect();
        levels.truncate(levels.iter().rposition(|&level| level > 0).map_or(0, |last| last + 1));
        levels
    }

    /// The releases that directly follow another.
    pub fn repeats(&self) -> impl Iterator<Item = &Tick> {
        let before = [self.past_releases & 1 == 1]
            .into_iter()
            .chain(self.ticks.iter().map(Tick::is_release));
        self.ticks
            .iter()
            .zip(before)
            .filter(|(tick, before)| tick.is_release() && *before)
            .map(|(tick, _)| tick)
    }

    /// Adds the pulses that start before `end` to `sum`, which begins at bin `first`.
    pub fn add_pulses(&self, sum: &mut [f32], first: f64, end: f64) {
        let shapes = self
            .releases()
            .map(|tick| (tick, &self.pulse))
            .chain(self.repeats().map(|tick| (tick, &self.repeat)));
        for (tick, shape) in shapes.filter(|(tick, _)| tick.position < end) {
            pulse::add(sum, shape, tick.position - first, self.size(tick));
        }
    }

    pub fn fit(&self) -> Fit {
        let (bins, ceiling) = (&*self.bins, self.bins.frame.ceiling());
        let mut sum = self.past.clone();
        sum.resize(bins.len(), 0.0);
        self.add_pulses(&mut sum, 0.0, f64::MAX);
        let least = if self.is_counts() { 0.0 } else { f32::MIN };
        let signal: Vec<f32> = sum.iter().map(|&sum| self.curve.at(sum).max(least)).collect();
        let expected: Vec<f32> = self
            .baselines()
            .iter()
            .zip(&signal)
            .map(|(baseline, signal)| (baseline + signal).min(ceiling))
            .collect();
        let each = |value: &dyn Fn(usize) -> f32| (0..bins.len()).map(value).collect::<Vec<f32>>();
        let slope =
            each(&|bin| if expected[bin] < ceiling { self.curve.slopes(sum[bin])[0] } else { 0.0 });
        let residual = each(&|bin| {
            if bins.present[bin] { bins.values[bin] as f32 - expected[bin] } else { 0.0 }
        });
        let innovation = self.noise.whiten(&residual);
        let variance = each(&|bin| match self.noise {
            Noise::Counts { dispersion } => dispersion as f32 * expected[bin],
            Noise::Analogue { .. } if bins.railed[bin] => bins.white_noise as f32,
            Noise::Analogue { spread, .. } => {
                spread.variance(signal[bin], signal[bin.saturating_sub(1)])
            }
        });
        let weight = each(&|bin| match self.noise {
            _ if !bins.usable[bin] => 0.0,
            Noise::Counts { .. } => 1.0 / variance[bin],
            Noise::Analogue { .. } => {
                (FREEDOM + 1.0) / (FREEDOM * variance[bin] + innovation[bin].powi(2))
            }
        });
        Fit { sum, signal, slope, expected, residual, innovation, variance, weight }
    }

    /// Term by term: the oracle of both searches.
    pub fn log_likelihood(&self) -> f64 {
        let fit = self.fit();
        let term = |bin: usize| match self.noise {
            Noise::Counts { dispersion } => {
                counting(self.bins.values[bin], fit.expected[bin].into(), dispersion)
            }
            Noise::Analogue { .. } => student(fit.innovation[bin], fit.variance[bin]).into(),
        };
        (0..self.bins.len()).filter(|&bin| self.bins.usable[bin]).map(term).sum()
    }

    /// What the residuals cost when taken without the noise's memory.
    pub fn raw_cost(&self) -> f64 {
        if self.is_counts() {
            return 0.0;
        }
        // A glitch counts as no more than the signal's range.
        let squares =
            self.fit().residual.into_iter().map(|residual| f64::from(residual * residual).min(1.0));
        RAW_RESIDUAL * self.bins.cells() as f64 * (mean(squares) + self.bins.white_noise).ln()
    }

    /// The nats a symbol for a pulse that falls below zero, or rises again after its peak.
    fn oddness(&self) -> f64 {
        let area = |sign: f64| self.pulse.iter().map(|value| (sign * value).max(0.0)).sum::<f64>();
        let tail = &self.pulse[pulse::rise(&self.pulse)..];
        let second_rise =
            tail.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0)).sum::<f64>() / self.height();
        UNDERSHOOT * (area(-1.0) / area(1.0).max(1e-12)).min(1.0) + SECOND_RISE * second_rise
    }

    /// The same without what wrong bits leave behind, if there is much of it. The pulse then only
    /// falls after its peak, and not below zero. If it nearly did so already, a restless gain is calmed.
    pub fn tidied(&self) -> Option<Self> {
        /// In nats a symbol.
        const ODD: f64 = 0.1;
        const RESTLESS: f64 = 0.15;
        const CALM_SYMBOLS: usize = 32;
        let is_restless = self.costs.gain > RESTLESS * self.gain.len().max(2 * CALM_SYMBOLS) as f64;
        let (mut model, mut lowest) =
            (Some(self).filter(|_| is_restless || self.oddness() > ODD)?.clone(), f64::MAX);
        if self.oddness() <= ODD {
            [model.gain, model.baseline] =
                [&self.gain, &self.baseline].map(|track| running_mean(track, CALM_SYMBOLS));
        }
        for value in &mut model.pulse[pulse::rise(&self.pulse)..] {
            lowest = lowest.min(*value).max(0.0);
            *value = lowest;
        }
        // The baseline makes up for the change, so that the mean of the fit stays.
        let added = model.pulse.iter().zip(&self.pulse).map(|(new, old)| new - old).sum::<f64>()
            * self.releases().count() as f64
            / self.bins.len() as f64;
        model
            .baseline
            .iter_mut()
            .zip(&self.gain)
            .for_each(|(baseline, gain)| *baseline -= added * gain);
        model.keep_baseline_positive();
        Some(model)
    }

    /// The cost in nats of all that the model was free to choose.
    pub fn cost(&self) -> f64 {
        let Costs { pulse, gain, baseline, clock, heights, levels } = self.costs;
        let sent = self
            .ticks
            .iter()
            .skip_while(|tick| !tick.is_release())
            .count()
            .min(2 * self.releases().count());
        let implausibility = RESTING_HIGH * f64::from(-self.bins.rests_low).max(0.0)
            + self.oddness()
            + UNSTEADY * self.clock.unsteadiness()
            + BENDING * f64::from(self.curve.bend.abs().min(1.0));
        pulse
            + gain
            + baseline
            + clock
            + heights
            + levels
            + implausibility * sent as f64
            + clock::disagreement(self.period / self.bins.frame.period, sent)
    }

    pub fn keep_baseline_positive(&mut self) {
        if self.is_counts() {
            let least = LEAST_BACKGROUND * self.height();
            self.baseline.iter_mut().for_each(|baseline| *baseline = baseline.max(least));
        }
    }

    /// The same link over other `bins` of the recording. What these bins share with the present
    /// ones is kept, and the rest is continued from there.
    pub fn moved_to(&self, bins: Bins) -> Self {
        let shift = bins.first as f64 - self.bins.first as f64;
        let centre = |cell: usize| shift + (cell as f64 + 0.5) * bins.cell() as f64 - 0.5;
        let track =
            |cells: &[f64]| (0..bins.cells()).map(|cell| self.at(cells, centre(cell))).collect();
        let (earlier, later) =
            self.ticks.split_at(self.ticks.partition_point(|tick| tick.position < shift));
        let mut past: Vec<f32> =
            self.past.iter().copied().skip(shift as usize).filter(|_| shift >= 0.0).collect();
        past.resize(pulse::LONGEST, 0.0);
        self.add_pulses(&mut past, shift, shift);
        let ticks: Vec<Tick> =
            later.iter().map(|tick| Tick { position: tick.position - shift, ..*tick }).collect();
        let known = if shift >= 0.0 { self.past_releases } else { 0 };
        Self {
            gain: track(&self.gain),
            baseline: track(&self.baseline),
            ticks: clock::complete(&ticks, self.period, bins.len()),
            past,
            past_state: earlier
                .last()
                .map_or(if shift >= 0.0 { self.past_state } else { SILENT }, |tick| tick.state),
            past_releases: earlier
                .iter()
                .fold(known, |releases, tick| releases << 1 | u64::from(tick.is_release())),
            bins: Arc::new(bins),
            ..self.clone()
        }
    }
}
