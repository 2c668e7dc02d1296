//! The channel sections of a scenario, as pulses.

use std::sync::Arc;

use mc_channel::{
    AbsorbingSphere, Duct, Geometry, Injection, Line, PassiveSphere, Prolonged, Pulse,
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
    /// It differs between any two pulses.
    pub description: String,
    /// Whether it is a user's.
    pub is_own: bool,
}

pub(super) fn pulse(
    lookup: &mut Lookup<'_>,
    sections: &[Section],
    sample_interval: Seconds,
) -> Result<Described, Error> {
    let model = model(lookup, sections);
    let mut described = match own_pulse(lookup, sections, &model)? {
        Some(described) => described,
        None => {
            let pulse = built_in(lookup, sections, &model, sample_interval)?;
            Described { description: format!("{pulse:?}"), pulse, is_own: false }
        }
    };
    let duration = lookup.number_in(sections, "release_duration");
    if duration > 0.0 {
        described.pulse = Arc::new(Prolonged::new(described.pulse, Seconds(duration))?);
        described.description += &format!(" over {duration:?}");
    }
    Ok(described)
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

/// The description has the settings that it was built from, as its `Debug` need not show them.
fn own_pulse(
    lookup: &mut Lookup<'_>,
    sections: &[Section],
    model: &str,
) -> Result<Option<Described>, Error> {
    let Some(Recipe::Pulse(build)) = lookup.scenario.parts.recipe("model", model) else {
        return Ok(None);
    };
    let parameters = lookup.parameters(model);
    let numeric = CHANNEL.iter().filter(|key| matches!(key.kind, Kind::Number(..)));
    let keys = numeric.map(|key| key.name).filter(|name| !parameters.contains_key(*name));
    // Only the keys that the pulse asks for count as read, so the values come from a copy.
    let (mut numbers, mut copy) = (parameters.clone(), lookup.clone());
    numbers.extend(
        keys.clone().map(|name| (name.to_owned(), Value::Number(copy.number_in(sections, name)))),
    );
    let settings = Settings::new(numbers);
    let pulse = build(&settings).map_err(|error| Error::own_part(model, &*error))?;
    let read = keys.filter(|name| settings.was_read(name));
    let read: Vec<_> = read.map(|name| (name, lookup.number_in(sections, name))).collect();
    let shown =
        |value: &Value| value.number().map_or(value.to_string(), |number| format!("{number:?}"));
    let parameters = Vec::from_iter(
        parameters.iter().map(|(name, value)| format!("{name:?}: {}", shown(value))),
    );
    let description = format!("{model} {{{}}} {read:?}", parameters.join(", "));
    Ok(Some(Described { pulse: pulse.into(), description, is_own: true }))
}

fn built_in(
    lookup: &mut Lookup<'_>,
    sections: &[Section],
    model: &str,
    sample_interval: Seconds,
) -> Result<Arc<dyn Pulse>, Error> {
    if model == "table" {
        return Ok(Arc::new(table(lookup, sections)?));
    }
    let mut keys = Keys { lookup, sections };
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
            let injection = match lookup.values(sections, "release")[0].to_string().as_str() {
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

struct Keys<'l, 'a> {
    lookup: &'l mut Lookup<'a>,
    sections: &'l [Section],
}

impl Keys<'_, '_> {
    fn number(&mut self, name: &str) -> f64 {
        self.lookup.number_in(self.sections, name)
    }

    fn geometry(&mut self) -> Result<Geometry, Error> {
        Ok(Geometry::new(self.number("diffusion"), self.number("radius"), self.number("distance"))?)
    }
}

fn table(lookup: &mut Lookup<'_>, sections: &[Section]) -> Result<TabulatedPulse, Error> {
    if lookup.given(sections, "pulse_file").is_some() {
        return Err(Error::Setting(
            "pulse_file has not been read; call Scenario::load_pulses first".into(),
        ));
    }
    let (times, values) =
        (lookup.series(sections, "pulse_times"), lookup.series(sections, "pulse_values"));
    if times.len() != values.len() || times.is_empty() {
        let counts =
            format!("there are {} pulse_times and {} pulse_values", times.len(), values.len());
        return Err(Error::Setting(format!("{counts}; give as many of each, or a pulse_file")));
    }
    Ok(TabulatedPulse::new(times.into_iter().map(Seconds).zip(values))?)
}
