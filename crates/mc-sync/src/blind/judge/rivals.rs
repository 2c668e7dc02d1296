//! Looks for other readings that explain a recording about as well as the best.

use std::sync::Arc;

use mc_code::Edits;
use mc_signal::{Alphabet, Seconds};
use rayon::prelude::*;

use super::doubt::{Doubt, Rival};
use super::tuning::{
    AFRESH_ROUNDS, FAR_FROM_STATED, FAR_ON_PLATEAUS, FITTED_PULSES, LEAST_CHANCE, LEVEL_GULF,
    LEVEL_HEIGHTS, LEVEL_ROUNDS, LEVEL_SHARE, LEVEL_STARTS, LONGEST_PATTERN, PLATEAU_RISE,
    SHORT_MESSAGE, TAIL_SYMBOLS, TALL, TELLING_RESTS, UNRELATED, WILD_CLOCK,
};
use super::{patterns, trust};
use crate::blind::fit::Freedom;
use crate::blind::learn::sized::relevelled;
use crate::blind::learn::tuning::{RIVAL_SLACK, VARIANT_ROUNDS};
use crate::blind::learn::{Learner, Outline, Rated, Trend, better, guess};
use crate::blind::model::tuning::{ARRIVAL_JITTERS, LOOSE_WANDER};
use crate::blind::model::{Clock, Model, Tick, pulse};
use crate::blind::numeric::{maximum, mean};
use crate::blind::prepare::Polarity;
use crate::blind::prepare::tuning::LEAD_SYMBOLS;
use crate::blind::search::tuning::{MEDIUM, WIDE};
use crate::blind::stated::Stated;

/// The rivals of the first in `field`.
pub(crate) fn find(stated: &Stated, field: &[Rated]) -> Vec<Rival> {
    let (best, is_pulse_known) =
        (&field[0].model, stated.pulse.is_some() || stated.profile.is_some());
    let preamble = if best.bins().first == 0 { stated.visible_preamble() } else { &[] };
    if best.link.grammar.is_some() {
        return [other_chips(stated, &field[0]), other_fits(field, preamble)]
            .into_iter()
            .flatten()
            .collect();
    }
    let pattern =
        patterns::ambiguous(best).filter(|_| stated.visible_preamble().len() < LONGEST_PATTERN);
    let of_shape = [pattern, few_pulses(best)].into_iter().filter(|_| !is_pulse_known);
    let of_scale = unused_level(best)
        .filter(|_| stated.profile.is_none() && stated.visible_preamble().is_empty());
    [
        more_levels(stated, field),
        other_fits(field, preamble),
        of_scale,
        wild_clock(best),
        other_sizes(stated, best),
    ]
    .into_iter()
    .chain(of_shape)
    .flatten()
    .collect()
}

/// A logger or a screen can snap every edge to a clock of its own, on which the fit is then perfect. Only the
/// user's word tells against that.
pub(crate) fn stated_interval(stated: &Stated, model: &Model) -> Option<Rival> {
    let interval = stated.interval?;
    let ratio = model.link.period * model.bins().frame.step / interval;
    let is_loose = model.link.clock.wander >= LOOSE_WANDER;
    let far =
        if has_plateaus(model) { FAR_ON_PLATEAUS[usize::from(is_loose)] } else { FAR_FROM_STATED };
    (ratio.ln().abs() > far)
        .then_some(Rival { doubt: Doubt::StatedInterval(Seconds(interval)), share: UNRELATED })
}

/// Plateaus fit as well upside down, with each bit reversed. Only a rest at the ends tells them apart.
pub(crate) fn complement(stated: &Stated, model: &Model) -> Option<Rival> {
    let (bins, link) = (model.bins(), &model.link);
    let is_told =
        stated.polarity.is_some() || stated.profile.is_some() || !stated.preamble.is_empty();
    let is_on_off = link.top() == 1 && link.grammar.is_none() && !link.is_counts();
    let (first, last) = (model.decisions.releases().next()?, model.decisions.releases().last()?);
    let rest =
        (first.position + bins.len() as f64 - last.position) / link.period - LEAD_SYMBOLS - 1.0;
    let is_down = bins.frame.scale < 0.0;
    let is_open =
        !is_told && is_on_off && bins.first == 0 && rest < TELLING_RESTS[usize::from(is_down)];
    (is_open && has_plateaus(model)).then(|| {
        let reversed = model.decisions.levels().into_iter().map(|bit| 1 - bit);
        let doubt = Doubt::Rival {
            symbol_interval: Seconds(link.period * bins.frame.step),
            polarity: if is_down { Polarity::Up } else { Polarity::Down },
            values: reversed.skip_while(|&bit| bit == 0).collect(),
        };
        Rival { doubt, share: UNRELATED }
    })
}

/// Whether the releases within a run hardly show.
fn has_plateaus(model: &Model) -> bool {
    let (signal, reach) = (model.evaluate().signal, pulse::rise(&model.link.pulse) + 1);
    let climb = |tick: &Tick| {
        let (mut lowest, mut climb) = (f32::MAX, 0f32);
        for &value in signal.iter().skip(tick.position as usize).take(reach + 1) {
            lowest = lowest.min(value);
            climb = climb.max(value - lowest);
        }
        f64::from(climb)
    };
    let usual = |is_in_run: bool| {
        let pairs = model
            .ticks()
            .windows(2)
            .filter(|pair| pair[1].is_release() && pair[0].is_release() == is_in_run);
        mean(pairs.map(|pair| climb(&pair[1])))
    };
    let has_runs = model.ticks().windows(2).any(|pair| pair.iter().all(Tick::is_release));
    has_runs && model.decisions.sighting.is_none() && usual(true) < PLATEAU_RISE * usual(false)
}

/// The share of the levels that their pulses' own sizes deny. In a short analogue message, the noise and the gain
/// can hide wrong levels.
fn other_sizes(stated: &Stated, best: &Model) -> Option<Rival> {
    let is_short = best.decisions.releases().count() <= SHORT_MESSAGE;
    if best.link.top() == 1 || best.link.is_counts() || !is_short {
        return None;
    }
    let [ours, theirs] = [best, &relevelled(best, stated.alpha)?]
        .map(|model| model.without_unseen().decisions.levels());
    let share = Edits::between(&ours, &theirs).total() as f64 / ours.len().max(1) as f64;
    Some(Rival { doubt: Doubt::Sizes, share })
}

/// A fit that ends at the edge of its range tells nothing of what lies beyond.
fn wild_clock(model: &Model) -> Option<Rival> {
    (model.link.clock.jitter >= maximum(&ARRIVAL_JITTERS))
        .then_some(Rival { doubt: Doubt::Clock, share: WILD_CLOCK })
}

/// Fits the chips without the words. If they then differ, and fit better, the words are wrong.
fn other_chips(stated: &Stated, best: &Rated) -> Option<Rival> {
    let learner = Learner { preamble: &[], freedom: Freedom::full(stated.alpha) };
    let free = learner.on_grid(best.model.with(|link| link.grammar = None), VARIANT_ROUNDS, MEDIUM);
    let (ours, theirs) = (best.model.decisions.levels(), free.model.decisions.levels());
    let differing = Edits::between(&ours, &theirs).total() as f64 / ours.len().max(1) as f64;
    // One wrong chip in a word shows that it is not the word that was sent.
    let grammar = best.model.link.grammar.as_ref()?;
    let in_words = |share: f64| (share * grammar.word_length() as f64).min(UNRELATED);
    // So does a chip that is part of no word.
    let slips =
        best.model.ticks().windows(2).filter(|pair| grammar.is_slip(pair[0].state, pair[1].state));
    let slipping = slips.count() as f64 / ours.len().max(1) as f64;
    let share = in_words(differing) * chance(best.lead_over(&free), ours.len());
    Some(Rival { doubt: Doubt::Words, share: share.max(in_words(slipping)) })
}

/// Nothing but their order tells the levels apart, so if one is missing, any of them may be.
fn unused_level(model: &Model) -> Option<Rival> {
    let levels = model.decisions.levels();
    (1..=model.link.top())
        .any(|level| !levels.contains(&level))
        .then_some(Rival { doubt: Doubt::UnusedLevel, share: UNRELATED })
}

/// The chance that a model which is this far behind, over this many symbols, is the right one.
fn chance(behind: f64, symbols: usize) -> f64 {
    1.0 / (1.0 + (behind / (RIVAL_SLACK[0] + RIVAL_SLACK[1] * symbols as f64)).exp())
}

/// Of the other guesses, the one whose disagreement weighs most.
fn other_fits(field: &[Rated], preamble: &[u8]) -> Option<Rival> {
    let message = |rated: &Rated| -> Vec<u8> {
        trust::message_of(&rated.model, preamble).iter().map(|decision| decision.level).collect()
    };
    let (best, ours) = (&field[0], message(&field[0]));
    let rival = |other: &Rated| {
        let (theirs, frame) = (message(other), other.model.bins().frame);
        let differing = Edits::between(&ours, &theirs).total() as f64 / ours.len().max(1) as f64;
        let polarity = if frame.scale < 0.0 { Polarity::Down } else { Polarity::Up };
        Rival {
            share: differing.min(1.0) * chance(best.lead_over(other), ours.len()),
            doubt: Doubt::Rival {
                symbol_interval: Seconds(other.model.link.period * frame.step),
                polarity,
                values: theirs,
            },
        }
    };
    field[1..]
        .iter()
        .filter(|other| chance(best.lead_over(other), ours.len()) > LEAST_CHANCE)
        .map(rival)
        .max_by(|a, b| a.share.total_cmp(&b.share))
}

/// Fits twice as many release sizes.
pub(crate) fn more_levels(stated: &Stated, field: &[Rated]) -> Option<Rival> {
    let learner = Learner { preamble: &[], freedom: Freedom::full(stated.alpha) };
    let count =
        Some(&field[0].model).filter(|model| model.link.grammar.is_none())?.link.heights.len() * 2;
    let (alphabet, top) = (Alphabet::levels(count).ok()?, count as u8 - 1);
    let start = |model: &Model, height: f64| {
        let scale = height.powf(1.0 / f64::from(model.link.top()));
        let mut levelled = model.with_heights(alphabet.sizes(), scale);
        levelled.link.repeat.clear();
        levelled.link.gain.fill(1.0);
        learner.on_grid(levelled, LEVEL_ROUNDS, MEDIUM)
    };
    let started = field
        .par_iter()
        .take(LEVEL_STARTS)
        .flat_map(|rated| LEVEL_HEIGHTS.map(|height| start(&rated.model, height)));
    // Forcing a short message into two levels can bend the pulse and the clock beyond repair.
    let like = &field[0].model;
    let signs = if like.link.is_counts() {
        vec![like.data.bins.clone()]
    } else {
        vec![like.data.bins.clone(), Arc::new(like.bins().inverted())]
    };
    let afresh =
        signs.par_iter().filter(|_| like.ticks().len() <= SHORT_MESSAGE).flat_map(|bins| {
            Outline::all().map(|outline| {
                let guess = guess::model(
                    bins,
                    &outline.shape(bins.frame.period),
                    Trend::Level,
                    Clock::STEADY,
                );
                let guess = guess.with_heights(alphabet.sizes(), 1.0);
                learner.on_grid(learner.phased(&guess, bins.frame.period), AFRESH_ROUNDS, MEDIUM)
            })
        });
    let best = learner.on_grid(
        started.chain(afresh).collect::<Vec<_>>().into_iter().reduce(better)?.model,
        LEVEL_ROUNDS,
        WIDE,
    );
    let symbols = best.model.decisions.levels().len();
    let uses = |level: u8| {
        best.model.ticks().iter().filter(|tick| tick.level == level).count() as f64
            / symbols.max(1) as f64
    };
    let behind = field[0].lead_over(&best);
    // Sizes that only scatter fill the two levels next to them, and leave the third empty or a gulf in the middle.
    let has_gulf = best.model.link.heights.windows(2).any(|pair| pair[1] - pair[0] > LEVEL_GULF);
    (!has_gulf && (1..=top).all(|level| uses(level) >= LEVEL_SHARE / count as f64))
        .then(|| Rival { doubt: Doubt::Levels, share: UNRELATED * chance(behind, symbols) })
}

/// A shape that is learnt from a few pulses may hold others that happened to follow each of them.
fn few_pulses(model: &Model) -> Option<Rival> {
    let has_tail = model
        .link
        .pulse
        .iter()
        .skip(model.bins().frame.symbols(TAIL_SYMBOLS))
        .any(|&value| value > TALL * model.link.height());
    (has_tail && model.decisions.releases().count() as f64 <= FITTED_PULSES)
        .then_some(Rival { doubt: Doubt::FewPulses, share: UNRELATED })
}
