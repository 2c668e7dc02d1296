//! Compares the bits found with those that were sent.

use std::ops::Range;

use mc_code::Edits;

/// Errors are placed among this many symbols, which is as many as a figure shows.
const PLACED: usize = 512;

/// How the bits found differ from those sent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The fewest edits that turn one into the other.
    pub edits: Edits,
    /// The number of bits that were sent and count.
    pub bits_sent: usize,
    /// Among the first symbols found: those that are wrong or extra, or follow a missing one.
    pub(super) wrong: Vec<usize>,
}

impl Comparison {
    /// Of all the bits, levels or words.
    pub(super) fn whole<T: Copy + Default + PartialEq>(sent: &[T], found: &[T]) -> Self {
        Self {
            edits: Edits::between_symbols(sent, found),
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

/// Where the edits are, by the table of edit distances between all beginnings.
fn places<T: PartialEq>(sent: &[T], found: &[T]) -> Vec<usize> {
    let is_cut = found.len() > PLACED;
    let (sent, found) = (&sent[..sent.len().min(2 * PLACED)], &found[..found.len().min(PLACED)]);
    let mut table: Vec<Vec<usize>> = vec![(0..=sent.len()).collect()];
    for (row, bit) in found.iter().enumerate() {
        let mut next = vec![row + 1];
        for (column, other) in sent.iter().enumerate() {
            let kept = table[row][column] + usize::from(bit != other);
            next.push(kept.min(table[row][column + 1] + 1).min(next[column] + 1));
        }
        table.push(next);
    }
    let mut row = found.len();
    let closest = (0..=sent.len()).min_by_key(|&column| table[row][column]);
    let (mut column, mut wrong) = (closest.filter(|_| is_cut).unwrap_or(sent.len()), Vec::new());
    while table[row][column] > 0 {
        let here = table[row][column];
        if row > 0
            && column > 0
            && here == table[row - 1][column - 1] + usize::from(found[row - 1] != sent[column - 1])
        {
            (row, column) = (row - 1, column - 1);
        } else if row > 0 && here == table[row - 1][column] + 1 {
            row -= 1;
        } else {
            column -= 1;
        }
        if table[row][column] < here {
            wrong.push(row.min(found.len().saturating_sub(1)));
        }
    }
    wrong.dedup();
    wrong.reverse();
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
}
