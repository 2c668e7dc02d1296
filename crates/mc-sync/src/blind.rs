//! Decodes a recording of one molecule without knowing its pulse, baseline, polarity, noise or clock.
//!
//! The decoder alternates a search for the bits with a fit of the link to those bits. It starts from
//! many guesses and keeps the one that explains the recording best. It then looks for reasons to
//! distrust that reading, and estimates how many of its bits are wrong.
//!
//! [`Decoder::calibrate`] learns a [`Profile`] of the link from a run with known bits, and
//! [`Decoder::live`] decodes samples as they arrive.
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
//! assert!(decoding.doubts.is_empty() && decoding.errors.expected < 0.1);
//! # Ok::<(), mc_sync::Error>(())
//! ```

// From the samples to bins.
mod bins;
mod samples;
mod timeline;
// The model, its two searches and its fit.
mod clock;
mod fit;
mod grammar;
mod model;
mod noise;
mod pulse;
mod search;
// Learning a model, and carrying it through a recording.
mod guess;
mod interval;
mod learn;
mod live;
mod profile;
mod reading;
mod rhythm;
mod starts;
mod track;
// Judging a reading.
mod decoding;
mod report;
mod rivals;
mod scale;
mod snr;
mod trust;
mod verdict;
mod words;
// Counts of two molecules, whose pulses are known.
mod levels;
// What all of them use.
mod numeric;
mod tuning;
mod walk;

use mc_channel::TabulatedPulse;
use mc_signal::{Alphabet, Seconds};
use serde::{Deserialize, Serialize};

pub use self::decoding::{Burst, Decoding, Doubt, ExpectedErrors, Repair};
use self::grammar::Grammar;
pub use self::levels::{FittedLink, fit_link};
#[allow(deprecated)]
pub use self::levels::{Levels, fit_levels};
pub use self::live::Live;
use self::model::Model;
pub use self::profile::{Calibration, Profile};
use self::reading::Prepared;
use crate::error::{Error, require};

/// What the samples of a recording are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sensor {
    /// Numbers of molecules, with Poisson noise that may be over-dispersed.
    Counts,
    /// Readings with correlated, heavy-tailed noise that may grow with the signal.
    Analogue,
}

/// Which way a pulse moves the reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Polarity {
    /// It rises.
    Up,
    /// It falls.
    Down,
}

/// What is known of a recording beforehand. The default knows nothing, and finds the symbol interval too.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    interval: Option<f64>,
    alpha: Option<f64>,
    alphabet: Option<Alphabet>,
    preamble: Vec<u8>,
    pulse: Option<TabulatedPulse>,
    sensor: Option<Sensor>,
    polarity: Option<Polarity>,
    profile: Option<Profile>,
}

impl Decoder {
    /// Takes the nominal symbol interval. The true one may differ by about a fifth, and may drift.
    pub fn new(symbol_interval: Seconds) -> Result<Self, Error> {
        let interval =
            require("symbol_interval", symbol_interval.0, symbol_interval.0 > 0.0, "above 0")?;
        Ok(Self { interval: Some(interval), ..Self::default() })
    }

    /// States that each interval varies by up to `alpha` times the mean. Otherwise this is learnt.
    pub fn with_alpha(self, alpha: f64) -> Result<Self, Error> {
        let alpha = require("alpha", alpha, (0.0..1.0).contains(&alpha), "at least 0 and below 1")?;
        Ok(Self { alpha: Some(alpha), ..self })
    }

    /// States the levels or the words that were sent, in place of on-off keying. The heights of the
    /// levels are learnt, starting from their sizes. With words, the symbol interval is a chip's.
    pub fn with_alphabet(self, alphabet: Alphabet) -> Result<Self, Error> {
        let lowest = alphabet.sizes()[0];
        require(
            "the lowest of level_sizes",
            lowest,
            lowest == 0.0,
            "0 to decode one molecule, as the first release marks the start",
        )?;
        Ok(Self { alphabet: Some(alphabet), ..self })
    }

    /// States the first bits of the transmission. With words they are chips before the first word,
    /// and are not among the symbols that are found.
    pub fn with_preamble(self, preamble: Vec<bool>) -> Self {
        self.with_preamble_levels(preamble.into_iter().map(u8::from).collect())
    }

    /// The same for more than two levels.
    pub fn with_preamble_levels(self, preamble: Vec<u8>) -> Self {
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

    /// States which way a pulse points. Otherwise both ways are tried for analogue values. Samples
    /// that fall with a pulse are never taken as counts.
    pub fn with_polarity(self, polarity: Polarity) -> Self {
        Self { polarity: Some(polarity), ..self }
    }

    /// Starts from a calibrated link. Whatever else is stated takes precedence over it.
    pub fn with_profile(self, profile: Profile) -> Self {
        Self {
            interval: self.interval.or(Some(profile.symbol_interval().0)),
            sensor: self.sensor.or(Some(profile.sensor())),
            polarity: self.polarity.or(Some(profile.polarity())),
            // Even levels only state how many there are, so the learnt heights stay.
            alphabet: self
                .alphabet
                .filter(|stated| {
                    Alphabet::levels(profile.alphabet().values()).as_ref() != Ok(stated)
                })
                .or(Some(profile.alphabet())),
            profile: Some(profile),
            ..self
        }
    }

    /// Decodes one value for each of the rising `times`, which need not be evenly spaced. The
    /// recording needs two or more samples a symbol, and may last from 4 symbols to a million,
    /// not counting pauses without samples.
    pub fn decode(&self, times: &[Seconds], values: &[f64]) -> Result<Decoding, Error> {
        let prepared = Prepared::new(self, times, values)?;
        let reading = prepared.read(self, prepared.learn(self)?);
        report::describe(self, &prepared, &reading, times, values)
    }

    /// Learns the link from a recording of the bits, levels or words `sent`, with two releases or more. It uses
    /// the first 500 symbols or so.
    pub fn calibrate<T: Copy + Into<u8>>(
        &self,
        times: &[Seconds],
        values: &[f64],
        sent: &[T],
    ) -> Result<Calibration, Error> {
        profile::calibrate(
            self,
            times,
            values,
            &sent.iter().map(|&value| value.into()).collect::<Vec<_>>(),
        )
    }

    /// A decoder of samples that are yet to come.
    pub fn live(&self) -> Live {
        Live::new(self.clone())
    }

    /// What is sent: as stated, as in the profile, or else on-off keying.
    pub fn alphabet(&self) -> Alphabet {
        self.alphabet.clone().unwrap_or_default()
    }

    fn check(&self) -> Result<(), Error> {
        let (highest, top) =
            (self.preamble.iter().copied().max().unwrap_or(0), self.alphabet().sizes().len() - 1);
        require(
            "a known symbol",
            highest.into(),
            usize::from(highest) <= top,
            format!("from 0 to {top}; check the levels"),
        )
        .map(drop)
    }

    /// Gives a guess the levels and the words, and a pulse `scale` times as high.
    fn dressed(&self, guess: &Model, scale: f64) -> Model {
        let alphabet = self.alphabet();
        let grammar = Grammar::new(&alphabet, self.visible_preamble()).map(std::sync::Arc::new);
        Model { grammar, ..guess.with_heights(alphabet.sizes(), scale) }
    }

    /// The preamble from its first release on. Silence hides the zeros before that.
    fn visible_preamble(&self) -> &[u8] {
        &self.preamble[self.preamble.iter().take_while(|&&level| level == 0).count()..]
    }

    fn stated_sensor(&self) -> Option<Sensor> {
        if self.polarity == Some(Polarity::Down) { Some(Sensor::Analogue) } else { self.sensor }
    }
}
