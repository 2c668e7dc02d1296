//! What the decoder of packets returns.

use std::ops::Range;

use mc_channel::TabulatedPulse;
use mc_signal::Seconds;

use crate::Symbol;
use crate::blind::judge::ExpectedErrors;
use crate::blind::prepare::Sensor;
use crate::blind::read::Repair;

/// What a recording of several transmitters holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traffic {
    /// In the order of their starts.
    pub packets: Vec<Packet>,
    /// The stretches with signal that no listed transmitter explains.
    pub unexplained: Vec<Range<Seconds>>,
    /// The fitted value at each sample: the baseline and all packets.
    pub fit: Vec<f64>,
    /// Whether a pulse lowers the reading.
    pub inverted: bool,
    /// The kind of samples that was assumed.
    pub sensor: Sensor,
    /// What was done to the samples before they were decoded.
    pub repairs: Vec<Repair>,
}

impl Traffic {
    /// Whether every packet is trusted, and they explain the whole recording.
    pub fn trusted(&self) -> bool {
        self.unexplained.is_empty() && self.packets.iter().all(Packet::trusted)
    }
}

/// One packet that was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Packet {
    /// The place of its sender in the list of transmitters.
    pub transmitter: usize,
    /// When the pulse of the preamble's first chip begins at the sensor, or would if that chip were a 1.
    pub start: Seconds,
    /// The mean length of a chip on its sender's clock.
    pub symbol_interval: Seconds,
    /// One for each bit after the preamble. A reliability is the probability that the bit is right.
    pub symbols: Vec<Symbol>,
    /// How many of its bits are wrong.
    pub errors: ExpectedErrors,
    /// Why it is not to be trusted, likeliest cause first. Without any, it is.
    pub doubts: Vec<PacketDoubt>,
    /// The pulse of one chip, in the recording's units and made positive.
    pub pulse: TabulatedPulse,
    /// The samples that its signal reaches.
    pub samples: Range<usize>,
    /// What it adds to each of those samples.
    pub share: Vec<f64>,
}

impl Packet {
    /// Its bits after the preamble.
    pub fn bits(&self) -> Vec<bool> {
        self.symbols.iter().map(Symbol::bit).collect()
    }

    /// Whether it has no doubts.
    pub fn trusted(&self) -> bool {
        self.doubts.is_empty()
    }
}

/// A reason to distrust a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PacketDoubt {
    /// It fits about as well if it begins a symbol or more earlier or later.
    Slipped,
    /// It fits about as well with every bit the other way.
    Inverted,
    /// It fits about as well as a packet of the transmitter at this place in the list, or its bits could be that one's.
    Transmitter(usize),
    /// It may be no packet at all, but noise or what the fit of others has left.
    Faint,
    /// The signal does not follow its preamble, or its pulse has a shape that no real one has. That is
    /// how a listed code imitates one that is not listed.
    Shape,
    /// Its last words are not in the signal, so it has fewer symbols than are listed.
    Length,
    /// It collides with a packet that is in doubt, and the fit is not exact there.
    Collision,
    /// Samples are missing where it was sent, or the recording holds only a part of it.
    Gaps,
    /// Its words are too faint, or overlap too much, for the noise.
    Noise,
}
