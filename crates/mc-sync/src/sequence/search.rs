//! The forward pass. Scores are log-probabilities over that of noise alone.

use mc_signal::{Framework, Link};
use mc_simd::LANES;

use super::lattice::{Lattice, ORIGIN};
use super::likelihood::Molecule;
use super::prior::Prior;
use crate::correlator::Correlator;
use crate::{Error, Samples};

const DEFAULT_BEAM: f64 = 14.0;
/// Bounds the work where the counts rule nothing out.
const MOST_NODES_A_STEP: usize = 256;

/// A node that can still have successors.
#[derive(Clone, Debug)]
struct Live {
    node: usize,
    start: usize,
    /// The score through each of the next samples, if no other symbol starts before.
    scores: Vec<f64>,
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
    spare_scores: Vec<Vec<f64>>,
    /// The outlook of each bit at each start of a step.
    outlooks: Vec<[f64; 2]>,
    weighted: Vec<(usize, f64)>,
    terms: Vec<f32>,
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
            spare_scores: Vec::new(),
            outlooks: Vec::new(),
            weighted: Vec::new(),
            terms: Vec::new(),
            prior,
        })
    }

    pub fn reset(&mut self) {
        self.lattice.reset();
        self.molecules.iter_mut().for_each(Molecule::reset);
        self.live.clear();
        (self.silent, self.cursor) = (self.unknown_start, 0);
        if !self.unknown_start {
            self.live.push(Live {
                node: ORIGIN,
                start: 0,
                scores: vec![0.0; self.prior.longest + 1],
            });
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
        let mut least = self.screen(samples, starts);

        if 2 * starts > MOST_NODES_A_STEP {
            let mut ranked = self.outlooks[..starts].as_flattened().to_vec();
            least = least
                .max(*ranked.select_nth_unstable_by(MOST_NODES_A_STEP, |a, b| b.total_cmp(a)).1);
        }
        for offset in 0..starts {
            let bits = self.outlooks[offset]
                .map(|outlook| outlook >= least && outlook > f64::NEG_INFINITY);
            if bits[0] | bits[1] {
                self.expand(samples, self.cursor + offset, bits);
            }
        }

        self.cursor += starts;
        let expired =
            self.live.partition_point(|live| live.start + self.prior.longest < self.cursor);
        self.spare_scores.extend(self.live.drain(..expired).map(|live| live.scores));
        self.silent = self.silent
            && self.live.iter().all(|live| live.scores[self.cursor - live.start] < self.beam);
        if let (false, Some(earliest)) = (self.silent, self.live.first()) {
            self.cursor = self.cursor.max(earliest.start + self.prior.shortest);
        }
    }

    /// Estimates every hypothesis's score at a common horizon, T_min after the cursor, before which
    /// none of them can have a successor. Returns the least outlook within the beam.
    fn screen(&mut self, samples: &Samples<'_>, starts: usize) -> f64 {
        let (first, Prior { shortest, longest, .. }) = (self.cursor, &self.prior);
        let (shortest, longest) = (*shortest, *longest);
        let hypotheses = shortest.min(samples.end() - first);
        let length = (shortest + 1).min(samples.end() - first);

        let onset = if self.silent { self.prior.onset } else { f64::NEG_INFINITY };
        self.outlooks.clear();
        self.outlooks.resize(
            hypotheses,
            [if self.framework == Framework::OnOff { f64::NEG_INFINITY } else { onset }, onset],
        );
        let mut best = if self.silent { 0.0 } else { f64::NEG_INFINITY };
        // One path's interference stands in for that of all: the best one that may end here.
        let (mut leader, mut leading, mut settled) = (ORIGIN, best, 0);
        for live in &self.live {
            let age = first - live.start;
            let wait = shortest.saturating_sub(age);
            let arrivals = live.scores[age + wait..].iter().zip(&self.prior.step[age + wait..]);
            for (outlook, (score, step)) in self.outlooks.iter_mut().skip(wait).zip(arrivals) {
                *outlook = outlook.map(|outlook| higher(outlook, score + step));
            }
            if age + hypotheses <= longest {
                best =
                    higher(best, live.scores[age + hypotheses] + self.prior.wait[age + hypotheses]);
            }
            if wait < starts && live.scores[age] > leading {
                (leader, leading, settled) = (live.node, live.scores[age], wait);
            }
        }

        self.follow_path(leader, first, length);
        self.terms.clear();
        self.terms.resize(length.next_multiple_of(LANES), 0.0);
        let mut error = 0.0;
        for (index, (molecule, correlator)) in
            self.molecules.iter_mut().zip(&mut self.correlators).enumerate()
        {
            // Starts too early to follow the leader follow other paths, without its last pulse.
            let level = molecule.means[settled];
            molecule.means[..settled].fill(level);
            let counts = samples.from(index, first);
            molecule.add_terms(counts, false, &mut self.terms);
            error +=
                f64::from(correlator.estimate_ratios(counts, length, &molecule.means, hypotheses));
        }
        let released = [false, true]
            .map(|bit| self.framework.releases(bit).map(|released| f32::from(u8::from(released))));
        let (a, b) =
            (self.correlators[0].results(), self.correlators[self.correlators.len() - 1].results());
        let mut rest = if length > hypotheses { f64::from(self.terms[hypotheses]) } else { 0.0 };
        for (offset, outlook) in self.outlooks.iter_mut().enumerate().rev() {
            for (outlook, [share_a, share_b]) in outlook.iter_mut().zip(released) {
                *outlook += rest + f64::from(share_a * a[offset] + share_b * b[offset]);
            }
            best = higher(best, higher(outlook[0], outlook[1]));
            rest += f64::from(self.terms[offset]);
        }
        best - self.beam - error
    }

    fn expand(&mut self, samples: &Samples<'_>, start: usize, bits: [bool; 2]) {
        let Prior { shortest, longest, .. } = self.prior;
        self.weighted.clear();
        let before = self
            .live
            .iter()
            .take_while(|live| live.start + shortest <= start)
            .filter(|live| start - live.start <= longest);
        self.weighted.extend(before.map(|live| {
            (live.node, live.scores[start - live.start] + self.prior.step[start - live.start])
        }));
        self.weighted.extend(self.silent.then_some((ORIGIN, self.prior.onset)));
        let (parent, best) =
            self.weighted.iter().fold((ORIGIN, f64::NEG_INFINITY), |best, &next| {
                if next.1 > best.1 { next } else { best }
            });
        self.weighted.retain_mut(|(_, score)| {
            let counts = *score - best > -self.beam - 4.0;
            *score = if counts && *score != best { (*score - best).exp() } else { 1.0 };
            counts
        });
        let total: f64 = self.weighted.iter().map(|entry| entry.1).sum();
        self.weighted.iter_mut().for_each(|entry| entry.1 /= total);
        let forward = best + total.ln();

        self.follow_path(parent, start + 1, longest);
        let present = longest.min(samples.end() - start - 1);
        for bit in [false, true].into_iter().filter(|&bit| bits[usize::from(bit)]) {
            self.terms.clear();
            self.terms.resize(longest.next_multiple_of(LANES), 0.0);
            for (index, (molecule, released)) in
                self.molecules.iter().zip(self.framework.releases(bit)).enumerate()
            {
                molecule.add_terms(samples.from(index, start + 1), released, &mut self.terms);
            }
            self.terms[present..].fill(0.0);
            let mut scores = self.spare_scores.pop().unwrap_or_else(|| vec![0.0; longest + 1]);
            let mut sum = forward;
            scores[0] = sum;
            for (score, &term) in scores[1..].iter_mut().zip(&self.terms) {
                sum += f64::from(term);
                *score = sum;
            }
            self.live.push(Live {
                node: self.lattice.add(start, bit, parent, &self.weighted),
                start,
                scores,
            });
        }
    }

    fn follow_path(&mut self, node: usize, first: usize, length: usize) {
        self.molecules.iter_mut().for_each(|molecule| molecule.path.clear());
        for (start, bit) in self.lattice.path(node) {
            for (molecule, released) in self.molecules.iter_mut().zip(self.framework.releases(bit))
            {
                if released {
                    molecule.path.push(start);
                }
            }
        }
        self.molecules.iter_mut().for_each(|molecule| molecule.follow_path(first, length));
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
        self.weighted.extend(self.live.iter().map(|live| {
            (live.node, live.scores[now - live.start] + self.prior.wait[now - live.start])
        }));
        self.weighted.extend(self.silent.then_some((ORIGIN, 0.0)));
        self.lattice.weigh(&self.weighted);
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
fn higher(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
