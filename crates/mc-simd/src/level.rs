use std::sync::LazyLock;

use fearless_simd::Level;

/// The instruction sets of this processor by name, best first.
pub fn levels() -> Vec<(&'static str, Level)> {
    let mut levels = Vec::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        let best = Level::new();
        levels.extend(best.as_avx512().map(|simd| ("avx512", Level::Avx512(simd))));
        levels.extend(best.as_avx2().map(|simd| ("avx2", Level::Avx2(simd))));
        levels.extend(best.as_sse4_2().map(|simd| ("sse4.2", Level::Sse4_2(simd))));
        levels.extend(best.as_sse2().map(|simd| ("sse2", Level::Sse2(simd))));
    }
    #[cfg(target_arch = "aarch64")]
    levels.extend(Level::new().as_neon().map(|simd| ("neon", Level::Neon(simd))));
    levels.push(("portable", Level::fallback()));
    levels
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
    static LEVEL: LazyLock<Level> =
        LazyLock::new(|| requested_level().map_or(Level::fallback(), |level| level.1));
    *LEVEL
}
