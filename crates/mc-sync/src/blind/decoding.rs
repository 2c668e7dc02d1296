//! What the blind decoder returns.

use std::ops::Range;

use mc_channel::TabulatedPulse;
use mc_signal::Seconds;

use super::tuning::{HARMLESS_ERRORS, TRUSTED_SHARE, UNSEEN_START, UPPER_FACTOR, UPPER_SPREAD};
use super::{Polarity, Sensor};
use crate::Symbol;

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoding {
    /// From the first 1, or the start of the preamble, to the last 1. A start is where its pulse
    /// begins at the sensor. A reliability is the probability that the symbol is right. With words,
    /// there is one for each word after the preamble, and its level is the word's value.
    pub symbols: Vec<Symbol>,
    /// The height of each level, over that of the top one.
    pub heights: Vec<f64>,
    /// The mean symbol interval, which with words is a chip's.
    pub symbol_interval: Seconds,
    /// The pulse at the mean gain, in the recording's units and made positive.
    pub pulse: TabulatedPulse,
    /// Whether a pulse lowers the reading.
    pub inverted: bool,
    /// The kind of samples that was assumed.
    pub sensor: Sensor,
    /// The pulse's peak over the noise: the mean background for counts (10 log10), and the
    /// root-mean-square residual for analogue values (20 log10).
    pub snr_db: f64,
    /// The share of the signal's variation, beyond white noise, that the fit leaves unexplained.
    pub misfit: f64,
    /// Whether the model itself is in doubt, and not just some bits. No reliability is then above 0.75.
    pub is_poor: bool,
    /// The fitted value at each sample.
    pub fit: Vec<f64>,
    /// How many of the bits are wrong.
    pub errors: ExpectedErrors,
    /// Why the bits are not to be trusted, likeliest cause first. Without any, they are.
    pub doubts: Vec<Doubt>,
    /// The parts of the transmission, if pauses divide it, and otherwise the whole.
    pub bursts: Vec<Burst>,
    /// What was done to the samples before they were decoded.
    pub repairs: Vec<Repair>,
}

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
    pub(super) fn new(expected: f64, bits: usize, sensor: Sensor) -> Self {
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

/// A run of symbols on one clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// Its place among all symbols, from its first 1 to its last.
    pub symbols: Range<usize>,
    /// Its own mean interval.
    pub symbol_interval: Seconds,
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
    pub(super) fn voids_the_model(&self) -> bool {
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

/// Something that was done to the samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Repair {
    /// This many samples lay far outside the range of all others, and were left out.
    WildSamples(usize),
    /// The values never fall, so they were taken as a running total.
    Cumulative,
    /// A row is written only when the value changes, so each value was held until the next.
    OnlyChanges,
    /// The sensor clips at this value, and the fit allows for that.
    Clipped(f64),
    /// This many long pauses have no samples. No bits are given for them.
    Pauses(usize),
}
