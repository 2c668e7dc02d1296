//! States a reading in the recording's own units, with its verdict.

use mc_channel::TabulatedPulse;
use mc_signal::Seconds;

use super::decoding::{Burst, Decoding, Repair};
use super::reading::Reading;
use super::tuning::SNR_SYMBOLS;
use super::{reading, snr};
use crate::blind::judge::tuning::POOR_RELIABILITY;
use crate::blind::judge::{Doubt, Rival, Verdict, Weighed, trust, verdict};
use crate::blind::model::{Model, pulse};
use crate::blind::numeric::{interpolate, mean};
use crate::blind::prepare::tuning::PAUSE_SYMBOLS;
use crate::blind::prepare::{Frame, Prepared};
use crate::blind::stated::Stated;
use crate::{Error, Symbol};

pub(crate) fn decode(
    stated: &Stated,
    times: &[Seconds],
    values: &[f64],
) -> Result<Decoding, Error> {
    let prepared = reading::prepare(stated, times, values)?;
    let reading = Reading::new(stated, &prepared)?;
    let (prepared, reading) = &reading.at_longest_interval(stated, prepared);
    let (best, message) =
        (&reading.field[0], trust::message(&reading.field[0].model, &reading.decisions));
    let fewest = if best.is_silent() { 1 } else { 2 };
    if message.len() < fewest || !best.is_signal() {
        return Err(Error::NoSignal(
            "pulses at this interval explain the recording no better than noise does",
        ));
    }
    let (model, frame) = (&best.model, best.model.bins().frame);
    let known =
        reading.survey.causes().into_iter().chain(prepared.rival_interval.map(Rival::interval));
    let Verdict { errors, doubts } = verdict::judge(stated, &reading.field, message, known);
    let is_poor = doubts.iter().any(Doubt::voids_the_model);
    let symbol = |decision: &Weighed| {
        let since = prepared.timeline.restore(frame.time(decision.position)).unwrap_or_default();
        let start = times[0].0 + since.max(prepared.samples.times[0]);
        Symbol::of_level(Seconds(start), decision.level).with_reliability(
            (1.0 - decision.doubt).min(if is_poor { POOR_RELIABILITY } else { 1.0 }),
        )
    };
    let mut symbols: Vec<Symbol> = message.iter().map(symbol).collect();
    let mut bursts =
        bursts(message, &symbols, model.link.period * frame.step, stated.alphabet().word_length());
    let Seconds(interval) = Burst::mean_interval(&bursts);

    let (first, hidden) = (
        symbols[0],
        if model.link.grammar.is_some() {
            0
        } else {
            stated.preamble.len() - stated.visible_preamble().len()
        },
    );
    let zero = |before: usize| {
        Symbol::new(Seconds(first.start().0 - before as f64 * interval), false)
            .with_reliability(first.reliability().unwrap_or(1.0))
    };
    symbols.splice(0..0, (1..=hidden).rev().map(zero));
    bursts
        .iter_mut()
        .for_each(|burst| burst.symbols = burst.symbols.start + hidden..burst.symbols.end + hidden);

    let response: Vec<f64> =
        model.link.pulse.iter().map(|&value| model.link.curve.at(value as f32).into()).collect();
    Ok(Decoding {
        heights: model.link.heights.clone(),
        symbol_interval: Seconds(interval),
        pulse: tabulated(&response, &frame)?,
        inverted: frame.scale < 0.0,
        sensor: frame.sensor,
        snr_db: snr_db(prepared, model),
        fit: fitted(prepared, &frame, &reading.expected, times, values),
        repairs: repairs(prepared, &frame),
        symbols,
        misfit: reading.survey.misfit(),
        is_poor,
        errors,
        doubts,
        bursts,
    })
}

/// What is `expected` in each bin, at each sample and in the recording's units.
pub(crate) fn fitted(
    prepared: &Prepared,
    frame: &Frame,
    expected: &[f64],
    times: &[Seconds],
    values: &[f64],
) -> Vec<f64> {
    let fitted = |at: usize| {
        let before = if prepared.habits.cumulative { values[at.saturating_sub(1)] } else { 0.0 };
        let position = prepared.position(frame, times[at].0 - times[0].0);
        before + frame.offset + frame.scale * interpolate(expected, position)
    };
    (0..times.len()).map(fitted).collect()
}

/// A shape in the recording's units, made positive.
pub(crate) fn tabulated(shape: &[f64], frame: &Frame) -> Result<TabulatedPulse, Error> {
    let points = (0u32..).zip(shape).map(|(lag, value)| {
        (Seconds(f64::from(lag) * frame.step), value.max(0.0) * frame.scale.abs())
    });
    Ok(TabulatedPulse::new(points).map_err(mc_signal::Error::from)?)
}

/// A burst ends where the clock starts afresh, and at a long pause. A symbol has this many `chips`.
fn bursts(message: &[Weighed], symbols: &[Symbol], usual: f64, chips: usize) -> Vec<Burst> {
    let ones: Vec<usize> =
        (0..message.len()).filter(|&at| message[at].level > 0 || chips > 1).collect();
    let time = |at: usize| symbols[at].start().0;
    let is_unbroken = |&before: &usize, &after: &usize| {
        time(after) - time(before) < (PAUSE_SYMBOLS + (chips - 1) as f64) * usual
            && !message[before + 1..=after].iter().any(|decision| decision.fresh)
    };
    let burst = |ones: &[usize]| {
        let (first, last) = (ones[0], ones[ones.len() - 1]);
        let interval = if last > first {
            (time(last) - time(first)) / (chips * (last - first)) as f64
        } else {
            usual
        };
        Burst { symbols: first..last + 1, symbol_interval: Seconds(interval) }
    };
    ones.chunk_by(is_unbroken).map(burst).collect()
}

fn snr_db(prepared: &Prepared, model: &Model) -> f64 {
    let link = &model.link;
    let (frame, fit) = (model.bins().frame, model.evaluate());
    if !link.is_counts() {
        let usable = (0..model.bins().len()).filter(|&bin| model.bins().present[bin]);
        let residual = mean(usable.map(|bin| f64::from(fit.residual[bin]).powi(2).min(1.0))).sqrt();
        return 20.0
            * (f64::from(link.curve.at(link.height() as f32)) / residual.max(1e-9)).log10();
    }
    let (times, step) = (&prepared.samples.times, prepared.habits.step);
    let index = |position: f64| {
        times.partition_point(|&time| {
            time < frame.time(model.bins().first as f64 + position) - step / 2.0
        })
    };
    let (first, end) = (index(0.0), index(frame.symbols(SNR_SYMBOLS) as f64));
    let starts: Vec<f64> = model
        .decisions
        .releases()
        .map(|tick| index(tick.position).saturating_sub(first) as f64)
        .collect();
    let rise = pulse::rise(&link.pulse) as f64 * frame.group;
    let is_on_off = link.top() == 1;
    is_on_off
        .then(|| snr::of_counts(&prepared.samples.values[first..end], &starts, rise, frame.group))
        .flatten()
        .unwrap_or_else(|| 10.0 * (link.height() / mean(link.baseline.iter().copied())).log10())
}

pub(crate) fn repairs(prepared: &Prepared, frame: &Frame) -> Vec<Repair> {
    let (wild, pauses) = (prepared.wild_samples, prepared.timeline.pauses());
    let repairs = [
        (wild > 0).then_some(Repair::WildSamples(wild)),
        (prepared.padding > 0).then_some(Repair::Padding(prepared.padding)),
        prepared.habits.cumulative.then_some(Repair::Cumulative),
        prepared.habits.only_changes.then_some(Repair::OnlyChanges),
        frame.rails[usize::from(frame.scale > 0.0)].map(Repair::Clipped),
        (pauses > 0).then_some(Repair::Pauses(pauses)),
    ];
    repairs.into_iter().flatten().collect()
}
