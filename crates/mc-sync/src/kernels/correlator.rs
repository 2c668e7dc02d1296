//! Slides a pulse over a window: one result for a release at each of its first samples.
//!
//! A release adds nothing at its own instant, so the sums start at the window's second sample.

use fearless_simd::{f32x8, prelude::*};
use mc_signal::Response;
use mc_simd::Fused;

use super::leader::{GROUP, Leader, WIDTH, leader, vectors};
use super::tangent::{Chunk, Tangents, spread};
use crate::MEAN_FLOOR;

/// The samples of a window, and how many of them are hypotheses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The samples.
    pub length: usize,
    /// At least one.
    pub hypotheses: usize,
}

/// The likeliest hypothesis by estimate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// If it is not alone, it may be any hypothesis that could lead.
    pub leader: Leader,
    /// A bound on the error of every result.
    pub error: f32,
}

/// Eight samples of a window.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Stretch {
    /// The counts, and the weights of the slopes.
    signals: [[f32; WIDTH]; 2],
    /// One within the window, and zero after it.
    inside: [f32; WIDTH],
}

/// What the sums of a group of hypotheses start from. It is minus infinity after the last one.
#[derive(Clone, Copy, Debug)]
struct Origins {
    filter: [f32; GROUP],
    /// Minus the sum of P over the window.
    ratio: [f32; GROUP],
}

#[derive(Clone, Debug)]
pub(crate) struct Correlator {
    /// P at whole lags.
    pub pulse: Vec<f32>,
    spread_pulse: Vec<Chunk<1>>,
    tangents: Tangents,
    /// The fields below fit this shape, which seldom changes.
    shape: Shape,
    stretches: Vec<Stretch>,
    origins: Vec<Origins>,
    results: Vec<[f32; GROUP]>,
    /// A copy of the counts, where they end within a stretch.
    padded: Vec<[f32; WIDTH]>,
}

impl Correlator {
    /// For windows of up to `widest` samples.
    pub fn new(response: &Response, widest: usize) -> Self {
        let pulse = response.whole_lags(1 + widest.next_multiple_of(WIDTH));
        Self {
            spread_pulse: spread(&pulse, |count| [count]),
            tangents: Tangents::new(),
            pulse,
            shape: Shape::default(),
            stretches: Vec::new(),
            origins: Vec::new(),
            results: Vec::new(),
            padded: Vec::new(),
        }
    }

    /// The results of the last call, by hypothesis.
    #[inline]
    pub fn results(&self) -> &[f32] {
        self.results.as_flattened()
    }

    /// The linear filter: the sum of count × P.
    #[inline(always)]
    pub fn filter<S: Simd>(&mut self, simd: S, counts: &[f32], shape: Shape) -> Leader {
        if shape != self.shape {
            self.reshape(shape);
        }
        let counts = later_counts(counts, self.stretches.len(), &mut self.padded);
        for (stretch, counts) in self.stretches.iter_mut().zip(counts) {
            (load(simd, counts) * load(simd, &stretch.inside)).store_slice(&mut stretch.signals[0]);
        }
        let origins = self.origins.iter().map(|origins| &origins.filter);
        slide(simd, &self.stretches, &self.spread_pulse, origins, &mut self.results);
        leader(simd, &self.results, 0.0)
    }

    /// Estimates the log-likelihood ratio of each release over none, without a logarithm.
    ///
    /// With v = m0/m − 1 and s = P/(P + m0), ln(1 + P/m) = ln(1 + P/m0) + ln(1 + s v). The last
    /// term is s v less at most (s v)² / (2 min(1, 1 + v)), and the rest comes from tables.
    /// `means` goes on for eight samples after the window.
    #[inline(always)]
    pub fn estimate_ratios<S: Simd>(
        &mut self,
        simd: S,
        counts: &[f32],
        means: &[f32],
        shape: Shape,
    ) -> Estimate {
        if shape != self.shape {
            self.reshape(shape);
        }
        let (tangent, reference) = self.tangents.near(means[shape.length * 3 / 8], &self.pulse);
        let counts = later_counts(counts, self.stretches.len(), &mut self.padded);
        let means = &means[1..].as_chunks().0[..counts.len()];
        let (mut curvature, mut total) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 0.0));
        for ((stretch, counts), means) in self.stretches.iter_mut().zip(counts).zip(means) {
            let count = load(simd, counts) * load(simd, &stretch.inside);
            let mean = load(simd, means).max(MEAN_FLOOR);
            let v = (f32x8::splat(simd, reference) - mean) / mean;
            let weight = count * v;
            count.store_slice(&mut stretch.signals[0]);
            weight.store_slice(&mut stretch.signals[1]);
            curvature = (weight * v).fused(mean.max(reference), curvature);
            total += count;
        }
        let error = tangent.error(curvature, total);

        let origins = self.origins.iter().map(|origins| &origins.ratio);
        slide(simd, &self.stretches, &tangent.lags, origins, &mut self.results);
        Estimate { leader: leader(simd, &self.results, 2.0 * error), error }
    }

    /// The log-likelihood ratio of a release at `hypothesis` over none.
    pub fn exact_ratio(&self, counts: &[f32], means: &[f32], hypothesis: usize) -> f64 {
        let term = |((&count, &mean), &pulse): ((&f32, &f32), &f32)| {
            let pulse = f64::from(pulse);
            f64::from(count) * (1.0 + pulse / f64::from(mean.max(MEAN_FLOOR))).ln() - pulse
        };
        counts.iter().zip(means).skip(hypothesis).zip(&self.pulse).map(term).sum()
    }

    #[cold]
    fn reshape(&mut self, shape @ Shape { length, hypotheses }: Shape) {
        self.shape = shape;
        let stretch = |first: usize| Stretch {
            inside: std::array::from_fn(|lane| f32::from(u8::from(first + lane < length))),
            ..Stretch::default()
        };
        self.stretches = (1..length).step_by(WIDTH).map(stretch).collect();

        self.results = vec![[f32::NEG_INFINITY; GROUP]; hypotheses.div_ceil(GROUP)];
        self.results.as_flattened_mut()[..hypotheses].fill(0.0);
        self.origins =
            self.results.iter().map(|&zeros| Origins { filter: zeros, ratio: zeros }).collect();
        let mut cost = 0.0;
        for (hypothesis, &count) in (0..length).rev().zip(&self.pulse) {
            cost += f64::from(count);
            if hypothesis < hypotheses {
                self.origins[hypothesis / GROUP].ratio[hypothesis % GROUP] = -cost as f32;
            }
        }
    }
}

/// The counts from the second on, for this many `stretches`.
#[inline(always)]
fn later_counts<'a>(
    counts: &'a [f32],
    stretches: usize,
    padded: &'a mut Vec<[f32; WIDTH]>,
) -> &'a [[f32; WIDTH]] {
    #[cold]
    fn pad(counts: &[f32], stretches: usize, padded: &mut Vec<[f32; WIDTH]>) {
        padded.clear();
        padded.resize(stretches, [0.0; WIDTH]);
        padded
            .as_flattened_mut()
            .iter_mut()
            .zip(counts.iter().skip(1))
            .for_each(|(to, from)| *to = *from);
    }
    if let Some(later) = counts.get(1..1 + stretches * WIDTH) {
        return &later.as_chunks().0[..stretches];
    }
    pad(counts, stretches, padded);
    &padded[..stretches]
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32; WIDTH]) -> f32x8<S> {
    f32x8::from_slice(simd, values)
}

/// Writes the `origins` of each group of hypotheses, plus the correlation of the first `N` signals
/// with `lags`.
#[inline(always)]
fn slide<'a, S: Simd, const N: usize>(
    simd: S,
    mut stretches: &[Stretch],
    lags: &[Chunk<N>],
    origins: impl Iterator<Item = &'a [f32; GROUP]>,
    results: &mut [[f32; GROUP]],
) {
    for (results, origins) in results.iter_mut().zip(origins) {
        slide_group(simd, stretches, lags, origins, results);
        stretches = stretches.get(GROUP / WIDTH..).unwrap_or_default();
    }
}

#[inline(always)]
fn slide_group<S: Simd, const N: usize>(
    simd: S,
    stretches: &[Stretch],
    lags: &[Chunk<N>],
    origins: &[f32; GROUP],
    results: &mut [f32; GROUP],
) {
    // Two sets of sums halve the wait for each multiply-add.
    let mut sums = [vectors(simd, origins), [f32x8::splat(simd, -0.0); 3]];
    let lags = &lags[..stretches.len()];
    // The later vectors of hypotheses see nothing of the first stretches.
    if let [first, ..] = stretches {
        add_stretch(simd, &mut sums, first, [&lags[0]]);
    }
    if let [_, second, ..] = stretches {
        add_stretch(simd, &mut sums, second, [&lags[1], &lags[0]]);
    }
    for at in 2..stretches.len() {
        add_stretch(simd, &mut sums, &stretches[at], [&lags[at], &lags[at - 1], &lags[at - 2]]);
    }
    for (part, results) in results.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        (sums[0][part] + sums[1][part]).store_slice(results);
    }
}

#[inline(always)]
fn add_stretch<S: Simd, const N: usize, const PARTS: usize>(
    simd: S,
    sums: &mut [[f32x8<S>; 3]; 2],
    stretch: &Stretch,
    lags: [&Chunk<N>; PARTS],
) {
    for pair in 0..WIDTH * N / 2 {
        for (set, sums) in sums.iter_mut().enumerate() {
            let (sample, signal) = ((2 * pair + set) / N, set % N);
            for (sum, lags) in sums.iter_mut().zip(lags) {
                let lags = load(simd, &lags.0[sample][signal]);
                *sum = lags.fused(stretch.signals[signal][sample], *sum);
            }
        }
    }
}
