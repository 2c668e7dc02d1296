mod by_bit;
mod consistency;
mod messages;
mod packets;

use mc_signal::{Alphabet, Release, Seconds};
use mc_sync::Symbol;
use serde::{Deserialize, Serialize};

use self::by_bit::ByBit;
pub(crate) use self::consistency::require;
use self::messages::{Messages, Verdicts};
pub(crate) use self::packets::PacketCounts;
use self::packets::Packets;
use crate::statistics::interval::{Estimate, Moments};
use crate::statistics::repeats::{Measure, RareRun, Repeat, Repeats};
use crate::statistics::slips::{Alignment, Slip};

/// Timing errors are summed in whole multiples of T / 2²⁶.
const UNIT_BITS: u32 = 26;
const UNIT: f64 = (1u64 << UNIT_BITS) as f64;
const BINS_A_SYMBOL: i64 = 20;
/// Bins are centred on −2 to 2, with one more at each end for all that lies beyond.
const BINS: usize = 83;

/// What one receiver did over a number of blocks. Timing errors are in units of the nominal
/// symbol interval (eq. 25).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    blocks: u64,
    data_bits: u64,
    /// Whether the receiver was told the starts.
    exact_timing: bool,
    bit_errors: Moments,
    /// Before any decoding. They are counted only where a scenario names its levels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    symbol_errors: Option<Moments>,
    /// They are scored only in a run with the scheme `blind`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    messages: Option<Messages>,
    /// Only in a run with several transmitters, which scores no timing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    packets: Option<Packets>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    by_bit: Option<ByBit>,
    /// Each block's bits a symbol, in the units of a timing error. They are the same for all schemes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    information: Option<Moments>,
    errored_blocks: u64,
    missing_symbols: u64,
    absolute_error: Moments,
    error: Moments,
    insertions: Moments,
    deletions: Moments,
    histogram: Vec<Moments>,
    symbols: Vec<SymbolTally>,
    /// Of the method for rare errors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) repeats: Vec<Repeat>,
}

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

/// One block as a receiver saw it.
pub(crate) struct Outcome<'a> {
    pub sent: &'a [Release],
    pub found: &'a [Symbol],
    pub alphabet: &'a Alphabet,
    /// A symbol that was never found counts as a 0 at this time.
    pub end: f64,
    pub interval: f64,
    /// The data bits wrong after decoding, if there is a code.
    pub decoded_errors: Option<usize>,
    /// The verdict of a scheme that reads a whole message. All that it has found then counts.
    pub is_trusted: Option<bool>,
    /// If the block is a log of several transmitters.
    pub packets: Option<PacketCounts>,
}

impl Outcome<'_> {
    /// The levels sent and found of the first `count` symbols.
    pub fn levels(&self, count: usize) -> impl Iterator<Item = [u8; 2]> {
        let found = self.found.iter().map(Symbol::level).chain(std::iter::repeat(0));
        self.sent.iter().zip(found).take(count).map(|(sent, found)| [sent.level, found])
    }

    /// How many of those are wrong.
    pub fn wrong_symbols(&self, count: usize) -> usize {
        self.levels(count).filter(|[sent, found]| sent != found).count()
    }

    /// How many of the data bits that they carry are wrong.
    pub fn wrong_bits(&self, count: usize) -> usize {
        let label = |level| self.alphabet.label(level);
        let differing = |[sent, found]: [u8; 2]| (label(sent) ^ label(found)).count_ones() as usize;
        self.decoded_errors.unwrap_or_else(|| self.levels(count).map(differing).sum())
    }
}

impl Tally {
    pub(crate) fn new(symbols: usize, data_bits: usize, exact_timing: bool) -> Self {
        Self {
            blocks: 0,
            data_bits: data_bits as u64,
            exact_timing,
            bit_errors: Moments::default(),
            symbol_errors: None,
            messages: None,
            packets: None,
            by_bit: None,
            information: None,
            errored_blocks: 0,
            missing_symbols: 0,
            absolute_error: Moments::default(),
            error: Moments::default(),
            insertions: Moments::default(),
            deletions: Moments::default(),
            histogram: vec![Moments::default(); BINS],
            symbols: vec![SymbolTally::default(); symbols],
            repeats: Vec::new(),
        }
    }

    pub(crate) fn counting_symbol_errors(self) -> Self {
        Self { symbol_errors: Some(Moments::default()), ..self }
    }

    pub(crate) fn counting_edits(self, has_verdicts: bool) -> Self {
        Self { messages: Some(Messages::new(has_verdicts)), ..self }
    }

    #[cfg(feature = "blind")]
    pub(crate) fn counting_packets(self, sent: usize) -> Self {
        Self { packets: Some(Packets::new(sent as u64)), exact_timing: true, ..self }
    }

    pub(crate) fn counting_by_bit(self) -> Self {
        Self { by_bit: Some(ByBit::default()), ..self }
    }

    pub(crate) fn measuring_information(self) -> Self {
        Self { information: Some(Moments::default()), ..self }
    }

    /// Takes the bits a symbol of one block.
    pub(crate) fn record_information(&mut self, rate: f64) {
        /// A block in which the search has lost the truth counts as no worse than this.
        const LEAST: f64 = -100.0;
        self.information
            .iter_mut()
            .for_each(|sums| sums.add(mc_simd::round(rate.max(LEAST) * UNIT)));
    }

    /// The same tally before any block.
    pub(crate) fn emptied(&self) -> Self {
        let symbol_errors = self.symbol_errors.map(|_| Moments::default());
        Self {
            symbol_errors,
            packets: self.packets.map(|packets| Packets::new(packets.sent)),
            by_bit: self.by_bit.map(|_| ByBit::default()),
            information: self.information.map(|_| Moments::default()),
            messages: self.messages.map(|messages| Messages::new(messages.verdicts.is_some())),
            ..Self::new(self.symbols.len(), self.data_bits as usize, self.exact_timing)
        }
    }

    pub(crate) fn counts_symbol_errors(&self) -> bool {
        self.symbol_errors.is_some()
    }

    pub(crate) fn record(&mut self, outcome: &Outcome<'_>) {
        let count = self.symbols.len();
        if let Some(messages) = &mut self.messages {
            let most = if outcome.is_trusted.is_some() { usize::MAX } else { count };
            let sent: Vec<u8> = outcome.sent[..count].iter().map(|sent| sent.level).collect();
            let found: Vec<u8> = outcome.found.iter().take(most).map(Symbol::level).collect();
            messages.record(&sent, &found, outcome.is_trusted == Some(true));
        }
        if let (Some(packets), Some(counts)) = (&mut self.packets, outcome.packets) {
            packets.record(counts);
        }
        if let Some(by_bit) = &mut self.by_bit {
            by_bit.record(outcome.levels(count));
        }
        let padded: Vec<Symbol>;
        let mut found = outcome.found;
        if found.len() <= count {
            let missing = std::iter::repeat(Symbol::new(Seconds(outcome.end), false));
            padded = found.iter().copied().chain(missing).take(count + 1).collect();
            self.missing_symbols += (count - found.len()) as u64;
            found = &padded;
        }

        let mut wrong = 0;
        for ((tally, sent), found) in self.symbols.iter_mut().zip(outcome.sent).zip(found) {
            let differs = found.level() != sent.level;
            tally.wrong += u64::from(differs);
            wrong += usize::from(differs);
        }
        let mut errors = outcome.decoded_errors.unwrap_or(wrong);
        if let Some(symbol_errors) = &mut self.symbol_errors {
            symbol_errors.add(wrong as i64);
            errors = outcome.wrong_bits(count);
        }
        self.blocks += 1;
        self.bit_errors.add(errors as i64);
        self.errored_blocks += u64::from(errors > 0);
        if self.exact_timing {
            self.histogram[BINS / 2].add(count as i64);
        } else if self.record_timing(outcome.sent, found, outcome.interval)
            || outcome.found.len() < count
        {
            self.record_slips(outcome);
        }
    }

    /// Returns whether any estimate is far enough off to be a slip.
    fn record_timing(&mut self, sent: &[Release], found: &[Symbol], interval: f64) -> bool {
        const LARGEST: f64 = 1e7 * UNIT;
        let count = self.symbols.len();
        let (sent, found) = (&sent[..=count], &found[..=count]);
        let histogram: &mut [Moments; BINS] = self.histogram.first_chunk_mut().expect("all bins");
        let (mut total, mut absolute_total, mut strays) = (0.0, 0.0, false);
        let mut seen = [0u32; BINS];
        let per_interval = UNIT / interval;
        for (index, tally) in self.symbols.iter_mut().enumerate() {
            let (start, estimate) = (sent[index].start.0, found[index].start().0);
            strays |= (estimate >= sent[index + 1].start.0) | (found[index + 1].start().0 <= start);
            let error = (estimate - start) * per_interval;
            let error = if error < LARGEST { error } else { LARGEST };
            let error = if error > -LARGEST { error } else { -LARGEST };
            (total, absolute_total) = (total + error, absolute_total + error.abs());
            let units = mc_simd::round(error);
            tally.error.add(units);
            tally.absolute_error = tally.absolute_error.wrapping_add(units.unsigned_abs().into());
            let bin = ((BINS_A_SYMBOL * units + BINS as i64 * UNIT as i64 / 2) >> UNIT_BITS)
                .clamp(0, BINS as i64 - 1) as usize;
            histogram[bin].raise(seen[bin]);
            seen[bin] += 1;
        }
        self.error.add((total / count as f64) as i64);
        self.absolute_error.add((absolute_total / count as f64) as i64);
        strays
    }

    fn record_slips(&mut self, outcome: &Outcome<'_>) {
        let (mut alignment, mut insertions, mut deletions) = (Alignment::default(), 0, 0);
        for (index, tally) in self.symbols.iter_mut().enumerate() {
            match alignment.judge(index, outcome.sent, outcome.found) {
                Some(Slip::Insertion) => {
                    (tally.insertions, insertions) = (tally.insertions + 1, insertions + 1)
                }
                Some(Slip::Deletion) => {
                    (tally.deletions, deletions) = (tally.deletions + 1, deletions + 1)
                }
                None => {}
            }
        }
        self.insertions.add(insertions);
        self.deletions.add(deletions);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        let add = |total: &mut u64, more| *total = total.saturating_add(more);
        add(&mut self.blocks, other.blocks);
        add(&mut self.errored_blocks, other.errored_blocks);
        add(&mut self.missing_symbols, other.missing_symbols);
        self.bit_errors.merge(other.bit_errors);
        self.repeats.extend(&other.repeats);
        self.repeats.sort_by_key(|repeat| repeat.number);
        if let (Some(errors), Some(more)) = (&mut self.symbol_errors, other.symbol_errors) {
            errors.merge(more);
        }
        if let (Some(messages), Some(more)) = (&mut self.messages, &other.messages) {
            messages.merge(more);
        }
        if let (Some(packets), Some(more)) = (&mut self.packets, &other.packets) {
            packets.merge(more);
        }
        if let (Some(by_bit), Some(more)) = (&mut self.by_bit, &other.by_bit) {
            by_bit.merge(more);
        }
        if let (Some(information), Some(more)) = (&mut self.information, other.information) {
            information.merge(more);
        }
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
    /// length. Each counts as a deletion, and as a 0 at the time of the cut.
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
        let plain = || self.bit_errors.rate(self.blocks, self.data_bits);
        self.repeats().estimate(Measure::Bits).unwrap_or_else(plain)
    }

    /// The share of symbols with the wrong level, before any decoding. With two levels and no code it
    /// is the BER. Behind a code it is counted only if the scenario gives `levels`.
    pub fn ser(&self) -> Option<Estimate> {
        let places = self.symbols.len() as u64;
        let errors = self.symbol_errors.or((self.data_bits == places).then_some(self.bit_errors));
        errors.map(|errors| {
            self.repeats()
                .estimate(Measure::Symbols)
                .unwrap_or_else(|| errors.rate(self.blocks, places))
        })
    }

    /// The share of the ones that were read as zeros, before any decoding. It is counted only with
    /// `errors_by_bit`, and in the plain blocks.
    pub fn error_rate_of_ones(&self) -> Option<Estimate> {
        self.by_bit?.rate(true, self.blocks, self.symbols.len() as u64)
    }

    /// The same for the zeros.
    pub fn error_rate_of_zeros(&self) -> Option<Estimate> {
        self.by_bit?.rate(false, self.blocks, self.symbols.len() as u64)
    }

    /// The bits a symbol that the counts carry, whatever the receiver. It is measured only with
    /// `information`; [`mc_sync::Information`] says how, and where it is only a lower bound.
    pub fn information_rate(&self) -> Option<Estimate> {
        /// The unseen block that the interval allows for is off by this many bits, times the root of its symbols.
        const REACH: f64 = 3.0;
        let symbols = self.symbols.len() as f64;
        let Estimate { value, low, high } =
            self.information?.mean(self.blocks, UNIT, REACH / symbols.sqrt());
        let [value, low, high] =
            [value, low, high].map(|rate| rate.clamp(0.0, self.data_bits as f64 / symbols));
        Some(Estimate { value, low, high })
    }

    /// The share of blocks with a wrong data bit.
    pub fn fer(&self) -> Estimate {
        let plain = || Moments::of_events(self.errored_blocks).rate(self.blocks, 1);
        self.repeats().estimate(Measure::Blocks).unwrap_or_else(plain)
    }

    /// The wrong, extra and missing symbols of a block, from its first release to its last, over all its
    /// symbols. One slip is one edit. It is counted only in a run with the scheme `blind`.
    pub fn edit_rate(&self) -> Option<Estimate> {
        Some(self.messages?.edits.rate(self.blocks, self.symbols.len() as u64))
    }

    /// The share of messages whose bits `blind` did not trust, or in which it found none.
    pub fn flagged(&self) -> Option<Estimate> {
        self.share_of_messages(|verdicts| verdicts.flagged)
    }

    /// The share of messages that `blind` trusted, although over 5 % of their symbols were edits.
    pub fn wrong_but_trusted(&self) -> Option<Estimate> {
        self.share_of_messages(|verdicts| verdicts.wrong_but_trusted)
    }

    fn share_of_messages(&self, count: fn(Verdicts) -> u64) -> Option<Estimate> {
        Some(Moments::of_events(count(self.messages?.verdicts?)).rate(self.blocks, 1))
    }

    /// The mean absolute timing error.
    pub fn mae(&self) -> Estimate {
        self.absolute(self.absolute_error)
    }

    /// The mean timing error; positive is late.
    pub fn bias(&self) -> Estimate {
        self.timing(self.error)
    }

    /// Insertions per symbol (eq. 24).
    pub fn insertion_rate(&self) -> Estimate {
        self.insertions.rate(self.blocks, self.symbols.len() as u64)
    }

    /// Deletions per symbol (eq. 24).
    pub fn deletion_rate(&self) -> Estimate {
        self.deletions.rate(self.blocks, self.symbols.len() as u64)
    }

    /// The estimates for each place in the block, from the first.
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

    /// The density of the timing error, in bins of 0.05 centred on −2 to 2. Larger errors are in
    /// no bin.
    pub fn histogram(&self) -> Vec<(f64, Estimate)> {
        let density = |(bin, moments): (usize, &Moments)| {
            let Estimate { value, low, high } =
                moments.rate(self.blocks, self.symbols.len() as u64);
            let scale = BINS_A_SYMBOL as f64;
            let centre = (bin as f64 - (BINS / 2) as f64) / scale;
            (centre, Estimate { value: value * scale, low: low * scale, high: high * scale })
        };
        self.histogram.iter().enumerate().take(BINS - 1).skip(1).map(density).collect()
    }

    /// The unseen block that the interval allows for has slipped by one symbol.
    fn timing(&self, moments: Moments) -> Estimate {
        moments.mean(self.blocks, UNIT, if self.exact_timing { 0.0 } else { 1.0 })
    }

    fn absolute(&self, moments: Moments) -> Estimate {
        let estimate = self.timing(moments);
        Estimate {
            low: moments.mean(self.blocks, UNIT, estimate.value.min(1.0)).low.max(0.0),
            ..estimate
        }
    }
}

pub(crate) fn merge_all(totals: &mut [Tally], more: &[Tally]) {
    totals.iter_mut().zip(more).for_each(|(total, more)| total.merge(more));
}

#[cfg(test)]
mod tests {
    use mc_signal::mc_channel::ReactiveReceiver;
    use mc_signal::{Block, Framework, Link, Response, Timing};

    use super::*;

    #[test]
    fn a_known_block_is_scored_by_equations_24_to_26() {
        let response = Response::new(&ReactiveReceiver::default(), Seconds(0.1), 0.0, 0.0).unwrap();
        let link = Link::new(
            Framework::OnOff,
            Timing::new(Seconds(2.0), 0.0).unwrap(),
            response.clone(),
            response,
        )
        .unwrap();
        let mut block = Block::new(&link, 0);
        (0..8).for_each(|_| block.send(true));
        // The true starts are 2, 4, ..., 16. The second is skipped, and the fifth found twice.
        let found =
            [(2.0, true), (6.2, true), (8.0, false), (9.0, true), (10.0, true), (12.0, true)];
        let found = found.map(|(start, bit)| Symbol::new(Seconds(start), bit));
        let mut tally = Tally::new(5, 5, false);
        tally.record(&Outcome {
            sent: block.releases(),
            found: &found,
            alphabet: link.alphabet(),
            end: 20.0,
            interval: 2.0,
            decoded_errors: None,
            is_trusted: None,
            packets: None,
        });

        let symbols = tally.by_symbol();
        assert_eq!(
            symbols.iter().map(|symbol| symbol.deletion_rate.value).collect::<Vec<_>>(),
            [0.0, 1.0, 0.0, 0.0, 0.0]
        );
        assert_eq!(
            symbols.iter().map(|symbol| symbol.insertion_rate.value).collect::<Vec<_>>(),
            [0.0, 0.0, 0.0, 1.0, 0.0]
        );
        assert_eq!(tally.ber().value, 0.2);
        assert!((tally.mae().value - 2.6 / 5.0).abs() < 1e-7);
        let filled: Vec<f64> =
            tally.histogram().iter().filter(|bin| bin.1.value > 0.0).map(|bin| bin.0).collect();
        assert_eq!(filled, [0.0, 0.5, 1.0, 1.1]);
    }
}
