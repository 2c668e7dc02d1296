//! The channel sections of a scenario, as pulses.

use std::sync::Arc;

use mc_channel::{
    AbsorbingSphere, CutOff, Duct, Geometry, Injection, Line, PassiveSphere, Prolonged, Pulse,
    ReactiveReceiver, TabulatedPulse,
};
use mc_signal::Seconds;

use super::Value;
use super::keys::{CHANNEL, Kind};
use super::lookup::{Lookup, unhandled};
use super::own::Recipe;
use super::{Section, Settings};
use crate::Error;

pub(super) struct Described {
    pub pulse: Arc<dyn Pulse>,
    /// All that it was built from.
    pub values: Vec<Value>,
    /// Whether it is a user's.
    pub is_own: bool,
}

pub(super) fn pulse(
    lookup: &mut Lookup<'_>,
    sections: &[Section],
    sample_interval: Seconds,
) -> Result<Described, Error> {
    let model = model(lookup, sections);
    let mut keys = Keys { lookup, sections, values: vec![Value::Text(model.clone())] };
    let own = own_pulse(&mut keys, &model)?;
    let is_own = own.is_some();
    let mut pulse = own.map_or_else(|| built_in(&mut keys, &model, sample_interval), Ok)?;
    let duration = keys.number("release_duration");
    if duration > 0.0 {
        pulse = Arc::new(Prolonged::new(pulse, Seconds(duration))?);
    }
    if keys.lookup.optional_in(sections, "cut_off").is_some() {
        pulse = Arc::new(CutOff::new(pulse, Seconds(keys.number("cut_off")))?);
    }
    Ok(Described { pulse, values: keys.values, is_own })
}

/// The last section that has a model or a table decides.
pub(super) fn model(lookup: &mut Lookup<'_>, sections: &[Section]) -> String {
    let has_table = |section: Section| {
        ["pulse_file", "pulse_times", "pulse_values"].iter().any(|name| lookup.has(section, name))
    };
    let mut latest_first = sections.iter().rev().copied();
    match latest_first.find(|&section| lookup.has(section, "model") || has_table(section)) {
        Some(section) if !lookup.has(section, "model") => "table".into(),
        Some(_) | None => lookup.values(sections, "model")[0].to_string(),
    }
}

/// Whether a built-in `model` reads a `key`.
pub(super) fn shapes_pulse(model: &str, key: &str) -> bool {
    let own: &[&str] = match model {
        "reactive" => &["radius", "forward_rate", "backward_rate", "receptors", "receptor_radius"],
        "absorbing" | "passive" => &["radius", "flow", "cross_flow"],
        "line" => &["flow"],
        "duct" => &["flow", "tube_radius", "receiver_length", "release"],
        _ => &[],
    };
    own.contains(&key)
        || ["model", "diffusion", "distance", "degradation_rate", "release_duration"].contains(&key)
}

/// The receptors of a reactive receiver, if they fill.
pub(super) fn filling_receptors(lookup: &mut Lookup<'_>, sections: &[Section]) -> Option<f64> {
    let fills = model(lookup, sections) == "reactive"
        && lookup.values(sections, "receptors_fill")[0].to_string() == "true";
    fills.then(|| lookup.number_in(sections, "receptors"))
}

fn own_pulse(keys: &mut Keys<'_, '_>, model: &str) -> Result<Option<Arc<dyn Pulse>>, Error> {
    let Some(Recipe::Pulse(build)) = keys.lookup.scenario.parts.recipe("model", model) else {
        return Ok(None);
    };
    let parameters = keys.lookup.parameters(model);
    keys.values.extend(
        parameters.iter().flat_map(|(name, value)| [Value::Text(name.clone()), value.clone()]),
    );
    let numeric = CHANNEL
        .iter()
        .filter(|key| matches!(key.kind, Kind::Number(..)) && key.default_value().is_some());
    let names = numeric.map(|key| key.name).filter(|name| !parameters.contains_key(*name));
    // Only the keys that the pulse asks for count as read, so the values come from a copy.
    let (mut numbers, mut copy) = (parameters.clone(), keys.lookup.clone());
    numbers.extend(
        names
            .clone()
            .map(|name| (name.to_owned(), Value::Number(copy.number_in(keys.sections, name)))),
    );
    let settings = Settings::new(numbers);
    let pulse = build(&settings).map_err(|error| Error::own_part(model, &*error))?;
    names.filter(|name| settings.was_read(name)).for_each(|name| _ = keys.number(name));
    Ok(Some(pulse.into()))
}

fn built_in(
    keys: &mut Keys<'_, '_>,
    model: &str,
    sample_interval: Seconds,
) -> Result<Arc<dyn Pulse>, Error> {
    if model == "table" {
        return Ok(Arc::new(table(keys, sample_interval)?));
    }
    let degradation = keys.number("degradation_rate");
    Ok(match model {
        "absorbing" => {
            let still = AbsorbingSphere::new(keys.geometry()?, degradation, sample_interval)?;
            Arc::new(still.with_flow(keys.number("flow"), keys.number("cross_flow"))?)
        }
        "passive" => {
            let still = PassiveSphere::new(keys.geometry()?, degradation)?;
            Arc::new(still.with_flow(keys.number("flow"), keys.number("cross_flow"))?)
        }
        "reactive" => {
            let geometry = keys.geometry()?;
            let [forward, receptors, radius, backward] =
                ["forward_rate", "receptors", "receptor_radius", "backward_rate"]
                    .map(|name| keys.number(name));
            let forward = geometry.effective_forward_rate(forward, receptors, radius)?;
            Arc::new(ReactiveReceiver::new(geometry, forward, backward, degradation)?)
        }
        "line" => {
            let still = Line::new(
                keys.number("diffusion"),
                keys.number("distance"),
                degradation,
                sample_interval,
            )?;
            Arc::new(still.with_flow(keys.number("flow"))?)
        }
        "duct" => {
            let [diffusion, radius, distance, length, flow] =
                ["diffusion", "tube_radius", "distance", "receiver_length", "flow"]
                    .map(|name| keys.number(name));
            let injection = match keys.text("release").as_str() {
                "uniform" => Injection::Uniform,
                "axis" => Injection::Axis,
                other => return Err(unhandled("release", other)),
            };
            Arc::new(
                Duct::new(diffusion, radius, distance, length, degradation)?
                    .with_flow(flow)?
                    .with_injection(injection),
            )
        }
        other => return Err(unhandled("model", other)),
    })
}

/// Reads the keys of a channel, and notes their `values`.
struct Keys<'l, 'a> {
    lookup: &'l mut Lookup<'a>,
    sections: &'l [Section],
    values: Vec<Value>,
}

impl Keys<'_, '_> {
    fn number(&mut self, name: &str) -> f64 {
        let number = self.lookup.number_in(self.sections, name);
        self.values.push(Value::Number(number));
        number
    }

    fn text(&mut self, name: &str) -> String {
        let text = self.lookup.values(self.sections, name)[0].to_string();
        self.values.push(Value::Text(text.clone()));
        text
    }

    fn geometry(&mut self) -> Result<Geometry, Error> {
        Ok(Geometry::new(self.number("diffusion"), self.number("radius"), self.number("distance"))?)
    }
}

fn table(keys: &mut Keys<'_, '_>, Seconds(step): Seconds) -> Result<TabulatedPulse, Error> {
    let refuse = |message: String| Err(Error::Setting(message));
    if keys.lookup.given(keys.sections, "pulse_file").is_some() {
        return refuse("pulse_file has not been read; call Scenario::load_pulses first".into());
    }
    let [times, values] =
        ["pulse_times", "pulse_values"].map(|name| keys.lookup.series(keys.sections, name));
    if times.len() != values.len() || times.is_empty() {
        let counts =
            format!("there are {} pulse_times and {} pulse_values", times.len(), values.len());
        return refuse(format!("{counts}; give as many of each, or a pulse_file"));
    }
    // One value for each slot, of which the first and largest would never be sampled.
    if times[0] == 0.0
        && times.get(1).is_some_and(|&next| next >= 0.999 * step)
        && values[1..].iter().all(|&later| later < values[0])
    {
        return refuse(format!(
            "the pulse peaks at time 0, where no sample sees it, as a release adds nothing at its own instant; put each value at the end of its slot, beginning at {step:e} s"
        ));
    }
    keys.values.extend(times.iter().chain(&values).copied().map(Value::Number));
    Ok(TabulatedPulse::new(times.into_iter().map(Seconds).zip(values))?)
}
