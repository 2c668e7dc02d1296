//! Where the random numbers of a block come from.

use mc_signal::{Block, Framework, Timing};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Streams {
    pub seed: u64,
    /// See [`setting`].
    pub setting: u64,
    pub purpose: Purpose,
    /// The receivers of a broadcast share their release times. Each has its own bits, noise, and variation of the size.
    pub receiver: u64,
}

impl Default for Streams {
    fn default() -> Self {
        Self { seed: 1, setting: 0, purpose: Purpose::Report, receiver: 0 }
    }
}

impl Streams {
    pub fn of_block(self, number: u64) -> u64 {
        [self.seed, self.setting, self.purpose as u64, number].into_iter().fold(0, mix)
    }

    pub fn restart(self, block: &mut Block, number: u64) {
        block.restart(self.of_block(number), self.receiver);
    }
}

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

/// Folds `value` into a hash with the finalizer of SplitMix64.
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let mut bits = (hash ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// What picks the streams of a point, so that it gives one result alone or in any grid. The `strengths`
/// are each molecule's release size or SNR, as it was given, and its noise. A size that is computed
/// could differ in its last bit from one system to the next.
pub(crate) fn setting(
    framework: Framework,
    timing: &Timing,
    strengths: impl IntoIterator<Item = f64>,
) -> u64 {
    let number = match framework {
        Framework::Independent => 1.0,
        Framework::Joint => 2.0,
        _ => 3.0,
    };
    let fixed = [number, timing.shortest().0, timing.longest().0];
    fixed.into_iter().chain(strengths).map(f64::to_bits).fold(0, mix)
}
