//! The blocks of a run with several transmitters, scored packet by packet.

use serde::{Deserialize, Serialize};

use super::{Estimate, Moments, Outcome, Part, Tally, add};

/// Of one log. The bits are those of the packets that were found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PacketCounts {
    pub found: usize,
    pub invented: usize,
    pub bits: usize,
    pub wrong_bits: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Packets {
    /// In each log.
    sent: u64,
    found: Moments,
    /// The logs with a packet that nobody sent.
    invented: u64,
    bits: u64,
    wrong_bits: Moments,
}

impl Packets {
    pub fn new(sent: u64) -> Self {
        Self { sent, ..Self::default() }
    }
}

impl Part for Packets {
    fn record(&mut self, outcome: &Outcome<'_>, _: usize) {
        let counts = outcome.packets.unwrap_or_default();
        self.found.add(counts.found as i64);
        self.invented += u64::from(counts.invented > 0);
        self.bits += counts.bits as u64;
        self.wrong_bits.add(counts.wrong_bits as i64);
    }

    fn merge(&mut self, other: &Self) {
        self.found.merge(other.found);
        add(&mut self.invented, other.invented);
        add(&mut self.bits, other.bits);
        self.wrong_bits.merge(other.wrong_bits);
    }

    fn emptied(&self) -> Self {
        Self::new(self.sent)
    }

    fn fits(&self, tally: &Tally) -> bool {
        self.sent > 0
            && self.found.fit_counts(tally.blocks, self.sent)
            && self.invented <= tally.blocks
            && self.bits <= tally.blocks.saturating_mul(tally.places())
            && self.wrong_bits.fit_counts(tally.blocks, tally.places())
            && self.wrong_bits.sum <= tally.bit_errors.sum.min(self.bits.into())
    }
}

impl Tally {
    /// The share of the packets sent that were found: with the right transmitter, and within half a packet
    /// of the right time. It is counted only in a run with `transmitters`, which measures no timing errors.
    pub fn packets_found(&self) -> Option<Estimate> {
        self.packets.map(|packets| packets.found.rate(self.blocks, packets.sent))
    }

    /// The share of wrong bits in those packets. [`Tally::ber`] also counts the others, as read all zeros.
    pub fn ber_of_found(&self) -> Option<Estimate> {
        let Packets { wrong_bits, bits, .. } = self.packets?;
        self.error_rate_among(wrong_bits, self.data_bits, bits)
    }

    /// The share of logs in which a packet was found that nobody sent, whether it was trusted or not.
    pub fn with_invented_packet(&self) -> Option<Estimate> {
        self.packets.map(|packets| Moments::of_events(packets.invented).rate(self.blocks, 1))
    }
}
