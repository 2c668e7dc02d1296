//! How errors cluster, for a receiver that cannot lose a block.
//!
//! A few long blocks say little about the scatter of their errors, but their many short stretches do.

use serde::{Deserialize, Serialize};

use super::{Estimate, Moments, Outcome, Part, Tally};

/// The most symbols in a stretch. Most bursts are far shorter.
const STRETCH: u64 = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Bursts {
    /// The bits in each stretch that are wrong before any decoding.
    wrong: Moments,
    /// The data bits that a decoder can get wrong for one of those.
    spread: u64,
}

/// A block is cut into stretches of about equal length.
fn stretch_length(symbols: u64) -> u64 {
    symbols.div_ceil(symbols.div_ceil(STRETCH))
}

impl Bursts {
    pub fn new(spread: usize) -> Self {
        Self { wrong: Moments::default(), spread: spread as u64 }
    }
}

impl Part for Bursts {
    fn record(&mut self, outcome: &Outcome<'_>, symbols: usize) {
        let length = stretch_length(symbols as u64) as usize;
        let is_of_words = outcome.alphabet.word_length() > 1;
        let differing = |pair: [u8; 2]| {
            if is_of_words { usize::from(pair[0] != pair[1]) } else { outcome.differing_bits(pair) }
        };
        let mut wrong = outcome.levels(symbols).map(differing);
        for _ in 0..symbols.div_ceil(length) {
            self.wrong.add(wrong.by_ref().take(length).sum::<usize>() as i64);
        }
    }

    fn merge(&mut self, other: &Self) {
        self.wrong.merge(other.wrong);
    }

    fn emptied(&self) -> Self {
        Self::new(self.spread as usize)
    }

    fn fits(&self, tally: &Tally) -> bool {
        self.spread > 0
            && self.wrong.sum >= tally.total(|at| at.wrong)
            && self.wrong.squares >= self.wrong.sum
    }
}

impl Tally {
    /// The rate of `errors` among these `trials` a block.
    pub(super) fn error_rate(&self, errors: Moments, trials: u64) -> Estimate {
        /// So many stretches without errors are added, lest a few agree by chance.
        const UNSEEN: u64 = 2;
        let Some(Bursts { wrong, spread }) = self.bursts else {
            return errors.rate(self.blocks, trials);
        };
        let (places, length) = (self.places(), stretch_length(self.places()));
        let stretches = self.blocks.saturating_mul(places.div_ceil(length)).saturating_add(UNSEEN);
        let bits = length * self.data_bits.div_ceil(places);
        errors.rate_in_bursts(
            self.blocks,
            trials,
            spread as f64 * wrong.dispersion(stretches, bits),
        )
    }

    /// The same if only this many of all the trials could have been errors. None if none could.
    pub(super) fn error_rate_among(
        &self,
        errors: Moments,
        trials: u64,
        possible: u64,
    ) -> Option<Estimate> {
        let share = possible as f64 / (self.blocks as f64 * trials as f64);
        (share > 0.0).then(|| self.error_rate(errors, trials).map(|rate| (rate / share).min(1.0)))
    }
}
