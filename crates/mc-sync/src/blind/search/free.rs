//! The search for an unsteady clock: a beam of paths, bin by bin, each with its own interference
//! and its own Kalman filter for the next start. Here a "1" is any level that releases something.
//! Words do not constrain it; the search on its ticks follows.

use std::f64::consts::TAU;

use super::likelihood::{Likelihood, Recent, slot};
use super::tuning::{
    BEAM, EARLY_SYMBOLS, FITTED_DOUBT, GRACE, HISTORY, INTERVAL_REACH, INTERVAL_SPACING,
    INTERVAL_STEPS, MISSED_PREAMBLE, PHASES, REACH, SLOTS_A_PATH, TIE_WIDENING,
};
use crate::blind::model::tuning::{
    FRESH_START, IDLE_ZEROS, INTERVAL_DOUBTS, JITTER, PULSE_BINS, WAKING,
};
use crate::blind::model::{Decisions, Model, Tick, decisions, pulse};
use crate::blind::walk::{Belief, Walk};

/// Holds the longest pulse.
const RING: usize = PULSE_BINS + 8;
const NO_ONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Path {
    score: f64,
    /// The chance that the present symbol has not turned out a 1 by now, and its logarithm.
    waiting: f64,
    ln_waiting: f64,
    /// Where its sum of pulses for the coming bins is, among the rings.
    ring: usize,
    recent: Recent,
    belief: Belief,
    /// How far from the expected start a 1 is tried.
    reach: f64,
    /// Whether it takes the transmitter to have stopped, and so has no clock.
    stopped: bool,
    history: u32,
    /// The zeros since the last 1, and the symbols in all.
    zeros: u32,
    symbols: usize,
    last: One,
    /// Where `last` is in the trail, once it has a successor.
    recorded: Option<u32>,
}

impl Path {
    fn rank(&self) -> f64 {
        self.score + self.ln_waiting
    }
}

/// A 1, with the zeros between it and the 1 before.
#[derive(Clone, Copy)]
struct One {
    /// In phases.
    place: u32,
    level: u8,
    zeros: u32,
    fresh: bool,
    before: u32,
}

struct FreeSearch<'a> {
    model: &'a Model,
    preamble: &'a [u8],
    walk: Walk,
    is_interval_known: bool,
    /// The chance of each level, such as 0.
    zero_chance: f64,
    ln_zero_chance: f64,
    /// The pulse after a 0 and after a 1, at each phase. Each is there twice over, so that any
    /// rotation is a slice.
    pulses: [[[f32; 2 * RING]; PHASES]; 2],
    paths: Vec<Path>,
    rings: Vec<[f32; RING]>,
    free: Vec<usize>,
    trail: Vec<One>,
    slots: Vec<usize>,
    /// The score under which a path is dropped.
    least: f64,
}

fn position(place: u32) -> f64 {
    f64::from(place) / PHASES as f64
}

/// The likeliest ticks with their levels, keeping up to `width` paths. A `preamble` begins with a 1.
pub(crate) fn decide(model: &Model, preamble: &[u8], width: usize) -> Decisions {
    Decisions::covering(
        &likeliest(model, preamble, Some(width)).0,
        model.link.period,
        model.bins().len(),
    )
}

/// Those from the first 1 to the last, and ln of their probability. Without a `width`, no path is
/// merged or dropped.
pub(super) fn likeliest(model: &Model, preamble: &[u8], width: Option<usize>) -> (Vec<Tick>, f64) {
    let (mut search, likelihood) =
        (FreeSearch::new(model, preamble, width.unwrap_or(0)), Likelihood::new(model));
    for bin in 0..model.bins().len() {
        let (stretch, past) = (likelihood.stretch::<1>(bin, 1), model.data.past.at(bin));
        for path in &mut search.paths {
            let sum = std::mem::take(&mut search.rings[path.ring][bin % RING]);
            path.score += likelihood.weigh(&stretch, &[sum + past], &mut path.recent);
        }
        width.into_iter().for_each(|width| search.prune(width));
        for index in 0..search.paths.len() {
            (0..PHASES).for_each(|phase| search.branch(index, (bin * PHASES + phase) as u32));
        }
    }
    search.best()
}

impl<'a> FreeSearch<'a> {
    fn new(model: &'a Model, preamble: &'a [u8], width: usize) -> Self {
        let link = &model.link;
        let pulses = [0.0, 1.0].map(|repeated| {
            std::array::from_fn(|phase| {
                let mut shifted = [0.0; RING];
                pulse::add(&mut shifted, &link.pulse, position(phase as u32), 1.0);
                pulse::add(&mut shifted, &link.repeat, position(phase as u32), repeated);
                std::array::from_fn(|lag| shifted[lag % RING])
            })
        });
        let early = model
            .ticks()
            .iter()
            .skip_while(|tick| !tick.is_release())
            .take(EARLY_SYMBOLS)
            .copied()
            .collect::<Vec<_>>();
        let mut walk =
            link.clock.walk(decisions::spacing(&early).unwrap_or(link.period), FITTED_DOUBT);
        // Rounding a start to a phase blurs it too.
        walk.jitter += (JITTER * link.period).powi(2) + 1.0 / (6 * PHASES * PHASES) as f64;
        let silence = Path {
            score: 0.0,
            waiting: 1.0,
            ln_waiting: 0.0,
            ring: 0,
            recent: Recent::default(),
            belief: walk.start(0.0, 0.0),
            reach: 0.0,
            stopped: true,
            history: 0,
            zeros: 0,
            symbols: 0,
            last: One { place: NO_ONE, level: 0, zeros: 0, fresh: false, before: NO_ONE },
            recorded: Some(NO_ONE),
        };
        Self {
            model,
            preamble,
            walk,
            is_interval_known: model.decisions.releases().count() > 1,
            zero_chance: 1.0 / link.heights.len() as f64,
            ln_zero_chance: -(link.heights.len() as f64).ln(),
            pulses,
            paths: vec![silence],
            rings: vec![[0.0; RING]],
            free: Vec::new(),
            trail: Vec::new(),
            slots: vec![usize::MAX; (SLOTS_A_PATH * width).next_power_of_two()],
            least: f64::MIN,
        }
    }

    fn best(&self) -> (Vec<Tick>, f64) {
        let best = self.paths.iter().max_by(|a, b| a.rank().total_cmp(&b.rank()));
        let ones = std::iter::successors(best.map(|path| path.last), |one| {
            self.trail.get(one.before as usize).copied()
        });
        let ones: Vec<One> = ones.take_while(|one| one.place != NO_ONE).collect();
        let mut ticks: Vec<Tick> = Vec::new();
        for one in ones.iter().rev() {
            let (to, fresh) = (position(one.place), one.fresh && !ticks.is_empty());
            if let Some(from) = ticks.last().map(|tick| tick.position) {
                ticks.extend((1..=one.zeros).map(|zero| {
                    Tick::zero(from + (to - from) * f64::from(zero) / f64::from(one.zeros + 1))
                }));
            }
            ticks.push(Tick { level: one.level, fresh, ..Tick::zero(to) });
        }
        (ticks, best.map_or(f64::MIN, Path::rank))
    }

    /// Lets a path send a 1 at `place`, and moves it on to its next symbol once this one is over.
    fn branch(&mut self, index: usize, place: u32) {
        let (now, path) = (position(place), &self.paths[index]);
        if path.stopped {
            return self.start_afresh(index, place);
        }
        if now > path.belief.value + path.reach {
            self.send_zero(index);
        }
        let path = &mut self.paths[index];
        let known = self.preamble.get(path.symbols);
        if now >= path.belief.value - path.reach && known != Some(&0) {
            let (surprise, variance) = (now - path.belief.value, self.walk.spread(&path.belief));
            let here = -0.5
                * (surprise * surprise / variance
                    + (TAU * variance * (PHASES * PHASES) as f64).ln());
            let prior = match known {
                Some(_) => 0.0,
                None if path.zeros >= IDLE_ZEROS => {
                    (WAKING / f64::from(self.model.link.top())).ln()
                }
                None => {
                    path.waiting = (path.waiting - here.exp() * (1.0 - self.zero_chance))
                        .max(self.zero_chance);
                    path.ln_waiting = path.waiting.ln();
                    self.ln_zero_chance
                }
            };
            let mut belief = self.walk.observe(path.belief, surprise, variance);
            let [shortest, longest] = self.model.bins().frame.periods();
            belief.rate = belief.rate.clamp(shortest, longest);
            let one = One {
                place,
                level: known.copied().unwrap_or(0),
                zeros: path.zeros,
                fresh: false,
                before: NO_ONE,
            };
            self.send_one(index, one, here + prior, self.walk.advance(belief));
        }
    }

    /// Lets a path without a clock send a 1, with each interval that the new clock may have.
    fn start_afresh(&mut self, index: usize, place: u32) {
        let (now, path) = (position(place), &self.paths[index]);
        if path.score - FRESH_START < self.least - GRACE {
            return;
        }
        let (period, is_first) = (path.belief.rate, path.symbols == 0);
        // The clock is lost, so the zeros of a pause are counted from its length.
        let zeros = if is_first { 0.0 } else { (now - position(path.last.place)) / period - 0.5 };
        let level = self.preamble.first().copied().filter(|_| is_first).unwrap_or(0);
        let one = One { place, level, zeros: zeros as u32, fresh: true, before: NO_ONE };
        // One wide belief would not do: after a few zeros it could not tell how many there were.
        let others = if is_first && self.is_interval_known {
            0
        } else {
            (INTERVAL_REACH / INTERVAL_SPACING) as i32
        };
        let [shortest, longest] = self.model.bins().frame.periods();
        for change in (-others..=others).map(|step| f64::from(step) * INTERVAL_SPACING) {
            let walk = Walk { rate: period * change.exp(), ..self.walk };
            if change != 0.0 && !(shortest..=longest).contains(&walk.rate) {
                continue;
            }
            let chance = -FRESH_START - 0.5 * (change / INTERVAL_DOUBTS[1]).powi(2);
            self.send_one(index, one, chance, walk.advance(walk.start(now, walk.jitter)));
        }
    }

    fn send_zero(&mut self, index: usize) {
        let mut path = self.paths[index];
        path.score += match self.preamble.get(path.symbols) {
            Some(0) => 0.0,
            Some(_) => -MISSED_PREAMBLE,
            None if path.zeros >= IDLE_ZEROS => -WAKING,
            None => self.ln_zero_chance,
        };
        (path.zeros, path.history, path.symbols) =
            (path.zeros + 1, path.history << self.model.link.top().count_ones(), path.symbols + 1);
        self.paths[index] = self.expecting(path, self.walk.advance(path.belief));
        if path.zeros == IDLE_ZEROS && path.symbols >= self.preamble.len() {
            let ring = self.copy_ring(path.ring);
            self.paths.push(Path { stopped: true, ring, ..self.paths[index] });
        }
    }

    fn expecting(&self, path: Path, belief: Belief) -> Path {
        let reach = (REACH * self.walk.spread(&belief).sqrt()).min(belief.rate / 2.0);
        Path { belief, reach, waiting: 1.0, ln_waiting: 0.0, ..path }
    }

    /// Sends each level, unless `one` has a known level.
    fn send_one(&mut self, index: usize, one: One, chance: f64, belief: Belief) {
        for level in
            (1..=self.model.link.top()).filter(|&level| one.level == 0 || one.level == level)
        {
            self.send_level(index, One { level, ..one }, chance, belief);
        }
    }

    fn send_level(&mut self, index: usize, one: One, chance: f64, belief: Belief) {
        let parent = &mut self.paths[index];
        if parent.score + chance < self.least - GRACE {
            return;
        }
        let before = *parent.recorded.get_or_insert_with(|| {
            self.trail.push(parent.last);
            self.trail.len() as u32 - 1
        });
        let parent = *parent;
        let path = Path {
            score: parent.score + chance,
            ring: self.copy_ring(parent.ring),
            stopped: false,
            history: parent.history << self.model.link.top().count_ones() | u32::from(one.level),
            zeros: 0,
            symbols: parent.symbols + 1,
            last: One { before, ..one },
            recorded: None,
            ..self.expecting(parent, belief)
        };
        let (bin, phase) = (one.place as usize / PHASES, one.place as usize % PHASES);
        let gain = (self.model.link.heights[usize::from(one.level)]
            * self.model.gain_at(position(one.place))) as f32;
        let is_repeat = parent.history & u32::from(self.model.link.top()) != 0;
        let pulse = &self.pulses[usize::from(is_repeat)][phase][RING - bin % RING..];
        self.rings[path.ring].iter_mut().zip(pulse).for_each(|(sum, pulse)| *sum += gain * pulse);
        self.paths.push(path);
    }

    fn copy_ring(&mut self, ring: usize) -> usize {
        let copy = self.free.pop().unwrap_or(self.rings.len());
        self.rings.resize(self.rings.len().max(copy + 1), [0.0; RING]);
        self.rings.copy_within(ring..=ring, copy);
        copy
    }

    /// Merges paths with the same future, and keeps the best `width` within the beam.
    fn prune(&mut self, width: usize) {
        let steps = INTERVAL_STEPS / self.model.bins().frame.period;
        let future = |path: &Path| match path.stopped {
            true => u64::from(path.symbols == 0),
            false => {
                u64::from(path.last.place) << 32
                    | u64::from(path.history & HISTORY) << 16
                    | u64::from(path.zeros % 256) << 8
                    | (path.belief.rate * steps) as u64
            }
        };
        self.least = self.paths.iter().map(Path::rank).fold(f64::MIN, f64::max) - BEAM;
        let mut kept = 0;
        for index in 0..self.paths.len() {
            let (rank, own) = (self.paths[index].rank(), future(&self.paths[index]));
            let place = slot(own, self.slots.len());
            // A slot may hold a stale index; comparing the futures tells.
            let twin = self.slots[place];
            if rank < self.least {
                self.free.push(self.paths[index].ring);
            } else if twin < kept && future(&self.paths[twin]) == own {
                if rank > self.paths[twin].rank() {
                    self.paths.swap(twin, index);
                }
                self.free.push(self.paths[index].ring);
            } else {
                self.paths.copy_within(index..=index, kept);
                (self.slots[place], kept) = (kept, kept + 1);
            }
        }
        self.paths.truncate(kept);
        if kept > width {
            let mut ranks: Vec<f64> = self.paths.iter().map(Path::rank).collect();
            self.least = *ranks.select_nth_unstable_by(width - 1, |a, b| b.total_cmp(a)).1;
            let mut room = TIE_WIDENING * width;
            self.paths.retain(|path| {
                let keep = path.rank() >= self.least && room > 0;
                room -= usize::from(keep);
                self.free.extend((!keep).then_some(path.ring));
                keep
            });
        }
    }
}
