//! Estimates which of the next starts are worth a node.
//!
//! The outlook of a start and level is its estimated score at a common horizon, T_min after the
//! cursor. Before that horizon none of them can have a successor, so they compare fairly.

use fearless_simd::{f32x16, prelude::*};
use mc_simd::{TILE, dispatch, load_tile, running_sums, store_tile, tiles};

use super::{ForwardPass, ORIGIN, SizedCorrelator, higher};
use crate::Samples;
use crate::kernels::correlator::Shape;
use crate::kernels::leader::first_maximum;

/// The rounding error of a sum in single precision, over its size.
const SUM_ERROR: f32 = 1e-6;

/// The best path that may end at these starts. Its interference stands in for that of all paths.
struct LeadingPath {
    node: usize,
    /// Outlooks count from this score, to fit single precision.
    score: f64,
    /// How many of the starts are too early to follow it.
    too_early: usize,
    /// The best score at the horizon of any path that starts no symbol before then.
    waiting: f64,
}

impl ForwardPass {
    /// Fills in the outlooks, and returns the least one that is within the beam.
    pub(super) fn screen(&mut self, samples: &Samples<'_>, starts: usize) -> f32 {
        let present = samples.end() - self.cursor;
        let shape = Shape {
            hypotheses: self.prior.shortest.min(present),
            length: (self.prior.shortest + 1).min(present),
        };
        let leading = self.leading_path(starts, shape.hypotheses);
        self.score_arrivals(leading.score, shape.hypotheses);
        let total = self.weigh_interference(samples, &leading, shape.length);
        let error = self.estimate_releases(samples, shape, SUM_ERROR * total.abs());
        let waiting = (leading.waiting - leading.score) as f32;
        self.complete_outlooks(total, shape.hypotheses, waiting) - self.beam as f32 - error
    }

    /// The score of a transmission that has not begun.
    fn silence(&self) -> f64 {
        if self.silent { 0.0 } else { f64::NEG_INFINITY }
    }

    #[inline]
    fn leading_path(&self, starts: usize, hypotheses: usize) -> LeadingPath {
        let (first, shortest, longest) = (self.cursor, self.prior.shortest, self.prior.longest);
        let silence = self.silence();
        let mut best = LeadingPath { node: ORIGIN, score: silence, too_early: 0, waiting: silence };
        for live in &self.live {
            let (age, score) = (first - live.start, live.score_at(first));
            if age + hypotheses <= longest {
                let waiting = live.score_at(first + hypotheses) + self.prior.wait[age + hypotheses];
                best.waiting = best.waiting.max(waiting);
            }
            if age + starts > shortest && score > best.score {
                let too_early = shortest.saturating_sub(age);
                best = LeadingPath { node: live.node, score, too_early, ..best };
            }
        }
        LeadingPath { score: best.score.max(f64::MIN), ..best }
    }

    /// Starts each outlook at the score of the best way to arrive there.
    #[inline]
    fn score_arrivals(&mut self, zero_point: f64, hypotheses: usize) {
        let onset = (self.silence() + self.prior.onset - zero_point) as f32;
        let (zeros, others) = self.outlooks.split_first_mut().expect("there are levels");
        let zeros = tiles(zeros, hypotheses);
        zeros.fill(f32::NEG_INFINITY);
        for live in &self.live {
            let age = (self.cursor - live.start).max(self.prior.shortest);
            let forward = (live.forward - zero_point) as f32;
            let arrivals = live.gains[age..].iter().zip(&self.prior.step[age..]);
            let reached = &mut zeros[(live.start + age - self.cursor).min(hypotheses)..];
            for (outlook, (gain, step)) in reached.iter_mut().zip(arrivals) {
                *outlook = higher(*outlook, forward + gain + step);
            }
        }
        for outlooks in others {
            tiles(outlooks, hypotheses)
                .iter_mut()
                .zip(&*zeros)
                .for_each(|(outlook, &zero)| *outlook = higher(zero, onset));
        }
        // A transmission cannot be seen to begin with a level that releases nothing.
        if self.levels[0].sizes != [0.0; 2] {
            zeros.iter_mut().for_each(|zero| *zero = higher(*zero, onset));
        }
    }

    /// Sums the log-likelihood of the window under the leading path, with no new release. Keeps
    /// the means and the running sums, and returns the total.
    #[inline]
    fn weigh_interference(
        &mut self,
        samples: &Samples<'_>,
        leading: &LeadingPath,
        length: usize,
    ) -> f32 {
        let (first, too_early) = (self.cursor, leading.too_early);
        self.follow(leading.node, first, length);
        let sums = tiles(&mut self.sums, length);
        dispatch!(mc_simd::level(), simd => {
            for (molecule, means) in self.molecules.iter().zip(&mut self.means) {
                for (index, means) in tiles(means, length).chunks_exact_mut(TILE).enumerate() {
                    store_tile(molecule.means(simd, first + index * TILE), means);
                }
                // Starts too early to follow the leader follow other paths, without its last pulse.
                let level = means[too_early];
                means[..too_early].fill(level);
            }
            let mut before = 0.0;
            for (at, sums) in (0..).step_by(TILE).zip(sums.chunks_exact_mut(TILE)) {
                let mut terms = [f32x16::splat(simd, 0.0); 3];
                for (index, molecule) in self.molecules.iter().enumerate() {
                    let counts = samples.from(index, first + at);
                    let means = load_tile(simd, &self.means[index][at..]);
                    molecule.add_terms(simd, &mut terms, counts, means, 0, 0.0);
                }
                store_tile(running_sums(terms, before), sums);
                before = sums[TILE - 1];
            }
        });
        sums[length - 1]
    }

    /// Estimates what a release of each molecule at each start would add. Returns `error` plus a
    /// bound on the error of those estimates.
    #[inline]
    fn estimate_releases(&mut self, samples: &Samples<'_>, shape: Shape, error: f32) -> f32 {
        let mut errors = [0.0; 2];
        dispatch!(mc_simd::level(), simd => {
            for SizedCorrelator { molecule, correlator } in &mut self.correlators {
                let counts = samples.from(*molecule, self.cursor);
                let estimate = correlator.estimate_ratios(simd, counts, &self.means[*molecule], shape);
                errors[*molecule] = higher(errors[*molecule], estimate.error);
            }
        });
        error + errors[0] + errors[1]
    }

    /// Adds the rest of the window and the new release to each outlook. Returns the best of them
    /// and `waiting`.
    #[inline]
    fn complete_outlooks(&mut self, total: f32, hypotheses: usize, waiting: f32) -> f32 {
        let b = self.correlators[self.correlators.len() - 1].correlator.results();
        let mut best = waiting;
        for (level, outlooks) in self.levels.iter().zip(&mut self.outlooks) {
            let ratios = self.correlators[level.correlator].correlator.results().iter().zip(b);
            let [share_a, share_b] = level.sizes.map(|size| f32::from(size > 0.0));
            for ((outlook, sum), (a, b)) in
                outlooks[..hypotheses].iter_mut().zip(&self.sums).zip(ratios)
            {
                *outlook += (total - sum) + (share_a * a + share_b * b);
            }
            let leader =
                dispatch!(mc_simd::level(), simd => first_maximum(simd, outlooks, hypotheses));
            best = higher(best, leader.value);
        }
        best
    }
}
