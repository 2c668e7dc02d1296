//! Compares the bits found with those that were sent.

use std::ops::Range;

use mc_code::{Edits, align};

/// Errors are placed among this many symbols at a time, which bounds the memory.
const PLACED: usize = 512;

/// How the bits found differ from those sent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The fewest edits that turn one into the other.
    pub edits: Edits,
    /// The number of bits that were sent and count.
    pub bits_sent: usize,
    /// Among the symbols found: those that are wrong or extra, or follow a missing one.
    pub(super) wrong: Vec<usize>,
}

impl Comparison {
    /// Of all the bits, levels or words.
    pub(super) fn whole<T: Copy + Default + PartialEq>(sent: &[T], found: &[T]) -> Self {
        Self {
            edits: Edits::between(sent, found),
            bits_sent: sent.len(),
            wrong: places(sent, found),
        }
    }

    /// Of those from the first release to the last. With one molecule, silence cannot show the others.
    pub(super) fn between_ones<T: Copy + Default + PartialEq>(sent: &[T], found: &[T]) -> Self {
        let shown = ones(found);
        let mut comparison = Self::whole(&sent[ones(sent)], &found[shown.clone()]);
        comparison.wrong.iter_mut().for_each(|place| *place += shown.start);
        comparison
    }

    /// The edits for each bit sent.
    pub fn error_rate(&self) -> f64 {
        self.edits.total() as f64 / self.bits_sent.max(1) as f64
    }
}

fn ones<T: Default + PartialEq>(values: &[T]) -> Range<usize> {
    let is_release = |value: &T| *value != T::default();
    let ends = values.iter().position(is_release).zip(values.iter().rposition(is_release));
    ends.map_or(0..0, |(first, last)| first..last + 1)
}

/// Where the edits are. Twice as many symbols are aligned as are placed, so that the cut moves none of them.
fn places<T: PartialEq>(sent: &[T], found: &[T]) -> Vec<usize> {
    let (mut wrong, mut next) = (Vec::new(), 0);
    for first in (0..found.len()).step_by(PLACED) {
        let offset = next;
        let [due, read] =
            [&sent[offset..], &found[first..]].map(|all| &all[..all.len().min(2 * PLACED)]);
        for (place, source) in (first..).zip(align(due, read)).take(PLACED) {
            let source = source.map(|source| offset + source);
            let is_right = source == Some(next) && sent[next] == found[place];
            next = source.map_or(next, |source| source + 1);
            if !is_right || (place + 1 == found.len() && next < sent.len()) {
                wrong.push(place);
            }
        }
    }
    wrong
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::parse_bits;

    #[test]
    fn a_wrong_an_extra_and_a_missing_bit_are_placed() {
        let sent = parse_bits("00 1101001110 0101101011 00").unwrap();
        for (found, wrong) in [
            ("0 1101011110 0101101011", 6),
            ("1101001110 0101 0 101011", 14),
            ("1101001110 01011 1011", 15),
        ] {
            let comparison = Comparison::between_ones(&sent, &parse_bits(found).unwrap());
            assert_eq!((comparison.error_rate(), comparison.wrong), (0.05, vec![wrong]), "{found}");
        }
    }

    #[test]
    fn a_long_message_is_marked_only_where_it_is_wrong() {
        let sent: Vec<usize> = (0..5000).collect();
        let found = [&sent[..100], &sent[130..4000], &[0], &sent[4000..]].concat();
        assert_eq!(Comparison::whole(&sent, &found).wrong, [100, 3970]);
        assert_eq!(Comparison::whole(&sent[..9], &sent[..7]).wrong, [6]);
    }
}
