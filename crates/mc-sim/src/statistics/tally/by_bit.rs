//! The errors of ones and of zeros apart.

use serde::{Deserialize, Serialize};

use crate::statistics::interval::{Estimate, Moments};

/// They count the symbols as they were sent, before any decoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ByBit {
    /// The zeros and the ones.
    pub sent: [u64; 2],
    pub wrong: [Moments; 2],
}

impl ByBit {
    /// Takes the bit sent and the bit found of each symbol in a block.
    pub fn record(&mut self, bits: impl Iterator<Item = [u8; 2]>) {
        let mut wrong = [0; 2];
        for [sent, found] in bits {
            self.sent[usize::from(sent > 0)] += 1;
            wrong[usize::from(sent > 0)] += i64::from(sent != found);
        }
        self.wrong.iter_mut().zip(wrong).for_each(|(total, wrong)| total.add(wrong));
    }

    pub fn merge(&mut self, other: &Self) {
        for bit in 0..2 {
            self.sent[bit] = self.sent[bit].saturating_add(other.sent[bit]);
            self.wrong[bit].merge(other.wrong[bit]);
        }
    }

    /// None if no such `bit` was sent.
    pub fn rate(&self, bit: bool, blocks: u64, symbols: u64) -> Option<Estimate> {
        self.wrong[usize::from(bit)].rate_among(self.sent[usize::from(bit)], blocks, symbols)
    }
}
