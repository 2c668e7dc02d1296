//! The section `[sensor]` of a scenario, as a sensor.

use mc_signal::{Curve, Noise, Seconds, Sensor};

use super::lookup::{Lookup, unhandled};
use super::{Place, Scenario, Section, Value};
use crate::Error;

const SENSOR: &[Section] = &[Section::Sensor];
/// Any of these makes the sensor analogue, unless its kind is given.
const ANALOGUE_KEYS: [&str; 4] = ["noise", "slow_noise", "slow_noise_share", "baseline"];

/// Whether the samples are not counts at some point of the grid.
pub(super) fn may_lack_counts(scenario: &Scenario) -> bool {
    let chooses = |name, choice| scenario.chooses(Place::of(Section::Sensor, name), choice);
    chooses("kind", "analogue") || chooses("output", "total") || implies_analogue(scenario)
}

fn implies_analogue(scenario: &Scenario) -> bool {
    let has = |name: &str| scenario.entries.contains_key(&Place::of(Section::Sensor, name));
    !has("kind") && ANALOGUE_KEYS.into_iter().any(has)
}

pub(super) fn resolve(lookup: &mut Lookup<'_>) -> Result<Sensor, Error> {
    let mut keys = Keys(lookup);
    let noise = keys.noise()?;
    let mut sensor = Sensor::new(noise).with_curve(keys.curve()?)?;
    let capacity = keys.number("capacity");
    if capacity.is_some() || keys.number("response_time").is_some() {
        sensor = sensor.with_filling(keys.time_for("capacity", "response_time")?, capacity)?;
    }
    if let Some(level) = keys.number("tiring_level") {
        sensor = sensor.with_tiring(keys.time_for("tiring_level", "recovery_time")?, level)?;
    }
    if let Some(share) = keys.number("adaptation") {
        sensor = sensor.with_adaptation(keys.time_for("adaptation", "adaptation_time")?, share)?;
    }
    if let Some(height) = keys.number("ripple") {
        sensor = sensor.with_ripple(height, keys.time_for("ripple", "ripple_period")?)?;
    }
    sensor = sensor
        .with_gain(lookup.number_in(SENSOR, "gain"))?
        .with_gain_drift(lookup.number_in(SENSOR, "gain_drift"))?
        .with_drift(lookup.number_in(SENSOR, "drift"))?;
    if let Some(reading) = lookup.optional_in(SENSOR, "clips_at") {
        sensor = sensor.with_clipping(reading)?;
    }
    if noise.deviation().is_some() {
        sensor = sensor.with_baseline(lookup.number_in(SENSOR, "baseline"))?;
    }
    match lookup.values(SENSOR, "output")[0].to_string().as_str() {
        "each" => Ok(sensor),
        "total" => Ok(sensor.with_running_total()),
        other => Err(unhandled("sensor.output", other)),
    }
}

struct Keys<'l, 'a>(&'l mut Lookup<'a>);

impl Keys<'_, '_> {
    fn number(&mut self, name: &str) -> Option<f64> {
        self.0.optional_in(SENSOR, name)
    }

    fn choice(&mut self, name: &str) -> Option<String> {
        self.0.given(SENSOR, name).and_then(<[Value]>::first).map(Value::to_string)
    }

    /// A key that has no default, and that the `given` one needs.
    fn number_for(&mut self, given: &str, name: &str) -> Result<f64, Error> {
        self.number(name).ok_or_else(|| {
            let example = Place::of(Section::Sensor, name).key().usual.trim_start_matches("e.g. ");
            Error::Setting(format!("sensor.{given} needs sensor.{name} too, such as {example}"))
        })
    }

    fn time_for(&mut self, given: &str, name: &str) -> Result<Seconds, Error> {
        self.number_for(given, name).map(Seconds)
    }

    fn noise(&mut self) -> Result<Noise, Error> {
        match self.choice("kind").as_deref() {
            None if implies_analogue(self.0.scenario) => self.analogue_noise(),
            Some("analogue") => self.analogue_noise(),
            None | Some("counts") => self.counting_noise(),
            Some(other) => Err(unhandled("sensor.kind", other)),
        }
    }

    fn analogue_noise(&mut self) -> Result<Noise, Error> {
        let white = self.0.number_in(SENSOR, "noise");
        let (slow, share) = (self.number("slow_noise"), self.number("slow_noise_share"));
        let given = match (slow, share) {
            (None, None) => return Ok(Noise::analogue(white)?),
            (Some(_), _) => "slow_noise",
            (None, Some(_)) => "slow_noise_share",
        };
        let time = self.time_for(given, "slow_noise_time")?;
        Ok(Noise::analogue_with_memory(white, slow.unwrap_or(0.0), share.unwrap_or(0.0), time)?)
    }

    fn counting_noise(&mut self) -> Result<Noise, Error> {
        let dispersion = self.0.number_in(SENSOR, "dispersion");
        match self.number("stay_time") {
            None => Ok(Noise::dispersed_counts(dispersion)?),
            Some(time) if dispersion == 1.0 => Ok(Noise::staying_counts(Seconds(time))?),
            Some(_) => Err(Error::Setting(
                "sensor.dispersion and sensor.stay_time each say how the counts scatter; keep one"
                    .into(),
            )),
        }
    }

    /// An exponent implies a power, and a level alone a curve that saturates.
    fn curve(&mut self) -> Result<Curve, Error> {
        let implied = [("curve_exponent", "power"), ("curve_level", "saturating")]
            .into_iter()
            .find_map(|(name, curve)| self.0.has(Section::Sensor, name).then_some(curve));
        let chosen = self.choice("curve");
        let name = chosen.as_deref().or(implied).unwrap_or("straight");
        let mut number = |key| self.number_for(&format!("curve = {name}"), key);
        Ok(match name {
            "straight" => Curve::Straight,
            "saturating" => Curve::Saturating(number("curve_level")?),
            "logarithm" => Curve::Logarithm(number("curve_level")?),
            "expanding" => Curve::Expanding(number("curve_level")?),
            "power" => {
                Curve::Power { level: number("curve_level")?, exponent: number("curve_exponent")? }
            }
            other => return Err(unhandled("sensor.curve", other)),
        })
    }
}
