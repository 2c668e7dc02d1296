//! A block as a log in which several transmitters send packets out of turn, and the decoder at work on that.

use mc_signal::{Block, Link, Release, Seconds, Trace};
use mc_sync::Symbol;
use mc_sync::blind::{Decoder, Packet, Transmitters};

use super::message::samples_of;
use super::streams::mix;
use super::{MOST_SAMPLES, Workload};
use crate::statistics::tally::{Outcome, PacketCounts};
use crate::{Error, Experiment};

/// Who sends, and over which links.
#[derive(Clone, Debug)]
pub(crate) struct Crowd {
    pub transmitters: Transmitters,
    /// One for each transmitter that sends. Those are the first in the list.
    pub links: Vec<Link>,
    /// Of each sender.
    pub packets: usize,
    /// A packet waits for up to this share of its own length.
    pub arrival_spread: f64,
    /// A clock's rate is off by up to this share.
    pub rate_spread: f64,
}

/// A packet of a simulated log.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SentPacket {
    /// The place of its sender in the list of transmitters.
    pub transmitter: usize,
    /// When its first chip was sent.
    pub start: Seconds,
    /// Each bit after the preamble, with the start of its word.
    pub symbols: Vec<Release>,
}

impl Crowd {
    /// In all packets of a log.
    pub fn bits(&self) -> usize {
        let senders = &self.transmitters.list()[..self.links.len()];
        self.packets * senders.iter().map(|sender| sender.symbols()).sum::<usize>()
    }

    pub fn packet_count(&self) -> usize {
        self.packets * self.links.len()
    }

    fn chips_a_packet(&self, sender: usize) -> usize {
        let sender = &self.transmitters.list()[sender];
        sender.chips(&vec![false; sender.symbols()]).len()
    }

    /// Refuses a log that could be too long.
    pub fn check(&self, silence: f64) -> Result<(), Error> {
        let longest = (0..self.links.len()).map(|sender| self.chips_a_packet(sender)).max();
        let chips = (self.packets * longest.unwrap_or(0)) as f64 * (1.0 + self.arrival_spread);
        let span = self.links[0].longest_span((chips + 2.0 * silence) as usize).0;
        let samples = span * (1.0 + self.rate_spread) / self.links[0].a().sample_interval().0;
        if samples > MOST_SAMPLES {
            return Err(Error::Setting(format!(
                "a log has up to {samples:.0} samples, over the limit of {MOST_SAMPLES}; use fewer packets or a longer sample interval"
            )));
        }
        Ok(())
    }

    /// All that one sender releases from the time `free` on, and its packets.
    fn send(
        &self,
        sender: usize,
        seed: u64,
        mut free: f64,
    ) -> Result<(Block, Vec<SentPacket>), Error> {
        let (link, code) = (&self.links[sender], &self.transmitters.list()[sender]);
        let mut shares = (1..).map(|draw| mix(seed, draw) as f64 / u64::MAX as f64);
        let mut share = || shares.next().unwrap_or_default();
        let pace = 1.0 + self.rate_spread * (2.0 * share() - 1.0);
        let (nominal, chips) = (link.timing().nominal().0, self.chips_a_packet(sender));
        let (mut block, mut packets) = (Block::new(link, seed), Vec::new());
        for packet in 0..self.packets {
            // A block of its own gives the ticks of the link's clock, which are then moved and stretched.
            let mut clock = Block::new(link, mix(seed, !(packet as u64)));
            let bits: Vec<bool> = (0..code.symbols()).map(|_| clock.random_bit()).collect();
            code.chips(&bits).into_iter().for_each(|chip| clock.send(chip));
            let start = free + share() * self.arrival_spread.mul_add(chips as f64, 1.0) * nominal;
            for tick in clock.releases() {
                let time = start + pace * (tick.start.0 - clock.releases()[0].start.0);
                block.send_at(Seconds(time), tick.bit)?;
                free = time + pace * nominal;
            }
            let preamble = code.chips(&[]).len();
            let words = &block.releases()[packet * chips + preamble..];
            let symbol = |(&first, bit): (&Release, bool)| {
                let mut symbol = first;
                (symbol.bit, symbol.level) = (bit, bit.into());
                symbol
            };
            let firsts = words.iter().step_by((chips - preamble) / bits.len());
            let symbols = firsts.zip(bits).map(symbol).collect();
            packets.push(SentPacket { transmitter: sender, start: Seconds(start), symbols });
        }
        Ok((block, packets))
    }

    /// The packet among those `found` that stands for this one: its sender's nearest, within half a packet.
    fn finding(&self, sent: &SentPacket, found: &[Packet]) -> Option<usize> {
        let link = &self.links[sent.transmitter];
        let off = |at: &usize| (found[*at].start.0 - sent.start.0 - link.a().peak_time().0).abs();
        let reach = self.chips_a_packet(sent.transmitter) as f64 * link.timing().nominal().0 / 2.0;
        let own = (0..found.len()).filter(|&at| found[at].transmitter == sent.transmitter);
        own.filter(|at| off(at) < reach).min_by(|a, b| off(a).total_cmp(&off(b)))
    }
}

impl Experiment {
    /// The packets, in the order of their starts, and the samples of one log. The scenario must
    /// have `transmitters`.
    pub fn transmit_packets(&self, number: u64) -> Result<(Vec<SentPacket>, Trace), Error> {
        self.check()?;
        let Workload::Packets { crowd, silence } = &self.workload else {
            return Err(Error::Setting(
                "packets need a list of transmitters; set transmitters".into(),
            ));
        };
        let (seed, silence) =
            (self.streams.of_block(number), silence * self.link.timing().nominal().0);
        let mut log = Block::new(&self.link, 0);
        self.streams.restart(&mut log, number);
        let (mut sent, mut end) = (Vec::new(), 0.0);
        for (sender, link) in crowd.links.iter().enumerate() {
            let (block, packets) = crowd.send(sender, mix(seed, sender as u64), silence)?;
            let last = block.releases().last().map_or(0.0, |chip| chip.start.0);
            end = f64::max(end, last + self.time_after(link));
            log.add_transmitter(&block)?;
            sent.extend(packets);
        }
        sent.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
        Ok((sent, log.finish_after(Seconds(end))?))
    }

    /// Decodes log `number` as `mcsync decode --transmitters` would, and reports it as one block: the
    /// packets end to end, with zeros for one that was not found.
    pub(super) fn read_packets(
        &self,
        crowd: &Crowd,
        number: u64,
        report: impl FnOnce(&Outcome<'_>),
    ) -> Result<(), Error> {
        let (packets, trace) = self.transmit_packets(number)?;
        let (times, values) = samples_of(&trace, &self.link);
        let decoder = Decoder::new(self.assumed.timing().nominal())?;
        let (is_trusted, traffic) =
            match decoder.decode_packets(&crowd.transmitters, &times, &values) {
                Ok(traffic) => (traffic.trusted(), traffic.packets),
                Err(mc_sync::Error::NoSignal(_)) => (false, Vec::new()),
                Err(error) => {
                    return Err(Error::Setting(format!("scheme blind cannot run: {error}")));
                }
            };
        let (mut sent, mut found) = (Vec::new(), Vec::new());
        let (mut counts, mut used) = (PacketCounts::default(), Vec::new());
        for packet in &packets {
            sent.extend(&packet.symbols);
            match crowd.finding(packet, &traffic).filter(|at| !used.contains(at)) {
                Some(at) => {
                    let read = &traffic[at].symbols;
                    let pairs = read.iter().zip(&packet.symbols);
                    counts.wrong_bits +=
                        pairs.filter(|(read, sent)| read.bit() != sent.bit).count();
                    counts.bits += read.len();
                    found.extend(read);
                    used.push(at);
                }
                None => {
                    found.extend(packet.symbols.iter().map(|sent| Symbol::new(sent.start, false)))
                }
            }
        }
        (counts.found, counts.invented) = (used.len(), traffic.len() - used.len());
        report(&Outcome {
            sent: &sent,
            found: &found,
            alphabet: self.link.alphabet(),
            end: times[times.len() - 1].0,
            interval: self.link.timing().nominal().0,
            decoded_errors: None,
            is_trusted: Some(is_trusted),
            packets: Some(counts),
        });
        Ok(())
    }
}
