//! A calibrated profile as the keys of a scenario.

use mc_signal::internal::HIGHEST_BASELINE;
use mc_sync::blind::{Polarity, Profile, Sensor};

use super::{Scenario, Value};
use crate::Error;

/// A curve that changes a lone pulse by less than this share is left out.
const LEAST_BEND: f64 = 1e-3;
/// The largest `alpha` that a profile gives.
const MOST_ALPHA: f64 = 0.9;
/// A symbol should last this many steps of the stored pulse.
const FEWEST_STEPS: f64 = 2.0;
/// Any of these says what the pulse is.
const PULSE_KEYS: [&str; 4] =
    ["channel.model", "channel.pulse_file", "channel.pulse_times", "channel.pulse_values"];

impl Scenario {
    /// Gives every key that is not yet given the value that a calibrated `profile` has for it, so that
    /// the scenario simulates that testbed. The scheme is `blind`. [`Scenario::to_toml`] shows the keys.
    ///
    /// `molecules` is then the dose over that of the calibration.
    ///
    /// Give your own keys first: `warn` is told where they take the profile further than it holds.
    pub fn with_profile(
        mut self,
        profile: &Profile,
        mut warn: impl FnMut(String),
    ) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let mut keys = Keys { scenario: &mut self, warn: &mut |warning| warnings.push(warning) };
        keys.text("framework", "ook")?;
        keys.text("scheme", "blind")?;
        // The noise that was measured has that of the molecules in it.
        keys.text("counts", "independent")?;
        keys.transmitter(profile)?;
        let height = keys.pulse(profile)?;
        keys.sensor(profile, height)?;
        keys.log(profile, height)?;
        warnings.iter().cloned().for_each(&mut warn);
        self.warnings.extend(warnings);
        Ok(self)
    }
}

struct Keys<'a> {
    scenario: &'a mut Scenario,
    warn: &'a mut dyn FnMut(String),
}

impl Keys<'_> {
    fn text(&mut self, key: &str, text: &str) -> Result<(), Error> {
        self.give(key, |scenario| scenario.set(key, text))
    }

    fn give(
        &mut self,
        key: &str,
        set: impl FnOnce(&mut Scenario) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let unusable = |error| Error::Setting(format!("the profile cannot be simulated: {error}"));
        if self.scenario.says(key) { Ok(()) } else { set(self.scenario).map_err(unusable) }
    }

    fn numbers(&mut self, key: &str, numbers: impl Iterator<Item = f64>) -> Result<(), Error> {
        self.give(key, |scenario| scenario.set_numbers(key, &Vec::from_iter(numbers.map(short))))
    }

    fn number(&mut self, key: &str, number: f64) -> Result<(), Error> {
        self.numbers(key, [number].into_iter())
    }

    fn transmitter(&mut self, profile: &Profile) -> Result<(), Error> {
        let (stored, interval) = (profile.stored(), profile.symbol_interval().0);
        let clock = stored.closest().clock;
        self.number("symbol_interval", interval)?;
        // The deviation of a uniform law is its half width over √3.
        self.number("alpha", (3f64.sqrt() * clock.wander).min(MOST_ALPHA))?;
        self.number("clock_drift", clock.drift)?;
        self.number("arrival_jitter", clock.jitter * interval)?;
        let count = Value::Number(stored.levels.len() as f64);
        if !stored.levels.is_empty()
            && self.scenario.values("levels")?.iter().all(|given| *given == count)
        {
            self.numbers("level_sizes", stored.levels.iter().copied())?;
        }
        Ok(())
    }

    /// Returns the height of the largest release's pulse, in readings and before the curve.
    fn pulse(&mut self, profile: &Profile) -> Result<f64, Error> {
        let stored = profile.stored();
        let pulse = stored.closest().pulse;
        let (step, values) = (pulse.step, &pulse.values);
        let peak = values.iter().copied().fold(0.0, f64::max);
        let height = peak * stored.levels.last().unwrap_or(&1.0);
        let has_size = self.scenario.sets_release_size();
        // An analogue sensor has the height as its gain.
        let unit = if profile.sensor() == Sensor::Counts { peak / height } else { peak };
        if !PULSE_KEYS.iter().any(|key| self.scenario.contains(key)) {
            self.numbers("channel.pulse_times", (0..values.len()).map(|lag| lag as f64 * step))?;
            self.numbers("channel.pulse_values", values.iter().map(|value| value / unit))?;
            self.check_speed(step)?;
        } else if !has_size {
            self.warn(
                "the channel replaces the profile's pulse, which is that of molecules = 1; \
                 set molecules or snr_db to suit the new one",
            );
        }
        if !has_size {
            self.number("molecules", 1.0)?;
        }
        Ok(height)
    }

    fn sensor(&mut self, profile: &Profile, height: f64) -> Result<(), Error> {
        let (sensor, bend) = (&profile.stored().sensor, profile.stored().closest().bend);
        // The reading for a signal of one.
        let unit = if sensor.kind == Sensor::Counts { 1.0 } else { height };
        self.text(
            "sensor.kind",
            if sensor.kind == Sensor::Counts { "counts" } else { "analogue" },
        )?;
        if sensor.kind == Sensor::Analogue {
            self.number("sensor.gain", if sensor.polarity == Polarity::Up { unit } else { -unit })?;
        }
        let level = sensor.range / bend.abs();
        if height / level > LEAST_BEND && !self.scenario.contains("sensor.curve_exponent") {
            self.text("sensor.curve", if bend > 0.0 { "saturating" } else { "expanding" })?;
            if self.scenario.values("sensor.curve")? != [Value::Text("straight".into())] {
                self.number("sensor.curve_level", level / unit)?;
            }
        }
        if sensor.cumulative {
            self.text("sensor.output", "total")?;
        }
        Ok(())
    }

    fn log(&mut self, profile: &Profile, height: f64) -> Result<(), Error> {
        let (stored, is_counts) = (profile.stored(), profile.sensor() == Sensor::Counts);
        let noise = stored.log.as_ref().map_or(stored.sensor.noise, |log| log.noise);
        if !is_counts {
            self.number("sensor.noise", noise)?;
        } else if noise > 1.0 && !self.scenario.contains("sensor.stay_time") {
            self.number("sensor.dispersion", noise)?;
        }
        if stored.flagged {
            self.warn(
                "this profile could not read the recording that it was calibrated on with confidence, \
                 so it may not describe the testbed; calibrate on a clearer or longer recording",
            );
        }
        let Some(log) = &stored.log else {
            self.warn(
                "this profile has format 1, which lacks the sample interval, the reading at rest and \
                 the kinds of noise, so these are guessed; calibrate the link again",
            );
            return self.number("sample_interval", stored.pulse.step);
        };
        self.number("sample_interval", log.sample_interval)?;
        if is_counts
            && self.scenario.values("sample_interval")?
                != [Value::Number(short(log.sample_interval))]
        {
            self.warn(
                "each sample keeps the mean count that it has in the calibration; if your counter sums \
                 what arrives between samples, scale molecules and noise with sample_interval",
            );
        }
        self.number("release_variation", log.release_variation)?;
        if let Some(slow) = &log.slow_noise {
            self.number("sensor.slow_noise", slow.deviation)?;
            self.number("sensor.slow_noise_share", slow.share)?;
            self.number("sensor.slow_noise_time", slow.time)?;
        }
        if let Some(ripple) = &log.ripple {
            self.number("sensor.ripple", ripple.height)?;
            self.number("sensor.ripple_period", ripple.period)?;
        }
        let is_shifted = !is_counts && log.rest.abs() > HIGHEST_BASELINE * height;
        if is_shifted {
            let rest = Value::Number(log.rest);
            self.warn(&format!(
                "readings are simulated without their offset of {rest}; leave it out of any that you give"
            ));
        }
        let shift = if is_shifted { log.rest } else { 0.0 };
        self.number(if is_counts { "noise" } else { "sensor.baseline" }, log.rest - shift)?;
        let limit = stored.sensor.clips_at.map(|limit| limit - shift);
        limit.into_iter().try_for_each(|limit| self.number("sensor.clips_at", limit))
    }

    fn check_speed(&mut self, pulse_step: f64) -> Result<(), Error> {
        let least = FEWEST_STEPS * pulse_step;
        let mut intervals =
            self.scenario.values("symbol_interval")?.iter().filter_map(Value::number);
        if intervals.any(|interval| interval < least) {
            self.warn(&format!(
                "the profile's pulse has a value every {pulse_step:.2e} s, so it is too blurred for \
                 a symbol_interval under {least:.2e} s; calibrate on a faster run"
            ));
        }
        Ok(())
    }

    fn warn(&mut self, warning: &str) {
        (self.warn)(warning.into());
    }
}

/// To nine digits, which hides the rounding of products from a reader.
fn short(number: f64) -> f64 {
    format!("{number:.8e}").parse().unwrap_or(number)
}
