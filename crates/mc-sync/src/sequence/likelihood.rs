//! One molecule's mean along a path, and the log-likelihood of its counts.

use fearless_simd::{f32x16, prelude::*};
use mc_signal::{Response, Seconds, Superposition};
use mc_simd::{Fused, TILE, Tile, ln_ratio, load_tile};

use crate::MEAN_FLOOR;

#[derive(Clone, Copy, Debug)]
pub(super) struct Undecided {
    pub start: usize,
    pub size: f32,
}

#[derive(Clone, Debug)]
pub(super) struct PathMean {
    /// The decided releases, which all paths share.
    decided: Superposition,
    /// Their mean from sample `shared_from` on.
    shared: Vec<f32>,
    shared_from: usize,
    /// P at whole lags, grown as needed.
    pulse: Vec<f32>,
    /// The undecided releases of the path at hand.
    pub path: Vec<Undecided>,
}

impl PathMean {
    pub fn new(response: &Response) -> Self {
        Self {
            decided: Superposition::new(response),
            shared: Vec::new(),
            shared_from: 0,
            pulse: Vec::new(),
            path: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.decided.reset();
        self.shared.clear();
        self.shared_from = 0;
    }

    pub fn forget_before(&mut self, sample: usize) {
        self.shared.drain(..(sample - self.shared_from).min(self.shared.len()));
        self.shared_from = sample;
    }

    /// Adds a decided release, at or before the first sample remembered.
    pub fn commit(&mut self, start: usize, size: f32) {
        self.decided.add_sized(
            Seconds(start as f64 * self.decided.response().sample_interval().0),
            size.into(),
        );
        let lag = self.shared_from - start;
        self.cover(lag + self.shared.len());
        self.shared
            .iter_mut()
            .zip(&self.pulse[lag..])
            .for_each(|(mean, pulse)| *mean += size * pulse);
    }

    /// Makes the whole tiles that cover `length` samples from `first` ready to be read.
    #[inline]
    pub fn prepare(&mut self, first: usize, length: usize) {
        let length = length.next_multiple_of(TILE);
        let (needed, known) = (first - self.shared_from + length, self.shared.len());
        if needed > known {
            self.shared.resize(known + (needed - known).next_multiple_of(TILE), 0.0);
            self.decided.mean_into(self.shared_from + known, &mut self.shared[known..]);
        }
        self.cover(self.path.last().map_or(1, |oldest| first - oldest.start) + length + 1);
    }

    /// The mean of `path` over the tile at `first`.
    #[inline(always)]
    pub fn means<S: Simd>(&self, simd: S, first: usize) -> Tile<S> {
        let mut sums = load_tile(simd, &self.shared[first - self.shared_from..][..TILE]);
        for &Undecided { start, size } in &self.path {
            let pulse = load_tile(simd, &self.pulse[first - start..][..TILE]);
            sums = [
                pulse[0].fused(size, sums[0]),
                pulse[1].fused(size, sums[1]),
                pulse[2].fused(size, sums[2]),
            ];
        }
        sums
    }

    /// Adds each sample's log-likelihood over that of noise alone to `terms`. A new pulse of this
    /// `size` is at `lag` on the tile's first sample.
    #[inline(always)]
    pub fn add_terms<S: Simd>(
        &self,
        simd: S,
        terms: &mut Tile<S>,
        counts: &[f32],
        means: Tile<S>,
        lag: usize,
        size: f32,
    ) {
        let noise = f32x16::splat(simd, (self.decided.response().noise() as f32).max(MEAN_FLOOR));
        let (counts, pulse) =
            (load_tile(simd, counts), load_tile(simd, &self.pulse[lag..][..TILE]));
        for (part, terms) in terms.iter_mut().enumerate() {
            let excess = pulse[part].fused(size, (means[part] - noise).max(0.0));
            *terms += counts[part].fused(ln_ratio(noise, excess), -excess);
        }
    }

    #[inline]
    fn cover(&mut self, lags: usize) {
        if self.pulse.len() < lags {
            self.pulse.resize(2 * lags, 0.0);
            self.decided.response().pulse_into(Seconds(0.0), 0, &mut self.pulse);
        }
    }
}
