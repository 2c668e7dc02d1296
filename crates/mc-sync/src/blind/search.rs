//! The sequence search for an unknown clock: a beam of paths, bin by bin, each with its own
//! interference and clock.

use std::f64::consts::LN_2;

use super::clock::{Belief, One, PHASES, START, STOP, ZEROS_BEFORE_STOP};
use super::model::Model;
use super::{Sensor, pulse};

/// Holds the longest pulse, and divides evenly.
const RING: usize = 128;
const BEAM: f64 = 30.0;
/// Paths merge when these latest bits, their last start and their interval agree.
const HISTORY: u32 = 0b11_1111;
/// The first release into an empty line may be this much smaller, at this cost in nats.
const FAINT_START: (f32, f64) = (0.3, 3.0);
const NO_ONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Path {
    score: f64,
    /// The chance that the present symbol has not turned out a 1 by now, and its logarithm.
    waiting: (f64, f64),
    /// Its signal in the coming bins, in `Beam::rings`.
    ring: usize,
    belief: Belief,
    /// How far from the expected start a 1 is tried.
    reach: f64,
    stopped: bool,
    history: u32,
    /// The zeros since the last 1, and the symbols in all.
    zeros: u32,
    symbols: usize,
    last: Link,
    /// Where `last` is in the trail, once it has a successor.
    recorded: Option<u32>,
}

#[derive(Clone, Copy)]
struct Link {
    place: u32,
    zeros: u32,
    size: f32,
    before: u32,
}

struct Beam<'a> {
    model: &'a Model,
    preamble: &'a [bool],
    /// The whitened pulse after a 0 and after a 1, at each phase. Each is there twice over, so that
    /// any rotation is a slice.
    pulses: [[[f32; 2 * RING]; PHASES]; 2],
    paths: Vec<Path>,
    rings: Vec<[f32; RING]>,
    free: Vec<usize>,
    trail: Vec<Link>,
    /// The score under which a path is dropped.
    least: f64,
}

impl Path {
    fn rank(&self) -> f64 {
        self.score + self.waiting.1
    }
}

/// The likeliest ones under `model`, keeping up to `width` paths. A `preamble` begins with a 1.
pub(super) fn best_path(model: &Model, preamble: &[bool], width: usize) -> Vec<One> {
    let pulses = [0.0, 1.0].map(|repeated| {
        std::array::from_fn(|phase| {
            let mut shifted = [0.0; RING];
            for (shape, size) in [(&model.pulse, 1.0), (&model.repeat, repeated)] {
                pulse::add(
                    &mut shifted,
                    &model.noise.whiten(shape),
                    phase as f64 / PHASES as f64,
                    size,
                );
            }
            std::array::from_fn(|lag| shifted[lag % RING] as f32)
        })
    });
    let silence = Path {
        score: 0.0,
        waiting: (1.0, 0.0),
        ring: 0,
        belief: model.clock.start(0.0, model.clock.period),
        reach: 0.0,
        stopped: true,
        history: 0,
        zeros: 0,
        symbols: 0,
        last: Link { place: NO_ONE, zeros: 0, size: 0.0, before: NO_ONE },
        recorded: Some(NO_ONE),
    };
    let mut search = Beam {
        model,
        preamble,
        pulses,
        paths: vec![silence],
        rings: vec![[0.0; RING]],
        free: Vec::new(),
        trail: Vec::new(),
        least: -BEAM,
    };
    let weight = 1.0 / model.noise.dispersion();
    let mut slots = vec![usize::MAX; (16 * width).next_power_of_two()];
    for (bin, observation) in model.observations().iter().enumerate() {
        for path in &mut search.paths {
            let signal = std::mem::take(&mut search.rings[path.ring][bin % RING]);
            path.score += weight * model.noise.log_likelihood(observation, signal.into());
        }
        search.prune(width, &mut slots);
        for index in 0..search.paths.len() {
            (0..PHASES).for_each(|phase| search.branch(index, bin, phase));
        }
    }

    let best = search.paths.iter().max_by(|a, b| a.rank().total_cmp(&b.rank()));
    let links = std::iter::successors(best.map(|path| path.last), |link| {
        search.trail.get(link.before as usize).copied()
    });
    let mut ones: Vec<One> = links
        .take_while(|link| link.place != NO_ONE)
        .map(|link| One {
            position: position(link.place),
            zeros: link.zeros,
            size: link.size.into(),
        })
        .collect();
    ones.reverse();
    ones
}

fn position(place: u32) -> f64 {
    f64::from(place) / PHASES as f64
}

impl Beam<'_> {
    /// Lets a path send a 1 here, and moves it on to its next symbol once this one is over.
    fn branch(&mut self, index: usize, bin: usize, phase: usize) {
        let (clock, place) = (&self.model.clock, (bin * PHASES + phase) as u32);
        let (now, path) = (position(place), &mut self.paths[index]);
        if path.stopped {
            // The clock is lost, so the zeros of a pause are counted from its length.
            let zeros = if path.symbols == 0 {
                0.0
            } else {
                ((now - position(path.last.place)) / path.belief.period - 0.5).max(0.0)
            };
            let belief = clock.start(now, path.belief.period);
            if path.symbols == 0 && self.model.bins.sensor != Sensor::Counts {
                self.send_one(index, (place, 0, FAINT_START.0), -START - FAINT_START.1, belief);
            }
            return self.send_one(index, (place, zeros as u32, 1.0), -START, belief);
        }
        if now > path.belief.next + path.reach {
            path.score -= match self.preamble.get(path.symbols) {
                Some(true) => 4.0 * BEAM,
                Some(false) => 0.0,
                None => LN_2,
            };
            (path.zeros, path.history, path.symbols) =
                (path.zeros + 1, path.history << 1, path.symbols + 1);
            let mut moved = *path;
            let belief = clock.skip(moved.belief);
            self.expect(&mut moved, belief);
            self.paths[index] = moved;
            if moved.zeros == ZEROS_BEFORE_STOP && moved.symbols >= self.preamble.len() {
                let ring = self.copy_ring(moved.ring);
                self.paths.push(Path { score: moved.score - STOP, stopped: true, ring, ..moved });
            }
        }
        let path = &mut self.paths[index];
        let known = self.preamble.get(path.symbols);
        if now >= path.belief.next - path.reach && known != Some(&false) {
            let chance = clock.chance(&path.belief, now);
            let waiting = (path.waiting.0 - chance.exp()).max(0.5);
            path.waiting = (waiting, waiting.ln());
            let (zeros, belief) = (path.zeros, clock.observe(path.belief, now));
            self.send_one(
                index,
                (place, zeros, 1.0),
                chance + if known.is_some() { LN_2 } else { 0.0 },
                belief,
            );
        }
    }

    fn expect(&self, path: &mut Path, belief: Belief) {
        let reach = (3.5 * self.model.clock.spread(&belief).sqrt()).min(belief.period / 2.0);
        (path.belief, path.reach, path.waiting) = (belief, reach, (1.0, 0.0));
    }

    fn send_one(
        &mut self,
        index: usize,
        (place, zeros, size): (u32, u32, f32),
        chance: f64,
        belief: Belief,
    ) {
        let parent = &mut self.paths[index];
        if parent.score + chance < self.least - 6.0 {
            return;
        }
        let before = *parent.recorded.get_or_insert_with(|| {
            self.trail.push(parent.last);
            self.trail.len() as u32 - 1
        });
        let mut path = Path {
            score: parent.score + chance,
            stopped: false,
            history: parent.history << 1 | 1,
            zeros: 0,
            symbols: parent.symbols + 1,
            last: Link { place, zeros, size, before },
            recorded: None,
            ..*parent
        };
        self.expect(&mut path, belief);
        path.ring = self.copy_ring(path.ring);
        let (bin, gain) =
            (place as usize / PHASES, size * self.model.gain_at(position(place)) as f32);
        let pulse = &self.pulses[usize::from(zeros == 0 && path.symbols > 1)]
            [place as usize % PHASES][RING - bin % RING..];
        self.rings[path.ring]
            .iter_mut()
            .zip(pulse)
            .for_each(|(signal, pulse)| *signal += gain * pulse);
        self.paths.push(path);
    }

    fn copy_ring(&mut self, ring: usize) -> usize {
        let copy = self.free.pop().unwrap_or(self.rings.len());
        self.rings.resize(self.rings.len().max(copy + 1), [0.0; RING]);
        self.rings.copy_within(ring..=ring, copy);
        copy
    }

    /// Merges paths with the same future, and keeps the best `width` within the beam.
    fn prune(&mut self, width: usize, slots: &mut [usize]) {
        let nominal = self.model.clock.nominal;
        let future = |path: &Path| match path.stopped {
            true => u64::from(path.symbols == 0),
            false => {
                u64::from(path.last.place) << 32
                    | u64::from(path.last.size < 1.0) << 24
                    | u64::from(path.history & HISTORY) << 16
                    | u64::from(path.zeros % 256) << 8
                    | (path.belief.period / nominal * 25.0) as u64
            }
        };
        self.least = self.paths.iter().map(Path::rank).fold(f64::MIN, f64::max) - BEAM;
        // A slot may hold a stale index; comparing the futures tells.
        let mut kept = 0;
        for index in 0..self.paths.len() {
            let path = self.paths[index];
            let slot = &mut slots[(future(&path).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40)
                as usize
                & (slots.len() - 1)];
            if path.rank() < self.least {
                self.free.push(path.ring);
            } else if *slot < kept && future(&self.paths[*slot]) == future(&path) {
                let twin = &mut self.paths[*slot];
                self.free.push(if path.rank() > twin.rank() {
                    std::mem::replace(twin, path).ring
                } else {
                    path.ring
                });
            } else {
                (self.paths[kept], *slot, kept) = (path, kept, kept + 1);
            }
        }
        self.paths.truncate(kept);
        if kept > width {
            let mut ranks: Vec<f64> = self.paths.iter().map(Path::rank).collect();
            self.least = *ranks.select_nth_unstable_by(width - 1, |a, b| b.total_cmp(a)).1;
            let mut room = 2 * width;
            self.paths.retain(|path| {
                let keep = path.rank() >= self.least && room > 0;
                room -= usize::from(keep);
                self.free.extend((!keep).then_some(path.ring));
                keep
            });
        }
    }
}
