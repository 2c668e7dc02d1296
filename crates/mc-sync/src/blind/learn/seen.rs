//! The reading that the rises give, as a model in which each release has a size of its own.

use std::sync::Arc;

use rayon::prelude::*;

use super::guess::{self, Outline, Trend};
use super::rated::{Rated, rank};
use super::tuning::{
    CLOSE_FIT, FIRST_ERROR, FIRST_SCATTER, REGULAR_JITTER, REGULAR_WANDER, RIVAL_CLARITY,
    SEEN_DECAY, SEEN_READINGS, SEEN_ROUNDS,
};
use crate::blind::fit::tuning::FEWEST_PULSES;
use crate::blind::fit::{self, Freedom};
use crate::blind::model::{Clock, Decisions, Model, Noise, Sighting, Tick};
use crate::blind::prepare::Bins;
use crate::blind::rises::tuning::PLAIN_ERROR;
use crate::blind::rises::{Count, Expectation, Rises, chance_of_levels};
use crate::blind::search::grid;

/// Some rises, the count of the symbols between them, and the model that is fitted to those.
pub(crate) struct Seen {
    pub rises: Rises,
    pub count: Count,
    pub rated: Rated,
    /// The chance that there is a rise too many or too few.
    misread: f64,
}

impl Seen {
    /// Of the clearest sets of rises in any of these `signs`, the one that a fit explains best.
    pub fn best(signs: &[Arc<Bins>], alpha: Option<f64>) -> Option<Self> {
        let of_sign = |bins| {
            Rises::all(Arc::as_ref(bins))
                .into_iter()
                .take(SEEN_READINGS)
                .map(move |rises| (bins, rises))
        };
        let mut all: Vec<(&Arc<Bins>, Rises)> =
            signs.iter().flat_map(of_sign).filter(|(_, rises)| rises.positions.len() > 1).collect();
        let clearest = all.iter().map(|(_, rises)| rises.clarity()).fold(0.0, f64::max);
        all.retain(|(_, rises)| rises.clarity() > RIVAL_CLARITY * clearest);
        if !all
            .iter()
            .any(|(_, rises)| rises.are_quick() || rises.are_likely() || rises.are_several())
        {
            return None;
        }
        let mut all: Vec<Self> =
            all.into_par_iter().map(|(bins, rises)| Self::new(bins, rises, alpha)).collect();
        // A fit can move a release out of the recording.
        all.retain(|seen| {
            seen.rated.model.decisions.releases().count() == seen.rises.positions.len()
        });
        let temper =
            rank(all.iter().map(|seen| seen.rated.clone()).collect(), 1).first()?.model.link.temper;
        all.sort_by(|a, b| a.rated.score(temper).total_cmp(&b.rated.score(temper)));
        let mut best = all.pop()?;
        let is_close = |other: &Self| {
            other.rises.stand_apart()
                && other.rated.model.decisions.levels() != best.rated.model.decisions.levels()
                && best.rated.lead_over(&other.rated) < CLOSE_FIT
        };
        best.misread += PLAIN_ERROR * all.iter().filter(|other| is_close(other)).count() as f64;
        Some(best)
    }

    fn new(bins: &Arc<Bins>, rises: Rises, alpha: Option<f64>) -> Self {
        let frame = bins.frame;
        let expectation = Expectation { range: frame.periods(), stated: Some(frame.period), alpha };
        let count = Count::new(&rises.positions, expectation);
        let outline = Outline { rise: rises.duration / frame.period, decay: SEEN_DECAY };
        let clock = Clock { wander: count.pace.wander, jitter: count.pace.jitter, ..Clock::STEADY };
        let mut model = guess::model(bins, &outline.shape(frame.period), Trend::Level, clock);
        model.link.period = count.pace.interval;

        let starts: Vec<f64> = rises.positions.iter().map(|at| at - rises.duration / 2.0).collect();
        let release = |start: f64| Tick { level: 1, ..Tick::zero(start) };
        let mut ticks = vec![release(starts[0])];
        for (pair, gap) in starts.windows(2).zip(&count.gaps) {
            let step = (pair[1] - pair[0]) / gap.symbols as f64;
            ticks.extend((1..gap.symbols).map(|zero| Tick::zero(pair[0] + zero as f64 * step)));
            ticks.push(release(pair[1]));
        }
        model.decisions = Decisions::covering(&ticks, model.link.period, bins.len());
        Self { misread: rises.chance_of_error(), rises, count, rated: with_sizes(model, alpha) }
    }

    /// Its own model, with what the rises say of it.
    pub fn sighted(&self) -> Rated {
        self.vouch_for(self.rated.clone(), self.rises.are_plain())
    }

    /// Gives a model that has these releases what the rises say of them.
    pub fn vouch_for(&self, mut rated: Rated, is_sure: bool) -> Rated {
        let model = &rated.model;
        // With many pulses on a regular clock, the fit knows that clock better, as it can follow a drift.
        let miscounts = if is_well_clocked(model)
            || model.decisions.releases().count() != self.rises.positions.len()
        {
            fit::miscounts(model)
        } else {
            fit::doubts_of_gaps(model, &self.count.gaps)
        };
        let sizes: Vec<f64> = self.rated.model.decisions.releases().map(|tick| tick.size).collect();
        rated.model.decisions.sighting = Some(Sighting {
            misread: self.misread,
            miscounts,
            of_levels: chance_of_levels(&sizes),
            is_sure,
        });
        rated
    }
}

pub(crate) fn is_well_clocked(model: &Model) -> bool {
    let Clock { wander, jitter, .. } = model.link.clock;
    wander <= REGULAR_WANDER
        && jitter <= REGULAR_JITTER
        && model.decisions.releases().count() >= FEWEST_PULSES
}

/// Fits a model to its own decisions, with a size for each release.
pub(crate) fn with_sizes(mut model: Model, alpha: Option<f64>) -> Rated {
    model.link.scatter = FIRST_SCATTER;
    if !model.link.is_counts() {
        model.link.noise = Noise::white((FIRST_ERROR * model.link.height()).powi(2));
    }
    for bend in [false, true] {
        (0..SEEN_ROUNDS)
            .for_each(|_| fit::refit(&mut model, Freedom { bend, ..Freedom::full(alpha) }));
    }
    model.decisions.cost = grid::cost_of(&model);
    Rated::new(model)
}
