//! The blocks of a run with several transmitters, scored packet by packet.

use serde::{Deserialize, Serialize};

use super::Tally;
use crate::statistics::interval::{Estimate, Moments};

/// Of one log. The bits are those of the packets that were found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PacketCounts {
    pub found: usize,
    pub invented: usize,
    pub bits: usize,
    pub wrong_bits: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Packets {
    /// In each log.
    pub sent: u64,
    pub found: Moments,
    /// The logs with a packet that nobody sent.
    pub invented: u64,
    pub bits: u64,
    pub wrong_bits: Moments,
}

impl Packets {
    pub fn new(sent: u64) -> Self {
        Self { sent, ..Self::default() }
    }

    pub fn record(&mut self, counts: PacketCounts) {
        self.found.add(counts.found as i64);
        self.invented += u64::from(counts.invented > 0);
        self.bits += counts.bits as u64;
        self.wrong_bits.add(counts.wrong_bits as i64);
    }

    pub fn merge(&mut self, other: &Self) {
        self.found.merge(other.found);
        self.invented = self.invented.saturating_add(other.invented);
        self.bits = self.bits.saturating_add(other.bits);
        self.wrong_bits.merge(other.wrong_bits);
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
        wrong_bits.rate_among(bits, self.blocks, self.data_bits)
    }

    /// The share of logs in which a packet was found that nobody sent, whether it was trusted or not.
    pub fn with_invented_packet(&self) -> Option<Estimate> {
        self.packets.map(|packets| Moments::of_events(packets.invented).rate(self.blocks, 1))
    }
}
