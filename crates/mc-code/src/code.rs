use crate::ErrorRates;
use crate::error::{Error, probability, require};

/// A received bit, with the receiver's confidence in it. A `bool` converts to a sure one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftBit {
    bit: bool,
    reliability: f64,
}

impl SoftBit {
    /// A bit that is right with probability `reliability`. Under one half counts as one half.
    pub fn new(bit: bool, reliability: f64) -> Result<Self, Error> {
        Ok(Self { bit, reliability: probability("a reliability", reliability)?.max(0.5) })
    }

    /// The decision.
    pub fn bit(self) -> bool {
        self.bit
    }

    /// The probability that the decision is right, from 0.5 to 1.
    pub fn reliability(self) -> f64 {
        self.reliability
    }

    /// P(1) − P(0).
    pub(crate) fn lean(self) -> f64 {
        (2.0 * self.reliability - 1.0) * if self.bit { 1.0 } else { -1.0 }
    }
}

impl From<bool> for SoftBit {
    fn from(bit: bool) -> Self {
        Self { bit, reliability: 1.0 }
    }
}

/// One decoded frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The data bits: a best guess if the frame failed, and empty if it never arrived.
    pub data: Vec<bool>,
    /// Whether the decoder saw errors that it could not correct.
    pub failed: bool,
}

impl Frame {
    /// A frame, for a [`Code`] to return.
    pub fn new(data: Vec<bool>, failed: bool) -> Self {
        Self { data, failed }
    }
}

/// A code that sends data in frames of a fixed length.
pub trait Code: std::fmt::Debug + Send + Sync {
    /// The data bits in a frame.
    fn data_bits(&self) -> usize;

    /// The bits sent for a frame.
    fn frame_bits(&self) -> usize;

    /// The bits to send for `data`, which must fill whole frames.
    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, Error>;

    /// The frames of a stream, in the order sent. The decoder finds where each ends.
    ///
    /// An error ends a simulation, so it is for a decoder that fails outright, such as one that calls another
    /// program. A frame with too many errors is marked as [failed](Frame::failed).
    fn decode(&self, received: &[SoftBit], rates: ErrorRates) -> Result<Vec<Frame>, Error>;

    /// Whether [`Code::decode`] reads the reliabilities or the `rates`, so that they are worth
    /// working out.
    fn is_soft(&self) -> bool {
        true
    }

    /// Data bits over bits sent.
    fn rate(&self) -> f64 {
        self.data_bits() as f64 / self.frame_bits() as f64
    }
}

pub(crate) fn whole_frames(
    data: &[bool],
    data_bits: usize,
) -> Result<std::slice::Chunks<'_, bool>, Error> {
    let allowed = format_args!("a multiple of {data_bits}; pad the last frame");
    require(
        "the number of data bits",
        data.len() as f64,
        data.len().is_multiple_of(data_bits),
        allowed,
    )?;
    Ok(data.chunks(data_bits))
}

/// The lowest `width` bits of `value`, most significant first.
pub(crate) fn to_bits(value: u32, width: usize) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |bit| value >> bit & 1 == 1)
}

pub(crate) fn from_bits(bits: &[bool]) -> u32 {
    bits.iter().fold(0, |value, &bit| value << 1 | u32::from(bit))
}
