//! Decodes a recording of one molecule without knowing its pulse, baseline, polarity, noise or clock.
//!
//! The decoder alternates a search for the bits with a fit of the link to those bits. It starts from
//! many guesses and keeps the one that explains the recording best. A second reader, which only looks
//! for steep rises, checks that. The decoder then looks for reasons to distrust its reading, and
//! estimates how many of its bits are wrong.
//!
//! [`Decoder::calibrate`] learns a [`Profile`] of the link from a run with known bits, and
//! [`Decoder::live`] decodes samples as they arrive. [`Decoder::decode_packets`] reads the packets of
//! several [`Transmitters`], which may collide.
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

// A module imports only from those above it here, and the files of a folder import each other
// without circles; `blind/tests.rs` checks both. A folder's own file lists what it offers to later
// ones, and its `tuning.rs` has its tuned numbers. Those left in the code belong to a formula, size
// a buffer, or are limits such as 1e-9 that keep a result finite.

// Arithmetic, and the Kalman filter of anything that moves at random.
mod numeric;
mod walk;
// Stage 1: from the rows of a log to even bins.
mod prepare;
// A second reader, which needs no model.
mod rises;
// Stage 2: a link, the data and the decisions, and how likely they are together.
mod model;
// What the readers of stored files share.
mod stored;
// What is known beforehand: a stored link, and the user's settings.
mod profile;
mod stated;
// Stage 3: the decisions, given the link.
mod search;
// Stage 4: the link, given the decisions.
mod fit;
// Stage 5: both from nothing, by alternating the two from many guesses.
mod learn;
// Stage 6: how far the decisions can be trusted.
mod judge;
// The jobs: a whole recording,
mod read;
// one with known bits, one that is still arriving, and counts of two molecules with known pulses.
mod calibrate;
mod live;
mod molecules;
// Packets of several transmitters that collide.
mod packets;

#[cfg(test)]
mod tests;

use mc_channel::TabulatedPulse;
use mc_signal::{Alphabet, Seconds};

pub use self::calibrate::Calibration;
pub use self::judge::{Doubt, ExpectedErrors};
pub use self::live::Live;
#[doc(hidden)]
pub use self::molecules::{Assessment, Course, EvenCounts, FittedLink, fit_link};
pub use self::packets::{Packet, PacketDoubt, Traffic, Transmitter, Transmitters};
pub use self::prepare::{Polarity, Sensor};
pub use self::profile::Profile;
pub use self::read::{Burst, Decoding, Repair};
use self::stated::Stated;
use crate::error::{Error, require};

/// What is known of a recording beforehand. The default knows nothing, and finds the symbol interval too.
#[derive(Clone, Debug, Default)]
pub struct Decoder(Stated);

impl Decoder {
    /// Takes the nominal symbol interval. The true one may differ by about a fifth, and may drift.
    pub fn new(symbol_interval: Seconds) -> Result<Self, Error> {
        let interval =
            require("symbol_interval", symbol_interval.0, symbol_interval.0 > 0.0, "above 0")?;
        Ok(Self(Stated { interval: Some(interval), ..Stated::default() }))
    }

    /// States that each interval varies by up to `alpha` times the mean. Otherwise this is learnt.
    pub fn with_alpha(self, alpha: f64) -> Result<Self, Error> {
        let alpha = require("alpha", alpha, (0.0..1.0).contains(&alpha), "at least 0 and below 1")?;
        Ok(Self(Stated { alpha: Some(alpha), ..self.0 }))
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
        Ok(Self(Stated { alphabet: Some(alphabet), ..self.0 }))
    }

    /// States the first bits or levels of the transmission. With words they are chips before the first word,
    /// and are not among the symbols that are found.
    pub fn with_preamble<T: Into<u8>>(self, preamble: Vec<T>) -> Self {
        Self(Stated { preamble: preamble.into_iter().map(Into::into).collect(), ..self.0 })
    }

    /// Starts from this pulse shape in place of the guesses. Its height does not matter.
    pub fn with_pulse(self, pulse: TabulatedPulse) -> Self {
        Self(Stated { pulse: Some(pulse), ..self.0 })
    }

    /// States the kind of samples. Otherwise whole numbers that scatter as counts do are counts.
    pub fn with_sensor(self, sensor: Sensor) -> Self {
        Self(Stated { sensor: Some(sensor), ..self.0 })
    }

    /// States which way a pulse points. Otherwise both ways are tried for analogue values. Samples
    /// that fall with a pulse are never taken as counts.
    pub fn with_polarity(self, polarity: Polarity) -> Self {
        Self(Stated { polarity: Some(polarity), ..self.0 })
    }

    /// Starts from a calibrated link. Whatever else is stated takes precedence over it.
    pub fn with_profile(self, profile: Profile) -> Self {
        Self(self.0.with_profile(profile))
    }

    /// Decodes one value for each of the rising `times`, which need not be evenly spaced. The
    /// recording needs two or more samples a symbol, and may last from 4 symbols to a million,
    /// not counting pauses without samples.
    pub fn decode(&self, times: &[Seconds], values: &[f64]) -> Result<Decoding, Error> {
        read::report::decode(&self.0, times, values)
    }

    /// Finds and reads the packets of several `transmitters`, which may collide. The symbol interval
    /// must be stated, and is that of a chip. Of the other settings, the sensor and the polarity are used.
    pub fn decode_packets(
        &self,
        transmitters: &Transmitters,
        times: &[Seconds],
        values: &[f64],
    ) -> Result<Traffic, Error> {
        packets::decode(&self.0, transmitters, times, values)
    }

    /// Learns the link from a recording of the bits, levels or words `sent`, with two releases or more. It uses
    /// the first 500 symbols or so.
    pub fn calibrate<T: Copy + Into<u8>>(
        &self,
        times: &[Seconds],
        values: &[f64],
        sent: &[T],
    ) -> Result<Calibration, Error> {
        let sent: Vec<u8> = sent.iter().map(|&value| value.into()).collect();
        calibrate::calibrate(&self.0, times, values, &sent)
    }

    /// A decoder of samples that are yet to come.
    pub fn live(&self) -> Live {
        Live::new(self.0.clone())
    }

    /// What is sent: as stated, as in the profile, or else on-off keying.
    pub fn alphabet(&self) -> Alphabet {
        self.0.alphabet()
    }
}
