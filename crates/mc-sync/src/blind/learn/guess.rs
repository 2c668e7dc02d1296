//! First models, from the recording's rises and its lowest values.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use mc_channel::{Pulse, TabulatedPulse};
use mc_signal::Seconds;

use super::tuning::{
    BASELINE_REACH, BASELINE_SMOOTHING, BIN_PARTS, ENVELOPE, ERROR_SHARES, FILLED, FILLING_SYMBOLS,
    FIRST_DISPERSION, FIRST_ERROR, FIRST_MEMORY, FIRST_TERMS, FLOORS, FULL_GAIN, GAIN_REACH,
    LEAST_GAIN, MEASURED_ONSET, OUTLINES, RIPPLE_SHARE, RIPPLE_TERMS, RISE_CAP, RISE_LOSSES,
    RISE_PARTS, SILENCE_ROUNDS, SLOW_ERROR,
};
use crate::blind::fit;
use crate::blind::fit::Freedom;
use crate::blind::model::tuning::MEMORY;
use crate::blind::model::{
    Clock, Costs, Curve, Data, Decisions, Link, Model, Noise, Past, Spread, pulse,
};
use crate::blind::numeric::{maximum, mean, quantile, running, running_mean};
use crate::blind::prepare::{Bins, Frame, Sensor};
use crate::error::{Error, require};

/// The times, in symbols, that a guessed pulse takes to rise, and then to fall by a factor of e.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    pub rise: f64,
    pub decay: f64,
}

/// What a guess takes the gain and the baseline to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trend {
    /// Neither moves, so a plateau is made of overlapping pulses.
    Level,
    /// They follow the size of the rises, and the lowest values.
    Following,
}

impl Outline {
    /// Those that are tried.
    pub fn all() -> [Self; OUTLINES.len()] {
        OUTLINES.map(|(rise, decay)| Self { rise, decay })
    }

    /// With a peak of one.
    pub fn shape(self, period: f64) -> Vec<f64> {
        let rise = (self.rise * period).round().max(1.0);
        let value = |lag: f64| {
            if lag < rise {
                (lag / rise * FRAC_PI_2).sin().powi(2)
            } else {
                ((rise - lag) / (self.decay * period)).exp()
            }
        };
        (0..pulse::length(period)).map(|lag| value(lag as f64)).collect()
    }

    /// The same with the tail that makes random bits as high on average as the recording is.
    pub fn filling(self, bins: &Bins) -> Self {
        let height = rise_height(&rises(bins, &self.shape(bins.frame.period)), bins);
        // Half the symbols are ones.
        let area = 2.0
            * (quantile(bins.values.iter().copied(), FILLED) - floor(&bins.cell_means(), bins))
            / height;
        Self {
            decay: (area - self.rise / 2.0).clamp(self.decay, FILLING_SYMBOLS + self.decay),
            ..self
        }
    }
}

/// The pulse of such a release, with a peak of one. Equal levels in a row then make a plateau.
pub(crate) fn sustained(settling: f64, period: f64) -> Vec<f64> {
    let step = |lag: f64| 1.0 - (-lag.max(0.0) / (settling * period)).exp();
    let value = |lag: f64| (step(lag) - step(lag - period)) / step(period);
    (0..pulse::length(period)).map(|lag| value(lag as f64)).collect()
}

/// A measured pulse on the bins, with a peak of one, and that peak.
pub(crate) fn measured(given: &TabulatedPulse, frame: &Frame) -> Result<(Vec<f64>, f64), Error> {
    // The time that the molecules travel before any arrive is not part of a symbol.
    let peak = given.peak().map_err(mc_signal::Error::from)?;
    let rising = given.points().iter().take_while(|point| point.1 < MEASURED_ONSET * peak.fraction);
    let onset = rising.last().map_or(0.0, |point| point.0.0);
    let at = |lag: f64| given.fraction(Seconds(onset + lag * frame.step));
    let binned = |lag: usize| {
        mean(
            (0..BIN_PARTS)
                .map(|part| at(lag as f64 + 0.5 - (f64::from(part) + 0.5) / f64::from(BIN_PARTS))),
        )
    };
    let shape: Vec<f64> = (0..pulse::length(frame.period))
        .map(|lag| if lag == 0 { 0.0 } else { binned(lag) })
        .collect();
    let height = maximum(&shape);
    require(
        "the given pulse's height at this time scale",
        height,
        height > 0.0,
        "above 0; check the unit of its times",
    )?;
    Ok((shape.iter().map(|value| value / height).collect(), height))
}

/// The level of these cells when nothing is sent. Counts scatter far below theirs.
fn floor(cells: &[f64], bins: &Bins) -> f64 {
    quantile(cells.iter().copied(), FLOORS[usize::from(bins.frame.sensor == Sensor::Counts)])
}

/// By how much the signal has risen at each bin, in the time that `shape` takes to rise.
fn rises(bins: &Bins, shape: &[f64]) -> Vec<f64> {
    let rise = pulse::rise(shape).max(1);
    let smooth = running_mean(
        &bins.values,
        (rise / RISE_PARTS).max(usize::from(bins.frame.sensor == Sensor::Counts)),
    );
    (0..smooth.len()).map(|bin| (smooth[bin] - smooth[bin.saturating_sub(rise)]).max(0.0)).collect()
}

/// Weighted by their own size, the rises show the pulse however rare it is.
fn rise_height(rises: &[f64], bins: &Bins) -> f64 {
    let loss = RISE_LOSSES[usize::from(bins.frame.sensor == Sensor::Counts)];
    let cap = Some(quantile(rises.iter().copied(), RISE_CAP))
        .filter(|&cap| cap > 0.0)
        .unwrap_or(f64::MAX);
    let moment = |power| rises.iter().map(|rise| rise.min(cap).powi(power)).sum::<f64>();
    (loss * moment(3) / moment(2).max(1e-300)).max(1e-6)
}

/// A model with this `shape` and no ticks yet.
pub(crate) fn model(bins: &Arc<Bins>, shape: &[f64], trend: Trend, clock: Clock) -> Model {
    let (cells, mut rises) = (bins.cell_means(), rises(bins, shape));
    let (mut gain, mut baseline) = (vec![1.0; cells.len()], vec![floor(&cells, bins); cells.len()]);
    if trend == Trend::Following {
        let steepest: Vec<f64> = rises.chunks(bins.cell()).map(maximum).collect();
        let envelope = running_mean(
            &running(&steepest, GAIN_REACH, |cells| quantile(cells.iter().copied(), ENVELOPE)),
            GAIN_REACH,
        );
        let top = quantile(envelope.iter().copied(), FULL_GAIN).max(1e-9);
        gain = envelope.iter().map(|size| (size / top).max(LEAST_GAIN)).collect();
        rises.iter_mut().enumerate().for_each(|(bin, rise)| *rise /= gain[bin / bins.cell()]);
        baseline = running_mean(
            &running(&cells, BASELINE_REACH, |cells| floor(cells, bins)),
            BASELINE_SMOOTHING,
        );
    }
    let height = rise_height(&rises, bins);
    let mut link = Link {
        pulse: shape.iter().map(|value| value * height).collect(),
        repeat: Vec::new(),
        curve: Curve::default(),
        gain,
        baseline,
        noise: first_noise(bins, height),
        temper: 1.0,
        clock,
        period: bins.frame.period,
        heights: vec![0.0, 1.0],
        stated_heights: vec![0.0, 1.0],
        scatter: 0.0,
        grammar: None,
        costs: Costs::default(),
    };
    link.keep_baseline_positive();
    let data = Data { bins: bins.clone(), past: Past::default() };
    Model { data, link, decisions: Decisions::default() }
}

pub(crate) fn first_noise(bins: &Bins, height: f64) -> Noise {
    let error = FIRST_ERROR * FIRST_ERROR;
    match bins.frame.sensor {
        Sensor::Counts => {
            Noise::Counts { dispersion: FIRST_DISPERSION + SLOW_ERROR * error * height }
        }
        Sensor::Analogue => {
            // White noise has no memory.
            let slow = SLOW_ERROR * error * height * height;
            let kept = FIRST_MEMORY * slow / (slow + bins.white_noise);
            let memory: [f32; MEMORY] =
                std::array::from_fn(|lag| if lag == 0 { kept as f32 } else { 0.0 });
            let constant =
                (1.0 + kept * kept) * bins.white_noise + error * height * height * ERROR_SHARES[0];
            let (by_signal, [by_square, by_slope]) =
                (error * height * ERROR_SHARES[1], FIRST_TERMS);
            Noise::Analogue {
                memory,
                spread: Spread([constant as f32, by_signal as f32, by_square, by_slope]),
            }
        }
    }
}

/// The model of `like` without any pulse, fitted: what noise alone can explain.
pub(crate) fn silence(like: &Model) -> Model {
    let mut link =
        Link { costs: Costs::default(), curve: Curve::default(), temper: 1.0, ..like.link.clone() };
    link.baseline.fill(mean(like.bins().values.iter().copied()));
    link.keep_baseline_positive();
    if let Noise::Analogue { spread, .. } = &mut link.noise {
        spread.0[0] += (FIRST_ERROR * like.link.height()).powi(2) as f32;
    }
    let mut silence = Model { data: like.data.clone(), link, decisions: Decisions::default() };
    (0..SILENCE_ROUNDS).for_each(|_| fit::refit(&mut silence, Freedom::full(None)));
    silence
}

/// The noise that takes out a ripple from the start: that of `silence`, less what pulses explain.
pub(crate) fn whitening(silence: &Model) -> Noise {
    match silence.link.noise {
        Noise::Analogue { memory, spread } => {
            let [by_signal, by_square, by_slope] = RIPPLE_TERMS;
            let constant = RIPPLE_SHARE * spread.0[0];
            Noise::Analogue { memory, spread: Spread([constant, by_signal, by_square, by_slope]) }
        }
        counts @ Noise::Counts { .. } => counts,
    }
}
