use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::rare::Effort;
use crate::{RareStatus, Shard, Tally};

const FIRST_CHECK: u64 = 64;
const FIRST_REPEATS: usize = 8;
/// The factor between the limits of a rare BER that is good enough, unless a precision is given.
const NARROW: f64 = 3.0;

/// When a point has had enough blocks. The rule is checked at fixed block counts only, so it
/// stops at the same one on any number of threads or shards.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub most_blocks: u64,
    pub errored_blocks: Option<u64>,
    /// Half the BER's interval over the BER.
    pub precision: Option<f64>,
    /// A scheme skips the rest of its curve once its BER is under this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub below_ber: Option<f64>,
    /// What follows the plain blocks, with the method for rare errors.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rare: Option<Effort>,
}

impl Stop {
    /// The block counts at which the rule is checked; the last is the cap.
    fn checkpoints(&self) -> Vec<u64> {
        let first =
            if self.rare.is_none() && (self.errored_blocks.is_some() || self.precision.is_some()) {
                FIRST_CHECK
            } else {
                self.most_blocks
            };
        let early =
            std::iter::successors(Some(first), |blocks| Some(blocks.saturating_add(blocks / 2)));
        early.take_while(|&blocks| blocks < self.most_blocks).chain([self.most_blocks]).collect()
    }

    /// For each checkpoint, the blocks since the one before that a run or one `shard` does, and how many it
    /// has then done in all.
    pub fn stages(&self, shard: Option<Shard>) -> Vec<(Range<u64>, u64)> {
        let (mut from, mut owed) = (0, 0);
        let stage = |checkpoint| {
            let share = shard.map_or(from..checkpoint, |shard| shard.share(from..checkpoint));
            (from, owed) = (checkpoint, owed + (share.end - share.start));
            (share, owed)
        };
        self.checkpoints().into_iter().map(stage).collect()
    }

    /// Whether a point can end before its cap.
    pub fn can_end_early(&self) -> bool {
        self.checkpoints().len() > 1
    }

    /// Leaves only the repeats that a run would have done after these plain blocks.
    pub fn drop_spare_repeats(&self, tally: &mut Tally) {
        for repeat in std::mem::take(&mut tally.repeats) {
            if !self.has_enough_repeats(tally) {
                tally.repeats.push(repeat);
            }
        }
    }

    /// The numbers of the repeats that a run, or one `shard` of it, may do for each scheme.
    pub fn repeats(&self, shard: Option<Shard>) -> Range<u64> {
        let all = 0..self.rare.map_or(0, |effort| effort.repeats);
        shard.map_or(all.clone(), |shard| shard.share(all))
    }

    /// Whether a scheme needs no more repeats than those in its `tally`. That is asked after eight, and
    /// again each time their number has grown by half.
    pub fn has_enough_repeats(&self, tally: &Tally) -> bool {
        let checks = std::iter::successors(Some(FIRST_REPEATS), |count| Some(count + count / 2));
        let count = tally.repeats.len();
        let Some(rare) = tally
            .rare()
            .filter(|_| checks.take_while(|&check| check <= count).last() == Some(count))
        else {
            return false;
        };
        let ber = tally.ber();
        match rare.status {
            RareStatus::Agreed => match self.precision {
                Some(goal) => (ber.high - ber.low) / 2.0 <= goal * ber.value,
                None => ber.high <= NARROW * ber.low,
            },
            RareStatus::BelowFloor | RareStatus::DiedOut => true,
            RareStatus::Disagreed | RareStatus::Unfinished => false,
        }
    }

    /// Whether every scheme has met either goal. One that is skipped has no blocks.
    pub fn is_met(&self, tallies: &[Tally]) -> bool {
        tallies.iter().filter(|tally| tally.blocks() > 0).all(|tally| {
            let ber = tally.ber();
            self.errored_blocks.is_some_and(|goal| tally.errored_blocks() >= goal)
                || self.precision.is_some_and(|goal| (ber.high - ber.low) / 2.0 <= goal * ber.value)
        })
    }
}
