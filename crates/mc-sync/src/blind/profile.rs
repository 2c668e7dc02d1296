//! A calibrated link, and its stored form.

use std::sync::Arc;

use mc_channel::TabulatedPulse;
use mc_signal::{Alphabet, Seconds};
use serde::{Deserialize, Serialize};

use super::bins::Bins;
use super::clock::Clock;
use super::guess::{self, Trend};
use super::learn::{self, Effort};
use super::model::{Curve, Model};
use super::noise::Noise;
use super::numeric::{maximum, mean, rounded};
use super::reading::Prepared;
use super::samples::Habits;
use super::tuning::{BEND_RANGE, CALIBRATED_RANGE, CONTEXT_SYMBOLS, RIVAL_SLACK, WINDOW_SYMBOLS};
use super::{Decoder, Decoding, Polarity, Sensor, report, trust};
use crate::Error;

const FORMAT: u32 = 1;

/// What is known of one testbed: its pulse, its sensor's curve, its noise and its clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile(Stored);

/// A profile, and how it fits the recording that it was learnt from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// The link.
    pub profile: Profile,
    /// The recording as it is decoded with that profile, without knowing the bits.
    pub check: Decoding,
}

/// Times are in seconds, and values in the recording's units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: u32,
    symbol_interval: f64,
    /// The height of each level, if there are more than two.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    levels: Vec<f64>,
    clock: Clock,
    sensor: StoredSensor,
    pulse: StoredPulse,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredSensor {
    kind: Sensor,
    polarity: Polarity,
    cumulative: bool,
    only_changes: bool,
    /// The span of the readings, which `bend` refers to.
    range: f64,
    bend: f64,
    clips_at: Option<f64>,
    /// The root mean square of analogue residuals, or the variance of counts over their mean.
    noise: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPulse {
    step: f64,
    /// Before the sensor's curve.
    values: Vec<f64>,
}

impl std::fmt::Display for Profile {
    /// The sensor's curve, the noise and the clock, a line each.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Stored { clock, sensor, pulse, .. } = &self.0;
        let peak = maximum(&pulse.values) / sensor.range;
        let curve = Curve { bend: sensor.bend as f32 };
        let ratio = curve.at(2.0 * peak as f32) / curve.at(peak as f32);
        write!(f, "curve:    twice the pulse gives {ratio:.2} times the reading")?;
        sensor.clips_at.iter().try_for_each(|level| write!(f, "; clips at {level}"))?;
        match sensor.kind {
            Sensor::Counts => {
                writeln!(f, "\nnoise:    {:.1} times the variance of Poisson counts", sensor.noise)?
            }
            Sensor::Analogue => writeln!(f, "\nnoise:    {:.2e} rms", sensor.noise)?,
        }
        write!(
            f,
            "clock:    intervals scatter by {:.1} %, and arrivals by a further {:.0} % of one",
            100.0 * clock.wander,
            100.0 * clock.jitter
        )
    }
}

impl Profile {
    fn of(model: &Model, habits: &Habits) -> Self {
        let frame = model.bins.frame;
        let noise = match model.noise {
            Noise::Counts { dispersion } => dispersion,
            Noise::Analogue { .. } => {
                frame.scale.abs()
                    * mean(model.fit().residual.iter().map(|&residual| f64::from(residual).powi(2)))
                        .sqrt()
            }
        };
        Self(Stored {
            format: FORMAT,
            symbol_interval: rounded(model.period * frame.step),
            levels: model
                .heights
                .iter()
                .map(|&height| rounded(height))
                .filter(|_| model.top() > 1)
                .collect(),
            clock: model.clock,
            sensor: StoredSensor {
                kind: frame.sensor,
                polarity: if frame.scale < 0.0 { Polarity::Down } else { Polarity::Up },
                cumulative: habits.cumulative,
                only_changes: habits.only_changes,
                range: rounded(frame.scale.abs()),
                bend: rounded(model.curve.bend.into()),
                clips_at: frame.rails[usize::from(frame.scale > 0.0)],
                noise: rounded(noise),
            },
            pulse: StoredPulse {
                step: rounded(frame.step),
                values: model
                    .pulse
                    .iter()
                    .map(|value| rounded(value.max(0.0) * frame.scale.abs()))
                    .collect(),
            },
        })
    }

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
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let refuse = |cause: &str| {
            Error::Profile(format!(
                "this is not a usable profile ({cause}); calibrate the link again"
            ))
        };
        let unreadable = |error: toml::de::Error| {
            let line = text
                .bytes()
                .take(error.span().map_or(0, |span| span.start))
                .filter(|&byte| byte == b'\n')
                .count()
                + 1;
            refuse(&format!("line {line}: {}", error.message()))
        };
        let Header { format } = toml::from_str(&text).map_err(unreadable)?;
        if format != FORMAT {
            return Err(Error::Profile(format!(
                "this profile has format {format}, but this release reads format {FORMAT}; update mcsync"
            )));
        }
        let stored: Stored = toml::from_str(&text).map_err(unreadable)?;
        if !stored.levels.is_empty()
            && (stored.levels[0] != 0.0 || Alphabet::with_sizes(&stored.levels).is_err())
        {
            return Err(refuse("levels must be 4 or 8 heights that rise from 0"));
        }
        let Stored { clock, sensor, pulse, .. } = &stored;
        let (positive, share, size) = (1e-100..=1e100, 0.0..=1.0, 0.0..=1e100);
        let peak = pulse.values.iter().copied().fold(0.0, f64::max);
        let numbers = [
            ("symbol_interval", stored.symbol_interval, &positive),
            ("clock.drift", clock.drift, &share),
            ("clock.wander", clock.wander, &share),
            ("clock.jitter", clock.jitter, &share),
            ("sensor.range", sensor.range, &positive),
            ("sensor.bend", sensor.bend, &(BEND_RANGE[0] - 0.1..=BEND_RANGE[1] + 0.1)),
            ("sensor.clips_at", sensor.clips_at.unwrap_or(0.0), &(-1e100..=1e100)),
            ("sensor.noise", sensor.noise, &size),
            ("pulse.step", pulse.step, &positive),
            ("the number of pulse.values", pulse.values.len() as f64, &(2.0..=1e6)),
            ("the largest of pulse.values", peak, &positive),
        ];
        let mut numbers = numbers
            .into_iter()
            .chain(pulse.values.iter().map(|&value| ("one of pulse.values", value, &size)));
        match numbers.find(|(_, value, allowed)| !allowed.contains(value)) {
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
        let StoredPulse { step, values } = &self.0.pulse;
        let points =
            (0u32..).zip(values).map(|(lag, &value)| (Seconds(f64::from(lag) * step), value));
        TabulatedPulse::new(points).expect("the pulse was checked")
    }

    /// How the logger writes, if it samples at this `step`.
    pub(super) fn habits(&self, step: f64) -> Habits {
        let StoredSensor { kind, cumulative, only_changes, .. } = self.0.sensor;
        Habits { step, only_changes, cumulative, sensor: kind }
    }

    /// Gives a frame the scale, the rail and the interval that a few quiet samples cannot show.
    pub(super) fn adapt(&self, frame: &mut super::bins::Frame) {
        let sensor = &self.0.sensor;
        frame.leeway = CALIBRATED_RANGE;
        if frame.sensor == Sensor::Analogue {
            let is_up = sensor.polarity == Polarity::Up;
            frame.scale = if is_up { sensor.range } else { -sensor.range };
            frame.rails = if is_up { [None, sensor.clips_at] } else { [sensor.clips_at, None] };
        }
    }

    /// A first model of these bins, with no ticks yet.
    pub(super) fn model(&self, bins: &Arc<Bins>) -> Result<Model, Error> {
        let (sensor, scale) = (&self.0.sensor, bins.frame.scale.abs());
        let (shape, peak) = guess::measured(&self.pulse(), &bins.frame)?;
        let mut model = guess::model(bins, &shape, Trend::Level, self.0.clock);
        model.pulse = shape.iter().map(|value| value * peak / scale).collect();
        model.noise = match (guess::first_noise(bins, model.height()), sensor.kind) {
            (Noise::Counts { .. }, Sensor::Counts) => {
                Noise::Counts { dispersion: sensor.noise.max(1.0) }
            }
            (Noise::Analogue { memory, mut spread }, Sensor::Analogue) => {
                spread.0[0] = spread.0[0].max((sensor.noise / scale / 2.0).powi(2) as f32);
                model.curve = Curve {
                    bend: (sensor.bend * scale / sensor.range).clamp(BEND_RANGE[0], BEND_RANGE[1])
                        as f32,
                };
                Noise::Analogue { memory, spread }
            }
            (other_kind, _) => other_kind,
        };
        model.keep_baseline_positive();
        Ok(model)
    }
}

pub(super) fn calibrate(
    decoder: &Decoder,
    times: &[Seconds],
    values: &[f64],
    sent: &[u8],
) -> Result<Calibration, Error> {
    /// The nats a symbol by which the known bits may fit worse than the decoder's own.
    const WORSE: f64 = 0.5;
    let alphabet = decoder.alphabet();
    let has_words = alphabet.word_length() > 1;
    let sent =
        [if has_words { &decoder.preamble[..] } else { &[] }, &alphabet.chips(sent)?].concat();
    if sent.iter().filter(|&&level| level > 0).count() < 2 {
        return Err(Error::Profile(
            "the known bits need at least two ones; send a longer, random message".into(),
        ));
    }
    let knowing = Decoder {
        alphabet: Some(alphabet).filter(|_| !has_words),
        preamble: sent.clone(),
        ..decoder.clone()
    };
    let prepared = Prepared::new(decoder, times, values)?;
    let mut excerpt = prepared.excerpt(WINDOW_SYMBOLS);
    if excerpt.first > 0 {
        let reading = prepared.read(decoder, prepared.learn(decoder)?);
        let start = trust::message(&reading.field[0].model, &reading.decisions)
            .first()
            .map_or(0, |first| first.position as usize);
        let start = start.saturating_sub(if has_words {
            prepared.frame.symbols(decoder.preamble.len() as f64)
        } else {
            0
        });
        let first = start.saturating_sub(prepared.frame.symbols(CONTEXT_SYMBOLS));
        excerpt = prepared.bins(first..prepared.length.min(first + excerpt.len()));
    }
    let blind = learn::learn(decoder, excerpt.clone(), &[], Effort::Thorough)?.swap_remove(0);
    let learner = learn::Learner {
        preamble: knowing.visible_preamble(),
        freedom: super::fit::Freedom::full(decoder.alpha),
    };
    let afresh =
        learn::learn(&knowing, excerpt, learner.preamble, Effort::Thorough)?.swap_remove(0);
    let known = learn::better(
        afresh,
        learner.deepen(&Model { grammar: None, ..blind.model.clone() }, super::tuning::WIDE),
    );

    // Known bits cost nothing to state, which must not hide that they fit worse.
    let symbols = known.model.ticks.len().min(sent.len()) as f64;
    let behind = blind.lead_over(&known) + blind.model.costs.levels - known.model.costs.levels;
    if known.is_silent()
        || behind > WORSE * symbols + 10.0 * RIVAL_SLACK[0]
        || known.evidence() < super::tuning::CHANCE_EVIDENCE
    {
        return Err(Error::Profile("the known bits do not fit this recording; check that they belong to it, and the symbol interval".into()));
    }
    let profile = Profile::of(&known.model, &prepared.habits);
    let checker = Decoder { interval: None, ..decoder.clone() }.with_profile(profile.clone());
    let prepared = Prepared::new(&checker, times, values)?;
    let check = report::describe(
        &checker,
        &prepared,
        &prepared.read(&checker, prepared.learn(&checker)?),
        times,
        values,
    )?;
    Ok(Calibration { profile, check })
}
