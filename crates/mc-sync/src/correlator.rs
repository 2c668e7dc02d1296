//! Slides a pulse over a window: one result for a release at each of its samples.

use fearless_simd::{f32x8, f32x16, prelude::*};
use mc_signal::{Response, Seconds};
use mc_simd::{LANES, Level, dispatch, lanes_below, load, sum, tiles};

use crate::MEAN_FLOOR;

/// The hypotheses in a vector, and those kept in registers at once.
const WIDTH: usize = 8;
const GROUP: usize = 3 * WIDTH;
/// Reference means are the floats with four significant bits after the point.
const REFERENCE_SHIFT: u32 = 23 - 4;
const MOST_TANGENTS: usize = 256;

/// A function of the lag as eight neighbouring hypotheses see one sample.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Lags([f32; WIDTH]);

/// Entry `2 × WIDTH + lag` has that lag in its first lane. Negative lags hold zeros.
fn spread(values: &[f64]) -> impl Iterator<Item = Lags> {
    let at = |index: usize, lane| {
        index.checked_sub(2 * WIDTH + lane).map_or(0.0, |lag| values[lag] as f32)
    };
    (0..values.len() + 2 * WIDTH)
        .map(move |index| Lags(std::array::from_fn(|lane| at(index, lane))))
}

/// ln(1 + P/m) and its slope in m0/m, at a reference mean m0.
#[derive(Clone, Debug)]
struct Tangent {
    key: u32,
    lags: Vec<[Lags; 2]>,
    largest_value: f32,
    largest_slope: f32,
}

/// The first largest result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leader {
    pub hypothesis: usize,
    pub result: f32,
    /// A bound on the error of every result.
    pub error: f32,
    /// Whether it leads whatever the errors are. If not, it may be any hypothesis that could lead.
    pub certain: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Correlator {
    pub level: Level,
    /// P at whole lags.
    pub pulse: Vec<f32>,
    spread_pulse: Vec<Lags>,
    /// Minus the sum of P up to each lag.
    cost: Vec<Lags>,
    /// Built when first needed, and sorted by key.
    tangents: Vec<Tangent>,
    weights: Vec<f32>,
    results: Vec<f32>,
}

impl Correlator {
    /// For windows of up to `widest` samples and hypotheses.
    pub fn new(response: &Response, widest: usize) -> Self {
        let mut pulse = vec![0.0; widest];
        response.pulse_into(Seconds(0.0), 0, &mut pulse);
        let wide: Vec<f64> = pulse.iter().map(|&count| count.into()).collect();
        let costs: Vec<f64> = wide
            .iter()
            .scan(0.0, |sum, count| {
                *sum -= count;
                Some(*sum)
            })
            .collect();
        Self {
            level: mc_simd::level(),
            spread_pulse: spread(&wide).collect(),
            cost: spread(&costs).collect(),
            pulse,
            tangents: Vec::new(),
            weights: Vec::new(),
            results: vec![0.0; widest.next_multiple_of(GROUP)],
        }
    }

    /// The results of the last call, by hypothesis.
    #[inline]
    pub fn results(&self) -> &[f32] {
        &self.results
    }

    /// The linear filter: the sum of count × P.
    #[inline]
    pub fn filter(&mut self, counts: &[f32], hypotheses: usize) -> Leader {
        dispatch!(self.level, simd => {
            for (index, results) in self.results[..hypotheses.next_multiple_of(GROUP)].chunks_exact_mut(GROUP).enumerate() {
                let counts = counts.get(index * GROUP..).unwrap_or_default();
                let mut sums = [f32x8::splat(simd, 0.0); 3];
                for (&count, lags) in counts.iter().zip(self.spread_pulse.windows(2 * WIDTH + 1)) {
                    for (part, sum) in sums.iter_mut().enumerate() {
                        *sum = lags[(2 - part) * WIDTH].load(simd).mul_add_precise(count, *sum);
                    }
                }
                store(sums, results);
            }
            leader(simd, &self.results, hypotheses, 0.0)
        })
    }

    /// Estimates the log-likelihood ratio of each release over none, without a logarithm.
    ///
    /// With v = m0/m − 1 and s = P/(P + m0), ln(1 + P/m) = ln(1 + P/m0) + ln(1 + s v). The last
    /// term is s v less at most (s v)² / (2 min(1, 1 + v)), and the rest comes from tables.
    /// `means` is padded to whole vectors.
    #[inline]
    pub fn estimate_ratios(
        &mut self,
        counts: &[f32],
        length: usize,
        means: &[f32],
        hypotheses: usize,
    ) -> Leader {
        let key = means.get(length / 3).map_or(1.0, |mean| mean.max(MEAN_FLOOR)).to_bits()
            >> REFERENCE_SHIFT;
        let reference = f32::from_bits(key << REFERENCE_SHIFT | 1 << (REFERENCE_SHIFT - 1));
        let place = self
            .tangents
            .binary_search_by_key(&key, |tangent| tangent.key)
            .unwrap_or_else(|place| self.add_tangent(place, key, reference));
        let tangent = &self.tangents[place];
        let weights = tiles(&mut self.weights, length);
        let rounding = (length as i32 + 8) as f32 * f32::EPSILON;
        dispatch!(self.level, simd => {
            let zero = f32x16::splat(simd, 0.0);
            let (mut curvature, mut size) = (zero, zero);
            for (index, (weights, means)) in weights.chunks_exact_mut(LANES).zip(means.chunks_exact(LANES)).take(length.div_ceil(LANES)).enumerate() {
                let count = lanes_below(simd, index * LANES, length).select(load(simd, &counts[index * LANES..]), zero);
                let mean = load(simd, means).max(MEAN_FLOOR);
                let v = (f32x16::splat(simd, reference) - mean) / mean;
                let weight = count * v;
                weight.store_slice(weights);
                curvature = (weight * v).mul_add_precise(mean.max(reference), curvature);
                size += count.mul_add_precise(tangent.largest_value, weight.abs());
            }
            let error = sum(curvature * (0.5 * tangent.largest_slope.powi(2) / reference) + size * rounding) - self.cost[self.cost.len() - 1].0[0] * rounding;

            for (index, results) in self.results[..hypotheses.next_multiple_of(GROUP)].chunks_exact_mut(GROUP).enumerate() {
                let from = (index * GROUP).min(length);
                let (mut values, mut slopes) = ([f32x8::splat(simd, 0.0); 3], [f32x8::splat(simd, 0.0); 3]);
                if let Some(last) = (length - from).checked_sub(1) {
                    let cost = &self.cost[last..=last + 2 * WIDTH];
                    values = [cost[2 * WIDTH].load(simd), cost[WIDTH].load(simd), cost[0].load(simd)];
                }
                let samples = counts[from..length].iter().zip(&weights[from..length]);
                for ((&count, &weight), lags) in samples.zip(tangent.lags.windows(2 * WIDTH + 1)) {
                    for part in 0..3 {
                        let [value, slope] = &lags[(2 - part) * WIDTH];
                        values[part] = value.load(simd).mul_add_precise(count, values[part]);
                        slopes[part] = slope.load(simd).mul_add_precise(weight, slopes[part]);
                    }
                }
                store([values[0] + slopes[0], values[1] + slopes[1], values[2] + slopes[2]], results);
            }
            leader(simd, &self.results, hypotheses, error)
        })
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
    fn add_tangent(&mut self, mut place: usize, key: u32, reference: f32) -> usize {
        if self.tangents.len() == MOST_TANGENTS {
            (self.tangents, place) = (Vec::new(), 0);
        }
        let ratios = self.pulse.iter().map(|&count| f64::from(count) / f64::from(reference));
        let (values, slopes): (Vec<f64>, Vec<f64>) =
            ratios.map(|ratio| (ratio.ln_1p(), ratio / (1.0 + ratio))).unzip();
        let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max) as f32;
        let lags = spread(&values).zip(spread(&slopes)).map(<[Lags; 2]>::from).collect();
        self.tangents.insert(
            place,
            Tangent { key, lags, largest_value: largest(&values), largest_slope: largest(&slopes) },
        );
        place
    }
}

impl Lags {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::from_slice(simd, &self.0)
    }
}

#[inline(always)]
fn store<S: Simd>(sums: [f32x8<S>; 3], results: &mut [f32]) {
    for (part, sum) in sums.iter().enumerate() {
        sum.store_slice(&mut results[part * WIDTH..][..WIDTH]);
    }
}

/// Of the first `count` of `values`, which go on to a multiple of [`WIDTH`].
#[inline(always)]
fn leader<S: Simd>(simd: S, values: &[f32], count: usize, error: f32) -> Leader {
    let (lanes, nothing) = (
        f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]),
        f32x8::splat(simd, f32::NEG_INFINITY),
    );
    let vectors = &values.as_chunks::<WIDTH>().0[..count.div_ceil(WIDTH)];
    // The largest in each lane, where it was first seen, and the next largest there.
    let (mut largest, mut places, mut second, mut place) = (nothing, lanes, nothing, lanes);
    for vector in vectors {
        let vector =
            place.simd_lt(count as i32 as f32).select(f32x8::from_slice(simd, vector), nothing);
        places = vector.simd_gt(largest).select(place, places);
        second = second.max(vector.min(largest));
        largest = largest.max(vector);
        place += WIDTH as f32;
    }
    let result = largest.reduce_max();
    let close = largest.simd_ge(result - 2.0 * error);
    let hypothesis = (close.select(places, f32x8::splat(simd, f32::MAX)).reduce_min() as i32
        as usize)
        .min(count - 1);
    let certain =
        close.to_bitmask().is_power_of_two() && !second.simd_ge(result - 2.0 * error).any_true();
    Leader { hypothesis, result, error, certain }
}

/// The first maximum of the first `count` of `values`, which may go on.
#[inline]
pub(crate) fn first_maximum(values: &[f32], count: usize) -> Leader {
    if values.len() < count.next_multiple_of(WIDTH) {
        return first_maximum(&[values, &[0.0; WIDTH]].concat(), count);
    }
    dispatch!(mc_simd::level(), simd => leader(simd, values, count, 0.0))
}
