//! Compares the packets found with those that were sent.

use super::{Packet, Traffic};
use crate::error::{Error, require};

/// How the packets found differ from those sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PacketComparison {
    /// The packets of all transmitters.
    pub packets_sent: usize,
    /// Those of them that were not found.
    pub missed: usize,
    /// The packets found beyond those that their transmitter sent.
    pub invented: usize,
    /// The bits in the packets that were both sent and found.
    pub bits_compared: usize,
    /// Those of them that differ in place.
    pub wrong_bits: usize,
}

impl PacketComparison {
    /// The share of the compared bits that are wrong.
    pub fn error_rate(&self) -> f64 {
        self.wrong_bits as f64 / self.bits_compared.max(1) as f64
    }
}

impl Traffic {
    /// Compares the packets with what was `sent`: for each transmitter of the list, the bits of all its
    /// packets in a row, and none for a silent one. The figure then marks the errors.
    pub fn compare(&mut self, sent: &[Vec<bool>]) -> Result<&PacketComparison, Error> {
        let list = self.transmitters.list();
        require!(
            sent.len() == list.len(),
            "the truth is for {} transmitters, but {} are listed; give one for each, and an empty one for a silent transmitter",
            sent.len(),
            list.len()
        );
        let mut all = PacketComparison::default();
        for (sender, bits) in list.iter().zip(sent) {
            require!(
                bits.len().is_multiple_of(sender.symbols()),
                "the truth of {} has {} bits, but its packets have {} each; give whole packets, without their preambles",
                sender.name(),
                bits.len(),
                sender.symbols()
            );
            let sent: Vec<&[bool]> = bits.chunks(sender.symbols()).collect();
            let own = self.packets.iter_mut().filter(|packet| packet.transmitter == sender.name());
            let mut found: Vec<&mut Packet> = own.collect();
            found.iter_mut().for_each(|packet| packet.wrong_places = None);
            let pairs =
                paired([found.len(), sent.len()], |[own, due]| wrong(found[own], sent[due]).len());
            for &[own, due] in &pairs {
                let wrong = wrong(found[own], sent[due]);
                all.wrong_bits += wrong.len();
                found[own].wrong_places = Some(wrong);
            }
            all.packets_sent += sent.len();
            all.missed += sent.len() - pairs.len();
            all.invented += found.len() - pairs.len();
            all.bits_compared += pairs.len() * sender.symbols();
        }
        Ok(self.truth.insert(all))
    }
}

fn wrong(packet: &Packet, sent: &[bool]) -> Vec<usize> {
    (0..sent.len()).filter(|&at| packet.symbols[at].bit() != sent[at]).collect()
}

/// Pairs each item of the shorter of two lists with one of the longer, in order and at the least `cost`.
fn paired(counts: [usize; 2], cost: impl Fn([usize; 2]) -> usize) -> Vec<[usize; 2]> {
    let (items, spare) = (counts[0].min(counts[1]), counts[0].abs_diff(counts[1]));
    let pair = |item: usize, skipped: usize| {
        counts.map(|count| item + if count > items { skipped } else { 0 })
    };
    // The least cost of the first items, if at most so many of the longer list are skipped.
    let mut least = vec![vec![0; spare + 1]];
    for item in 0..items {
        let mut best = usize::MAX;
        let lowered = |skipped: usize| {
            best = best.min(least[item][skipped] + cost(pair(item, skipped)));
            best
        };
        let row = (0..=spare).map(lowered).collect();
        least.push(row);
    }
    let mut skipped = spare;
    let traced = |item: usize| {
        let row = &least[item + 1];
        skipped = row.partition_point(|&cost| cost > row[skipped]);
        pair(item, skipped)
    };
    (0..items).rev().map(traced).collect()
}

#[cfg(test)]
mod tests {
    use super::paired;

    #[test]
    fn a_missed_or_an_extra_packet_does_not_shift_the_others() {
        let (few, many) = ([2, 3, 7], [1, 2, 3, 5, 7, 9]);
        let pairs = paired([3, 6], |[own, due]| usize::from(few[own] != many[due]));
        assert_eq!(pairs, [[2, 4], [1, 2], [0, 1]]);
        let pairs = paired([6, 3], |[own, due]| usize::from(many[own] != few[due]));
        assert_eq!(pairs, [[4, 2], [2, 1], [1, 0]]);
        assert!(paired([0, 4], |_| 0).is_empty());
    }
}
