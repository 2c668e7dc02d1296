use std::any::TypeId;

use fearless_simd::{Fallback, SimdInto, prelude::*};

/// The multiply-add with one rounding, which gives the same bits at every level.
pub trait Fused<S: Simd>: SimdFloat<S> + ExtractToken<S = S> {
    /// `self × factor + addend`.
    #[inline(always)]
    fn fused(self, factor: impl SimdInto<Self, S>, addend: impl SimdInto<Self, S>) -> Self {
        let (factor, addend) = (factor.simd_into(self.token()), addend.simd_into(self.token()));
        // Only the portable level is this narrow, but for NEON. A constant drops the other branch before
        // it is inlined, which halves the build.
        if const { size_of::<S::f32s>() == size_of::<[f32; 4]>() && !cfg!(target_arch = "aarch64") }
            || TypeId::of::<S>() == TypeId::of::<Fallback>()
        {
            return emulated(self, factor, addend);
        }
        self.mul_add_precise(factor, addend)
    }
}

impl<S: Simd, V: SimdFloat<S> + ExtractToken<S = S>> Fused<S> for V {}

/// The portable level takes many instructions for it. Inlined, they take minutes to compile.
#[inline(never)]
fn emulated<S: Simd, V: SimdFloat<S>>(value: V, factor: V, addend: V) -> V {
    value.mul_add_precise(factor, addend)
}
