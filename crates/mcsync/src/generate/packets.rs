//! Simulates a log in which several transmitters send packets.

use mc_signal::{Link, Release, Trace};
use mc_sim::SentPacket;
use mc_sync::blind::Transmitters;

use super::table::{Table, Truth};
use crate::internal::terms::TRANSMITTERS;
use crate::point::only_experiment;
use crate::{Error, Scenario, text};

/// A log of packets that may collide.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PacketLog {
    /// The scenario's own link, which has the sensor. A sender's may differ in its distance and its size.
    pub link: Link,
    /// All that are listed, whether they send or not.
    pub transmitters: Transmitters,
    /// In the order of their starts.
    pub sent: Vec<SentPacket>,
    /// The counts, or an analogue sensor's readings.
    pub trace: Trace,
    /// What was simulated, but is probably not meant.
    pub warnings: Vec<String>,
}

/// Sends the first log of a scenario that has `transmitters` and sweeps nothing.
pub fn transmit_packets(scenario: &Scenario) -> Result<PacketLog, Error> {
    let none = || Error::Refused(format!("packets need a list of {TRANSMITTERS}"));
    let transmitters = scenario.transmitters()?.ok_or_else(none)?;
    let plan = scenario.plan_to_transmit()?;
    let experiment = only_experiment(&plan)?;
    let ((sent, trace), link) = (experiment.transmit_packets(0)?, experiment.link().clone());
    Ok(PacketLog { link, transmitters, sent, trace, warnings: plan.warnings().to_vec() })
}

impl PacketLog {
    fn symbols_of(&self, transmitter: usize) -> Vec<Release> {
        let own = self.sent.iter().filter(|packet| packet.transmitter == transmitter);
        own.flat_map(|packet| packet.symbols.iter().copied()).collect()
    }

    /// For each transmitter, the bits of all its packets in a row.
    pub fn bits(&self) -> Vec<Vec<bool>> {
        let bits =
            |transmitter| self.symbols_of(transmitter).iter().map(|symbol| symbol.bit).collect();
        (0..self.transmitters.list().len()).map(bits).collect()
    }

    /// One line for each packet: the name, the start in seconds and the bits, with tabs between them.
    #[doc(hidden)]
    pub fn to_lines(&self) -> String {
        let line = |packet: &SentPacket| {
            let name = self.transmitters.list()[packet.transmitter].name();
            text::packet_line(name, packet.start, packet.symbols.iter().map(|symbol| symbol.bit))
        };
        self.sent.iter().map(line).collect()
    }

    pub(crate) fn table(&self) -> Table<'_> {
        let truth = |transmitter: usize| Truth {
            start_name: format!("true_start_s_{}", transmitter + 1),
            value_name: text::true_bits_of(transmitter),
            sent: self.symbols_of(transmitter),
        };
        let truths =
            (0..self.transmitters.list().len()).map(truth).filter(|truth| !truth.sent.is_empty());
        Table { link: &self.link, trace: &self.trace, truths: truths.collect() }
    }

    /// The columns `time_s` and `count_a`, or `reading_a` for an analogue sensor. Then the first sender
    /// has `true_start_s_1` and `true_bit_1`, on the first sample at or after each word's start, and so on.
    pub fn to_csv(&self) -> Result<String, Error> {
        self.table().to_csv()
    }
}
