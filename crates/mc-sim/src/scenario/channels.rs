//! The channel sections of a scenario, as pulses.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use mc_channel::{
    AbsorbingSphere, Geometry, PassiveSphere, Pulse, ReactiveReceiver, TabulatedPulse,
};
use mc_signal::{Response, Seconds};

use super::keys::{CHANNEL, Kind};
use super::lookup::{Lookup, unhandled};
use super::own::Recipe;
use super::{Section, Settings};
use crate::Error;

/// A pulse, and its response to one molecule without noise.
#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub pulse: Arc<dyn Pulse>,
    pub unit: Response,
}

impl Channel {
    /// Whether a sample lies a rounding error after the pulse's last point, and that point is not zero.
    pub fn ends_just_before_a_sample(&self) -> bool {
        let Seconds(step) = self.unit.sample_interval();
        self.pulse.end().is_some_and(|Seconds(end)| {
            let nearest = (end / step).round() * step;
            nearest > end && self.pulse.fraction(Seconds(nearest)) > 0.0
        })
    }
}

/// Tabulating a pulse takes milliseconds, and most points of a grid share one.
#[derive(Debug, Default)]
pub(super) struct Channels(HashMap<String, Channel>);

impl Channels {
    pub fn get(
        &mut self,
        lookup: &mut Lookup<'_>,
        sections: &[Section],
        sample_interval: Seconds,
    ) -> Result<Channel, Error> {
        const KEPT: usize = 32;
        let model = model(lookup, sections);
        let own = own_pulse(lookup, sections, &model)?;
        let is_own = own.is_some();
        let (pulse, description) = match own {
            Some(described) => described,
            None => {
                let pulse = built_in(lookup, sections, &model, sample_interval)?;
                (pulse.clone(), format!("{pulse:?}"))
            }
        };
        let identity = format!("{description} {sample_interval:?}");
        if let Some(channel) = self.0.get(&identity) {
            return Ok(channel.clone());
        }
        if self.0.len() == KEPT {
            self.0.clear();
        }
        let tabulate = || Response::new(&*pulse, sample_interval, 1.0, 0.0);
        let unit = if is_own { tabulate() } else { recent(&identity, tabulate) }?;
        let channel = Channel { unit, pulse };
        self.0.insert(identity, channel.clone());
        Ok(channel)
    }
}

/// The last few built-in pulses outlive their plans, for a program that makes many small ones. A user's
/// pulse does not, as another may bear its name.
fn recent<E>(
    identity: &str,
    tabulate: impl FnOnce() -> Result<Response, E>,
) -> Result<Response, E> {
    const KEPT: usize = 4;
    // It is never waited for: after a fork, the thread that holds it would be gone.
    static RECENT: Mutex<Vec<(String, Response)>> = Mutex::new(Vec::new());
    if let Ok(recent) = RECENT.try_lock()
        && let Some((_, unit)) = recent.iter().find(|entry| entry.0 == identity)
    {
        return Ok(unit.clone());
    }
    let unit = tabulate()?;
    if let Ok(mut recent) = RECENT.try_lock() {
        recent.insert(0, (identity.to_owned(), unit.clone()));
        recent.truncate(KEPT);
    }
    Ok(unit)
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

/// A user's pulse, with the settings that it was built from: its `Debug` need not show them.
type DescribedPulse = (Arc<dyn Pulse>, String);

fn own_pulse(
    lookup: &mut Lookup<'_>,
    sections: &[Section],
    model: &str,
) -> Result<Option<DescribedPulse>, Error> {
    let Some(Recipe::Pulse(build)) = lookup.scenario.parts.recipe("model", model) else {
        return Ok(None);
    };
    let parameters = lookup.parameters(model);
    let numeric = CHANNEL.iter().filter(|key| matches!(key.kind, Kind::Number(..)));
    let keys = numeric.map(|key| key.name).filter(|name| !parameters.contains_key(*name));
    // Only the keys that the pulse asks for count as read, so the values come from a copy.
    let (mut numbers, mut copy) = (parameters.clone(), lookup.clone());
    numbers.extend(keys.clone().map(|name| (name.to_owned(), copy.number_in(sections, name))));
    let settings = Settings::new(numbers);
    let pulse = build(&settings).map_err(|error| Error::own_part(model, &*error))?;
    let read = keys.filter(|name| settings.was_read(name));
    let read: Vec<_> = read.map(|name| (name, lookup.number_in(sections, name))).collect();
    Ok(Some((pulse.into(), format!("{model} {parameters:?} {read:?}"))))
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
    let mut number = |name| lookup.number_in(sections, name);
    let geometry = Geometry::new(number("diffusion"), number("radius"), number("distance"))?;
    let degradation = number("degradation_rate");
    Ok(match model {
        "absorbing" => Arc::new(AbsorbingSphere::new(geometry, degradation, sample_interval)?),
        "passive" => Arc::new(
            PassiveSphere::new(geometry, degradation)?
                .with_flow(number("flow"), number("cross_flow"))?,
        ),
        "reactive" => {
            let forward = geometry.effective_forward_rate(
                number("forward_rate"),
                number("receptors"),
                number("receptor_radius"),
            )?;
            let backward = number("backward_rate");
            Arc::new(ReactiveReceiver::new(geometry, forward, backward, degradation)?)
        }
        other => return Err(unhandled("model", other)),
    })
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
