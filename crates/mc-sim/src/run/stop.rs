use serde::{Deserialize, Serialize};

use crate::Tally;

const FIRST_CHECK: u64 = 64;

/// When a point has had enough blocks. The rule is checked at fixed block counts only, so it
/// stops at the same one on any number of threads or shards.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub most_blocks: u64,
    pub errored_blocks: Option<u64>,
    /// Half the BER's interval over the BER.
    pub precision: Option<f64>,
}

impl Stop {
    /// The block counts at which the rule is checked; the last is the cap.
    pub fn checkpoints(&self) -> Vec<u64> {
        let first = if self.errored_blocks.is_some() || self.precision.is_some() {
            FIRST_CHECK
        } else {
            self.most_blocks
        };
        let early =
            std::iter::successors(Some(first), |blocks| Some(blocks.saturating_add(blocks / 2)));
        early.take_while(|&blocks| blocks < self.most_blocks).chain([self.most_blocks]).collect()
    }

    /// Whether every scheme has met either goal.
    pub fn is_met(&self, tallies: &[Tally]) -> bool {
        tallies.iter().all(|tally| {
            let ber = tally.ber();
            self.errored_blocks.is_some_and(|goal| tally.errored_blocks() >= goal)
                || self.precision.is_some_and(|goal| (ber.high - ber.low) / 2.0 <= goal * ber.value)
        })
    }
}
