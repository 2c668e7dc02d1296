use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, SQRT_2};

use fearless_simd::{f32x16, i32x16, prelude::*};

/// The lanes of the vectors in this module.
pub const LANES: usize = 16;

/// The first [`LANES`] of `values`, padded with zeros.
#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32]) -> f32x16<S> {
    if let Some(whole) = values.first_chunk::<LANES>() {
        return f32x16::from_slice(simd, whole);
    }
    let mut padded = [0.0; LANES];
    padded[..values.len()].copy_from_slice(values);
    f32x16::from_slice(simd, &padded)
}

/// The sum of the lanes, in the same order at every level.
#[inline(always)]
pub fn sum<S: Simd>(values: f32x16<S>) -> f32 {
    let (low, high) = values.split();
    let (low, high) = (low + high).split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// ln(1 + x) for x ≥ 0, to 4e-7 relative.
#[inline(always)]
pub fn ln_1p<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    // 1 + x = 2^exponent (1 + rest), with 1 + rest between √½ and √2.
    let bits: i32x16<S> = (x + 1.0).bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: f32x16<S> = (bits - (exponent << 23)).bitcast();
    let rest = x.simd_lt(f32x16::splat(simd, SQRT_2 - 1.001)).select(x, mantissa - 1.0);
    // ln(1 + rest) = 2 artanh(s).
    let s = rest / (rest + 2.0);
    let square = s * s;
    // The last coefficient is raised to stand in for the terms left out.
    let series = ((square * (2.0 / 7.0 + 0.006) + 2.0 / 5.0) * square + 2.0 / 3.0) * square + 2.0;
    exponent.to_float::<f32x16<S>>() * LN_2 + s * series
}

/// exp(−x) for x from 0 to 80, to 4e-7 relative.
#[inline(always)]
pub fn exp_negative<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    // ln 2 in two parts, the first short enough that its multiples are exact.
    const LN_2_HIGH: f32 = 355.0 / 512.0;
    const LN_2_LOW: f32 = (std::f64::consts::LN_2 - 355.0 / 512.0) as f32;
    let halvings: i32x16<S> = (x * LOG2_E + 0.5).to_int();
    let whole: f32x16<S> = halvings.to_float();
    let r = (whole * LN_2_HIGH - x) + whole * LN_2_LOW;
    let series =
        (((((r * (1.0 / 720.0) + 1.0 / 120.0) * r + 1.0 / 24.0) * r + 1.0 / 6.0) * r + 0.5) * r
            + 1.0)
            * r
            + 1.0;
    (series.bitcast::<i32x16<S>>() - (halvings << 23)).bitcast()
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn functions_are_accurate_and_alike_at_every_level() {
        for step in 0..3000 {
            let wide = 1e-12 * 1.025f32.powi(step);
            let narrow = step as f32 * 80.0 / 3000.0;
            let at = |level| {
                dispatch!(level, simd => (
                    ln_1p(simd, f32x16::splat(simd, wide))[3],
                    exp_negative(f32x16::splat(simd, narrow))[9],
                ))
            };
            let (ln, exp) = at(crate::level());
            assert!((f64::from(ln) / f64::from(wide).ln_1p() - 1.0).abs() < 4e-7, "ln_1p({wide})");
            assert!(
                (f64::from(exp) / f64::from(-narrow).exp() - 1.0).abs() < 4e-7,
                "exp(-{narrow})"
            );
            for (name, level) in crate::levels() {
                assert_eq!(at(level), (ln, exp), "{name}");
            }
        }
    }
}
