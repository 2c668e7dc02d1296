//! The first guesses that learning starts from, each after a round or two.

use std::sync::Arc;

use rayon::prelude::*;

use super::guess::{Outline, Trend};
use super::learner::Learner;
use super::rated::{Rated, better};
use super::tuning::{
    CLEAR_LINE, FIRST_ROUNDS, HELD_ROUNDS, SAME_END, SECOND_ROUNDS, SETTLING_TIMES, TOP_HEIGHTS,
};
use super::{calibrated, guess};
use crate::Error;
use crate::blind::fit::Freedom;
use crate::blind::fit::tuning::SHORT_MEMORY;
use crate::blind::model::tuning::AS_STATED;
use crate::blind::model::{Clock, Grammar, Model};
use crate::blind::prepare::{Bins, Polarity, Sensor, rhythm};
use crate::blind::profile::Profile;
use crate::blind::search::tuning::{MEDIUM, NARROW, WIDE};
use crate::blind::stated::Stated;

/// How hard to look for a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    /// Enough to compare symbol intervals.
    Quick,
    Thorough,
}

struct Start<'a> {
    guess: Model,
    learner: Learner<'a>,
    way: Way,
}

/// How a guess gets its ticks.
#[derive(Clone, Copy)]
enum Way {
    /// From a steady clock with this period.
    Steady(f64),
    /// The same for a known pulse. One that is refitted to wrong bits is soon lost, so it is held
    /// until the gain is found.
    Held(f64),
    Free,
}

impl Start<'_> {
    fn run(self) -> Rated {
        let Self { guess, learner, way } = self;
        match way {
            Way::Steady(period) => {
                learner.on_grid(learner.phased(&guess, period), FIRST_ROUNDS, NARROW)
            }
            Way::Held(period) => {
                let holding = Learner {
                    freedom: Freedom { holds_pulse: true, ..learner.early().freedom },
                    ..learner
                };
                let held = holding.on_grid(holding.phased(&guess, period), HELD_ROUNDS, NARROW);
                learner.on_grid(held.model, SECOND_ROUNDS, NARROW)
            }
            Way::Free => learner.freely(guess, 1, MEDIUM),
        }
    }
}

/// The periods at which a steady clock is worth trying.
fn steady_periods(bins: &Bins) -> Vec<f64> {
    let nominal = bins.frame.period;
    let lines = rhythm::lines(bins, bins.frame.periods(), bins.len());
    let strongest = lines.first().filter(|line| line.strength > CLEAR_LINE).map(|line| line.period);
    let near = |line: &&rhythm::Line| {
        (line.period / nominal - 1.0).abs() < AS_STATED && line.strength > CLEAR_LINE
    };
    let mut periods = vec![lines.iter().find(near).map_or(nominal, |line| line.period)];
    let differs =
        |period: &f64| (1.0 / period - 1.0 / periods[0]).abs() * bins.len() as f64 > SAME_END;
    periods.extend(strongest.filter(differs));
    periods
}

/// The bins each way up that their pulses may point.
pub(crate) fn signs(stated: &Stated, bins: Bins) -> Vec<Arc<Bins>> {
    let signs = match (stated.polarity.or_else(|| bins.plain_polarity()), bins.frame.sensor) {
        (Some(Polarity::Up), _) | (None, Sensor::Counts) => vec![bins],
        (Some(Polarity::Down), _) => vec![bins.inverted()],
        (None, Sensor::Analogue) => vec![bins.inverted(), bins],
    };
    signs.into_iter().map(Arc::new).collect()
}

pub(crate) fn first_round(
    stated: &Stated,
    signs: &[Arc<Bins>],
    learner: Learner<'_>,
    effort: Effort,
) -> Result<Vec<Rated>, Error> {
    // The rhythm is the same either way up.
    let periods = steady_periods(&signs[0]);
    let mut all = Vec::new();
    for bins in signs {
        all.extend(starts(stated, bins, &periods, learner, effort)?);
    }
    Ok(all.into_par_iter().with_max_len(1).map(Start::run).collect())
}

/// The guesses for bins whose pulses point up.
fn starts<'a>(
    stated: &Stated,
    bins: &Arc<Bins>,
    periods: &[f64],
    learner: Learner<'a>,
    effort: Effort,
) -> Result<Vec<Start<'a>>, Error> {
    let calibrated = stated.profile.as_ref().map(Profile::pulse);
    let given = stated.pulse.as_ref().or(calibrated.as_ref());
    let given = given.map(|pulse| guess::measured(pulse, &bins.frame)).transpose()?;
    let [steady, unknown] =
        [Clock::STEADY, Clock::UNKNOWN].map(|clock| clock.with_alpha(stated.alpha));
    let mut starts = Vec::new();
    let mut add = |guess: &Model, learner, ways: &mut dyn Iterator<Item = Way>| {
        for way in ways {
            let scales =
                if stated.alphabet().sizes().len() > 2 { &TOP_HEIGHTS[..] } else { &[1.0] };
            starts.extend(scales.iter().map(|&scale| Start {
                guess: dressed(stated, guess, scale),
                learner,
                way,
            }));
        }
    };
    let periods = || periods.iter().copied();
    if let Some(profile) = &stated.profile {
        add(
            &calibrated::model(profile, bins)?,
            learner,
            &mut periods().map(Way::Steady).chain([Way::Free]),
        );
    }
    if let Some((shape, _)) = &given {
        add(
            &guess::model(bins, shape, Trend::Following, steady),
            learner,
            &mut periods().map(Way::Held),
        );
    }
    // The tail of a free pulse can stand in for a small level after a large one, so these are held.
    if given.is_none() && stated.alphabet().sizes().len() > 2 {
        for shape in SETTLING_TIMES.map(|time| guess::sustained(time, bins.frame.period)) {
            add(
                &guess::model(bins, &shape, Trend::Level, steady),
                learner,
                &mut periods().map(Way::Held),
            );
        }
    }
    let mut whitening = None;
    for trend in [Trend::Level, Trend::Following] {
        let period = bins.frame.period;
        let shapes = match (&given, trend) {
            (Some((shape, _)), _) => vec![shape.clone()],
            (None, Trend::Level) => {
                Outline::all().map(|outline| outline.filling(bins).shape(period)).into()
            }
            (None, Trend::Following) => Outline::all().map(|outline| outline.shape(period)).into(),
        };
        for shape in &shapes {
            let guess = guess::model(bins, shape, trend, steady);
            let mut variants = vec![(guess.clone(), learner.early())];
            if trend == Trend::Following && !guess.link.is_counts() && effort == Effort::Thorough {
                let noise =
                    *whitening.get_or_insert_with(|| guess::whitening(&guess::silence(&guess)));
                variants.push((guess.with(|link| link.noise = noise), learner));
            }
            for (guess, learner) in variants {
                if steady.is_steady() {
                    add(&guess, learner, &mut periods().map(Way::Steady));
                }
                if trend == Trend::Following || !steady.is_steady() || given.is_some() {
                    add(
                        &guess.with(|link| link.clock = unknown),
                        learner,
                        &mut std::iter::once(Way::Free),
                    );
                }
            }
        }
    }
    Ok(starts)
}

/// The calibrated link on the first few symbols of a transmission: at its own height, or at the one
/// that the recording suggests, as a sensor's gain changes from day to day.
pub(crate) fn from_profile(
    stated: &Stated,
    profile: &Profile,
    bins: &Arc<Bins>,
) -> Result<Rated, Error> {
    let freedom =
        Freedom { holds_pulse: true, memory: SHORT_MEMORY, ..Freedom::full(stated.alpha) };
    let learner = Learner { preamble: stated.visible_preamble(), freedom };
    let own = calibrated::model(profile, bins)?;
    let shape: Vec<f64> = own.link.pulse.iter().map(|value| value / own.link.height()).collect();
    let rescaled = guess::model(bins, &shape, Trend::Level, own.link.clock)
        .with(|link| link.curve = own.link.curve);
    Ok(better(
        learner.freely(dressed(stated, &own, 1.0), FIRST_ROUNDS, WIDE),
        learner.freely(dressed(stated, &rescaled, 1.0), FIRST_ROUNDS, WIDE),
    ))
}

/// Gives a guess the levels and the words, and a pulse `scale` times as high.
fn dressed(stated: &Stated, guess: &Model, scale: f64) -> Model {
    let alphabet = stated.alphabet();
    let grammar = Grammar::new(&alphabet, stated.visible_preamble()).map(Arc::new);
    guess.with_heights(alphabet.sizes(), scale).with(|link| link.grammar = grammar)
}
