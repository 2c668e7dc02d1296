//! How likely each word is to be wrong.

use super::tuning::UNMODELLED;
use super::weighed::{Weighed, odds, visibility};
use crate::blind::fit::{measure, temper_of};
use crate::blind::model::{Grammar, Model, pulse};
use crate::blind::walk::Measurement;

/// A decision for each word of the model's ticks, given the search's `probabilities`.
pub(crate) fn weigh(model: &Model, grammar: &Grammar, probabilities: &[f64]) -> Vec<Weighed> {
    let link = &model.link;
    let (length, fit, shows) = (grammar.word_length(), model.evaluate(), visibility(model));
    // For each value and each other one, how far the residuals go from the first towards the second.
    let towards = |own: &Vec<u8>, other: &Vec<u8>| {
        let mut change = vec![0.0; link.pulse.len() + (length as f64 * link.period) as usize];
        for (chip, (&own, &other)) in own.iter().zip(other).enumerate() {
            pulse::add(
                &mut change,
                &link.pulse,
                chip as f64 * link.period,
                f64::from(other) - f64::from(own),
            );
        }
        measure(model, &fit, &change.into_iter().map(f64::from).collect::<Vec<_>>())
    };
    let rivals = |own: &Vec<u8>| {
        grammar
            .words
            .iter()
            .filter(|&other| other != own)
            .map(|other| towards(own, other))
            .collect::<Vec<_>>()
    };
    let measures: Vec<Vec<Vec<Measurement>>> = grammar.words.iter().map(rivals).collect();
    let ends = || {
        (0..model.ticks().len())
            .filter_map(|last| Some((last, grammar.ended(model.ticks()[last].state)?)))
    };
    let of_word = |last: usize, value: u8| {
        measures[usize::from(value)]
            .iter()
            .filter_map(move |rival| rival.get((last + 1).checked_sub(length)?).copied())
    };
    // A slow disturbance can imitate a word better than it can a chip, so the scatter is measured again.
    let squares: Vec<f64> = ends()
        .flat_map(|(last, value)| of_word(last, value))
        .map(|error| error.value.powi(2) * error.weight)
        .collect();
    let temper = temper_of(model, &squares);

    let guess = 1.0 - 1.0 / grammar.words.len() as f64;
    let decision = |(last, value): (usize, u8)| {
        let chips = &model.ticks()[(last + 1).saturating_sub(length)..=last];
        let rivals: f64 = of_word(last, value).map(|error| odds(model, error, temper, 1.0)).sum();
        let doubt = (1.0 - probabilities[last]).max(rivals / (1.0 + rivals)) + UNMODELLED;
        let seen = chips.iter().filter(|chip| shows(chip.position)).count();
        Weighed {
            position: model.bins().first as f64 + chips[0].position
                - (length - chips.len()) as f64 * link.period,
            end: model.bins().first as f64 + model.ticks()[last].position,
            level: value,
            fresh: chips.iter().any(|chip| chip.fresh),
            doubt: if seen > 0 && doubt < guess { doubt } else { guess },
            miscount: 0.0,
            absence: 0.0,
            is_seen: 2 * seen > chips.len(),
        }
    };
    ends().map(decision).collect()
}
