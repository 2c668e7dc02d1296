use std::f32::consts::{LN_2, LOG2_E};

use fearless_simd::{f32x8, f32x16, i32x16, prelude::*};

use crate::{Fused, TILE};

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
    sum_of_eight(low + high)
}

/// [`sum`] for half as many lanes.
#[inline(always)]
pub fn sum_of_eight<S: Simd>(values: f32x8<S>) -> f32 {
    let (low, high) = values.split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// A tile of samples in registers.
pub type Tile<S> = [f32x16<S>; TILE / LANES];

/// The first [`TILE`] of `values`, padded with zeros.
#[inline(always)]
pub fn load_tile<S: Simd>(simd: S, values: &[f32]) -> Tile<S> {
    let mut padded;
    let whole = match values.first_chunk::<TILE>() {
        Some(whole) => whole,
        None => {
            padded = [0.0; TILE];
            padded[..values.len()].copy_from_slice(values);
            &padded
        }
    };
    [load(simd, whole), load(simd, &whole[LANES..]), load(simd, &whole[2 * LANES..])]
}

/// Stores a tile, or as much of it as fits.
#[inline(always)]
pub fn store_tile<S: Simd>(tile: Tile<S>, values: &mut [f32]) {
    if let Some(whole) = values.first_chunk_mut::<TILE>() {
        for (index, vector) in tile.iter().enumerate() {
            vector.store_slice(&mut whole[index * LANES..][..LANES]);
        }
    } else {
        let whole = [tile[0].to_array(), tile[1].to_array(), tile[2].to_array()];
        values.copy_from_slice(&whole.as_flattened()[..values.len()]);
    }
}

/// Raises what is under `least` to it.
#[inline(always)]
pub fn at_least<S: Simd>(tile: Tile<S>, least: f32) -> Tile<S> {
    [tile[0].max(least), tile[1].max(least), tile[2].max(least)]
}

/// One in the first `count` lanes, and zero in the rest.
#[inline(always)]
pub fn leading<S: Simd>(simd: S, count: usize) -> f32x16<S> {
    leading_tile(simd, count)[0]
}

/// [`leading`] for a tile.
#[inline(always)]
pub fn leading_tile<S: Simd>(simd: S, count: usize) -> Tile<S> {
    const STEP: [[f32; TILE]; 2] = [[1.0; TILE], [0.0; TILE]];
    load_tile(simd, &STEP.as_flattened()[TILE - count.min(TILE)..])
}

/// The running sums of a tile, starting from `before`.
#[inline(always)]
pub fn running_sums<S: Simd>(mut tile: Tile<S>, mut before: f32) -> Tile<S> {
    for vector in &mut tile {
        *vector += vector.shift_elements_right::<1>(0.0);
        *vector += vector.shift_elements_right::<2>(0.0);
        *vector += vector.shift_elements_right::<4>(0.0);
        *vector += vector.shift_elements_right::<8>(0.0);
        (*vector, before) = (*vector + before, before + vector[LANES - 1]);
    }
    tile
}

/// ln(1 + `extra` / `base`), to 5e-7 relative, for a normal `base` above 0 and `extra` ≥ 0.
#[inline(always)]
pub fn ln_ratio<S: Simd>(base: f32x16<S>, extra: f32x16<S>) -> f32x16<S> {
    // The bits of a float are nearly its logarithm, so 2^exponent × base is within 1.5 times the total.
    let (total, bits): (_, i32x16<S>) = (base + extra, base.bitcast());
    let exponent = (total.bitcast::<i32x16<S>>() - bits + (1 << 22)) >> 23;
    let near: f32x16<S> = (bits + (exponent << 23)).bitcast();
    let s = (extra + (base - near)) / (total + near);
    s.fused(artanh_series(s), exponent.to_float::<f32x16<S>>() * LN_2)
}

/// [`ln_ratio`] where `extra` is at most half of `base`.
#[inline(always)]
pub fn ln_small_ratio<S: Simd>(base: f32x16<S>, extra: f32x16<S>) -> f32x16<S> {
    let s = extra / base.fused(2.0, extra);
    s * artanh_series(s)
}

/// 2 artanh(s) / s for |s| ≤ 0.2. The last coefficient is raised to stand in for the terms left out.
#[inline(always)]
fn artanh_series<S: Simd>(s: f32x16<S>) -> f32x16<S> {
    let square = s * s;
    square.fused(2.0 / 7.0 + 0.008, 2.0 / 5.0).fused(square, 2.0 / 3.0).fused(square, 2.0)
}

/// exp(−x) for x from 0 to 80, to 5e-7 relative.
#[inline(always)]
pub fn exp_negative<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    const LN_2_REST: f32 = (std::f64::consts::LN_2 - LN_2 as f64) as f32;
    // Adding this rounds to a whole number, which is then in the lowest bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let rounded = x.fused(LOG2_E, ROUNDER);
    let halvings = rounded - ROUNDER;
    let r = halvings.fused(LN_2_REST, halvings.fused(LN_2, -x));
    let mut series = r.fused(1.0 / 720.0, 1.0 / 120.0);
    for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        series = series.fused(r, coefficient);
    }
    (series.bitcast::<i32x16<S>>() - (rounded.bitcast::<i32x16<S>>() << 23)).bitcast()
}

#[cfg(test)]
mod tests {
    use crate::dispatch;

    use super::*;

    #[test]
    fn functions_are_accurate_and_alike_at_every_level() {
        for step in 0..3000 {
            let wide = 1e-12 * 1.025f32.powi(step);
            let base = 1.0 + (step % 97) as f32 / 50.0;
            let narrow = step as f32 * 80.0 / 3000.0;
            let at = |level| {
                dispatch!(level, simd => (
                    ln_ratio(f32x16::splat(simd, base), f32x16::splat(simd, wide))[3],
                    exp_negative(f32x16::splat(simd, narrow))[9],
                    ln_small_ratio(f32x16::splat(simd, base), f32x16::splat(simd, wide))[5],
                ))
            };
            let (ln, exp, small) = at(crate::level());
            assert!(
                wide > base / 2.0 || (small / ln - 1.0).abs() < 5e-7,
                "ln_small_ratio({base}, {wide})"
            );
            assert!(
                (f64::from(ln) / (f64::from(wide) / f64::from(base)).ln_1p() - 1.0).abs() < 5e-7,
                "ln_ratio({base}, {wide})"
            );
            assert!(
                (f64::from(exp) / f64::from(-narrow).exp() - 1.0).abs() < 5e-7,
                "exp(-{narrow})"
            );
            for (name, level) in crate::levels() {
                assert_eq!(at(level), (ln, exp, small), "{name}");
            }
        }
    }
}
