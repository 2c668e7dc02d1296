//! Slides a pulse over a window: one result for a release at each of its samples.

use fearless_simd::{Level, dispatch, f32x8, f32x16, prelude::*};
use mc_signal::{Response, Seconds};
use mc_simd::{LANES, load, sum, tiles};

use crate::MEAN_FLOOR;

/// The hypotheses kept in registers at once.
const GROUP: usize = 24;
/// Reference means are the floats with four significant bits after the point.
const REFERENCE_SHIFT: u32 = 23 - 4;

/// A function of the lag, stored backwards so that neighbouring hypotheses are neighbours in
/// memory, with zeros for negative lags.
#[derive(Clone, Debug)]
struct Backwards(Vec<f32>);

impl Backwards {
    fn new(values: impl DoubleEndedIterator<Item = f64>) -> Self {
        Self(values.rev().map(|value| value as f32).chain([0.0; GROUP]).collect())
    }

    /// For each lag from 0 to below `lags`, the values of a group whose first member has that lag.
    #[inline(always)]
    fn groups(&self, lags: usize) -> impl Iterator<Item = &[f32]> {
        self.0[self.0.len() - GROUP - lags..self.0.len() - 1].windows(GROUP).rev()
    }
}

/// ln(1 + P/m) and its slope in m0/m, at a reference mean m0.
#[derive(Clone, Debug)]
struct Tangent {
    value: Backwards,
    slope: Backwards,
    largest_value: f32,
    largest_slope: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct Correlator {
    pub level: Level,
    /// P at whole lags.
    pub pulse: Vec<f32>,
    backwards: Backwards,
    /// Minus the sum of P up to each lag.
    cost: Backwards,
    /// Built when first needed, and sorted by reference.
    tangents: Vec<(u32, Tangent)>,
    weights: Vec<f32>,
    results: Vec<f32>,
}

impl Correlator {
    /// For windows of up to `widest` samples and hypotheses.
    pub fn new(response: &Response, widest: usize) -> Self {
        let mut pulse = vec![0.0; widest];
        response.pulse_into(Seconds(0.0), 0, &mut pulse);
        let costs: Vec<f64> = pulse
            .iter()
            .scan(0.0, |sum, &count| {
                *sum -= f64::from(count);
                Some(*sum)
            })
            .collect();
        Self {
            level: mc_simd::level(),
            backwards: Backwards::new(pulse.iter().map(|&count| count.into())),
            cost: Backwards::new(costs.into_iter()),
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
    pub fn filter(&mut self, counts: &[f32], hypotheses: usize) {
        dispatch!(self.level, simd => {
            for (index, results) in self.results[..hypotheses.next_multiple_of(GROUP)].chunks_exact_mut(GROUP).enumerate() {
                let counts = counts.get(index * GROUP..).unwrap_or_default();
                let mut sums = [f32x8::splat(simd, 0.0); 3];
                for (&count, pulse) in counts.iter().zip(self.backwards.groups(counts.len())) {
                    for (part, sum) in sums.iter_mut().enumerate() {
                        *sum += eight(simd, pulse, part) * count;
                    }
                }
                store(sums, results);
            }
        });
    }

    /// Estimates the log-likelihood ratio of each release over none without a logarithm, and
    /// returns a bound on the error of the estimates.
    ///
    /// With v = m0/m − 1 and s = P/(P + m0), ln(1 + P/m) = ln(1 + P/m0) + ln(1 + s v). The last
    /// term is s v less at most (s v)² / (2 min(1, 1 + v)), and the rest comes from tables.
    /// `means` is padded to whole vectors.
    pub fn estimate_ratios(
        &mut self,
        counts: &[f32],
        length: usize,
        means: &[f32],
        hypotheses: usize,
    ) -> f32 {
        let key = means.get(length / 3).map_or(1.0, |mean| mean.max(MEAN_FLOOR)).to_bits()
            >> REFERENCE_SHIFT;
        let reference = f32::from_bits(key << REFERENCE_SHIFT | 1 << (REFERENCE_SHIFT - 1));
        let place =
            self.tangents.binary_search_by_key(&key, |entry| entry.0).unwrap_or_else(|place| {
                self.tangents.insert(place, (key, Tangent::new(&self.pulse, reference.into())));
                place
            });
        let tangent = &self.tangents[place].1;
        let weights = tiles(&mut self.weights, length);
        let rounding = (length + 8) as f32 * f32::EPSILON;
        dispatch!(self.level, simd => {
            let zero = f32x16::splat(simd, 0.0);
            let lanes = f32x16::from_fn(simd, |lane| lane as f32);
            let mut error = zero;
            for at in (0..length).step_by(LANES) {
                let count = lanes.simd_lt((length - at) as i32 as f32).select(load(simd, &counts[at..]), zero);
                let mean = load(simd, &means[at..]).max(MEAN_FLOOR);
                let v = (f32x16::splat(simd, reference) - mean) / mean;
                let weight = count * v;
                weight.store_slice(&mut weights[at..at + LANES]);
                error += weight * v * (mean * (1.0 / reference)).max(1.0) * (0.5 * tangent.largest_slope.powi(2))
                    + (count * tangent.largest_value + weight.abs()) * rounding;
            }
            for (index, results) in self.results[..hypotheses.next_multiple_of(GROUP)].chunks_exact_mut(GROUP).enumerate() {
                let from = (index * GROUP).min(length);
                let lags = length - from;
                let mut sums = [f32x8::splat(simd, 0.0); 3];
                if lags > 0 {
                    let cost = &self.cost.0[self.cost.0.len() - GROUP - lags..];
                    sums = [eight(simd, cost, 0), eight(simd, cost, 1), eight(simd, cost, 2)];
                }
                let samples = counts[from..length].iter().zip(&weights[from..length]);
                for ((&count, &weight), (value, slope)) in samples.zip(tangent.value.groups(lags).zip(tangent.slope.groups(lags))) {
                    for (part, sum) in sums.iter_mut().enumerate() {
                        *sum += eight(simd, value, part) * count + eight(simd, slope, part) * weight;
                    }
                }
                store(sums, results);
            }
            sum(error) - self.cost.0[0] * rounding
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
}

impl Tangent {
    #[cold]
    fn new(pulse: &[f32], reference: f64) -> Self {
        let ratios = pulse.iter().map(|&count| f64::from(count) / reference);
        let largest = ratios.clone().fold(0.0, f64::max);
        Self {
            value: Backwards::new(ratios.clone().map(f64::ln_1p)),
            slope: Backwards::new(ratios.map(|ratio| ratio / (1.0 + ratio))),
            largest_value: largest.ln_1p() as f32,
            largest_slope: (largest / (1.0 + largest)) as f32,
        }
    }
}

#[inline(always)]
fn eight<S: Simd>(simd: S, values: &[f32], part: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &values[part * 8..][..8])
}

#[inline(always)]
fn store<S: Simd>(sums: [f32x8<S>; 3], results: &mut [f32]) {
    for (part, sum) in sums.iter().enumerate() {
        sum.store_slice(&mut results[part * 8..][..8]);
    }
}

/// The largest of `values`, or minus infinity.
#[inline]
pub(crate) fn largest(values: &[f32]) -> f32 {
    let higher = |best: f32, value: f32| if value > best { value } else { best };
    let (fours, rest) = values.as_chunks::<4>();
    let lanes = fours.iter().fold([f32::NEG_INFINITY; 4], |best, four| {
        std::array::from_fn(|lane| higher(best[lane], four[lane]))
    });
    lanes.iter().chain(rest).copied().fold(f32::NEG_INFINITY, higher)
}

/// The index and value of the first maximum.
#[inline]
pub(crate) fn first_maximum(values: &[f32]) -> (usize, f32) {
    let best = largest(values);
    // Scanning to the end costs less than a mispredicted exit.
    let index = (0u32..)
        .zip(values)
        .map(|(index, &value)| if value == best { index } else { u32::MAX })
        .min();
    (index.filter(|&index| index != u32::MAX).unwrap_or(0) as usize, best)
}
