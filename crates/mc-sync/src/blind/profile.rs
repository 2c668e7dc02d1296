//! A calibrated link as it is stored: its fields, their checks, and its TOML.

use mc_channel::TabulatedPulse;
use mc_signal::{Alphabet, Seconds};
use serde::{Deserialize, Serialize};

use super::model::tuning::BEND_RANGE;
use super::model::{Clock, Curve};
use super::numeric::maximum;
use super::prepare::{Polarity, Sensor};
use super::stored;
use crate::Error;

/// Format 1 is the same without `log`.
pub(crate) const FORMAT: u32 = 2;

/// What is known of one testbed: its pulse, its sensor's curve, its noise and its clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile(pub(super) Stored);

/// Times are in seconds, and values in the recording's units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct Stored {
    pub format: u32,
    /// Whether the profile could not read its own recording with confidence.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub flagged: bool,
    pub symbol_interval: f64,
    /// The height of each level, if there are more than two.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<f64>,
    pub clock: Clock,
    pub sensor: StoredSensor,
    pub pulse: StoredPulse,
    pub log: Option<StoredLog>,
}

/// What only a simulation needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct StoredLog {
    pub sample_interval: f64,
    /// The reading, or the mean count, without any release.
    pub rest: f64,
    /// The deviation of a sample's white noise, or the variance of counts over their mean.
    pub noise: f64,
    pub release_variation: f64,
    /// These three are measured more closely than the decoder's.
    pub bend: f64,
    pub clock: Clock,
    pub pulse: StoredPulse,
    pub slow_noise: Option<StoredSlowNoise>,
    pub ripple: Option<StoredRipple>,
}

/// As [`mc_signal::Noise::analogue_with_memory`] takes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct StoredSlowNoise {
    pub deviation: f64,
    pub share: f64,
    pub time: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct StoredRipple {
    pub height: f64,
    pub period: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct StoredSensor {
    pub kind: Sensor,
    pub polarity: Polarity,
    pub cumulative: bool,
    pub only_changes: bool,
    /// The span of the readings, which `bend` refers to.
    pub range: f64,
    pub bend: f64,
    pub clips_at: Option<f64>,
    /// The root mean square of analogue residuals, or the variance of counts over their mean.
    pub noise: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(hidden)]
pub struct StoredPulse {
    pub step: f64,
    /// Before the sensor's curve.
    pub values: Vec<f64>,
}

impl StoredPulse {
    /// Each value with its time.
    pub fn points(&self) -> impl Iterator<Item = (Seconds, f64)> {
        (0u32..).zip(&self.values).map(|(lag, &value)| (Seconds(f64::from(lag) * self.step), value))
    }
}

/// The parts that a profile may have twice: for the decoder, and in its `log`.
#[doc(hidden)]
pub struct Closest<'a> {
    pub bend: f64,
    pub clock: Clock,
    pub pulse: &'a StoredPulse,
}

impl Stored {
    /// Those of the `log`, if there is one.
    pub fn closest(&self) -> Closest<'_> {
        match &self.log {
            Some(log) => Closest { bend: log.bend, clock: log.clock, pulse: &log.pulse },
            None => self.coarse(),
        }
    }

    fn coarse(&self) -> Closest<'_> {
        Closest { bend: self.sensor.bend, clock: self.clock, pulse: &self.pulse }
    }
}

impl std::fmt::Display for Profile {
    /// The sensor's curve, the noise and the clock, a line each.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (sensor, Closest { bend, clock, pulse }) = (&self.0.sensor, self.0.closest());
        let peak = maximum(&pulse.values) / sensor.range;
        let curve = Curve { bend: bend as f32 };
        let ratio = curve.at(2.0 * peak as f32) / curve.at(peak as f32);
        write!(f, "curve:    twice the pulse gives {ratio:.2} times the reading")?;
        sensor.clips_at.iter().try_for_each(|level| write!(f, "; clips at {level}"))?;
        // The decoder's own figure is that of its bins, which hold several samples.
        let of_a_sample = |log: &StoredLog| {
            log.noise.hypot(log.slow_noise.as_ref().map_or(0.0, |slow| slow.deviation))
        };
        let noise = self.0.log.as_ref().map_or(sensor.noise, of_a_sample);
        match sensor.kind {
            Sensor::Counts => {
                writeln!(f, "\nnoise:    {noise:.1} times the variance of Poisson counts")?
            }
            Sensor::Analogue => writeln!(f, "\nnoise:    {noise:.2e} rms")?,
        }
        write!(
            f,
            "clock:    intervals scatter by {:.1} %, and arrivals by a further {:.1} % of one",
            100.0 * clock.wander,
            100.0 * clock.jitter
        )
    }
}

impl Profile {
    /// Reads what [`Profile::to_toml`] wrote, in this release or an earlier one.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        /// Far more than any that was written, and little for the parser.
        const MOST_BYTES: usize = 1 << 20;
        if text.len() > MOST_BYTES {
            return Err(Error::Profile(
                "this is too large for a profile; calibrate the link again".into(),
            ));
        }
        let text = stored::plain_lines(text);
        let refuse = |cause: &str| {
            Error::Profile(format!(
                "this is not a usable profile ({cause}); give the file that a calibration wrote, or calibrate the link again"
            ))
        };
        let unreadable = |error| refuse(&stored::fault(&text, &error));
        let Header { format } = toml::from_str(&text).map_err(unreadable)?;
        if !(1..=FORMAT).contains(&format) {
            return Err(Error::Profile(format!(
                "this profile has format {format}, but this release reads formats 1 to {FORMAT}; update mcsync"
            )));
        }
        let stored: Stored = toml::from_str(&text).map_err(unreadable)?;
        if !stored.levels.is_empty()
            && (stored.levels[0] != 0.0 || Alphabet::with_sizes(&stored.levels).is_err())
        {
            return Err(refuse("levels must be 4 or 8 heights that rise from 0"));
        }
        let Stored { sensor, log, .. } = &stored;
        if log.is_some() != (format > 1) {
            return Err(refuse("format 2 has the table [log], and format 1 does not"));
        }
        let (positive, share, size) = (1e-100..=1e100, 0.0..=1.0, 0.0..=1e100);
        let (signed, lengths) = (-1e100..=1e100, 2.0..=1e6);
        let bends = BEND_RANGE[0] - 0.1..=BEND_RANGE[1] + 0.1;
        let mut numbers = vec![
            ("symbol_interval", stored.symbol_interval, &positive),
            ("sensor.range", sensor.range, &positive),
            ("sensor.clips_at", sensor.clips_at.unwrap_or(0.0), &signed),
            ("sensor.noise", sensor.noise, &size),
        ];
        for Closest { bend, clock, pulse } in [stored.coarse(), stored.closest()] {
            let peak = pulse.values.iter().copied().fold(0.0, f64::max);
            numbers.extend([
                ("bend", bend, &bends),
                ("clock.drift", clock.drift, &share),
                ("clock.wander", clock.wander, &share),
                ("clock.jitter", clock.jitter, &share),
                ("pulse.step", pulse.step, &positive),
                ("the number of pulse.values", pulse.values.len() as f64, &lengths),
                ("the largest of pulse.values", peak, &positive),
            ]);
            numbers.extend(pulse.values.iter().map(|&value| ("one of pulse.values", value, &size)));
        }
        if let Some(log) = log {
            numbers.extend([
                ("log.sample_interval", log.sample_interval, &positive),
                ("log.rest", log.rest, &signed),
                ("log.noise", log.noise, &size),
                ("log.release_variation", log.release_variation, &share),
            ]);
            numbers.extend(log.slow_noise.iter().flat_map(|slow| {
                [
                    ("log.slow_noise.deviation", slow.deviation, &size),
                    ("log.slow_noise.share", slow.share, &size),
                    ("log.slow_noise.time", slow.time, &positive),
                ]
            }));
            numbers.extend(log.ripple.iter().flat_map(|ripple| {
                [
                    ("log.ripple.height", ripple.height, &size),
                    ("log.ripple.period", ripple.period, &positive),
                ]
            }));
        }
        match numbers.into_iter().find(|(_, value, allowed)| !allowed.contains(value)) {
            Some((name, value, allowed)) => Err(refuse(&format!(
                "{name} is {value:?}, but must be from {:?} to {:?}",
                allowed.start(),
                allowed.end()
            ))),
            None => Ok(Self(stored)),
        }
    }

    /// The stored form: TOML with a format version.
    pub fn to_toml(&self) -> String {
        let text = toml::to_string(&self.0).expect("a profile holds only numbers, words and lists");
        format!(
            "# An mcsync link profile. Times are in seconds, and values in the recording's units.\n{text}"
        )
    }

    /// Its fields, for the simulator.
    #[doc(hidden)]
    pub fn stored(&self) -> &Stored {
        &self.0
    }

    /// The mean symbol interval.
    pub fn symbol_interval(&self) -> Seconds {
        Seconds(self.0.symbol_interval)
    }

    /// The levels, with the heights that were learnt.
    pub fn alphabet(&self) -> Alphabet {
        Alphabet::with_sizes(&self.0.levels).unwrap_or_default()
    }

    /// The kind of samples.
    pub fn sensor(&self) -> Sensor {
        self.0.sensor.kind
    }

    /// Which way a pulse points.
    pub fn polarity(&self) -> Polarity {
        self.0.sensor.polarity
    }

    /// The pulse, made positive.
    pub fn pulse(&self) -> TabulatedPulse {
        TabulatedPulse::new(self.0.pulse.points()).expect("the pulse was checked")
    }
}
