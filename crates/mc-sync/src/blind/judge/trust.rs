//! How likely each decision is to be wrong.

use super::tuning::{STRAY_RUN, STRAY_ZERO, SURE_START, UNFOLDING_ROUNDS, UNMODELLED};
use super::weighed::{Weighed, is_seen, odds, visibility};
use super::words;
use crate::blind::fit::{measure, miscounts};
use crate::blind::model::{Model, Sighting, Tick};
use crate::blind::numeric::mean;
use crate::blind::prepare::tuning::OUTLIER;
use crate::blind::search::grid;
use crate::blind::search::tuning::WIDE;
use crate::blind::walk::Measurement;

/// Searches once more, thoroughly. Returns the model with those decisions, and each of them weighed.
pub(crate) fn decide(model: &Model, preamble: &[u8]) -> (Model, Vec<Weighed>) {
    if let Some(sighting) = &model.decisions.sighting {
        return (model.clone(), as_sighted(model, sighting));
    }
    let (decisions, probabilities) = grid::decide(model, preamble, WIDE);
    let model = Model { decisions, ..model.clone() };
    let weighed = match &model.link.grammar {
        Some(grammar) => words::weigh(&model, grammar, &probabilities),
        None => weigh(&model, &probabilities),
    };
    (model, weighed)
}

fn as_sighted(model: &Model, sighting: &Sighting) -> Vec<Weighed> {
    let absence = sighting.misread / model.decisions.levels().len() as f64 + UNMODELLED;
    let shows = visibility(model);
    let decision = |(tick, &miscount): (&Tick, &f64)| {
        let is_seen = is_seen(model, tick);
        let doubt =
            if is_seen && shows(tick.position) { (absence + miscount).min(0.5) } else { 0.5 };
        Weighed::new(model, tick, doubt, miscount, absence)
    };
    model.ticks().iter().zip(&sighting.miscounts).map(decision).collect()
}

/// The [`message`] that such a search finds.
pub(crate) fn message_of(model: &Model, preamble: &[u8]) -> Vec<Weighed> {
    message(model, &decide(model, preamble).1).to_vec()
}

/// The temper, allowing for wrong levels. Those hide their true residuals, as no size is ever further
/// than half a step from the nearest level.
fn unfolded_temper(model: &Model, sizes: &[Measurement]) -> f64 {
    let link = &model.link;
    let span = model
        .decisions
        .releases()
        .next()
        .zip(model.decisions.releases().last())
        .map(|(first, last)| first.position..=last.position);
    let sent = || {
        model
            .ticks()
            .iter()
            .zip(sizes)
            .filter(|(tick, _)| span.as_ref().is_some_and(|span| span.contains(&tick.position)))
    };
    let expected_square = |own: f64, error: Measurement, temper: f64| {
        let (mut sum, mut total) = (0.0, 0.0);
        for rival in link.heights.iter().map(|height| height - own) {
            let chance = odds(model, error, temper, rival);
            sum += chance * ((error.value - rival).powi(2) * error.weight).min(OUTLIER * temper);
            total += chance;
        }
        sum / total
    };
    (0..UNFOLDING_ROUNDS).fold(link.temper, |temper, _| {
        mean(sent().map(|(tick, &error)| {
            expected_square(link.heights[usize::from(tick.level)], error, temper)
        }))
        .max(link.temper)
    })
}

fn weigh(model: &Model, probabilities: &[f64]) -> Vec<Weighed> {
    let link = &model.link;
    let (sizes, miscounts) = (measure(model, &model.evaluate(), &link.pulse), miscounts(model));
    let (shows, guess) = (visibility(model), 1.0 - 1.0 / link.heights.len() as f64);
    let temper = if link.top() > 1 { unfolded_temper(model, &sizes) } else { link.temper };
    let decision = |at: usize| {
        let tick = model.ticks()[at];
        let own = link.heights[usize::from(tick.level)];
        let rivals: f64 = link
            .heights
            .iter()
            .filter(|&&height| height != own)
            .map(|height| odds(model, sizes[at], temper, height - own))
            .sum();
        let doubt =
            (1.0 - probabilities[at]).max(rivals / (1.0 + rivals)) + miscounts[at] + UNMODELLED;
        let doubt = if shows(tick.position) && doubt < guess { doubt } else { guess };
        // No release against any one, each level of which has an equal share of the prior.
        let of_none = || {
            let none = odds(model, sizes[at], temper, -own);
            none / (none + (1.0 + rivals - none).max(1.0) / f64::from(link.top())) + UNMODELLED
        };
        let absence = if link.top() > 1 { of_none().min(doubt).min(0.5) } else { doubt };
        Weighed::new(model, &tick, doubt, miscounts[at], absence)
    };
    (0..model.ticks().len()).map(decision).collect()
}

/// From the first 1 to the last, without stray ones in the silence at either end. Words show
/// their own beginning and end.
pub(crate) fn message<'a>(model: &Model, decisions: &'a [Weighed]) -> &'a [Weighed] {
    if model.link.grammar.is_some() {
        return decisions;
    }
    let first = start_of_message(decisions.iter());
    let rest = &decisions[first.min(decisions.len())..];
    &rest[..rest.len().saturating_sub(start_of_message(rest.iter().rev()))]
}

/// A stray 1 would add a whole run of zeros, so ones must make up for each zero between them and
/// the message.
fn start_of_message<'a>(decisions: impl Iterator<Item = &'a Weighed>) -> usize {
    let (mut start, mut credit, mut zeros) = (usize::MAX, 0.0, 0);
    for (at, decision) in decisions.enumerate() {
        if decision.level == 0 {
            zeros += 1;
            continue;
        }
        credit -= (STRAY_ZERO * f64::from(zeros)).min(STRAY_RUN);
        if start == usize::MAX || credit <= 0.0 {
            (start, credit) = (at, 0.0);
        }
        (credit, zeros) = (credit + (1.0 / decision.absence - 1.0).ln(), 0);
        if credit > SURE_START {
            break;
        }
    }
    start
}
