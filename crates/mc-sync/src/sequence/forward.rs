//! The forward pass for a short pulse, in which all paths into a start and level share one history. Scores
//! are log-probabilities over that of noise alone.
//!
//! Each step takes the next few starts. [`screen`] estimates the score of them all at once, and
//! [`expand`] computes exactly those that are within the beam.

mod expand;
mod screen;

use mc_signal::Link;
use mc_simd::TILE;

use super::lattice::{Lattice, ORIGIN, Spans};
use super::likelihood::{PathMean, Undecided};
use super::prior::Prior;
use super::{Decided, Pass, Settings, counts_symbols};
use crate::kernels::correlator::Correlator;
use crate::kernels::leader::WIDTH;
use crate::{Error, Samples};

/// Bounds the work where the counts rule nothing out.
const MOST_NODES_A_STEP: usize = 256;

/// A node that can still have successors.
#[derive(Clone, Debug)]
struct Live {
    node: usize,
    start: usize,
    /// The score of all paths up to its start.
    forward: f64,
    /// What the samples after it add, by lag, if no other symbol starts before.
    gains: Vec<f32>,
}

impl Live {
    #[inline]
    fn score_at(&self, sample: usize) -> f64 {
        self.forward + f64::from(self.gains[sample - self.start])
    }
}

/// What a level releases.
#[derive(Clone, Copy, Debug)]
struct Level {
    /// Of A and of B.
    sizes: [f32; 2],
    /// The correlator for its release of A, or any if it has none.
    correlator: usize,
}

#[derive(Clone, Debug)]
struct SizedCorrelator {
    molecule: usize,
    correlator: Correlator,
}

#[derive(Clone, Debug)]
pub(super) struct ForwardPass {
    prior: Prior,
    beam: f64,
    unknown_start: bool,
    /// The earliest start not yet tried.
    cursor: usize,
    levels: Vec<Level>,
    molecules: Vec<PathMean>,
    /// One for each size of A above zero, and last, one for B.
    correlators: Vec<SizedCorrelator>,
    lattice: Lattice,
    /// For decisions that follow the count of the symbols.
    spans: Option<Spans>,
    live: Vec<Live>,
    /// Whether the transmission may not have begun.
    silent: bool,
    /// The node whose path the molecules hold.
    followed: Option<usize>,
    spare_gains: Vec<Vec<f32>>,
    /// For each level, the outlook of each start of a step.
    outlooks: Vec<Vec<f32>>,
    /// The same for the best level at each start.
    best_outlooks: Vec<f32>,
    weighted: Vec<(usize, f64)>,
    means: [Vec<f32>; 2],
    sums: Vec<f32>,
}

impl ForwardPass {
    pub fn new(link: &Link, settings: Settings) -> Result<Self, Error> {
        let prior =
            Prior::new(link.timing(), link.a().sample_interval(), link.alphabet().values())?;
        let responses = link.responses();
        let (mut levels, mut correlators) = (Vec::new(), Vec::new());
        let sized = |molecule, response: &_| SizedCorrelator {
            molecule,
            correlator: Correlator::new(response, prior.shortest + 1),
        };
        for level in 0..link.alphabet().values() as u8 {
            let (sizes, a) = (link.sizes(level), link.a());
            levels.push(Level {
                sizes: sizes.map(|size| size as f32),
                correlator: correlators.len(),
            });
            if sizes[0] > 0.0 {
                let smaller = (sizes[0] < 1.0)
                    .then(|| a.with_molecules_and_noise(sizes[0] * a.molecules(), a.noise()))
                    .transpose()?;
                correlators.push(sized(0, smaller.as_ref().unwrap_or(a)));
            }
        }
        correlators.extend(responses.get(1).map(|b| sized(1, b)));
        Ok(Self {
            beam: settings.beam,
            unknown_start: settings.unknown_start,
            cursor: 0,
            outlooks: vec![Vec::new(); levels.len()],
            levels,
            molecules: responses.iter().map(PathMean::new).collect(),
            correlators,
            lattice: Lattice::default(),
            spans: counts_symbols(link).then(|| {
                Spans::new(link.timing(), settings.shortest, link.a().sample_interval(), &prior)
            }),
            live: Vec::new(),
            silent: false,
            followed: None,
            spare_gains: Vec::new(),
            best_outlooks: Vec::new(),
            weighted: Vec::new(),
            means: [0; 2].map(|_| vec![0.0; (prior.shortest + 1 + WIDTH).next_multiple_of(TILE)]),
            sums: Vec::new(),
            prior,
        })
    }

    /// The starts tried in one step. The rest of T_min is the least look-ahead of any of them.
    fn stride(&self) -> usize {
        (3 * self.prior.shortest).div_ceil(4)
    }

    /// Moves the cursor past these `starts`, and drops the nodes that can have no later successor.
    fn move_on(&mut self, starts: usize) {
        self.cursor += starts;
        let expired =
            self.live.partition_point(|live| live.start + self.prior.longest < self.cursor);
        self.spare_gains.extend(self.live.drain(..expired).map(|live| live.gains));
        self.silent =
            self.silent && self.live.iter().all(|live| live.score_at(self.cursor) < self.beam);
        if let (false, Some(earliest)) = (self.silent, self.live.first()) {
            self.cursor = self.cursor.max(earliest.start + self.prior.shortest);
        }
    }

    fn new_gains(&mut self) -> Vec<f32> {
        self.spare_gains
            .pop()
            .unwrap_or_else(|| vec![0.0; 1 + self.prior.longest.next_multiple_of(TILE)])
    }

    /// Gives the molecules the path to `node`, ready for `length` samples from `first`.
    #[inline]
    fn follow(&mut self, node: usize, first: usize, length: usize) {
        if self.followed.replace(node) != Some(node) {
            self.molecules.iter_mut().for_each(|molecule| molecule.path.clear());
            for (start, level) in self.lattice.path(node) {
                for (molecule, size) in
                    self.molecules.iter_mut().zip(self.levels[usize::from(level)].sizes)
                {
                    if size > 0.0 {
                        molecule.path.push(Undecided { start, size });
                    }
                }
            }
        }
        self.molecules.iter_mut().for_each(|molecule| molecule.prepare(first, length));
    }
}

impl Pass for ForwardPass {
    fn prior(&self) -> &Prior {
        &self.prior
    }

    fn samples_a_tick(&self) -> f64 {
        1.0
    }

    fn cursor(&self) -> usize {
        self.cursor
    }

    fn oldest_needed(&self) -> usize {
        self.cursor
    }

    fn reach(&self) -> usize {
        2 * self.prior.longest
    }

    fn reset(&mut self) {
        self.lattice.reset();
        self.molecules.iter_mut().for_each(PathMean::reset);
        self.spare_gains.extend(self.live.drain(..).map(|live| live.gains));
        (self.silent, self.cursor, self.followed) = (self.unknown_start, 0, None);
        if !self.unknown_start {
            let mut gains = self.new_gains();
            gains.fill(0.0);
            self.live.push(Live { node: ORIGIN, start: 0, forward: 0.0, gains });
            self.cursor = self.prior.shortest;
        }
    }

    fn samples_needed(&self) -> usize {
        self.cursor + self.stride() + self.prior.longest
    }

    /// Tries the next starts, and adds a node for each start and level within the beam.
    fn step(&mut self, samples: &Samples<'_>, _: &Samples<'_>) {
        let starts = self.stride().min(samples.end() - self.cursor);
        let mut least = self.screen(samples, starts).max(f32::MIN);
        if self.levels.len() * starts > MOST_NODES_A_STEP {
            let mut ranked: Vec<f32> =
                self.outlooks.iter().flat_map(|outlooks| &outlooks[..starts]).copied().collect();
            least = least
                .max(*ranked.select_nth_unstable_by(MOST_NODES_A_STEP, |a, b| b.total_cmp(a)).1);
        }
        let mut best = std::mem::take(&mut self.best_outlooks);
        best.clear();
        best.extend_from_slice(&self.outlooks[0][..starts]);
        for outlooks in &self.outlooks[1..] {
            best.iter_mut()
                .zip(outlooks)
                .for_each(|(best, &outlook)| *best = higher(*best, outlook));
        }
        for (offset, &outlook) in
            best.iter().enumerate().filter(|&(_, &outlook)| outlook - least >= 0.0)
        {
            self.expand(samples, offset, least, outlook - least);
        }
        self.best_outlooks = best;
        self.move_on(starts);
    }

    fn decide(&mut self, now: usize, until: usize, delay: usize, report: &mut dyn FnMut(Decided)) {
        let (longest, tolerance) = (self.prior.longest, self.prior.tolerance());
        self.weighted.clear();
        self.weighted.extend(
            self.live
                .iter()
                .map(|live| (live.node, live.score_at(now) + self.prior.wait[now - live.start])),
        );
        self.weighted.extend(self.silent.then_some((ORIGIN, 0.0)));
        self.lattice.weigh(&self.weighted);
        self.followed = None;
        self.molecules.iter_mut().for_each(|molecule| molecule.forget_before(now));
        while let Some(decided @ Decided { start, level, .. }) = match self.spans {
            Some(spans) => self.lattice.decide_by_count(until, spans),
            None => self.lattice.decide(until, tolerance, longest, self.levels.len()),
        } {
            for (molecule, size) in
                self.molecules.iter_mut().zip(self.levels[usize::from(level)].sizes)
            {
                if size > 0.0 {
                    molecule.commit(start, size);
                }
            }
            report(decided);
        }
        let memory = self.spans.map_or(longest, Spans::memory);
        self.lattice.close_before(until.saturating_sub(delay + memory));
        let dropped = self.lattice.shrink(memory);
        self.live.iter_mut().for_each(|live| live.node = live.node.saturating_sub(dropped));
    }

    fn boxed(&self) -> Box<dyn Pass> {
        Box::new(self.clone())
    }
}

/// A maximum that compiles to one instruction.
#[inline]
fn higher(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}
