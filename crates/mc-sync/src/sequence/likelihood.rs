//! One molecule's mean along a path, and the log-likelihood of its counts.

use fearless_simd::{dispatch, f32x16, prelude::*};
use mc_signal::{Response, Seconds, Superposition};
use mc_simd::{LANES, TILE, ln_1p, load, tiles};

use crate::MEAN_FLOOR;

#[derive(Clone, Debug)]
pub(super) struct Molecule {
    /// The decided releases, which all paths share.
    decided: Superposition,
    /// Their mean from sample `shared_from` on.
    shared: Vec<f32>,
    shared_from: usize,
    /// P at whole lags, grown as needed.
    pulse: Vec<f32>,
    /// The undecided releases of the path at hand.
    pub path: Vec<usize>,
    /// That path's mean over the window at hand.
    pub means: Vec<f32>,
}

impl Molecule {
    pub fn new(response: &Response) -> Self {
        Self {
            decided: Superposition::new(response),
            shared: Vec::new(),
            shared_from: 0,
            pulse: Vec::new(),
            path: Vec::new(),
            means: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.decided.clear();
        self.shared.clear();
        self.shared_from = 0;
    }

    pub fn forget_before(&mut self, sample: usize) {
        self.shared.drain(..(sample - self.shared_from).min(self.shared.len()));
        self.shared_from = sample;
    }

    /// Adds a decided release, at or before the first sample remembered.
    pub fn commit(&mut self, start: usize) {
        self.decided.add(Seconds(start as f64 * self.decided.response().sample_interval().0));
        let lag = self.shared_from - start;
        self.cover(lag + self.shared.len());
        self.shared.iter_mut().zip(&self.pulse[lag..]).for_each(|(mean, pulse)| *mean += pulse);
    }

    /// Sets `means` to the mean of `path` for `length` samples from `first`.
    pub fn follow_path(&mut self, first: usize, length: usize) {
        let length = length.next_multiple_of(TILE);
        let (at, known) = (first - self.shared_from, self.shared.len());
        if at + length > known {
            self.shared.resize(known + (at + length - known).next_multiple_of(TILE), 0.0);
            self.decided.mean_into(self.shared_from + known, &mut self.shared[known..]);
        }
        self.cover(self.path.last().map_or(1, |oldest| first - oldest) + length + 1);
        let means = tiles(&mut self.means, length);
        dispatch!(mc_simd::level(), simd => {
            for (index, means) in means.chunks_exact_mut(TILE).enumerate() {
                let mut sums = tile(simd, &self.shared[at + index * TILE..]);
                for start in &self.path {
                    let pulse = tile(simd, &self.pulse[first - start + index * TILE..]);
                    sums = [sums[0] + pulse[0], sums[1] + pulse[1], sums[2] + pulse[2]];
                }
                for (part, sum) in sums.iter().enumerate() {
                    sum.store_slice(&mut means[part * LANES..][..LANES]);
                }
            }
        });
    }

    /// Adds each sample's log-likelihood over that of noise alone to `terms`. If `released`, a
    /// pulse starts on the sample before the window.
    pub fn add_terms(&self, counts: &[f32], released: bool, terms: &mut [f32]) {
        let noise = (self.decided.response().noise() as f32).max(MEAN_FLOOR);
        let share = f32::from(u8::from(released));
        dispatch!(mc_simd::level(), simd => {
            let windows = terms.chunks_exact_mut(LANES).zip(self.means.chunks_exact(LANES));
            for (index, ((terms, means), pulse)) in windows.zip(self.pulse[1..].chunks_exact(LANES)).enumerate() {
                let excess = (load(simd, means) - noise).max(0.0) + load(simd, pulse) * share;
                let counts = load(simd, counts.get(index * LANES..).unwrap_or_default());
                (load(simd, terms) + (counts * ln_1p(simd, excess * (1.0 / noise)) - excess)).store_slice(terms);
            }
        });
    }

    #[inline]
    fn cover(&mut self, lags: usize) {
        if self.pulse.len() < lags {
            self.pulse.resize(2 * lags, 0.0);
            self.decided.response().pulse_into(Seconds(0.0), 0, &mut self.pulse);
        }
    }
}

#[inline(always)]
fn tile<S: Simd>(simd: S, values: &[f32]) -> [f32x16<S>; 3] {
    let values = &values[..TILE];
    [load(simd, values), load(simd, &values[LANES..]), load(simd, &values[2 * LANES..])]
}
