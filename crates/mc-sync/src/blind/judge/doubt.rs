//! What a verdict tells the user.

use mc_signal::Seconds;

use super::tuning::{HARMLESS_ERRORS, TRUSTED_SHARE, UNSEEN_START, UPPER_FACTOR, UPPER_SPREAD};
use crate::blind::prepare::{Polarity, Sensor};

/// An estimate of the edits (wrong, extra and missing bits) between the bits found and those sent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExpectedErrors {
    /// Their expected number.
    pub expected: f64,
    /// A number that they exceed in fewer than one recording in ten.
    pub upper_limit: usize,
    /// The bits found.
    pub bits: usize,
}

impl ExpectedErrors {
    pub(crate) fn new(expected: f64, bits: usize, sensor: Sensor) -> Self {
        let unseen = match sensor {
            Sensor::Counts => 0.0,
            Sensor::Analogue => UNSEEN_START,
        };
        let upper_limit =
            (UPPER_FACTOR * expected + UPPER_SPREAD * expected.sqrt() + unseen).round() as usize;
        Self { expected, upper_limit: upper_limit.min(bits), bits }
    }

    /// Whether more than about 5 % of the bits, and more than two, may be wrong.
    pub fn are_too_many(&self) -> bool {
        self.expected + self.expected.sqrt()
            > (TRUSTED_SHARE * self.bits as f64).max(HARMLESS_ERRORS)
    }
}

/// A reason to distrust the bits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Doubt {
    /// The pulses have more sizes than there are levels, as from more levels or several transmitters.
    Levels,
    /// A level never occurs, or not for a long time, so the others may be numbered wrongly.
    UnusedLevel,
    /// The chips fit better if they need not be those of the words.
    Words,
    /// The bits repeat a short pattern, which does not show where one pulse ends and the next begins.
    Pattern {
        /// The repeating part.
        pattern: Vec<u8>,
        /// The time after which it repeats. One wide pulse at this interval fits as well.
        repeats_after: Seconds,
    },
    /// Another reading fits about as well.
    Rival {
        /// Its interval.
        symbol_interval: Seconds,
        /// Which way its pulses point.
        polarity: Polarity,
        /// Its bits, levels or words, for the part of the recording that the link was learnt from.
        values: Vec<u8>,
    },
    /// No interval was stated, and this one suits the recording nearly as well as the one found.
    Interval(Seconds),
    /// There are too few pulses to learn their shape, and it is long enough to hide others.
    FewPulses,
    /// Much of the signal is not made of these pulses.
    Unexplained,
    /// Samples are missing where symbols were sent.
    Gaps,
    /// The pulses are too faint, or overlap too much, for the noise.
    Noise,
}

impl Doubt {
    /// Whether the reliabilities of single bits, which assume the model, mean nothing.
    pub(crate) fn voids_the_model(&self) -> bool {
        match self {
            Self::Levels
            | Self::UnusedLevel
            | Self::Words
            | Self::Pattern { .. }
            | Self::Rival { .. }
            | Self::Interval(_)
            | Self::FewPulses
            | Self::Unexplained => true,
            Self::Gaps | Self::Noise => false,
        }
    }
}
