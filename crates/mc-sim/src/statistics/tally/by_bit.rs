//! The errors of ones and of zeros apart, before any decoding.

use serde::{Deserialize, Serialize};

use super::{Estimate, Moments, Outcome, Part, Tally, add};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ByBit {
    /// The zeros and the ones.
    sent: [u64; 2],
    wrong: [Moments; 2],
}

impl Part for ByBit {
    fn record(&mut self, outcome: &Outcome<'_>, symbols: usize) {
        let mut wrong = [0; 2];
        for [sent, found] in outcome.levels(symbols) {
            self.sent[usize::from(sent > 0)] += 1;
            wrong[usize::from(sent > 0)] += i64::from(sent != found);
        }
        self.wrong.iter_mut().zip(wrong).for_each(|(total, wrong)| total.add(wrong));
    }

    fn merge(&mut self, other: &Self) {
        for bit in 0..2 {
            add(&mut self.sent[bit], other.sent[bit]);
            self.wrong[bit].merge(other.wrong[bit]);
        }
    }

    fn emptied(&self) -> Self {
        Self::default()
    }

    fn fits(&self, tally: &Tally) -> bool {
        let (sent, wrong) = (self.sent.map(i128::from), self.wrong);
        let fits = |bit: usize| wrong[bit].fit_counts(tally.blocks, tally.places());
        (0..2).all(|bit| fits(bit) && wrong[bit].sum <= sent[bit])
            && wrong[0].sum + wrong[1].sum == tally.total(|at| at.wrong)
            && sent[0] + sent[1] == i128::from(tally.blocks) * i128::from(tally.places())
    }
}

impl Tally {
    /// The share of the ones that were read as zeros, before any decoding. It is counted only with
    /// `errors_by_bit`, and in the plain blocks.
    pub fn error_rate_of_ones(&self) -> Option<Estimate> {
        self.error_rate_of(1)
    }

    /// The same for the zeros.
    pub fn error_rate_of_zeros(&self) -> Option<Estimate> {
        self.error_rate_of(0)
    }

    fn error_rate_of(&self, bit: usize) -> Option<Estimate> {
        let ByBit { sent, wrong } = self.by_bit?;
        self.error_rate_among(wrong[bit], self.places(), sent[bit])
    }
}
