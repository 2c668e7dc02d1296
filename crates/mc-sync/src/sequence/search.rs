//! The forward pass. Scores are log-probabilities over that of noise alone.

use fearless_simd::{f32x16, prelude::*};
use mc_signal::{Framework, Link};
use mc_simd::{LANES, TILE, dispatch, leading, load_tile, running_sums, store_tile, tiles};

use super::lattice::{Lattice, ORIGIN};
use super::likelihood::Molecule;
use super::prior::Prior;
use crate::correlator::{Correlator, Shape};
use crate::leader::{WIDTH, first_maximum};
use crate::{Error, Samples};

const DEFAULT_BEAM: f64 = 10.0;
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

#[derive(Clone, Debug)]
pub(super) struct Search {
    pub prior: Prior,
    pub beam: f64,
    pub unknown_start: bool,
    /// The earliest start not yet tried.
    pub cursor: usize,
    framework: Framework,
    molecules: Vec<Molecule>,
    correlators: Vec<Correlator>,
    lattice: Lattice,
    live: Vec<Live>,
    /// Whether the transmission may not have begun.
    silent: bool,
    /// The node whose path the molecules hold.
    followed: Option<usize>,
    spare_gains: Vec<Vec<f32>>,
    /// For each bit, the outlook of each start of a step.
    outlooks: [Vec<f32>; 2],
    weighted: Vec<(usize, f64)>,
    means: [Vec<f32>; 2],
    sums: Vec<f32>,
}

impl Search {
    pub fn new(link: &Link) -> Result<Self, Error> {
        let prior = Prior::new(link.timing(), link.a().sample_interval())?;
        let responses =
            &[link.a(), link.b()][..if link.framework() == Framework::OnOff { 1 } else { 2 }];
        Ok(Self {
            beam: DEFAULT_BEAM,
            unknown_start: false,
            cursor: 0,
            framework: link.framework(),
            molecules: responses.iter().map(|response| Molecule::new(response)).collect(),
            correlators: responses
                .iter()
                .map(|response| Correlator::new(response, prior.shortest + 1))
                .collect(),
            lattice: Lattice::default(),
            live: Vec::new(),
            silent: false,
            followed: None,
            spare_gains: Vec::new(),
            outlooks: Default::default(),
            weighted: Vec::new(),
            means: [0; 2].map(|_| vec![0.0; (prior.shortest + 1 + WIDTH).next_multiple_of(TILE)]),
            sums: Vec::new(),
            prior,
        })
    }

    pub fn reset(&mut self) {
        self.lattice.reset();
        self.molecules.iter_mut().for_each(Molecule::reset);
        self.spare_gains.extend(self.live.drain(..).map(|live| live.gains));
        (self.silent, self.cursor, self.followed) = (self.unknown_start, 0, None);
        if !self.unknown_start {
            let mut gains = self.new_gains();
            gains.fill(0.0);
            self.live.push(Live { node: ORIGIN, start: 0, forward: 0.0, gains });
            self.cursor = self.prior.shortest;
        }
    }

    /// The starts tried in one step. The rest of T_min is the least look-ahead of any of them.
    fn stride(&self) -> usize {
        (3 * self.prior.shortest).div_ceil(4)
    }

    pub fn samples_needed(&self) -> usize {
        self.cursor + self.stride() + self.prior.longest
    }

    /// Tries the next starts, and adds a node for each start and bit within the beam.
    pub fn step(&mut self, samples: &Samples<'_>) {
        let starts = self.stride().min(samples.end() - self.cursor);
        let mut least = self.screen(samples, starts).max(f32::MIN);
        if 2 * starts > MOST_NODES_A_STEP {
            let mut ranked = [&self.outlooks[0][..starts], &self.outlooks[1][..starts]].concat();
            least = least
                .max(*ranked.select_nth_unstable_by(MOST_NODES_A_STEP, |a, b| b.total_cmp(a)).1);
        }
        for offset in 0..starts {
            let margins = [self.outlooks[0][offset] - least, self.outlooks[1][offset] - least];
            if (margins[0] >= 0.0) | (margins[1] >= 0.0) {
                self.expand(samples, self.cursor + offset, margins);
            }
        }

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

    /// Estimates every hypothesis's score at a common horizon, T_min after the cursor, before which
    /// none of them can have a successor. Returns the least outlook within the beam.
    fn screen(&mut self, samples: &Samples<'_>, starts: usize) -> f32 {
        let (first, shortest, longest) = (self.cursor, self.prior.shortest, self.prior.longest);
        let hypotheses = shortest.min(samples.end() - first);
        let length = (shortest + 1).min(samples.end() - first);

        // One path's interference stands in for that of all: the best one that may end here.
        let silence = if self.silent { 0.0 } else { f64::NEG_INFINITY };
        let (mut leader, mut leading, mut settled, mut waiting) = (ORIGIN, silence, 0, silence);
        for live in &self.live {
            let (age, score) = (first - live.start, live.score_at(first));
            if age + hypotheses <= longest {
                waiting = waiting
                    .max(live.score_at(first + hypotheses) + self.prior.wait[age + hypotheses]);
            }
            if age + starts > shortest && score > leading {
                (leader, leading, settled) = (live.node, score, shortest.saturating_sub(age));
            }
        }
        // Outlooks count from the leader's score, to fit single precision.
        let zero_point = leading.max(f64::MIN);
        let [zeros, ones] = &mut self.outlooks;
        let (zeros, ones) = (tiles(zeros, hypotheses), tiles(ones, hypotheses));
        zeros.fill(f32::NEG_INFINITY);
        for live in &self.live {
            let age = (first - live.start).max(shortest);
            let forward = (live.forward - zero_point) as f32;
            let arrivals = live.gains[age..].iter().zip(&self.prior.step[age..]);
            for (outlook, (gain, step)) in
                zeros[(live.start + age - first).min(hypotheses)..].iter_mut().zip(arrivals)
            {
                *outlook = higher(*outlook, forward + gain + step);
            }
        }
        let onset = (silence + self.prior.onset - zero_point) as f32;
        ones.iter_mut().zip(&*zeros).for_each(|(one, &zero)| *one = higher(zero, onset));
        if self.framework != Framework::OnOff {
            zeros.copy_from_slice(ones);
        }

        self.follow(leader, first, length);
        let sums = tiles(&mut self.sums, length);
        dispatch!(mc_simd::level(), simd => {
            for (molecule, means) in self.molecules.iter().zip(&mut self.means) {
                for (index, means) in tiles(means, length).chunks_exact_mut(TILE).enumerate() {
                    store_tile(molecule.means(simd, first + index * TILE), means);
                }
                // Starts too early to follow the leader follow other paths, without its last pulse.
                let level = means[settled];
                means[..settled].fill(level);
            }
            let mut before = 0.0;
            for (at, sums) in (0..).step_by(TILE).zip(sums.chunks_exact_mut(TILE)) {
                let mut terms = [f32x16::splat(simd, 0.0); 3];
                for (index, (molecule, means)) in self.molecules.iter().zip(&self.means).enumerate() {
                    molecule.add_terms(simd, &mut terms, samples.from(index, first + at), load_tile(simd, &means[at..]), None);
                }
                store_tile(running_sums(terms, before), sums);
                before = sums[TILE - 1];
            }
        });
        let total = sums[length - 1];
        let mut error = 1e-6 * total.abs();
        dispatch!(mc_simd::level(), simd => {
            for (index, (correlator, means)) in self.correlators.iter_mut().zip(&self.means).enumerate() {
                let counts = samples.from(index, first);
                error += correlator.estimate_ratios(simd, counts, means, Shape { length, hypotheses }).error;
            }
        });

        let ratios = self.correlators[0]
            .results()
            .iter()
            .zip(self.correlators[self.correlators.len() - 1].results());
        let mut best = (waiting - zero_point) as f32;
        for (bit, outlooks) in [false, true].into_iter().zip(&mut self.outlooks) {
            let [share_a, share_b] =
                self.framework.releases(bit).map(|released| f32::from(u8::from(released)));
            for ((outlook, sum), (a, b)) in
                outlooks[..hypotheses].iter_mut().zip(&*sums).zip(ratios.clone())
            {
                *outlook += (total - sum) + (share_a * a + share_b * b);
            }
            let leader =
                dispatch!(mc_simd::level(), simd => first_maximum(simd, outlooks, hypotheses));
            best = higher(best, leader.value);
        }
        best - self.beam as f32 - error
    }

    /// Adds the nodes at `start` for the bits that are within the beam, by these `margins`.
    fn expand(&mut self, samples: &Samples<'_>, start: usize, margins: [f32; 2]) {
        let Prior { shortest, longest, .. } = self.prior;
        self.weighted.clear();
        self.weighted.extend(self.silent.then_some((ORIGIN, self.prior.onset)));
        let (mut parent, mut best) =
            self.weighted.first().copied().unwrap_or((ORIGIN, f64::NEG_INFINITY));
        for live in self.live.iter().take_while(|live| live.start + shortest <= start) {
            if let Some(&step) = self.prior.step.get(start - live.start) {
                let score = live.score_at(start) + f64::from(step);
                (parent, best) = if score > best { (live.node, score) } else { (parent, best) };
                self.weighted.push((live.node, score));
            }
        }
        // A way into this node counts if it is within the beam by itself.
        let least = best - f64::from(higher(margins[0], margins[1])).min(self.beam);
        self.weighted.retain(|entry| entry.1 >= least);
        let mut forward = best;
        if let [(_, share)] = &mut self.weighted[..] {
            *share = 1.0;
        } else {
            self.weighted
                .iter_mut()
                .for_each(|entry| entry.1 = ((entry.1 - best) as f32).exp().into());
            let total: f64 = self.weighted.iter().map(|entry| entry.1).sum();
            self.weighted.iter_mut().for_each(|entry| entry.1 /= total);
            forward += total.ln();
        }

        self.follow(parent, start + 1, longest);
        let present = samples.end() - start - 1;
        for bit in [false, true].into_iter().filter(|&bit| margins[usize::from(bit)] >= 0.0) {
            let mut gains = self.new_gains();
            let releases = self.framework.releases(bit);
            dispatch!(mc_simd::level(), simd => {
                let zero = f32x16::splat(simd, 0.0);
                for at in (0..longest).step_by(TILE) {
                    let mut terms = [zero; 3];
                    for (index, molecule) in self.molecules.iter().enumerate() {
                        let (first, lag) = (start + 1 + at, releases[index].then_some(1 + at));
                        molecule.add_terms(simd, &mut terms, samples.from(index, first), molecule.means(simd, first), lag);
                    }
                    if present < at + TILE {
                        for (part, terms) in terms.iter_mut().enumerate() {
                            *terms *= leading(simd, present.saturating_sub(at + part * LANES));
                        }
                    }
                    store_tile(running_sums(terms, gains[at]), &mut gains[1 + at..]);
                }
            });
            self.live.push(Live {
                node: self.lattice.add(start, bit, parent, &self.weighted),
                start,
                forward,
                gains,
            });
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
            for (start, bit) in self.lattice.path(node) {
                for (molecule, released) in
                    self.molecules.iter_mut().zip(self.framework.releases(bit))
                {
                    if released {
                        molecule.path.push(start);
                    }
                }
            }
        }
        self.molecules.iter_mut().for_each(|molecule| molecule.prepare(first, length));
    }

    /// Reports each symbol that starts before `until`, given the samples up to `now`.
    pub fn decide(
        &mut self,
        now: usize,
        until: usize,
        delay: usize,
        mut report: impl FnMut(usize, bool, f64),
    ) {
        let Prior { shortest, longest, .. } = self.prior;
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
        while let Some((start, bit, probability)) =
            self.lattice.decide(until, (shortest - 1) / 2, longest)
        {
            for (molecule, released) in self.molecules.iter_mut().zip(self.framework.releases(bit))
            {
                if released {
                    molecule.commit(start);
                }
            }
            report(start, bit, probability);
        }
        self.lattice.close_before(until.saturating_sub(delay + longest));
        let dropped = self.lattice.shrink(longest);
        self.live.iter_mut().for_each(|live| live.node = live.node.saturating_sub(dropped));
    }
}

/// A maximum that compiles to one instruction.
#[inline]
fn higher(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}
