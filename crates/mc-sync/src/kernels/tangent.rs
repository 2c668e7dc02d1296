//! Tables of the pulse, and of ln(1 + P/m) near a reference mean, laid out for the correlator.

use fearless_simd::{f32x8, prelude::*};
use mc_simd::Fused;

use super::leader::WIDTH;
use crate::MEAN_FLOOR;

/// Reference means are the floats with four significant bits after the point.
const REFERENCE_SHIFT: u32 = 23 - 4;
/// The tangents kept, which span 16 octaves before one displaces another.
const SLOTS: usize = 256;

/// `N` functions of the pulse, as eight neighbouring hypotheses see each of eight samples.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Chunk<const N: usize>(pub [[[f32; WIDTH]; N]; WIDTH]);

/// The chunks from lag 1 on. The `functions` of no pulse must be zero.
pub(crate) fn spread<const N: usize>(
    pulse: &[f32],
    functions: impl Fn(f32) -> [f32; N],
) -> Vec<Chunk<N>> {
    let values: Vec<[f32; N]> = pulse.iter().map(|&count| functions(count)).collect();
    let row = |lag: usize| {
        std::array::from_fn(|function| {
            std::array::from_fn(|lane| values[lag.saturating_sub(lane)][function])
        })
    };
    let chunk = |index: usize| Chunk(std::array::from_fn(|sample| row(1 + index * WIDTH + sample)));
    (0..(pulse.len() - 1) / WIDTH).map(chunk).collect()
}

/// ln(1 + P/m) and its slope in m0/m, at a reference mean m0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tangent {
    /// The leading bits of m0, which are never zero.
    key: u32,
    pub lags: Vec<Chunk<2>>,
    /// What the curvature, the sum of the counts and the sum of P each add to the error.
    error_weights: [f32; 3],
}

impl Tangent {
    #[cold]
    fn new(pulse: &[f32], key: u32, reference: f32) -> Self {
        let functions = |count: f32| {
            let ratio = f64::from(count) / f64::from(reference);
            [ratio.ln_1p() as f32, (ratio / (1.0 + ratio)) as f32]
        };
        let [value, slope] = functions(pulse.iter().copied().fold(0.0, f32::max));
        // The terms that round are P and count × (value + |v|) at most, and |v| ≤ (1 + v²) / 2.
        let rounding = (pulse.len() + 8) as f32 * f32::EPSILON;
        let error_weights = [
            0.5 * (slope * slope + rounding) / reference,
            (value + 0.5) * rounding,
            pulse.iter().sum::<f32>() * rounding,
        ];
        Self { key, lags: spread(pulse, functions), error_weights }
    }

    /// A bound on the error of a result, from the sums of count × v² × max(m, m0) and of the counts.
    #[inline(always)]
    pub fn error<S: Simd>(&self, curvature: f32x8<S>, counts: f32x8<S>) -> f32 {
        let [by_curvature, by_count, by_pulse] = self.error_weights;
        mc_simd::sum_of_eight(curvature.fused(by_curvature, counts * by_count)) + by_pulse
    }
}

/// Each tangent is built when first needed.
#[derive(Clone, Debug)]
pub(crate) struct Tangents(Box<[Tangent; SLOTS]>);

impl Tangents {
    pub fn new() -> Self {
        Self(Box::new(std::array::from_fn(|_| Tangent::default())))
    }

    /// A tangent of `pulse`, and its reference mean, which is within 3 % of `mean`.
    #[inline(always)]
    pub fn near(&mut self, mean: f32, pulse: &[f32]) -> (&Tangent, f32) {
        let key =
            (mean.to_bits() as i32).max(MEAN_FLOOR.to_bits() as i32) as u32 >> REFERENCE_SHIFT;
        let reference = f32::from_bits(key << REFERENCE_SHIFT | 1 << (REFERENCE_SHIFT - 1));
        let tangent = &mut self.0[key as usize % SLOTS];
        if tangent.key != key {
            *tangent = Tangent::new(pulse, key, reference);
        }
        (tangent, reference)
    }
}
