//! What the user has stated about a recording.

use mc_channel::TabulatedPulse;
use mc_signal::Alphabet;

use super::prepare::{Polarity, Sensor};
use super::profile::Profile;
use crate::error::{Error, require};

/// The settings of a [`Decoder`](super::Decoder). What is not stated is learnt.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stated {
    pub interval: Option<f64>,
    pub alpha: Option<f64>,
    pub alphabet: Option<Alphabet>,
    pub preamble: Vec<u8>,
    pub pulse: Option<TabulatedPulse>,
    pub sensor: Option<Sensor>,
    pub polarity: Option<Polarity>,
    pub profile: Option<Profile>,
}

impl Stated {
    /// Takes from the profile whatever is not stated.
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

    pub fn alphabet(&self) -> Alphabet {
        self.alphabet.clone().unwrap_or_default()
    }

    pub fn check(&self) -> Result<(), Error> {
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

    /// The preamble from its first release on. Silence hides the zeros before that.
    pub fn visible_preamble(&self) -> &[u8] {
        &self.preamble[self.preamble.iter().take_while(|&&level| level == 0).count()..]
    }

    pub fn sensor(&self) -> Option<Sensor> {
        if self.polarity == Some(Polarity::Down) { Some(Sensor::Analogue) } else { self.sensor }
    }
}
