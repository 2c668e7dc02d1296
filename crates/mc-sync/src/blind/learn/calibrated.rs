//! What a profile tells about a new recording of its link.

use std::sync::Arc;

use super::guess;
use super::guess::Trend;
use super::tuning::{CALIBRATED_NOISE, CALIBRATED_RANGE};
use crate::Error;
use crate::blind::model::tuning::BEND_RANGE;
use crate::blind::model::{Curve, Model, Noise};
use crate::blind::numeric::quantile;
use crate::blind::prepare::{Bins, Frame, Habits, Polarity, Samples, Sensor};
use crate::blind::profile::{Profile, StoredSensor};

/// How the logger writes, if it samples at this `step`.
pub(crate) fn habits(profile: &Profile, step: f64) -> Habits {
    let StoredSensor { kind, cumulative, only_changes, .. } = profile.0.sensor;
    Habits { step, only_changes, cumulative, sensor: kind }
}

/// Gives a frame the scale, the rail and the interval that a few quiet samples cannot show.
pub(crate) fn adapt(profile: &Profile, frame: &mut Frame) {
    let sensor = &profile.0.sensor;
    frame.leeway = CALIBRATED_RANGE;
    if frame.sensor == Sensor::Analogue {
        let is_up = sensor.polarity == Polarity::Up;
        frame.scale = if is_up { sensor.range } else { -sensor.range };
        frame.rails = if is_up { [None, sensor.clips_at] } else { [sensor.clips_at, None] };
    }
}

/// Gives a frame the profile's rail if the `samples` end there, however seldom they reach it.
pub(crate) fn add_rail(profile: &Profile, samples: &Samples, frame: &mut Frame) {
    let StoredSensor { polarity, clips_at, .. } = profile.0.sensor;
    let side = usize::from(polarity == Polarity::Up);
    let extreme = quantile(samples.values.iter().copied(), side as f64);
    if frame.sensor == Sensor::Analogue && clips_at == Some(extreme) {
        frame.rails[side] = clips_at;
    }
}

/// A first model of these bins, with no ticks yet.
pub(crate) fn model(profile: &Profile, bins: &Arc<Bins>) -> Result<Model, Error> {
    let (sensor, scale) = (&profile.0.sensor, bins.frame.scale.abs());
    let (shape, peak) = guess::measured(&profile.pulse(), &bins.frame)?;
    let mut model = guess::model(bins, &shape, Trend::Level, profile.0.clock);
    model.link.pulse = shape.iter().map(|value| value * peak / scale).collect();
    model.link.noise = match (guess::first_noise(bins, model.link.height()), sensor.kind) {
        (Noise::Counts { .. }, Sensor::Counts) => {
            Noise::Counts { dispersion: sensor.noise.max(1.0) }
        }
        (Noise::Analogue { memory, mut spread }, Sensor::Analogue) => {
            spread.0[0] = spread.0[0].max((sensor.noise / scale * CALIBRATED_NOISE).powi(2) as f32);
            model.link.curve = Curve {
                bend: (sensor.bend * scale / sensor.range).clamp(BEND_RANGE[0], BEND_RANGE[1])
                    as f32,
            };
            Noise::Analogue { memory, spread }
        }
        (other_kind, _) => other_kind,
    };
    model.link.keep_baseline_positive();
    Ok(model)
}
