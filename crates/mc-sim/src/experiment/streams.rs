//! Where the random numbers of a block come from.

/// The blocks that are reported, and those set aside for training. They never share a stream.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Report,
    Threshold,
    ErrorRates,
    Rare,
    /// Those that users train their own receivers on.
    Training,
}

/// Folds `value` into a hash with the finalizer of SplitMix64. Stored seeds depend on it.
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let mut bits = (hash ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
