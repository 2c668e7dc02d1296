//! Whether a stored tally could have been counted.

use super::timing::BINS;
use super::{Moments, SymbolTally, Tally};

pub(crate) fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}

impl Moments {
    /// Whether `blocks` numbers can have these sums: (Σ x)² ≤ n Σ x².
    pub(super) fn fit(self, blocks: u64) -> bool {
        const ROUNDING: f64 = 1e-12;
        let most = blocks as f64 * self.squares as f64 * (1.0 + ROUNDING);
        self.squares >= 0 && (self.sum as f64).powi(2) <= most && (blocks > 0 || self.squares == 0)
    }

    /// The same for whole numbers from 0 to `most`.
    pub(super) fn fit_counts(self, blocks: u64, most: u64) -> bool {
        let largest = self.sum.saturating_mul(most.into());
        self.fit(blocks) && self.sum >= 0 && (self.sum..=largest).contains(&self.squares)
    }
}

impl Tally {
    /// Without a code, the errors in the data are those of the symbols.
    pub(crate) fn check(&self, uncoded: bool) -> Result<(), String> {
        let (blocks, places) = (self.blocks, self.places());
        require(places > 0 && self.data_bits > 0, "a block has no bits")?;
        let errors = self.bit_errors;
        require(
            self.errored_blocks <= blocks
                && errors.sum >= self.errored_blocks.into()
                && errors.fit_counts(self.errored_blocks, self.data_bits),
            &format!(
                "{} bit errors in {} of {blocks} blocks of {} bits are impossible",
                errors.sum, self.errored_blocks, self.data_bits
            ),
        )?;
        self.check_parts()?;
        let (wrong, width) = (self.total(|symbol| symbol.wrong), self.data_bits / places);
        let has_shape = self.data_bits == places
            || (self.symbol_errors.is_some() && self.data_bits.is_multiple_of(places));
        require(
            !uncoded
                || (has_shape
                    && (wrong..=wrong.saturating_mul(width.into())).contains(&errors.sum)),
            "the bit errors are not the sum of those at each place in the block",
        )?;
        require(
            self.insertions.fit_counts(blocks, places)
                && self.deletions.fit_counts(blocks, places)
                && self.insertions.sum == self.total(|symbol| symbol.insertions)
                && self.deletions.sum == self.total(|symbol| symbol.deletions)
                && (self.exact_timing || self.deletions.sum >= self.missing_symbols.into())
                && self.lost_blocks <= blocks.min(self.missing_symbols),
            "the insertions and deletions do not add up",
        )?;
        let timed = self.timed_blocks();
        let possible = |symbol: &SymbolTally| {
            let absolute = Moments { sum: symbol.absolute_error, ..symbol.error };
            symbol.wrong.max(symbol.insertions.saturating_add(symbol.deletions)) <= blocks
                && timing_fits(symbol.error, absolute, timed)
        };
        require(
            self.symbols.iter().all(possible)
                && timing_fits(self.error, self.absolute_error, timed),
            "the timing errors, or the counts at a place in the block, are impossible",
        )?;
        let binned = self.histogram.iter().fold(0, |sum: i128, bin| sum.saturating_add(bin.sum));
        require(
            self.histogram.len() == BINS
                && self.histogram.iter().all(|bin| bin.fit_counts(timed, places))
                && binned == i128::from(timed) * i128::from(places),
            "the histogram of timing errors does not hold one entry for each symbol",
        )
    }
}

fn timing_fits(signed: Moments, absolute: Moments, blocks: u64) -> bool {
    signed.fit(blocks) && absolute.fit(blocks) && signed.sum.saturating_abs() <= absolute.sum
}
