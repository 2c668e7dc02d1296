//! Whether a stored tally could have been counted.

use super::{BINS, ByBit, Messages, Moments, Packets, SymbolTally, Tally};

pub(crate) fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}

impl Moments {
    /// Whether `blocks` numbers can have these sums: (Σ x)² ≤ n Σ x².
    fn fit(self, blocks: u64) -> bool {
        const ROUNDING: f64 = 1e-12;
        let most = blocks as f64 * self.squares as f64 * (1.0 + ROUNDING);
        self.squares >= 0 && (self.sum as f64).powi(2) <= most && (blocks > 0 || self.squares == 0)
    }

    /// The same for whole numbers from 0 to `most`.
    fn fit_counts(self, blocks: u64, most: u64) -> bool {
        let largest = self.sum.saturating_mul(most.into());
        self.fit(blocks) && self.sum >= 0 && (self.sum..=largest).contains(&self.squares)
    }
}

impl Tally {
    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        self.data_bits == other.data_bits
            && self.symbols.len() == other.symbols.len()
            && self.counts_symbol_errors() == other.counts_symbol_errors()
            && self.messages.is_some() == other.messages.is_some()
            && self.packets.map(|own| own.sent) == other.packets.map(|other| other.sent)
            && self.by_bit.is_some() == other.by_bit.is_some()
            && self.information.is_some() == other.information.is_some()
    }

    /// Without a code, the errors in the data are those of the symbols.
    pub(crate) fn check(&self, uncoded: bool) -> Result<(), String> {
        let (blocks, places) = (self.blocks, self.symbols.len() as u64);
        require(places > 0 && self.data_bits > 0, "a block has no bits")?;
        let total = |count: fn(&SymbolTally) -> u64| {
            self.symbols.iter().map(|symbol| i128::from(count(symbol))).sum::<i128>()
        };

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
        let (wrong, width) = (total(|symbol| symbol.wrong), self.data_bits / places);
        require(
            self.symbol_errors
                .is_none_or(|errors| errors.sum == wrong && errors.fit_counts(blocks, places)),
            "the symbol errors are not the sum of those at each place in the block",
        )?;
        let fits = |Messages { edits, verdicts }| {
            let verdicts = verdicts.unwrap_or_default();
            edits.fit_counts(blocks, places)
                && verdicts.flagged.saturating_add(verdicts.wrong_but_trusted) <= blocks
                && edits.sum >= verdicts.wrong_but_trusted.into()
        };
        require(self.messages.is_none_or(fits), "the edits or the verdicts are impossible")?;
        let fits = |Packets { sent, found, invented, bits, wrong_bits }| {
            sent > 0
                && found.fit_counts(blocks, sent)
                && invented <= blocks
                && i128::from(bits) <= i128::from(blocks) * i128::from(places)
                && wrong_bits.fit_counts(blocks, places)
                && wrong_bits.sum <= errors.sum.min(bits.into())
        };
        require(self.packets.is_none_or(fits), "the counts of packets are impossible")?;
        let fits = |ByBit { sent, wrong: apart }| {
            (0..2).all(|bit| {
                apart[bit].fit_counts(blocks, places) && apart[bit].sum <= sent[bit].into()
            }) && apart[0].sum + apart[1].sum == wrong
                && i128::from(sent[0]) + i128::from(sent[1])
                    == i128::from(blocks) * i128::from(places)
        };
        require(self.by_bit.is_none_or(fits), "the errors of ones and of zeros do not add up")?;
        require(
            self.information.is_none_or(|sums| sums.fit(blocks)),
            "the information rate is impossible",
        )?;
        let has_shape = self.data_bits == places
            || (self.counts_symbol_errors() && self.data_bits.is_multiple_of(places));
        require(
            !uncoded
                || (has_shape
                    && (wrong..=wrong.saturating_mul(width.into())).contains(&errors.sum)),
            "the bit errors are not the sum of those at each place in the block",
        )?;
        require(
            self.insertions.fit_counts(blocks, places)
                && self.deletions.fit_counts(blocks, places)
                && self.insertions.sum == total(|symbol| symbol.insertions)
                && self.deletions.sum == total(|symbol| symbol.deletions)
                && (self.exact_timing || self.deletions.sum >= self.missing_symbols.into()),
            "the insertions and deletions do not add up",
        )?;
        let possible = |symbol: &SymbolTally| {
            let absolute = Moments { sum: symbol.absolute_error, ..symbol.error };
            symbol.wrong.max(symbol.insertions.saturating_add(symbol.deletions)) <= blocks
                && timing_fits(symbol.error, absolute, blocks)
        };
        require(
            self.symbols.iter().all(possible)
                && timing_fits(self.error, self.absolute_error, blocks),
            "the timing errors, or the counts at a place in the block, are impossible",
        )?;
        let binned = self.histogram.iter().fold(0, |sum: i128, bin| sum.saturating_add(bin.sum));
        require(
            self.histogram.len() == BINS
                && self.histogram.iter().all(|bin| bin.fit_counts(blocks, places))
                && binned == i128::from(blocks) * i128::from(places),
            "the histogram of timing errors does not hold one entry for each symbol",
        )
    }
}

fn timing_fits(signed: Moments, absolute: Moments, blocks: u64) -> bool {
    signed.fit(blocks) && absolute.fit(blocks) && signed.sum.saturating_abs() <= absolute.sum
}
