//! What the blind decoder returns.

use std::ops::Range;

use mc_channel::TabulatedPulse;
use mc_signal::Seconds;

use crate::Symbol;
use crate::blind::judge::{Doubt, ExpectedErrors};
use crate::blind::prepare::Sensor;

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

/// A run of symbols on one clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// Its place among all symbols, from its first 1 to its last.
    pub symbols: Range<usize>,
    /// Its own mean interval.
    pub symbol_interval: Seconds,
}

impl Burst {
    /// Over all the symbols of these `bursts`.
    #[doc(hidden)]
    pub fn mean_interval(bursts: &[Self]) -> Seconds {
        let steps = |burst: &Self| (burst.symbols.len() - 1).max(1) as f64;
        let length = bursts.iter().map(|burst| burst.symbol_interval.0 * steps(burst)).sum::<f64>();
        Seconds(length / bursts.iter().map(steps).sum::<f64>())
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
    /// This many rows of zeros at the ends lay apart from the signal, and were left out.
    Padding(usize),
}
