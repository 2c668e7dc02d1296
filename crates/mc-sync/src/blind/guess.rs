//! First models, from the recording's rises and its lower envelope.

use std::rc::Rc;

use mc_channel::Pulse;
use mc_signal::Seconds;

use super::bins::Bins;
use super::clock::Clock;
use super::model::Model;
use super::noise::Noise;
use super::numeric::{maximum, mean, quantile, running, running_mean};
use super::{Decoder, Sensor, pulse};
use crate::Error;

/// The rise and decay times of the guessed pulses, in symbols: from a spike to a slow swell.
const SHAPES: [(f64, f64); 4] = [(0.15, 0.25), (0.5, 0.7), (1.0, 1.2), (1.6, 2.5)];

/// The shapes to start from, each with a peak of one.
pub(super) fn shapes(decoder: &Decoder, bins: &Bins) -> Result<Vec<Vec<f64>>, Error> {
    let lags = || (0..pulse::length(bins.period)).map(|lag| lag as f64);
    let Some(given) = &decoder.pulse else {
        let shape = |(rise, decay): (f64, f64)| {
            let rise = (rise * bins.period).round().max(1.0);
            let value = |lag: f64| {
                if lag < rise {
                    (lag / rise * std::f64::consts::FRAC_PI_2).sin().powi(2)
                } else {
                    ((rise - lag) / (decay * bins.period)).exp()
                }
            };
            lags().map(value).collect()
        };
        return Ok(SHAPES.map(shape).into());
    };
    // The time that the molecules travel before any arrive is not part of a symbol.
    let peak = given.peak().map_err(mc_signal::Error::from)?;
    let rising = given.points().iter().take_while(|point| point.1 < 0.03 * peak.fraction);
    let onset = rising.last().map_or(0.0, |point| point.0.0);
    let binned = |lag: f64| {
        mean((0..16).map(|part| {
            given.fraction(Seconds(onset + (lag - f64::from(part) / 16.0) * bins.step))
        }))
    };
    let shape: Vec<f64> = lags().map(|lag| if lag == 0.0 { 0.0 } else { binned(lag) }).collect();
    let height = maximum(&shape);
    crate::error::require(
        "the given pulse's height at this time scale",
        height,
        height > 0.0,
        "above 0; check the unit of its times",
    )?;
    Ok(vec![shape.iter().map(|value| value / height).collect()])
}

/// A model with this `shape`, and a gain that is constant or follows the size of the rises.
pub(super) fn model(bins: &Rc<Bins>, shape: &[f64], follow_gain: bool, clock: Clock) -> Model {
    let (cell, counts) = (bins.cell(), bins.sensor == Sensor::Counts);
    let rise = shape.iter().position(|&value| value >= 0.95).unwrap_or(1).clamp(1, bins.len() - 1);
    let smooth = running_mean(&bins.values, (rise / 4).max(usize::from(counts)));
    let rises: Vec<f64> = (0..smooth.len())
        .map(|bin| (smooth[bin] - smooth[bin.saturating_sub(rise)]).max(0.0))
        .collect();

    let mut gain = vec![1.0; bins.len().div_ceil(cell)];
    if follow_gain {
        let steepest: Vec<f64> = rises.chunks(cell).map(maximum).collect();
        let envelope =
            running_mean(&running(&steepest, 10, |cells| quantile(cells.iter().copied(), 0.9)), 8);
        let top = quantile(envelope.iter().copied(), 0.95).max(1e-9);
        gain = envelope.iter().map(|size| (size / top).max(0.1)).collect();
    }
    // Weighted by their own size, the rises show the pulse however rare it is.
    let scaled: Vec<f64> =
        rises.iter().enumerate().map(|(bin, rise)| rise / gain[bin / cell]).collect();
    let cap =
        Some(quantile(scaled.iter().copied(), 0.997)).filter(|&cap| cap > 0.0).unwrap_or(f64::MAX);
    let moment = |power| scaled.iter().map(|rise| rise.min(cap).powi(power)).sum::<f64>();
    let height = (moment(3) / moment(2).max(1e-300) * if counts { 1.5 } else { 1.1 }).max(1e-6);

    let cells: Vec<f64> =
        bins.values.chunks(cell).map(|values| mean(values.iter().copied())).collect();
    let baseline = running_mean(
        &running(&cells, 24, |cells| {
            quantile(cells.iter().copied(), if counts { 0.2 } else { 0.02 })
        }),
        16,
    );
    let noise = match bins.sensor {
        Sensor::Counts => Noise::Counts { dispersion: 1.0 + 0.05 * height },
        Sensor::Analogue => Noise::Analogue {
            memory: [0.8, 0.0],
            variance: [bins.white_noise() + 1e-7, (0.04 * height).powi(2), 1e-3, 0.05],
            dispersion: 1.0,
        },
    };
    let mut model = Model {
        bins: bins.clone(),
        pulse: shape.iter().map(|value| value * height).collect(),
        repeat: vec![0.0; shape.len()],
        gain,
        baseline,
        noise,
        clock,
        ones: Vec::new(),
    };
    model.keep_baseline_positive();
    model
}
