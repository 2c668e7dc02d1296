//! Decodes a recording of on-off keying without knowing its pulse, baseline, polarity, noise or clock.
//!
//! The decoder alternates a sequence search, in which every path carries its own interference and
//! its own clock, with a least-squares fit of the model to the best path. It starts from several
//! guesses and keeps the one that explains the recording best.
//!
//! ```
//! use mc_sync::Seconds;
//! use mc_sync::blind::Decoder;
//!
//! // A sensor that falls with each pulse, on a clock 4 % slower than stated.
//! let sent: Vec<bool> = "1011001110100010110111001".chars().map(|digit| digit == '1').collect();
//! let pulse = |lag: f64| if lag > 0.0 { lag * (-3.0 * lag).exp() } else { 0.0 };
//! let times: Vec<Seconds> = (0..350).map(|sample| Seconds(0.1 * f64::from(sample))).collect();
//! let level = |time: &Seconds| {
//!     let ones = (0..sent.len()).filter(|&symbol| sent[symbol]);
//!     2.5 - ones.map(|symbol| pulse(time.0 - 4.0 - 1.04 * symbol as f64)).sum::<f64>()
//! };
//! let values: Vec<f64> = times.iter().map(level).collect();
//!
//! let decoding = Decoder::new(Seconds(1.0))?.decode(&times, &values)?;
//! assert_eq!(decoding.symbols.iter().map(|symbol| symbol.bit()).collect::<Vec<_>>(), sent);
//! assert!(decoding.inverted && (decoding.symbol_interval.0 - 1.04).abs() < 0.01);
//! # Ok::<(), mc_sync::Error>(())
//! ```

mod bins;
mod clock;
mod guess;
mod learn;
mod levels;
mod model;
mod noise;
mod numeric;
mod pulse;
mod pulse_fit;
mod refit;
mod report;
mod search;

use mc_channel::TabulatedPulse;
use mc_signal::Seconds;

pub use self::levels::{Levels, fit_levels};
use crate::Symbol;
use crate::error::{Error, require};

/// What the samples of a recording are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sensor {
    /// Numbers of molecules, with Poisson noise that may be over-dispersed.
    Counts,
    /// Readings with correlated, heavy-tailed noise that may grow with the signal.
    Analogue,
}

/// What is known of a recording beforehand.
#[derive(Clone, Debug)]
pub struct Decoder {
    interval: f64,
    alpha: Option<f64>,
    preamble: Vec<bool>,
    pulse: Option<TabulatedPulse>,
    sensor: Option<Sensor>,
}

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoding {
    /// From the first 1, or the start of the preamble, to the last 1. A start is where its pulse
    /// begins at the sensor. A reliability is the model's own view and is not calibrated.
    pub symbols: Vec<Symbol>,
    /// The mean symbol interval.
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
    /// Whether the fit is too poor to trust the bits. No reliability is then above 0.75.
    pub is_poor: bool,
    /// The fitted value at each sample.
    pub fit: Vec<f64>,
}

impl Decoder {
    /// Takes the nominal symbol interval. The true one may differ by about a fifth, and may drift.
    pub fn new(symbol_interval: Seconds) -> Result<Self, Error> {
        let interval =
            require("symbol_interval", symbol_interval.0, symbol_interval.0 > 0.0, "above 0")?;
        Ok(Self { interval, alpha: None, preamble: Vec::new(), pulse: None, sensor: None })
    }

    /// States that each interval varies by up to `alpha` times the mean. Otherwise this is learnt.
    pub fn with_alpha(self, alpha: f64) -> Result<Self, Error> {
        Ok(Self {
            alpha: Some(require(
                "alpha",
                alpha,
                (0.0..1.0).contains(&alpha),
                "at least 0 and below 1",
            )?),
            ..self
        })
    }

    /// States the first bits of the transmission.
    pub fn with_preamble(self, preamble: Vec<bool>) -> Self {
        Self { preamble, ..self }
    }

    /// Starts from this pulse shape in place of the guesses. Its height does not matter.
    pub fn with_pulse(self, pulse: TabulatedPulse) -> Self {
        Self { pulse: Some(pulse), ..self }
    }

    /// States the kind of samples. Otherwise whole numbers that scatter as counts do are counts.
    pub fn with_sensor(self, sensor: Sensor) -> Self {
        Self { sensor: Some(sensor), ..self }
    }

    /// Decodes one value for each of the rising `times`, which need not be evenly spaced. The
    /// recording needs two or more samples a symbol, and may last from 4 symbols to a million.
    pub fn decode(&self, times: &[Seconds], values: &[f64]) -> Result<Decoding, Error> {
        let bins = bins::Bins::new(times, values, self.interval, self.sensor)?;
        report::describe(self, &bins, &learn::best_fit(self, &bins)?, times)
    }
}
