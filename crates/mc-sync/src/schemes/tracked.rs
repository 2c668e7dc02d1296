//! What ML and LF share: their windows, and the interference of their own estimates.

use fearless_simd::Simd;
use mc_signal::internal::{Instant, Placed};
use mc_signal::{Response, Superposition};
use mc_simd::{TILE, store_tile};

use super::Mark;
use super::anchor::Anchor;
use crate::grid::Limits;
use crate::kernels::correlator::{Correlator, Shape};
use crate::kernels::leader::WIDTH;
use crate::{Error, Samples, Windows};

/// One molecule, with the releases of it that the scheme has accepted.
#[derive(Clone, Debug)]
pub(super) struct TrackedMolecule {
    /// 0 for A and 1 for B.
    pub index: usize,
    sent: Superposition,
    /// The last release, whose table weights usually fit the next.
    release: Placed,
    /// The mean without a new release, over the last window.
    pub means: Vec<[f32; TILE]>,
    pub correlator: Correlator,
}

impl TrackedMolecule {
    #[inline(always)]
    pub fn update_means<S: Simd>(&mut self, simd: S, first: usize, length: usize) {
        let mut at = 0;
        for means in &mut self.means {
            store_tile(self.sent.mean_tile(simd, first + at), means);
            at += TILE;
            if at >= length {
                break;
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Tracked {
    anchor: Anchor,
    /// B alone, or A and B.
    pub molecules: Vec<TrackedMolecule>,
}

impl Tracked {
    pub fn new(windows: &Windows, responses: &[&Response]) -> Result<Self, Error> {
        Ok(Self::within(Limits::new(&windows.0, responses[0].sample_interval())?, responses))
    }

    pub fn within(limits: Limits, responses: &[&Response]) -> Self {
        let widest = limits.widest_window();
        let molecule = |(index, response): (usize, &&Response)| TrackedMolecule {
            index,
            sent: Superposition::new(response),
            release: response.place(Instant::default(), 1.0),
            means: vec![[0.0; TILE]; (widest + WIDTH).div_ceil(TILE)],
            correlator: Correlator::new(response, widest),
        };
        let molecules = (2 - responses.len()..).zip(responses).map(molecule).collect();
        Self { anchor: Anchor::new(limits, [0.0; 2]), molecules }
    }

    pub fn reset(&mut self) {
        self.anchor.reset();
        self.molecules.iter_mut().for_each(|molecule| molecule.sent.reset());
    }

    pub fn oldest_needed(&self) -> usize {
        self.anchor.candidates().start
    }

    /// The first sample and the shape of the observation window T^ow\[k\], once it is here. A trace
    /// that stops within T\[k\] has no further symbol.
    #[inline(always)]
    pub fn observation(&self, samples: &Samples<'_>) -> Option<(usize, Shape)> {
        let (candidates, end) = (self.anchor.candidates(), self.anchor.observation_end());
        let shape = Shape {
            length: end.min(samples.end()).saturating_sub(candidates.start),
            hypotheses: candidates.end - candidates.start,
        };
        (self.anchor.is_covered(samples) && samples.reach(end)).then_some((candidates.start, shape))
    }

    /// Moves on to a start at `sample` without remembering a release.
    #[inline(always)]
    pub fn advance(&mut self, sample: usize) -> Mark {
        self.anchor.advance(sample, 0.0);
        self.anchor.mark(false)
    }

    /// Moves on to a release at `sample`, of the molecule at this place in the list.
    #[inline(always)]
    pub fn accept(&mut self, sample: usize, released: usize) -> Mark {
        let mark = self.advance(sample);
        let TrackedMolecule { index, sent, release, .. } = &mut self.molecules[released];
        sent.response().shift(release, mark.instant);
        sent.push(*release);
        Mark { bit: *index == 0, ..mark }
    }
}
