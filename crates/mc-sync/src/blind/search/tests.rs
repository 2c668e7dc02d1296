//! Holds both searches to one that tries everything, under the plain likelihood.

use statrs::distribution::{Continuous, Normal};

use super::tuning::{FITTED_DOUBT, MISSED_PREAMBLE, PHASES, REACH, WIDE};
use super::{free, grid};
use crate::blind::model::tuning::{FRESH_START, IDLE_ZEROS, JITTER, WAKING};
use crate::blind::model::{Decisions, Model, Tick, drawn, plain};
use crate::blind::numeric::add_logs;
use crate::blind::walk::{Belief, Walk};

/// So many paths that none is dropped for want of room.
const BOUNDLESS: usize = 1 << 12;
/// In nats: what single precision and the quick logarithm may lose over a few dozen bins.
const ROUNDING: f64 = 0.01;

fn tempered(model: &Model) -> f64 {
    plain::log_likelihood(model) / model.link.temper
}

/// Tries each sequence of levels on the model's ticks, and returns those that may be sent with
/// ln of their probability.
fn all_levels(mut model: Model, preamble: &[u8]) -> Vec<(Vec<u8>, f64)> {
    let (count, symbols) = (model.link.heights.len(), model.ticks().len() as u32);
    let weigh = |number: usize| {
        let levels: Vec<u8> =
            (0..symbols).map(|at| (number / count.pow(at) % count) as u8).collect();
        let (mut zeros, mut known) = (model.data.past.releases.trailing_zeros(), preamble.iter());
        let (mut prior, mut has_begun) = (1.0, false);
        for (tick, &level) in model.decisions.ticks.iter_mut().zip(&levels) {
            let due = if has_begun || level > 0 { known.next() } else { None };
            prior *= match due {
                Some(&due) if due != level => return None,
                Some(_) if has_begun => 1.0,
                _ if zeros < IDLE_ZEROS => 1.0 / count as f64,
                _ if level == 0 => 1.0 - WAKING,
                _ => WAKING / (count - 1) as f64,
            };
            (zeros, has_begun) = if level > 0 { (0, true) } else { (zeros + 1, has_begun) };
            tick.level = level;
        }
        Some((levels, prior.ln() + tempered(&model)))
    };
    (0..count.pow(symbols)).filter_map(weigh).collect()
}

/// The levels, their probabilities and their cost must be right to within `slack`.
fn check_grid(mut model: Model, preamble: &[u8], width: usize, slack: f64) {
    let all = all_levels(model.clone(), preamble);
    let total = all.iter().map(|tried| tried.1).reduce(add_logs).unwrap();
    let best = all.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    let (decisions, probabilities) = grid::decide(&model, preamble, width);
    model.decisions = decisions;
    assert_eq!(model.ticks().iter().map(|tick| tick.level).collect::<Vec<_>>(), best.0);
    let (cost, exact) = (model.decisions.cost, tempered(&model) - total);
    assert!((cost - exact).abs() < slack, "cost {cost}, not {exact}");
    for (at, found) in probabilities.into_iter().enumerate() {
        let agreeing = all.iter().filter(|(levels, _)| levels[at] == best.0[at]);
        let exact: f64 = agreeing.map(|(_, score)| (score - total).exp()).sum();
        assert!((found - exact).abs() < slack, "symbol {at}: {found}, not {exact}");
    }
}

#[test]
fn the_grid_search_finds_what_trying_every_sequence_does() {
    for (levels, symbols, preamble) in
        [(2, 8, &[][..]), (2, 8, &[1, 0, 1]), (4, 4, &[]), (4, 5, &[3, 1]), (8, 3, &[])]
    {
        for seed in 0..12 {
            // The search weighs the longest of these symbols in two parts.
            let model = drawn::varied(levels, symbols, [4, 8, 14][seed as usize % 3], seed);
            check_grid(model, preamble, BOUNDLESS, ROUNDING);
        }
    }
}

#[test]
fn merging_paths_on_the_grid_loses_little() {
    // At this width, paths merge when their last eight bits agree.
    (0..4).for_each(|seed| check_grid(drawn::varied(2, 12, 8, seed), &[], WIDE, 0.05));
}

/// Tries each level of each symbol, at each start that the clock allows.
struct AllStarts<'a> {
    model: Model,
    preamble: &'a [u8],
    walk: Walk,
    starts: Vec<f64>,
    /// The releases of each sequence, and ln of its probability.
    tried: Vec<(Vec<Tick>, f64)>,
}

impl<'a> AllStarts<'a> {
    fn of(model: &Model, preamble: &'a [u8]) -> Vec<(Vec<Tick>, f64)> {
        let mut walk = model.link.clock.walk(model.link.period, FITTED_DOUBT);
        // An interval has two ends, each rounded to a phase.
        walk.jitter += (JITTER * model.link.period).powi(2) + 2.0 / 12.0 / PHASES.pow(2) as f64;
        let starts = (0..model.bins().len() * PHASES).map(|at| at as f64 / PHASES as f64).collect();
        let model = Model { decisions: Decisions::default(), ..model.clone() };
        let tried = vec![(Vec::new(), tempered(&model))];
        let mut all = Self { model, preamble, walk, starts, tried };
        for start in all.starts.clone() {
            all.release(start, walk.start(start, walk.jitter), -FRESH_START);
        }
        all.tried
    }

    fn known(&self) -> Option<u8> {
        self.preamble.get(self.model.ticks().len()).copied()
    }

    fn release(&mut self, start: f64, belief: Belief, prior: f64) {
        let known = self.known();
        for level in (1..=self.model.link.top()).filter(|&level| known.is_none_or(|k| k == level)) {
            self.send(Tick { level, ..Tick::zero(start) }, belief, prior);
        }
    }

    /// Sends `tick`, after which the clock is as in `belief`, and then all that may follow.
    fn send(&mut self, tick: Tick, belief: Belief, prior: f64) {
        self.model.decisions.ticks.push(tick);
        let (next, known) = (self.walk.advance(belief), self.known());
        let of_level =
            if known.is_some() { 1.0 } else { 1.0 / self.model.link.heights.len() as f64 };
        let variance = self.walk.spread(&next);
        let (law, reach) = (
            Normal::new(next.value, variance.sqrt()).unwrap(),
            (REACH * variance.sqrt()).min(next.rate / 2.0),
        );
        let mut unreleased = 1.0;
        for start in self.starts.clone().into_iter().filter(|at| (at - next.value).abs() <= reach) {
            let of_start = law.pdf(start) / PHASES as f64;
            let belief = self.walk.observe(next, start - next.value, variance);
            self.release(start, belief, prior + (of_start * of_level).ln());
            unreleased -= of_start * (1.0 - of_level);
        }
        if next.value + reach < self.starts[self.starts.len() - 1] {
            let missed = if known > Some(0) { MISSED_PREAMBLE } else { 0.0 };
            self.send(Tick::zero(next.value), next, prior + of_level.ln() - missed);
        } else {
            // The recording ends within this symbol, which is a zero or has yet to start.
            let score = prior + unreleased.max(of_level).ln() + tempered(&self.model);
            self.tried.push((self.model.decisions.releases().copied().collect(), score));
        }
        self.model.decisions.ticks.pop();
    }
}

#[test]
fn the_free_search_finds_what_trying_every_start_does() {
    let mut missed = Vec::new();
    for (levels, symbols, preamble) in [(2, 4, &[][..]), (2, 5, &[1, 0, 1]), (4, 3, &[])] {
        for seed in 0..12 {
            let mut model = drawn::varied(levels, symbols, 5, seed);
            // Pulses must earn more than the start of a clock costs. It begins after silence.
            (model.link.temper, model.data.past.releases) = (model.link.temper / 8.0, 0);
            // The ticks only tell it the interval.
            model.decisions.ticks.iter_mut().for_each(|tick| tick.level = 1);
            let all = AllStarts::of(&model, preamble);
            let best = all.iter().map(|tried| tried.1).fold(f64::MIN, f64::max);
            let [whole, pruned] = [None, Some(WIDE)].map(|width| {
                let (mut found, score) = free::likeliest(&model, preamble, width);
                found.retain(Tick::is_release);
                let exact = all.iter().find(|tried| tried.0 == found).expect("it may be sent").1;
                assert!((score - exact).abs() < ROUNDING, "{levels} {seed}: {score}, not {exact}");
                exact
            });
            assert!(best - whole < ROUNDING, "{levels} {seed}: {whole}, not {best}");
            missed.push(best - pruned > ROUNDING);
        }
    }
    // Paths with the same last start merge although their earlier starts differ, which seldom matters.
    assert!(10 * missed.iter().filter(|&&missed| missed).count() <= missed.len(), "{missed:?}");
}

#[test]
fn the_free_search_starts_a_new_clock_after_a_pause() {
    for sensor in drawn::SENSORS {
        // The second burst is out of step with the first, and an eighth faster.
        let truth = drawn::truth(sensor, 2, |model| {
            model.decisions.ticks.drain(200..220);
            let second = &mut model.decisions.ticks[200..];
            (0..).zip(second).for_each(|(at, tick)| tick.position += 4.0 - f64::from(at));
        });
        let found = free::decide(&truth, &[], WIDE);
        assert_eq!(found.releases().count(), truth.decisions.releases().count());
        for (found, sent) in found.releases().zip(truth.decisions.releases()) {
            assert!((found.position - sent.position).abs() <= 1.0 / PHASES as f64);
        }
        assert_eq!(found.ticks.iter().filter(|tick| tick.fresh).count(), 1);
    }
}
