//! Vector arithmetic shared by the mcsync crates. This crate is their private part and not a
//! stable interface.
//!
//! Kernels use fixed lane counts, a fixed order of summation and no fused multiply-add, so every
//! instruction set gives the same bits.
//!
//! ```
//! assert_eq!(mc_simd::levels().last().unwrap().0, "portable");
//! ```

mod level;
mod math;

pub use level::{level, levels, requested_level};
pub use math::{LANES, exp_negative, ln_1p, load, sum};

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
