//! The packets of several transmitters in one recording.

mod doubts;
mod files;
mod picture;
mod truth;

use std::ops::Range;

use mc_record::Column;
use mc_sync::Symbol;
use mc_sync::blind::{self, Decoder, Transmitter, Transmitters};

pub use self::truth::PacketComparison;
use super::one_molecule::repair;
use super::{Doubt, ExpectedErrors, Options, Polarity, Sensor, states_levels};
use crate::error::require;
use crate::internal::terms::{
    CODE, COLUMN, LEVELS, PREAMBLE, PROFILE, PULSE, SYMBOL_INTERVAL, TRANSMITTERS, WORDS,
};
use crate::{Error, Recording, Scenario, Seconds};

/// With fewer chips in a preamble, one packet's pulse can take up another packet.
const AMPLE_PREAMBLE: usize = 32;

/// What a recording of several transmitters holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traffic {
    /// In the order of their starts.
    pub packets: Vec<Packet>,
    /// The stretches with signal that no listed transmitter explains.
    pub unexplained: Vec<Range<Seconds>>,
    /// That in words, if there are any. Each packet has its own doubts besides.
    pub doubts: Vec<Doubt>,
    /// The fitted value at each sample: the baseline and all packets.
    pub fit: Vec<f64>,
    /// For each transmitter that has sent a packet, by its name: what it adds to each sample.
    pub shares: Vec<Column>,
    /// What the samples were taken to be.
    pub sensor: Sensor,
    /// Which way a pulse points.
    pub polarity: Polarity,
    /// What else the user should know.
    pub warnings: Vec<String>,
    /// How the packets differ from those sent, after [`Traffic::compare`].
    pub truth: Option<PacketComparison>,
    transmitters: Transmitters,
}

/// One packet that was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Packet {
    /// The name of its sender.
    pub transmitter: String,
    /// When the pulse of its first chip begins at the sensor, or would if that chip were a 1.
    pub start: Seconds,
    /// The mean length of a chip on its sender's clock.
    pub symbol_interval: Seconds,
    /// Each bit after the preamble, with the start of its word and the chance that it is right.
    pub symbols: Vec<Symbol>,
    /// How many of its bits are wrong.
    pub errors: ExpectedErrors,
    /// Why it is not to be trusted, likeliest cause first. Without any, it is.
    pub doubts: Vec<Doubt>,
    /// The pulse of one chip, in the recording's units and made positive.
    pub pulse: Vec<(Seconds, f64)>,
    /// The places of its wrong bits, after [`Traffic::compare`]. There are none at all for a packet that was not sent.
    pub wrong_places: Option<Vec<usize>>,
}

impl Packet {
    /// Whether there is no doubt. Otherwise it may be no such packet, or over 5 % of its bits may be wrong.
    pub fn trusted(&self) -> bool {
        self.doubts.is_empty()
    }

    /// The bits alone.
    pub fn bits(&self) -> impl Iterator<Item = bool> {
        self.symbols.iter().map(Symbol::bit)
    }
}

impl Traffic {
    /// Whether every packet is trusted, and they explain the whole recording.
    pub fn trusted(&self) -> bool {
        self.doubts.is_empty() && self.packets.iter().all(Packet::trusted)
    }

    /// Every doubt, of the packets and of the whole, as a sentence that says what it is about.
    pub fn all_doubts(&self) -> Vec<Doubt> {
        let own = self.packets.iter().flat_map(|packet| {
            packet.doubts.iter().map(|Doubt { cause, message }| {
                let start = doubts::time(packet.start);
                Doubt::new(
                    cause,
                    format!("the packet of {} at {start}: {message}", packet.transmitter),
                )
            })
        });
        own.chain(self.doubts.iter().cloned()).collect()
    }
}

/// Finds and reads the packets of these `transmitters` in one column, although they may collide.
///
/// The scenario must give `symbol_interval`, which is the length of a chip. The options may give the
/// sensor and the polarity. Each packet's pulse and clock are learnt.
pub fn decode_packets(
    recording: &Recording,
    transmitters: &Transmitters,
    scenario: &Scenario,
    options: &Options,
) -> Result<Traffic, Error> {
    let [column] = &recording.columns[..] else {
        return Err(Error::Refused(format!(
            "{TRANSMITTERS} share one signal; give {COLUMN} one column"
        )));
    };
    let found = decoder(scenario, options)?.decode_packets(
        transmitters,
        &recording.times,
        &column.values,
    )?;
    let mut shares = Vec::new();
    for (number, sender) in transmitters.list().iter().enumerate() {
        let mut own = found.packets.iter().filter(|packet| packet.transmitter == number).peekable();
        if own.peek().is_some() {
            let mut values = vec![0.0; recording.times.len()];
            for packet in own {
                let pairs = values[packet.samples.clone()].iter_mut().zip(&packet.share);
                pairs.for_each(|(sum, share)| *sum += share);
            }
            shares.push(Column::new(sender.name(), values));
        }
    }
    let mut warnings: Vec<String> = found.repairs.iter().map(repair).collect();
    if found.packets.is_empty() && found.unexplained.is_empty() {
        warnings.push("no packet was found: nothing stands out from the noise".into());
    }
    let is_brief = |sender: &&Transmitter| sender.chips(&[]).len() < AMPLE_PREAMBLE;
    if let Some(sender) =
        transmitters.list().iter().find(is_brief).filter(|_| transmitters.list().len() > 1)
    {
        warnings.push(format!(
            "the preamble of {} has under {AMPLE_PREAMBLE} chips, so a packet that collides with another may be missed without a doubt; send longer ones",
            sender.name()
        ));
    }
    let packet = |packet: blind::Packet| Packet {
        transmitter: transmitters.list()[packet.transmitter].name().into(),
        start: packet.start,
        symbol_interval: packet.symbol_interval,
        doubts: packet.doubts.iter().map(|&doubt| doubts::of_packet(doubt, transmitters)).collect(),
        pulse: packet.pulse.points().to_vec(),
        symbols: packet.symbols,
        errors: packet.errors,
        wrong_places: None,
    };
    Ok(Traffic {
        doubts: Vec::from_iter(doubts::of_unexplained(&found.unexplained)),
        packets: found.packets.into_iter().map(packet).collect(),
        unexplained: found.unexplained,
        fit: found.fit,
        sensor: found.sensor,
        polarity: if found.inverted { Polarity::Down } else { Polarity::Up },
        truth: None,
        transmitters: transmitters.clone(),
        shares,
        warnings,
    })
}

fn decoder(scenario: &Scenario, options: &Options) -> Result<Decoder, Error> {
    let rivals = [
        (PREAMBLE, !options.preamble.is_empty()),
        (WORDS, scenario.words()?.is_some()),
        (LEVELS, states_levels(scenario)),
        (CODE, scenario.code()?.is_some()),
    ];
    for (setting, is_given) in rivals {
        require!(!is_given, "the list of {TRANSMITTERS} says what they send; leave out {setting}");
    }
    for (setting, is_given) in
        [(PULSE, options.pulse.is_some()), (PROFILE, options.profile.is_some())]
    {
        require!(!is_given, "each packet's own pulse is learnt; leave out {setting}");
    }
    let Some(interval) = scenario.number("symbol_interval")? else {
        let example = SYMBOL_INTERVAL.to("125ms");
        return Err(Error::Refused(format!(
            "{TRANSMITTERS} need the length of a chip, such as {example}"
        )));
    };
    let decoder =
        options.sensor.into_iter().fold(Decoder::new(Seconds(interval))?, Decoder::with_sensor);
    Ok(options.polarity.into_iter().fold(decoder, Decoder::with_polarity))
}
