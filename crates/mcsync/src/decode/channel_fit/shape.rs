//! The two pulses that are compared.

use std::sync::Arc;

use mc_channel::Pulse;

use crate::decode::Profile;
use crate::{Error, Seconds};

/// A profile's pulse is mostly tail, which holds little but noise. It is used for twice as long as it reaches this share of
/// its peak, and for a few values more.
const FAINT: f64 = 0.05;
const SPARE_VALUES: usize = 4;

/// The pulse of a profile, with a peak of one.
pub(super) struct Learnt {
    pub step: f64,
    pub values: Vec<f64>,
    /// Its peak in the profile.
    pub height: f64,
    pub sample_interval: Seconds,
}

impl Learnt {
    pub fn new(profile: &Profile) -> Self {
        let stored = profile.stored();
        let pulse = stored.closest().pulse;
        let height = pulse.values.iter().copied().fold(0.0, f64::max);
        let last = pulse.values.iter().rposition(|&value| value >= FAINT * height).unwrap_or(0);
        Self {
            step: pulse.step,
            values: pulse
                .values
                .iter()
                .take(2 * last + SPARE_VALUES)
                .map(|value| value / height)
                .collect(),
            height,
            sample_interval: Seconds(
                stored.log.as_ref().map_or(pulse.step, |log| log.sample_interval),
            ),
        }
    }

    pub fn times(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.values.len()).map(|lag| lag as f64 * self.step)
    }

    /// For a smooth curve.
    pub fn fine_times(&self) -> impl Iterator<Item = f64> {
        const POINTS: u32 = 600;
        let length = (self.values.len() - 1) as f64 * self.step;
        (0..=POINTS).map(move |point| length * f64::from(point) / f64::from(POINTS))
    }

    /// When it first reaches half of its peak.
    pub fn half_rise(&self) -> f64 {
        let above = self.values.iter().position(|&value| value >= 0.5).unwrap_or(0);
        let Some(before) = above.checked_sub(1).map(|lag| self.values[lag]) else { return 0.0 };
        (above as f64 - (self.values[above] - 0.5) / (self.values[above] - before)) * self.step
    }

    /// How long it is above half of its peak.
    pub fn width(&self) -> f64 {
        self.values.iter().filter(|&&value| value >= 0.5).count() as f64 * self.step
    }
}

/// A model's pulse, with a peak of one, and with its time counted from when it first reaches half of that. So a
/// change of the keys changes only the shape, however long the flight is.
pub(super) struct Shape {
    pulse: Arc<dyn Pulse>,
    peak: f64,
    half_rise: f64,
}

impl Shape {
    pub fn new(pulse: Arc<dyn Pulse>) -> Result<Self, Error> {
        const HALVINGS: u32 = 48;
        let peak = pulse.peak().map_err(mc_sim::Error::from)?;
        let halve = |[early, late]: [f64; 2], _| {
            let middle = (early + late) / 2.0;
            if pulse.fraction(Seconds(middle)) < peak.fraction / 2.0 {
                [middle, late]
            } else {
                [early, middle]
            }
        };
        let [half_rise, _] = (0..HALVINGS).fold([0.0, peak.time.0], halve);
        Ok(Self { pulse, peak: peak.fraction, half_rise })
    }

    pub fn at(&self, time: f64) -> f64 {
        self.pulse.fraction(Seconds(self.half_rise + time)) / self.peak
    }
}
