//! Counts for all but small means, in a fixed number of steps.
//!
//! The count is the whole part of the x at which Γ(x, m) / Γ(x) equals the uniform u. With the
//! normal quantile w and t = w / √m, that x expands as m f(t) + g(t) + h(t) / m + …. The
//! polynomials here are minimax fits for m ≥ 3, with errors weighted by q = 4 u (1 − u).

use fearless_simd::{f32x16, prelude::*};
use mc_simd::Fused;

use super::{CELL, Guess};

pub(super) const LEAST_MEAN: f64 = 3.0;

/// w / (2u − 1) as a ratio of polynomials in √q, highest power first. q times its error is under 9e-6.
const NUMERATOR: [f32; 3] = [2.699_523_4, 2.166_837_5, 0.105_289_47];
const DENOMINATOR: [f32; 4] = [1.0, 2.174_487_6, 0.768_364_7, 0.024_155_097];
/// (f − 1) / t, g and h.
const F: [f32; 5] = [-0.001_471, 0.003_711, -0.013_902, 1.0 / 6.0, 1.0];
const G: [f32; 3] = [0.007_19, -0.027_766, 1.0 / 3.0];
const H: [f32; 2] = [0.016_601, -0.020_263];

/// Bounds on q times the error in x: from the fit, over 1/m; from the unseen bits and from w,
/// over √m; and from rounding, over m.
const FIT_ERROR: f32 = 1.4e-3;
const NORMAL_ERROR: f32 = 4e-5;
const ROUNDING_ERROR: f32 = 3e-7;

/// The normal quantile w of the middle of a prefix's cell, and q there.
#[inline(always)]
pub(super) fn normal<S: Simd>(simd: S, prefix: f32x16<S>) -> [f32x16<S>; 2] {
    let centred = prefix.fused(2.0 * CELL, CELL - 1.0);
    let q = (-centred).fused(centred, 1.0);
    let root = q.sqrt();
    [centred * polynomial(simd, NUMERATOR, root) / polynomial(simd, DENOMINATOR, root), q]
}

#[inline(always)]
pub(super) fn invert<S: Simd>(simd: S, mean: f32x16<S>, [w, q]: [f32x16<S>; 2]) -> Guess<S> {
    let (root_mean, over_mean) = (mean.sqrt(), f32x16::splat(simd, 1.0) / mean);
    let deviation = w * root_mean;
    let t = deviation * over_mean;
    let small = polynomial(simd, H, t).fused(over_mean, polynomial(simd, G, t));
    let x = (deviation.fused(polynomial(simd, F, t), small) + mean).max(0.5);
    let counts = x.floor();
    let fraction = x - counts;
    // Never more than the distance to a whole number, and close to it where that is small.
    let clearance = (-fraction).fused(fraction, fraction);
    let error =
        root_mean.fused(ROUNDING_ERROR, NORMAL_ERROR).fused(root_mean, over_mean * FIT_ERROR);
    Guess { counts, unsure: (clearance * q).simd_le(error) }
}

#[inline(always)]
pub(super) fn polynomial<S: Simd, const N: usize>(
    simd: S,
    coefficients: [f32; N],
    x: f32x16<S>,
) -> f32x16<S> {
    let mut value = f32x16::splat(simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        value = value.fused(x, coefficient);
    }
    value
}
