//! A guess for a valve that stays open through a run of ones: they last from each steep rise to the next steep fall.

use std::sync::Arc;

use super::guess::{self, Trend};
use super::learner::Learner;
use super::rated::Rated;
use super::tuning::{EDGE_SETTLING, FIRST_ERROR, PINNED_ROUNDS, SECOND_ROUNDS};
use crate::blind::fit::{Freedom, refit};
use crate::blind::model::{Clock, Decisions, Model, Noise, Tick};
use crate::blind::prepare::Bins;
use crate::blind::rises::{Count, Expectation, Rises};
use crate::blind::search::tuning::NARROW;

/// That guess, ready for the contest.
pub(super) fn of_plateaus(bins: &Arc<Bins>, learner: Learner<'_>) -> Option<Rated> {
    let (mut model, early) = (first_guess(bins, learner.freedom.alpha)?, learner.early());
    (0..PINNED_ROUNDS)
        .for_each(|_| refit(&mut model, Freedom { holds_ticks: true, ..early.freedom }));
    Some(early.on_grid(model, SECOND_ROUNDS, NARROW))
}

/// None unless the signal is made of plateaus.
pub(super) fn first_guess(bins: &Arc<Bins>, alpha: Option<f64>) -> Option<Model> {
    let (frame, end) = (bins.frame, bins.len() as f64);
    let (rises, plateaus) = Rises::all(bins)
        .into_iter()
        .find_map(|rises| rises.plateaus(end).map(|found| (rises, found)))?;
    let edges: Vec<f64> =
        plateaus.iter().flat_map(|plateau| [plateau.start, plateau.end]).collect();
    let count = Count::new(&edges, Expectation::at(frame, alpha));

    let mut ticks = Vec::new();
    for (run, (pair, gap)) in edges.windows(2).zip(&count.gaps).enumerate() {
        let (first, step) =
            (pair[0] - rises.duration / 2.0, (pair[1] - pair[0]) / gap.symbols as f64);
        let level = u8::from(run % 2 == 0);
        ticks.extend(
            (0..gap.symbols).map(|at| Tick { level, ..Tick::zero(first + at as f64 * step) }),
        );
    }
    let shape =
        guess::sustained(EDGE_SETTLING * rises.duration / frame.period, count.pace.interval);
    let mut model = guess::model(bins, &shape, Trend::Level, Clock::UNKNOWN);
    model.link.period = count.pace.interval;
    model.decisions = Decisions::covering(&ticks, model.link.period, bins.len());
    if !model.link.is_counts() {
        model.link.noise = Noise::white((FIRST_ERROR * model.link.height()).powi(2));
    }
    Some(model)
}
