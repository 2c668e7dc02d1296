//! The channel sections of a scenario, as pulses.

use std::collections::HashMap;
use std::sync::Arc;

use mc_channel::{
    AbsorbingSphere, Geometry, PassiveSphere, Pulse, ReactiveReceiver, TabulatedPulse,
};
use mc_signal::{Response, Seconds};

use super::Section;
use super::lookup::Lookup;
use crate::Error;

/// A pulse, and its response to one molecule without noise.
#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub pulse: Arc<dyn Pulse>,
    pub unit: Response,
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
        let pulse = pulse(lookup, sections, sample_interval)?;
        let identity = format!("{pulse:?} {sample_interval:?}");
        if let Some(channel) = self.0.get(&identity) {
            return Ok(channel.clone());
        }
        if self.0.len() == KEPT {
            self.0.clear();
        }
        let channel = Channel { unit: Response::new(&*pulse, sample_interval, 1.0, 0.0)?, pulse };
        self.0.insert(identity, channel.clone());
        Ok(channel)
    }
}

fn pulse(
    lookup: &mut Lookup<'_>,
    sections: &[Section],
    sample_interval: Seconds,
) -> Result<Arc<dyn Pulse>, Error> {
    let has_table = |section: Section| {
        ["pulse_file", "pulse_times", "pulse_values"].iter().any(|name| lookup.has(section, name))
    };
    let deciding = sections
        .iter()
        .rev()
        .copied()
        .find(|&section| lookup.has(section, "model") || has_table(section));
    let model = match deciding {
        Some(section) if !lookup.has(section, "model") => "table".into(),
        _ => lookup.values(sections, "model")[0].to_string(),
    };
    if model == "table" {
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
        return Ok(Arc::new(TabulatedPulse::new(times.into_iter().map(Seconds).zip(values))?));
    }
    let mut number = |name| lookup.number_in(sections, name);
    let geometry = Geometry::new(number("diffusion"), number("radius"), number("distance"))?;
    let degradation = number("degradation_rate");
    Ok(match model.as_str() {
        "absorbing" => Arc::new(AbsorbingSphere::new(geometry, degradation, sample_interval)?),
        "passive" => Arc::new(
            PassiveSphere::new(geometry, degradation)?
                .with_flow(number("flow"), number("cross_flow"))?,
        ),
        _ => {
            let forward = geometry.effective_forward_rate(
                number("forward_rate"),
                number("receptors"),
                number("receptor_radius"),
            )?;
            Arc::new(ReactiveReceiver::new(
                geometry,
                forward,
                number("backward_rate"),
                degradation,
            )?)
        }
    })
}
