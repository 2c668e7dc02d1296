//! Races the first guesses: each round improves them all and keeps the best.

use std::ops::Range;
use std::rc::Rc;

use super::bins::Bins;
use super::clock::Clock;
use super::model::Model;
use super::{Decoder, Sensor, guess, search};
use crate::Error;

/// For each round: the searches and fits that each model gets, its paths, and the models kept.
const ROUNDS: [(usize, usize, usize); 4] = [(2, 20, 5), (2, 32, 2), (3, 48, 1), (2, 128, 1)];
const LONG_ROUNDS: [(usize, usize, usize); 2] = [(1, 24, 1), (2, 48, 1)];
/// A longer recording is learnt from its liveliest part of this many symbols.
const LEARNING_SYMBOLS: f64 = 640.0;

pub(super) fn best_fit(decoder: &Decoder, bins: &Bins) -> Result<Model, Error> {
    let preamble = &decoder.preamble[decoder.preamble.iter().take_while(|&&bit| !bit).count()..];
    let part = bins.part(liveliest(bins));
    let whole = part.len() == bins.len();
    let mut signs = vec![Rc::new(part)];
    if bins.sensor != Sensor::Counts {
        signs.push(Rc::new(signs[0].inverted()));
    }
    let clock = Clock::new(bins.period, decoder.alpha);
    let mut field = Vec::new();
    for shape in guess::shapes(decoder, bins)? {
        for part in &signs {
            field.extend(
                [false, true].map(|follow_gain| guess::model(part, &shape, follow_gain, clock)),
            );
        }
    }
    let learnt = race(field, &ROUNDS, if whole { preamble } else { &[] }, decoder);
    if whole || learnt.ones.is_empty() {
        return Ok(learnt);
    }

    let bins =
        Rc::new(if learnt.bins.scale == bins.scale { bins.clone() } else { bins.inverted() });
    let shape: Vec<f64> = learnt.pulse.iter().map(|value| value / learnt.height()).collect();
    let extend = |follow_gain| {
        let guess =
            guess::model(&bins, &shape, follow_gain, Clock { doubt: clock.doubt, ..learnt.clock });
        // The learnt model is right in its own part, which fixes the scale of the guessed gain.
        let offset = (learnt.bins.origin - bins.origin) / bins.step;
        let usual = super::numeric::mean(
            learnt.ones.iter().map(|one| guess.gain_at(offset + one.position)),
        );
        Model {
            gain: guess.gain.iter().map(|gain| gain / usual).collect(),
            pulse: learnt.pulse.clone(),
            repeat: learnt.repeat.clone(),
            noise: learnt.noise,
            ..guess
        }
    };
    Ok(race([false, true].map(extend).into(), &LONG_ROUNDS, preamble, decoder))
}

fn race(
    mut field: Vec<Model>,
    rounds: &[(usize, usize, usize)],
    preamble: &[bool],
    decoder: &Decoder,
) -> Model {
    for &(passes, width, kept) in rounds {
        for model in &mut field {
            for _ in 0..passes {
                model.ones = search::best_path(model, preamble, width);
                model.refit(decoder.alpha.is_some());
            }
        }
        let dispersion =
            field.iter().map(|model| model.noise.dispersion()).fold(f64::MAX, f64::min);
        let mut ranked: Vec<(f64, Model)> = field
            .into_iter()
            .map(|model| (model.score(dispersion) - model.clock.disagreement(&model.ones), model))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        field = ranked.into_iter().take(kept).map(|entry| entry.1).collect();
    }
    field.swap_remove(0)
}

fn liveliest(bins: &Bins) -> Range<usize> {
    let length = ((LEARNING_SYMBOLS * bins.period) as usize).min(bins.len());
    let activity = |start: usize| {
        bins.values[start..start + length]
            .windows(bins.cell() / 2 + 1)
            .map(|run| (run[run.len() - 1] - run[0]).abs())
            .sum::<f64>()
    };
    let starts = (0..bins.len() - length).step_by(length / 4).chain([bins.len() - length]);
    let start = starts
        .map(|start| (activity(start), start))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1);
    start..start + length
}
