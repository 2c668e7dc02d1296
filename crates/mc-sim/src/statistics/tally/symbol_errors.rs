//! The wrong symbols before any decoding, where a scenario names its levels.

use serde::{Deserialize, Serialize};

use super::{Estimate, Measure, Moments, Outcome, Part, Tally};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SymbolErrors(Moments);

impl Part for SymbolErrors {
    fn record(&mut self, outcome: &Outcome<'_>, symbols: usize) {
        self.0.add(outcome.wrong_symbols(symbols) as i64);
    }

    fn merge(&mut self, other: &Self) {
        self.0.merge(other.0);
    }

    fn emptied(&self) -> Self {
        Self::default()
    }

    fn fits(&self, tally: &Tally) -> bool {
        self.0.sum == tally.total(|at| at.wrong) && self.0.fit_counts(tally.blocks, tally.places())
    }
}

impl Tally {
    /// The share of symbols with the wrong level, before any decoding. With two levels and no code it
    /// is the BER. Behind a code it is counted only if the scenario gives `levels`.
    pub fn ser(&self) -> Option<Estimate> {
        let of_bits = (self.data_bits == self.places()).then_some(self.bit_errors);
        let errors = self.symbol_errors.map(|errors| errors.0).or(of_bits)?;
        self.repeats().estimate(Measure::Symbols).or(Some(self.error_rate(errors, self.places())))
    }
}
