//! Vector arithmetic shared by the mcsync crates. This crate is their private part and not a
//! stable interface.
//!
//! Kernels use fixed lane counts, a fixed order of summation and exactly rounded multiply-adds, so
//! every instruction set gives the same bits.
//!
//! ```
//! assert_eq!(mc_simd::levels().last().unwrap().0, "portable");
//! ```

mod fused;
mod level;
mod math;

pub use fused::Fused;
pub use level::{Level, apart, level, levels, requested_level};
pub use math::{
    LANES, Tile, at_least, exp_negative, leading, leading_tile, ln_ratio, ln_small_ratio, load,
    load_tile, running_sums, store_tile, sum, sum_of_eight,
};

/// The number of samples that a kernel keeps in registers at once.
pub const TILE: usize = 3 * LANES;

/// Grows `buffer` as needed, and returns room for `samples` rounded up to whole tiles.
#[inline]
pub fn tiles(buffer: &mut Vec<f32>, samples: usize) -> &mut [f32] {
    let length = samples.next_multiple_of(TILE);
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    &mut buffer[..length]
}

/// Adding this rounds to a whole number, which is then in the lowest bits.
const ROUNDER: f64 = (3i64 << 51) as f64;

/// The whole number nearest `value`, which is within ±2⁵¹. Without newer instructions rounding is
/// a library call, and a cast spends time on values out of range.
#[inline(always)]
pub fn round(value: f64) -> i64 {
    ((value + ROUNDER).to_bits() as i64).wrapping_sub(ROUNDER.to_bits() as i64)
}

/// The least whole number at or above `value`, which is within ±2⁵¹.
#[inline(always)]
pub fn ceil(value: f64) -> i64 {
    round(value).wrapping_add(i64::from(value + ROUNDER - ROUNDER < value))
}
