//! What there is to count in one block.

use mc_signal::{Alphabet, Release};
use mc_sync::{Symbol, read_words};

use crate::statistics::tally::PacketCounts;

/// One block as a receiver saw it.
pub(crate) struct Outcome<'a> {
    pub sent: &'a [Release],
    pub found: &'a [Symbol],
    pub alphabet: &'a Alphabet,
    /// The time at which the receiver was cut off.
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
    /// The values sent and decided in the first `count` chips: their levels, or the words that they spell.
    #[inline]
    pub fn values(&self, count: usize) -> impl Iterator<Item = [u8; 2]> {
        let length = self.alphabet.word_length();
        let word = |chips: &[Release]| {
            self.alphabet.value_of(chips.iter().map(|chip| chip.level)).unwrap_or(0)
        };
        let sent = self.sent[..count.min(self.sent.len())].chunks_exact(length);
        let mut found = read_words(self.alphabet, self.found);
        sent.map(move |chips| {
            [
                if length == 1 { chips[0].level } else { word(chips) },
                found.next().map_or(0, |value| value.level()),
            ]
        })
    }

    /// The levels sent and found of the first `count` symbols. One that was never found is a 0.
    pub fn levels(&self, count: usize) -> impl Iterator<Item = [u8; 2]> {
        let found = |place| self.found.get(place).map_or(0, Symbol::level);
        self.sent
            .iter()
            .take(count)
            .enumerate()
            .map(move |(place, sent)| [sent.level, found(place)])
    }

    /// How many of those are wrong.
    pub fn wrong_symbols(&self, count: usize) -> usize {
        self.levels(count).filter(|[sent, found]| sent != found).count()
    }

    /// How many of the data bits that they carry are wrong.
    pub fn wrong_bits(&self, count: usize) -> usize {
        let differing = |pair| self.differing_bits(pair);
        self.decoded_errors.unwrap_or_else(|| self.values(count).map(differing).sum())
    }

    /// Between two values.
    pub fn differing_bits(&self, [sent, found]: [u8; 2]) -> usize {
        (self.alphabet.label(sent) ^ self.alphabet.label(found)).count_ones() as usize
    }
}
