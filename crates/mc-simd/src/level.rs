use std::sync::LazyLock;

use fearless_simd::Fallback;

/// An instruction set that the kernels are compiled for.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    /// AVX-512, as on Ice Lake and Zen 4.
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    /// AVX2 with FMA.
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// NEON.
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    /// Plain Rust.
    Portable(Fallback),
}

/// Compiles `$kernel` for each [`Level`], and runs it at `$level` with that token as `$simd`.
///
/// The library's own macro adds two SSE levels. They must emulate the multiply-add, which takes
/// minutes to compile.
#[macro_export]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $kernel:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::Level::Avx512($simd) => $crate::dispatch!(@at $simd => $kernel),
            #[cfg(target_arch = "x86_64")]
            $crate::Level::Avx2($simd) => $crate::dispatch!(@at $simd => $kernel),
            #[cfg(target_arch = "aarch64")]
            $crate::Level::Neon($simd) => $crate::dispatch!(@at $simd => $kernel),
            $crate::Level::Portable($simd) => $crate::apart(#[inline(always)] || $kernel),
        }
    };
    (@at $simd:ident => $kernel:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $kernel)
    };
}

/// Keeps the large portable kernel out of its caller's stack frame.
#[inline(never)]
pub fn apart<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

/// The levels of this processor by name, best first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let detected = [
        #[cfg(target_arch = "x86_64")]
        fearless_simd::Level::new().as_avx512().map(|simd| ("avx512", Level::Avx512(simd))),
        #[cfg(target_arch = "x86_64")]
        fearless_simd::Level::new().as_avx2().map(|simd| ("avx2", Level::Avx2(simd))),
        #[cfg(target_arch = "aarch64")]
        fearless_simd::Level::new().as_neon().map(|simd| ("neon", Level::Neon(simd))),
        Some(("portable", Level::Portable(Fallback::new()))),
    ];
    detected.into_iter().flatten().collect()
}

/// The level that `MCSYNC_SIMD` names, or the best one if it is not set.
pub fn requested_level() -> Result<(&'static str, Level), String> {
    let levels = levels();
    let Some(wanted) = std::env::var_os("MCSYNC_SIMD").filter(|name| !name.is_empty()) else {
        return Ok(levels[0]);
    };
    levels.iter().copied().find(|(name, _)| wanted == *name).ok_or_else(|| {
        let names: Vec<_> = levels.iter().map(|level| level.0).collect();
        format!(
            "MCSYNC_SIMD is {wanted:?}; on this processor it must be one of {}",
            names.join(", ")
        )
    })
}

/// The level that kernels run at. A request that cannot be met gives the portable one.
#[inline]
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        requested_level().map_or(Level::Portable(Fallback::new()), |level| level.1)
    });
    *LEVEL
}
