//! What a verdict tells the user.

use mc_signal::{Alphabet, Seconds};

use super::tuning::{
    SHORT_BITS, SHORT_ERRORS, TRUSTED_SHARE, TRUSTED_SPREADS, UNRELATED, UNSEEN_START,
    UPPER_FACTOR, UPPER_SPREAD,
};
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
    /// The bits that each of those carries, if they are levels or words.
    carried: usize,
    is_words: bool,
}

impl ExpectedErrors {
    pub(crate) fn new(expected: f64, bits: usize, sensor: Sensor, alphabet: &Alphabet) -> Self {
        let unseen = match sensor {
            Sensor::Counts => 0.0,
            Sensor::Analogue => UNSEEN_START,
        };
        let upper_limit =
            (UPPER_FACTOR * expected + UPPER_SPREAD * expected.sqrt() + unseen).round() as usize;
        Self {
            expected,
            upper_limit: upper_limit.min(bits),
            bits,
            carried: alphabet.bits_a_value(),
            is_words: alphabet.word_length() > 1,
        }
    }

    /// Whether more than about 5 % of the bits may be wrong, or in a message of under 40 single bits, any of them.
    pub(crate) fn are_too_many(&self) -> bool {
        match (self.bits < SHORT_BITS, self.carried) {
            (true, 1) => self.expected > SHORT_ERRORS,
            // A level is mistaken for its neighbour, which costs one of its bits.
            (true, carried) => self.expected > TRUSTED_SHARE * (carried * self.bits) as f64,
            (false, _) => {
                self.expected + TRUSTED_SPREADS[usize::from(self.is_words)] * self.expected.sqrt()
                    > TRUSTED_SHARE * self.bits as f64
            }
        }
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
    /// Many pulses, when each is measured alone, are nearer to another level than to the one that was read.
    Sizes,
    /// The signal is a few steady sine waves, as a hum is.
    Hum,
    /// The signal only climbs or only falls, by one step of its converter at a time, as a drift does.
    Staircase,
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
    /// The profile could not read the recording that it was calibrated on with confidence.
    Calibration,
    /// The clock is so irregular that a run of zeros may be one too long or too short.
    Clock,
    /// The interval that fits is far from this one, which was stated.
    StatedInterval(Seconds),
    /// The bits repeat this pattern but for a few, which are then likely errors.
    BrokenPattern(Vec<u8>),
}

impl Doubt {
    /// Whether the reliabilities of single bits, which assume the model, mean nothing.
    pub(crate) fn voids_the_model(&self) -> bool {
        match self {
            Self::Levels
            | Self::UnusedLevel
            | Self::Sizes
            | Self::Hum
            | Self::Staircase
            | Self::Words
            | Self::Pattern { .. }
            | Self::Rival { .. }
            | Self::Interval(_)
            | Self::FewPulses
            | Self::Unexplained
            | Self::StatedInterval(_)
            | Self::Calibration => true,
            Self::Gaps | Self::Noise | Self::Clock | Self::BrokenPattern(_) => false,
        }
    }
}

/// Another reading, and the share of the bits that it puts in doubt.
pub(crate) struct Rival {
    pub doubt: Doubt,
    pub share: f64,
}

impl Rival {
    /// Another interval that suits the recording nearly as well.
    pub fn interval(other: f64) -> Self {
        Self { doubt: Doubt::Interval(Seconds(other)), share: UNRELATED }
    }
}
