//! The reading that the rises give, as a model in which each release has a size of its own.

use std::sync::Arc;

use rayon::prelude::*;

use super::guess::{self, Outline, Trend};
use super::rated::{Rated, better, rank};
use super::sized::with_sizes;
use super::tuning::{
    CLOSE_FIT, CLOSE_MISFIT, DISPUTED, FOOT, NARROW_FLOOR, REGULAR_WANDER, RIVAL_CLARITY,
    SEEN_DECAYS, SEEN_READINGS, UNSEEN_MISFIT,
};
use crate::blind::fit;
use crate::blind::fit::tuning::FEWEST_PULSES;
use crate::blind::model::{Clock, Decisions, Link, Model, Sighting, Tick, pulse};
use crate::blind::numeric::{maximum, quantile};
use crate::blind::prepare::Bins;
use crate::blind::rises::tuning::PLAIN_ERROR;
use crate::blind::rises::{Count, Expectation, Rises, chance_of_levels};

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
        // A narrow pulse upside down has a steep rise too, but that is not plain.
        let plain_scales: Vec<f64> = all
            .iter()
            .filter(|(_, rises)| rises.are_plain())
            .map(|(bins, _)| bins.frame.scale)
            .collect();
        all.retain(|(bins, _)| plain_scales.is_empty() || plain_scales.contains(&bins.frame.scale));
        let may_be_pulses = |(bins, rises): &(&Arc<Bins>, Rises)| {
            // A fit finds the clock of a longer message by itself.
            let is_short = rises.positions.len() < FEWEST_PULSES;
            rises.are_quick()
                || rises.are_likely()
                || rises.are_several()
                || (is_short && count(bins, rises, alpha).keeps_time())
        };
        let scales: Vec<f64> =
            all.iter().filter(|set| may_be_pulses(set)).map(|(bins, _)| bins.frame.scale).collect();
        all.retain(|(bins, _)| scales.contains(&bins.frame.scale));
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

    /// A single rise that is plain in one of these `signs`. No fit can find so short a message.
    pub fn lone(signs: &[Arc<Bins>], alpha: Option<f64>) -> Option<Self> {
        let is_lone = |rises: &Rises| rises.positions.len() == 1 && rises.are_plain();
        let of_sign =
            |bins| Some((bins, Rises::all(Arc::as_ref(bins)).into_iter().next().filter(is_lone)?));
        let (bins, rises) = signs
            .iter()
            .filter_map(of_sign)
            .max_by(|a, b| a.1.clarity().total_cmp(&b.1.clarity()))?;
        Some(Self::new(bins, rises, alpha))
    }

    fn new(bins: &Arc<Bins>, rises: Rises, alpha: Option<f64>) -> Self {
        let count = count(bins, &rises, alpha);
        let mut rated = with_sizes(first_guess(bins, &rises, &count, SEEN_DECAYS[0]), alpha);
        // Narrow pulses on a steep drift are too far from that guess. The signal is then mostly at its baseline.
        if fit::misfit(&rated.model) > CLOSE_MISFIT {
            let low = |cell: &[f64]| quantile(cell.iter().copied(), NARROW_FLOOR);
            let narrow = first_guess(bins, &rises, &count, SEEN_DECAYS[1]).with(|link| {
                link.baseline = bins.values.chunks(bins.cell()).map(low).collect();
                link.keep_baseline_positive();
            });
            rated = better(rated, with_sizes(narrow, alpha));
        }
        Self { misread: rises.chance_of_error(), rises, count, rated }
    }

    /// Its own model, with what the rises say of it.
    pub fn sighted(&self) -> Rated {
        self.vouch_for(self.rated.clone(), self.rises.are_plain())
    }

    /// The same, when a close fit has found other releases.
    pub fn disputed(&self) -> Rated {
        let mut rated = self.sighted();
        rated.model.decisions.sighting.iter_mut().for_each(|seen| seen.misread *= DISPUTED);
        rated
    }

    /// Gives a model that has these releases what the rises say of them.
    pub fn vouch_for(&self, mut rated: Rated, is_sure: bool) -> Rated {
        if let Some(trimmed) = without_precursor(&rated.model) {
            rated = Rated::new(trimmed);
        }
        let model = &rated.model;
        // With many pulses on a regular clock, the fit knows that clock better, as it can follow a drift.
        let miscounts = if is_well_clocked(model)
            || model.decisions.releases().count() != self.rises.positions.len()
        {
            fit::miscounts(model)
        } else {
            fit::doubts_of_gaps(model, &self.count.gaps)
        };
        // Pulses of any size and shape must explain a fair part of the signal, or the rises are something else.
        let is_sure = is_sure && fit::misfit(model) < UNSEEN_MISFIT;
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

fn count(bins: &Bins, rises: &Rises, alpha: Option<f64>) -> Count {
    Count::new(&rises.positions, Expectation::at(bins.frame, alpha))
}

/// A model with a release at each rise, and the counted zeros between them.
fn first_guess(bins: &Arc<Bins>, rises: &Rises, count: &Count, decay: f64) -> Model {
    let clock = Clock { wander: count.pace.wander, jitter: count.pace.jitter, ..Clock::STEADY };
    let shape =
        Outline { rise: rises.duration / bins.frame.period, decay }.shape(bins.frame.period);
    let mut model = guess::model(bins, &shape, Trend::Level, clock);
    // A few narrow pulses hardly show in the usual guess of the height.
    let climb = |&at: &f64| {
        let [from, to] = [at - rises.duration, at + rises.duration].map(|bin| bin.round() as usize);
        maximum(&bins.values[from..=to.min(bins.len() - 1)]) - bins.values[from]
    };
    let height = quantile(rises.positions.iter().map(climb), 0.5).max(model.link.height());
    model.link.pulse = shape.iter().map(|value| value * height).collect();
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
    model
}

/// A fit can put a blip, or part of a drift, before a pulse's rise, which would make each start too early.
fn without_precursor(model: &Model) -> Option<Model> {
    let Link { pulse, period, .. } = &model.link;
    let steps: Vec<f64> =
        pulse[..=pulse::steepest(pulse)].windows(2).map(|pair| pair[1] - pair[0]).collect();
    let onset = 1 + steps.iter().rposition(|&step| step < FOOT * maximum(&steps))?;
    if onset == steps.len() {
        return None;
    }
    let mut trimmed = model.with(|link| {
        link.pulse.rotate_left(onset);
        link.pulse[pulse.len() - onset..].fill(0.0);
        link.pulse[0] = 0.0;
        link.repeat.drain(..onset.min(link.repeat.len()));
    });
    let later = |tick: &Tick| Tick { position: tick.position + onset as f64, ..*tick };
    let ticks: Vec<Tick> = model.ticks().iter().map(later).collect();
    trimmed.decisions.ticks = Decisions::covering(&ticks, *period, model.bins().len()).ticks;
    Some(trimmed)
}

pub(crate) fn is_well_clocked(model: &Model) -> bool {
    model.link.clock.wander <= REGULAR_WANDER && model.decisions.releases().count() >= FEWEST_PULSES
}
