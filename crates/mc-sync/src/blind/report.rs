//! Judges a fit, and states it in the recording's own units.

use mc_channel::TabulatedPulse;
use mc_signal::Seconds;

use super::bins::Bins;
use super::model::Model;
use super::noise::Observation;
use super::numeric::{interpolate, maximum, mean, quantile, running};
use super::{Decoder, Decoding, Sensor, pulse};
use crate::{Error, Symbol};

/// What the free parameters alone can gain on noise, in nats: a fixed part and a part per symbol.
const CHANCE_GAIN: (f64, f64) = (40.0, 0.05);
const POOR_MISFIT: f64 = 0.3;
const POOR_DOUBT: f64 = 0.1;
/// Changes slower than this many symbols each way are neither signal nor misfit.
const TREND_SYMBOLS: usize = 6;

pub(super) fn describe(
    decoder: &Decoder,
    whole: &Bins,
    model: &Model,
    times: &[Seconds],
) -> Result<Decoding, Error> {
    let bins = &*model.bins;
    let mut symbols = symbols(model);
    let mut silence = Model { ones: Vec::new(), ..model.clone() };
    (0..8).for_each(|_| silence.refit(true));
    let dispersion = model.noise.dispersion();
    let evidence = model.score(dispersion) - silence.score(dispersion);
    if model.ones.len() < 2
        || bins.len() < whole.len()
        || evidence < CHANCE_GAIN.0 + CHANCE_GAIN.1 * symbols.len() as f64
    {
        return Err(Error::NoSignal(
            "pulses at this interval explain the recording no better than noise does",
        ));
    }
    let period = (symbols[symbols.len() - 1].0 - symbols[0].0) / (symbols.len() - 1) as f64;
    let (first, leading_zeros) =
        (symbols[0].0, decoder.preamble.iter().take_while(|&&bit| !bit).count());
    symbols.splice(
        0..0,
        (1..=leading_zeros).rev().map(|before| (first - before as f64 * period, false, 1.0)),
    );

    let signal = model.superpose();
    // A glitch counts as no more than a missed pulse.
    let limit = 1.5 * model.height() * maximum(&model.gain);
    let misses: Vec<f64> =
        model.levels().iter().zip(&signal).map(|(level, signal)| level - signal).collect();
    let median = |values: &[f64]| {
        running(values, TREND_SYMBOLS * bins.cell(), |window| {
            quantile(window.iter().step_by(2).copied(), 0.5)
        })
    };
    // The noise's memory takes up a baseline that moves faster than the model's own.
    let wander =
        if bins.sensor == Sensor::Counts { vec![0.0; misses.len()] } else { median(&misses) };
    let fitted: Vec<f64> =
        (0..misses.len()).map(|bin| bins.values[bin] - misses[bin] + wander[bin]).collect();
    let active = || {
        (first.max(0.0) as usize
            ..bins.len().min((symbols[symbols.len() - 1].0 + 2.0 * period) as usize))
            .filter(|&bin| bins.present[bin])
    };
    let residual =
        mean(active().map(|bin| (bins.values[bin] - fitted[bin]).abs().min(limit).powi(2)));
    let (white, snr_db) = match bins.sensor {
        Sensor::Counts => (
            dispersion.min(10.0) * mean(active().map(|bin| fitted[bin])),
            10.0 * (model.height() / mean(active().map(|bin| model.baseline_at(bin as f64))))
                .log10(),
        ),
        Sensor::Analogue => {
            (bins.white_noise(), 20.0 * (model.height() / residual.sqrt().max(1e-9)).log10())
        }
    };
    let trend = median(&bins.values);
    let variation =
        mean(active().map(|bin| (bins.values[bin] - trend[bin]).abs().min(limit).powi(2)));
    let misfit = ((residual - white) / (variation - white).max(1e-12)).clamp(0.0, 1.0);
    let is_poor =
        misfit > POOR_MISFIT || mean(symbols.iter().map(|symbol| 1.0 - symbol.2)) > POOR_DOUBT;

    let symbol = |&(position, bit, reliability): &(f64, bool, f64)| {
        Symbol::new(Seconds(bins.origin + position * bins.step), bit)
            .with_reliability(reliability.min(if is_poor { 0.75 } else { 0.9999 }))
    };
    let points = (0u32..).zip(&model.pulse).map(|(lag, value)| {
        (Seconds(f64::from(lag) * bins.step), value.max(0.0) * bins.scale.abs())
    });
    Ok(Decoding {
        symbols: symbols.iter().map(symbol).collect(),
        symbol_interval: Seconds(period * bins.step),
        pulse: TabulatedPulse::new(points).map_err(mc_signal::Error::from)?,
        inverted: bins.scale < 0.0,
        sensor: bins.sensor,
        snr_db,
        misfit,
        is_poor,
        fit: times
            .iter()
            .map(|time| {
                bins.offset + bins.scale * interpolate(&fitted, (time.0 - bins.origin) / bins.step)
            })
            .collect(),
    })
}

/// The position, bit and reliability of each symbol. The rivals of a decision are the other bit,
/// an exchange with a neighbour, and a run of zeros one longer or shorter.
fn symbols(model: &Model) -> Vec<(f64, bool, f64)> {
    // Here the third entry sums the rivals' odds.
    let mut symbols: Vec<(f64, bool, f64)> =
        model.ones.first().map(|one| (one.position, true, 0.0)).into_iter().collect();
    for ((belief, one), before) in model.clock.follow(&model.ones).zip(&model.ones) {
        let miscount = |shift: f64| {
            (model.clock.chance(&belief, one.position + shift * belief.period)
                - model.clock.chance(&belief, one.position))
            .min(0.0)
            .exp()
        };
        let count = f64::from(one.zeros + 1);
        let place = |index: u32| {
            before.position + (one.position - before.position) * f64::from(index) / count
        };
        symbols.extend(
            (1..=one.zeros).map(|index| {
                (place(index), false, (miscount(1.0) + miscount(-1.0)) / (count - 1.0))
            }),
        );
        symbols.push((one.position, true, 0.0));
    }
    let (observations, signal, whitened) =
        (model.observations(), model.signal(), model.noise.whiten(&model.pulse));
    let odds = |flipped: &[(f64, bool, f64)]| {
        let first = (flipped[0].0.max(0.0) as usize).min(signal.len());
        let range = first..signal.len().min(first + whitened.len());
        let mut changed = signal[range.clone()].to_vec();
        for &(position, bit, _) in flipped {
            pulse::add(
                &mut changed,
                &whitened,
                position - first as f64,
                model.gain_at(position) * if bit { -1.0 } else { 1.0 },
            );
        }
        let score = |signal: &[f64]| {
            observations[range.clone()]
                .iter()
                .zip(signal)
                .map(|(bin, &signal): (&Observation, _)| model.noise.log_likelihood(bin, signal))
                .sum::<f64>()
        };
        ((score(&changed) - score(&signal[range.clone()])) / model.noise.dispersion())
            .min(0.0)
            .exp()
    };
    for index in 0..symbols.len() {
        symbols[index].2 += odds(&symbols[index..=index]);
        if index > 0 && symbols[index - 1].1 != symbols[index].1 {
            let exchange = odds(&symbols[index - 1..=index]);
            symbols[index - 1..=index].iter_mut().for_each(|symbol| symbol.2 += exchange);
        }
    }
    symbols
        .iter()
        .map(|&(position, bit, rivals)| (position, bit, (1.0 / (1.0 + rivals)).max(0.5)))
        .collect()
}
