//! Turns a start that is within the beam into nodes.

use fearless_simd::{f32x16, prelude::*};
use mc_simd::{LANES, TILE, dispatch, leading, running_sums, store_tile};

use super::{ForwardPass, Live, ORIGIN};
use crate::Samples;

/// The paths that lead to a start.
struct Arrival {
    /// The last node of the likeliest.
    parent: usize,
    /// The score of them all.
    forward: f64,
}

impl ForwardPass {
    /// Adds the nodes at this `offset` from the cursor, for the levels with an outlook of `least` or
    /// more. The best of them exceeds that by `margin`.
    pub(super) fn expand(&mut self, samples: &Samples<'_>, offset: usize, least: f32, margin: f32) {
        let start = self.cursor + offset;
        let Arrival { parent, forward } = self.sum_paths(start, margin);
        self.follow(parent, start + 1, self.prior.longest);
        for level in 0..self.levels.len() {
            if self.outlooks[level][offset] < least {
                continue;
            }
            let gains = self.gains_after(samples, start, self.levels[level].sizes);
            let node = self.lattice.add(start, level as u8, parent, &self.weighted);
            self.live.push(Live { node, start, forward, gains });
        }
    }

    /// Leaves each predecessor of `start` in `weighted`, with its share of the probability.
    #[inline]
    fn sum_paths(&mut self, start: usize, margin: f32) -> Arrival {
        self.weighted.clear();
        self.weighted.extend(self.silent.then_some((ORIGIN, self.prior.onset)));
        let (mut parent, mut best) =
            self.weighted.first().copied().unwrap_or((ORIGIN, f64::NEG_INFINITY));
        for live in self.live.iter().take_while(|live| live.start + self.prior.shortest <= start) {
            if let Some(&step) = self.prior.step.get(start - live.start) {
                let score = live.score_at(start) + f64::from(step);
                (parent, best) = if score > best { (live.node, score) } else { (parent, best) };
                self.weighted.push((live.node, score));
            }
        }
        // A way into this node counts if it is within the beam by itself.
        let least = best - f64::from(margin).min(self.beam);
        self.weighted.retain(|&(_, score)| score >= least);
        if let [(_, share)] = &mut self.weighted[..] {
            *share = 1.0;
            return Arrival { parent, forward: best };
        }
        for (_, score) in &mut self.weighted {
            *score = ((*score - best) as f32).exp().into();
        }
        let total: f64 = self.weighted.iter().map(|&(_, weight)| weight).sum();
        self.weighted.iter_mut().for_each(|(_, weight)| *weight /= total);
        Arrival { parent, forward: best + total.ln() }
    }

    /// The running log-likelihood of the samples after a symbol at `start`, on the followed path.
    #[inline]
    fn gains_after(&mut self, samples: &Samples<'_>, start: usize, sizes: [f32; 2]) -> Vec<f32> {
        let mut gains = self.new_gains();
        let present = samples.end() - start - 1;
        dispatch!(mc_simd::level(), simd => {
            let zero = f32x16::splat(simd, 0.0);
            for at in (0..self.prior.longest).step_by(TILE) {
                let mut terms = [zero; 3];
                for (index, molecule) in self.molecules.iter().enumerate() {
                    let first = start + 1 + at;
                    let (counts, means) = (samples.from(index, first), molecule.means(simd, first));
                    molecule.add_terms(simd, &mut terms, counts, means, 1 + at, sizes[index]);
                }
                if present < at + TILE {
                    for (part, terms) in terms.iter_mut().enumerate() {
                        *terms *= leading(simd, present.saturating_sub(at + part * LANES));
                    }
                }
                store_tile(running_sums(terms, gains[at]), &mut gains[1 + at..]);
            }
        });
        gains
    }
}
