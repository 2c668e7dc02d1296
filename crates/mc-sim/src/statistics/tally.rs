//! What every run counts. Each optional measure is a [`Part`] in a file of its own.

mod bursts;
mod by_bit;
mod confusion;
mod consistency;
mod information;
mod messages;
mod packets;
mod symbol_errors;
mod timing;

use serde::{Deserialize, Serialize};

pub(crate) use self::consistency::require;
pub(crate) use self::packets::{PacketCounts, Packets};
pub(crate) use self::{bursts::Bursts, confusion::Confusion, messages::Messages};
use crate::statistics::interval::{Estimate, Moments};
pub(crate) use crate::statistics::outcome::Outcome;
use crate::statistics::repeats::{Measure, RareRun, Repeat, Repeats};

/// Real numbers are summed in whole multiples of 2⁻²⁶.
const UNIT_BITS: u32 = 26;
const UNIT: f64 = (1u64 << UNIT_BITS) as f64;

/// What one receiver did over a number of blocks. Timing errors are in units of the nominal
/// symbol interval (eq. 25).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    blocks: u64,
    data_bits: u64,
    /// Whether the receiver was told the starts.
    exact_timing: bool,
    bit_errors: Moments,
    errored_blocks: u64,
    missing_symbols: u64,
    /// Those with a missing symbol, whose timing is not scored. Formats 1 to 3 scored it.
    #[serde(default)]
    lost_blocks: u64,
    absolute_error: Moments,
    error: Moments,
    insertions: Moments,
    deletions: Moments,
    histogram: Vec<Moments>,
    symbols: Vec<SymbolTally>,
    /// Of the method for rare errors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) repeats: Vec<Repeat>,
    pub(crate) symbol_errors: Option<symbol_errors::SymbolErrors>,
    pub(crate) messages: Option<Messages>,
    pub(crate) packets: Option<Packets>,
    pub(crate) by_bit: Option<by_bit::ByBit>,
    pub(crate) information: Option<information::Information>,
    pub(crate) confusion: Option<Confusion>,
    pub(crate) bursts: Option<Bursts>,
}

/// A measure that only some tallies have.
trait Part {
    /// Takes a block of this many scored `symbols`.
    fn record(&mut self, outcome: &Outcome<'_>, symbols: usize);

    fn merge(&mut self, other: &Self);

    /// The same before any block.
    fn emptied(&self) -> Self;

    /// Whether it could have been counted on the blocks of this `tally`.
    fn fits(&self, tally: &Tally) -> bool;
}

/// Does each job of a [`Part`] for these fields of a tally.
macro_rules! parts {
    ($($part:ident),*) => {
        impl Tally {
            /// Without any part.
            pub(crate) fn new(symbols: usize, data_bits: usize, exact_timing: bool) -> Self {
                Self {
                    blocks: 0,
                    data_bits: data_bits as u64,
                    exact_timing,
                    bit_errors: Moments::default(),
                    errored_blocks: 0,
                    missing_symbols: 0,
                    lost_blocks: 0,
                    absolute_error: Moments::default(),
                    error: Moments::default(),
                    insertions: Moments::default(),
                    deletions: Moments::default(),
                    histogram: vec![Moments::default(); timing::BINS],
                    symbols: vec![SymbolTally::default(); symbols],
                    repeats: Vec::new(),
                    $($part: None),*
                }
            }

            /// The same tally before any block.
            pub(crate) fn emptied(&self) -> Self {
                let plain = Self::new(self.symbols.len(), self.data_bits as usize, self.exact_timing);
                Self { $($part: self.$part.as_ref().map(Part::emptied),)* ..plain }
            }

            fn record_parts(&mut self, outcome: &Outcome<'_>) {
                $(self.$part.iter_mut().for_each(|part| part.record(outcome, self.symbols.len()));)*
            }

            fn merge_parts(&mut self, other: &Self) {
                $(self.$part.iter_mut().zip(&other.$part).for_each(|(part, more)| part.merge(more));)*
            }

            fn check_parts(&self) -> Result<(), String> {
                $(let cause = concat!("the counts in ", stringify!($part), " are impossible");
                require(self.$part.iter().all(|part| part.fits(self)), cause)?;)*
                Ok(())
            }
        }
    };
}

parts!(symbol_errors, messages, packets, by_bit, information, confusion, bursts);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct SymbolTally {
    error: Moments,
    absolute_error: i128,
    wrong: u64,
    insertions: u64,
    deletions: u64,
}

/// The estimates for one place in the block.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SymbolStatistics {
    /// How often the bit or level there is wrong, before any decoding.
    pub ber: Estimate,
    /// The mean absolute timing error.
    pub mae: Estimate,
    /// The mean timing error; positive is late.
    pub bias: Estimate,
    /// The probability of an insertion (eq. 24).
    pub insertion_rate: Estimate,
    /// The probability of a deletion (eq. 24).
    pub deletion_rate: Estimate,
}

/// Stored counts may be anything, so their sum must not overflow.
fn add(total: &mut u64, more: u64) {
    *total = total.saturating_add(more);
}

impl Tally {
    pub(crate) fn record(&mut self, outcome: &Outcome<'_>) {
        let (count, mut errors) = (self.symbols.len(), outcome.decoded_errors.unwrap_or(0));
        if outcome.levels(count).any(|[sent, found]| sent != found) {
            for (tally, [sent, found]) in self.symbols.iter_mut().zip(outcome.levels(count)) {
                tally.wrong += u64::from(sent != found);
            }
            errors = outcome.wrong_bits(count);
        }
        self.blocks += 1;
        self.bit_errors.add(errors as i64);
        self.errored_blocks += u64::from(errors > 0);
        self.record_starts(outcome);
        self.record_parts(outcome);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        add(&mut self.blocks, other.blocks);
        add(&mut self.errored_blocks, other.errored_blocks);
        add(&mut self.missing_symbols, other.missing_symbols);
        add(&mut self.lost_blocks, other.lost_blocks);
        self.bit_errors.merge(other.bit_errors);
        self.repeats.extend(&other.repeats);
        self.repeats.sort_by_key(|repeat| repeat.number);
        self.merge_parts(other);
        self.absolute_error.merge(other.absolute_error);
        self.error.merge(other.error);
        self.insertions.merge(other.insertions);
        self.deletions.merge(other.deletions);
        self.histogram.iter_mut().zip(&other.histogram).for_each(|(bin, other)| bin.merge(*other));
        for (symbol, other) in self.symbols.iter_mut().zip(&other.symbols) {
            symbol.error.merge(other.error);
            symbol.absolute_error = symbol.absolute_error.saturating_add(other.absolute_error);
            add(&mut symbol.wrong, other.wrong);
            add(&mut symbol.insertions, other.insertions);
            add(&mut symbol.deletions, other.deletions);
        }
    }

    /// The number of blocks.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// The number of wrong data bits.
    pub fn bit_errors(&self) -> u64 {
        self.bit_errors.sum as u64
    }

    /// The number of blocks with a wrong data bit.
    pub fn errored_blocks(&self) -> u64 {
        self.errored_blocks
    }

    /// The symbols that the receiver had not found when the block was cut off, at over twice its
    /// length. Each counts as a deletion, and as a 0.
    pub fn missing_symbols(&self) -> u64 {
        self.missing_symbols
    }

    /// How the method for rare errors has fared, if it was used. Where it claims a result, the BER, the
    /// SER and the FER are its own. Everything else is always from the plain blocks.
    pub fn rare(&self) -> Option<RareRun> {
        (!self.repeats.is_empty()).then(|| self.repeats().run())
    }

    fn repeats(&self) -> Repeats<'_> {
        Repeats { all: &self.repeats, plain_blocks: self.blocks, plain_errors: self.errored_blocks }
    }

    /// The share of data bits that are wrong (eq. 26).
    pub fn ber(&self) -> Estimate {
        let plain = || self.error_rate(self.bit_errors, self.data_bits);
        self.repeats().estimate(Measure::Bits).unwrap_or_else(plain)
    }

    /// The share of blocks with a wrong data bit.
    pub fn fer(&self) -> Estimate {
        let plain = || Moments::of_events(self.errored_blocks).rate(self.blocks, 1);
        self.repeats().estimate(Measure::Blocks).unwrap_or_else(plain)
    }

    /// The estimates for each place in the block, from the first. For the timing, see
    /// [`Tally::has_timing`].
    pub fn by_symbol(&self) -> Vec<SymbolStatistics> {
        // Long blocks repeat few counts many times, and each interval is a search.
        let mut known = std::collections::HashMap::new();
        let mut rate = |count| {
            *known.entry(count).or_insert_with(|| Moments::of_events(count).rate(self.blocks, 1))
        };
        let statistics = |symbol: &SymbolTally| SymbolStatistics {
            ber: rate(symbol.wrong),
            mae: self.absolute(Moments { sum: symbol.absolute_error, ..symbol.error }),
            bias: self.timing(symbol.error),
            insertion_rate: rate(symbol.insertions),
            deletion_rate: rate(symbol.deletions),
        };
        self.symbols.iter().map(statistics).collect()
    }

    /// The symbols that are scored in a block.
    fn places(&self) -> u64 {
        self.symbols.len() as u64
    }

    /// The sum of a `count` over those places.
    fn total(&self, count: fn(&SymbolTally) -> u64) -> i128 {
        self.symbols.iter().map(|symbol| i128::from(count(symbol))).sum()
    }
}

pub(crate) fn merge_all(totals: &mut [Tally], more: &[Tally]) {
    totals.iter_mut().zip(more).for_each(|(total, more)| total.merge(more));
}
