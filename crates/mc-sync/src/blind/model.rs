//! A recording as baseline + curve(gain × pulses) + noise: the data, a link and the decisions on
//! what was sent. To read the model as formulas, begin with `model/plain.rs`.

mod clock;
mod curve;
mod data;
pub(super) mod decisions;
#[cfg(test)]
pub(super) mod drawn;
mod grammar;
mod link;
mod noise;
#[cfg(test)]
pub(super) mod plain;
pub(super) mod pulse;
#[cfg(test)]
mod tests;
pub(super) mod tuning;

use std::sync::Arc;

pub(super) use self::clock::Clock;
pub(super) use self::curve::Curve;
pub(super) use self::data::{Data, Past};
pub(super) use self::decisions::{Decisions, Sighting, Tick};
pub(super) use self::grammar::{Grammar, State, Step};
pub(super) use self::link::{Costs, Link};
pub(super) use self::noise::{Noise, Spread, counting, student};
use self::tuning::{
    BENDING, FREEDOM, PULSE_BINS, RAW_RESIDUAL, RESTING_HIGH, SYMBOLS_A_RELEASE, UNSTEADY,
};
use super::numeric::{interpolate, mean};
use super::prepare::Bins;

/// A search returns new decisions for a model, and a fit a new link.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub data: Data,
    pub link: Link,
    pub decisions: Decisions,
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
    pub fn bins(&self) -> &Bins {
        &self.data.bins
    }

    pub fn ticks(&self) -> &[Tick] {
        &self.decisions.ticks
    }

    /// What a gain or a baseline with these `cells` is at a position.
    pub fn at(&self, cells: &[f64], position: f64) -> f64 {
        interpolate(cells, (position + 0.5) / self.bins().cell() as f64 - 0.5)
    }

    pub fn gain_at(&self, position: f64) -> f64 {
        self.at(&self.link.gain, position)
    }

    pub fn baselines(&self) -> Vec<f32> {
        let cell = self.bins().cell() as f64;
        let at = |bin: i32| interpolate(&self.link.baseline, (f64::from(bin) + 0.5) / cell - 0.5);
        (0..self.bins().len() as i32).map(|bin| at(bin) as f32).collect()
    }

    pub fn size(&self, tick: &Tick) -> f64 {
        self.link.heights[usize::from(tick.level)] * tick.size * self.gain_at(tick.position)
    }

    /// The same after a `change` to its link.
    pub fn with(&self, change: impl FnOnce(&mut Link)) -> Self {
        let mut model = self.clone();
        change(&mut model.link);
        model
    }

    /// Whether a tick is a release, and one that rises between the first sample and the last. An earlier one
    /// could not be told from a sensor that settles.
    pub fn shows(&self, tick: &Tick) -> bool {
        let first = self.bins().present.iter().position(|&present| present).unwrap_or(0);
        let steepest = tick.position + pulse::steepest(&self.link.pulse) as f64;
        tick.is_release()
            && (first as f64 - 0.5..self.bins().len() as f64 - 1.0).contains(&steepest)
    }

    /// The same without the releases that it does not show.
    pub fn without_unseen(&self) -> Self {
        let mut model = self.clone();
        let unseen = model.decisions.ticks.iter_mut().filter(|tick| !self.shows(tick));
        unseen.for_each(|tick| tick.level = 0);
        model
    }

    /// The same with these levels, and with a pulse that is `scale` times as high.
    pub fn with_heights(&self, heights: &[f64], scale: f64) -> Self {
        let mut model = self.with(|link| {
            *link = Link {
                heights: heights.into(),
                stated_heights: heights.into(),
                ..link.scaled(scale)
            }
        });
        for tick in &mut model.decisions.ticks {
            (tick.level, tick.size) = (tick.level.min(heights.len() as u8 - 1), 1.0);
        }
        model
    }

    /// The releases that directly follow another.
    pub fn repeats(&self) -> impl Iterator<Item = &Tick> {
        let before = [self.data.past.releases & 1 == 1]
            .into_iter()
            .chain(self.ticks().iter().map(Tick::is_release));
        self.ticks()
            .iter()
            .zip(before)
            .filter(|(tick, before)| tick.is_release() && *before)
            .map(|(tick, _)| tick)
    }

    /// Adds the pulses that start before `end` to `sum`, which begins at bin `first`.
    pub fn add_pulses(&self, sum: &mut [f32], first: f64, end: f64) {
        let shapes = self
            .decisions
            .releases()
            .map(|tick| (tick, &self.link.pulse))
            .chain(self.repeats().map(|tick| (tick, &self.link.repeat)));
        for (tick, shape) in shapes.filter(|(tick, _)| tick.position < end) {
            pulse::add(sum, shape, tick.position - first, self.size(tick));
        }
    }

    pub fn evaluate(&self) -> Fit {
        let (bins, ceiling) = (self.bins(), self.bins().frame.ceiling());
        let mut sum = self.data.past.sum.clone();
        sum.resize(bins.len(), 0.0);
        self.add_pulses(&mut sum, 0.0, f64::MAX);
        let least = if self.link.is_counts() { 0.0 } else { f32::MIN };
        let signal: Vec<f32> = sum.iter().map(|&sum| self.link.curve.at(sum).max(least)).collect();
        let expected: Vec<f32> = self
            .baselines()
            .iter()
            .zip(&signal)
            .map(|(baseline, signal)| (baseline + signal).min(ceiling))
            .collect();
        let all = || 0..bins.len();
        let slope = std::iter::zip(&expected, &sum)
            .map(
                |(&expected, &sum)| {
                    if expected < ceiling { self.link.curve.slopes(sum)[0] } else { 0.0 }
                },
            )
            .collect();
        let residual: Vec<f32> = all()
            .map(
                |bin| if bins.present[bin] { bins.values[bin] as f32 - expected[bin] } else { 0.0 },
            )
            .collect();
        let innovation = self.link.noise.whiten(&residual);
        let variance_at = |bin: usize| match self.link.noise {
            Noise::Counts { dispersion } => dispersion as f32 * expected[bin],
            Noise::Analogue { .. } if bins.railed[bin] => bins.white_noise as f32,
            Noise::Analogue { spread, .. } => {
                spread.variance(signal[bin], signal[bin.saturating_sub(1)])
            }
        };
        let variance: Vec<f32> = all().map(variance_at).collect();
        let weight_at = |bin: usize| match self.link.noise {
            _ if !bins.usable[bin] => 0.0,
            Noise::Counts { .. } => 1.0 / variance[bin],
            Noise::Analogue { .. } => {
                (FREEDOM + 1.0) / (FREEDOM * variance[bin] + innovation[bin].powi(2))
            }
        };
        let weight = all().map(weight_at).collect();
        Fit { sum, signal, slope, expected, residual, innovation, variance, weight }
    }

    /// Less the terms that no model changes. `model/plain.rs` has it term by term.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood_of(&self.evaluate())
    }

    /// The same from its `fit`.
    pub fn log_likelihood_of(&self, fit: &Fit) -> f64 {
        let usable = (0..self.bins().len()).filter(|&bin| self.bins().usable[bin]);
        match self.link.noise {
            Noise::Counts { dispersion } => usable
                .map(|bin| counting(self.bins().values[bin], fit.expected[bin].into(), dispersion))
                .sum(),
            Noise::Analogue { .. } => {
                let terms: Vec<f32> = std::iter::zip(&fit.innovation, &fit.variance)
                    .map(|(&innovation, &variance)| student(innovation, variance))
                    .collect();
                usable.map(|bin| f64::from(terms[bin])).sum()
            }
        }
    }

    /// What the residuals of its `fit` cost when taken without the noise's memory.
    pub fn raw_cost(&self, fit: &Fit) -> f64 {
        if self.link.is_counts() {
            return 0.0;
        }
        // A glitch counts as no more than the signal's range.
        let squares = fit.residual.iter().map(|residual| f64::from(residual * residual).min(1.0));
        RAW_RESIDUAL * self.bins().cells() as f64 * (mean(squares) + self.bins().white_noise).ln()
    }

    /// The symbols that pay for what is implausible about a link.
    pub fn symbols_sent(&self) -> usize {
        let since_first = self.ticks().iter().skip_while(|tick| !tick.is_release()).count();
        since_first.min(SYMBOLS_A_RELEASE * self.decisions.releases().count())
    }

    /// The cost in nats of all that the model was free to choose.
    pub fn cost(&self) -> f64 {
        let Costs { pulse, gain, baseline, clock, heights, sizes } = self.link.costs;
        let sent = self.symbols_sent();
        let implausibility = RESTING_HIGH * f64::from(-self.bins().rests_low).max(0.0)
            + self.link.oddness(sent)
            + UNSTEADY * self.link.clock.unsteadiness()
            + BENDING * f64::from(self.link.curve.bend.abs().min(1.0));
        pulse
            + gain
            + baseline
            + clock
            + heights
            + sizes
            + self.decisions.cost
            + implausibility * sent as f64
            + clock::disagreement(self.link.period / self.bins().frame.period, sent)
    }

    /// The same link over other `bins` of the recording. What these bins share with the present
    /// ones is kept, and the rest is continued from there.
    pub fn moved_to(&self, bins: Bins) -> Self {
        let shift = bins.first as f64 - self.bins().first as f64;
        let centre = |cell: usize| shift + (cell as f64 + 0.5) * bins.cell() as f64 - 0.5;
        let track =
            |cells: &[f64]| (0..bins.cells()).map(|cell| self.at(cells, centre(cell))).collect();
        let (earlier, later) =
            self.ticks().split_at(self.ticks().partition_point(|tick| tick.position < shift));
        let mut past = if shift >= 0.0 { self.data.past.clone() } else { Past::default() };
        past.sum.drain(..past.sum.len().min(shift as usize));
        past.sum.resize(PULSE_BINS, 0.0);
        self.add_pulses(&mut past.sum, shift, shift);
        for tick in earlier {
            (past.releases, past.state) =
                (past.releases << 1 | u64::from(tick.is_release()), tick.state);
        }
        let later: Vec<Tick> =
            later.iter().map(|tick| Tick { position: tick.position - shift, ..*tick }).collect();
        Self {
            link: Link {
                gain: track(&self.link.gain),
                baseline: track(&self.link.baseline),
                ..self.link.clone()
            },
            decisions: Decisions::covering(&later, self.link.period, bins.len()),
            data: Data { bins: Arc::new(bins), past },
        }
    }
}
