//! Carries a learnt model through a recording of any length, one window at a time.

use super::tuning::{CONTEXT_SYMBOLS, SURE};
use crate::blind::fit::Freedom;
use crate::blind::judge::{Weighed, trust};
use crate::blind::learn::seen::Seen;
use crate::blind::learn::{Learner, better};
use crate::blind::model::tuning::IDLE_ZEROS;
use crate::blind::model::{Model, Tick, pulse};
use crate::blind::numeric::mean;
use crate::blind::prepare::{Bins, Samples};
use crate::blind::search::tuning::{MEDIUM, NARROW};

#[derive(Clone, Debug)]
pub(crate) struct Tracker {
    pub model: Model,
    alpha: Option<f64>,
    /// It begins with a release, and is dropped once the window has moved past its start.
    preamble: Vec<u8>,
    /// The position of the last symbol that was given out.
    settled: Option<f64>,
}

impl Tracker {
    pub fn new(model: Model, preamble: &[u8], alpha: Option<f64>) -> Self {
        Self { model, alpha, preamble: preamble.to_vec(), settled: None }
    }

    /// The first bin that the next window needs, if it is to reach back this many `symbols`.
    pub fn window_start(&self, symbols: f64) -> usize {
        let reach = self.model.bins().frame.symbols(symbols.max(CONTEXT_SYMBOLS));
        self.settled.map_or(0, |settled| (settled as usize).saturating_sub(reach))
    }

    /// Moves the model to these bins, and fits it there.
    pub fn refit(&mut self, samples: &Samples, window: std::ops::Range<usize>, rounds: usize) {
        let moved = self.model.moved_to(Bins::new(samples, self.model.bins().frame, window));
        if moved.data.past.releases != 0 {
            self.preamble.clear();
        }
        // A link that only the rises could read is read by them for as long as they are plain.
        if moved.link.has_sizes()
            && let Some(seen) = Seen::best(std::slice::from_ref(&moved.data.bins), self.alpha)
            && seen.rises.are_plain()
        {
            self.model = seen.sighted().model;
            return;
        }
        // The onset stays, so that the symbols of one window are those of the next.
        let learner = Learner {
            preamble: &self.preamble,
            freedom: Freedom { lead: None, ..Freedom::full(self.alpha) },
        };
        let mut best = learner.on_grid(moved.clone(), rounds, NARROW);
        let (_, decisions) = trust::decide(&best.model, &self.preamble);
        let has_pause = best
            .model
            .ticks()
            .split(Tick::is_release)
            .any(|zeros| zeros.len() >= IDLE_ZEROS as usize);
        if has_pause
            || moved.decisions.releases().count() < 2
            || !moved.link.clock.is_steady()
            || mean(decisions.iter().map(|decision| decision.doubt)) > SURE
        {
            best = better(
                learner.on_grid(best.model, 1, NARROW),
                learner.freely(moved, rounds, MEDIUM),
            );
        }
        self.model = learner.rescaled(best).model;
    }

    /// Goes on with another model of the same bins, whose pulses may begin longer before their peak.
    pub fn replace(&mut self, model: Model) {
        let earlier =
            pulse::rise(&model.link.pulse) as f64 - pulse::rise(&self.model.link.pulse) as f64;
        (self.model, self.settled) = (model, self.settled.map(|settled| settled - earlier));
    }

    /// The symbols that have not been given out yet, and whose last chip starts before bin `until`.
    pub fn settle(&mut self, until: f64) -> Vec<Weighed> {
        let from = self.settled.map_or(f64::MIN, |settled| settled + self.model.link.period / 2.0);
        let (model, mut decisions) = trust::decide(&self.model, &self.preamble);
        self.model = model;
        decisions.retain(|decision| decision.position >= from && decision.end < until);
        self.settled = decisions.last().map(|last| last.end).or(self.settled);
        // Silence and a preamble give no words, but the next window must move on all the same.
        if let Some(grammar) = &self.model.link.grammar {
            let passed = until - (grammar.word_length() + 1) as f64 * self.model.link.period;
            self.settled = Some(passed.max(self.settled.unwrap_or(f64::MIN)));
        }
        decisions
    }
}
