//! The transmitters of a scenario, each with its own link.

use std::sync::Arc;

use mc_sync::blind::Transmitters;

use super::channels::Channels;
use super::link::{self, Placement};
use super::lookup::{Lookup, TOP};
use super::{Place, Scenario, Section, Value};
use crate::experiment::Workload;
use crate::experiment::crowd::Crowd;
use crate::{Error, Experiment};

/// Keys about what one transmitter sends, or what is measured on it.
const RIVALS: [&str; 9] = [
    "symbols",
    "bits",
    "starts",
    "words",
    "levels",
    "level_sizes",
    "one_chance",
    "information",
    "code",
];

impl Scenario {
    /// Lets these transmitters send packets. It is the key `transmitters` without a file.
    pub(crate) fn set_transmitters(&mut self, transmitters: &Transmitters) {
        self.entries.remove(&Place::of(Section::Top, "transmitters"));
        let text = Value::Text(transmitters.to_toml().trim().into());
        self.entries.insert(Place::of(Section::Top, "transmitter_list"), vec![text]);
    }

    /// Replaces the file that `transmitters` names with the list that `read` returns for it.
    pub fn load_transmitters<E>(
        &mut self,
        read: impl FnOnce(&str) -> Result<Transmitters, E>,
    ) -> Result<(), E> {
        if let Some(name) = self.entries.get(&Place::of(Section::Top, "transmitters")) {
            self.set_transmitters(&read(&name[0].to_string())?);
        }
        Ok(())
    }

    /// The transmitters alone, if it has any.
    pub fn transmitters(&self) -> Result<Option<Transmitters>, Error> {
        listed(&mut Lookup::new(self, &[]))
    }
}

fn listed(lookup: &mut Lookup<'_>) -> Result<Option<Transmitters>, Error> {
    if lookup.has(Section::Top, "transmitters") {
        let fix = "transmitters has not been read; call Scenario::load_transmitters first";
        return Err(Error::Setting(fix.into()));
    }
    Ok(lookup
        .optional_text("transmitter_list")
        .map(|text| Transmitters::from_toml(&text))
        .transpose()?)
}

/// Makes each block of the `experiment` a log of the scenario's transmitters.
pub(super) fn add_to(
    experiment: &mut Experiment,
    lookup: &mut Lookup<'_>,
    channels: &mut Channels,
) -> Result<(), Error> {
    let refuse = |message: String| Err(Error::Setting(message));
    let Some(transmitters) = listed(lookup)? else { return Ok(()) };
    let is_given = |key: &&str| {
        let values = lookup.scenario.values(key).unwrap_or_default();
        values.iter().any(|value| !["none", "false"].contains(&value.to_string().as_str()))
    };
    if let Some(key) = RIVALS.into_iter().find(is_given) {
        return refuse(format!(
            "the list of transmitters says what they send; remove either it or {key}"
        ));
    }
    if experiment.schemes().len() > usize::from(experiment.has_blind()) {
        return refuse(
            "only the scheme blind reads several transmitters; remove the others".into(),
        );
    }
    experiment.check_blind()?;
    let count = transmitters.list().len();
    let senders = lookup.optional("senders").map_or(count, |senders| senders as usize);
    if senders > count {
        return refuse(format!(
            "senders is {senders}, but {count} transmitters are listed; list more, or lower it"
        ));
    }
    let [distances, sizes] = ["distances", "sizes"].map(|key| (key, lookup.series(TOP, key)));
    for (key, values) in [&distances, &sizes] {
        if !values.is_empty() && !(senders..=count).contains(&values.len()) {
            return refuse(format!(
                "{key} has {} values; give one for each of the {senders} senders, or for all {count} transmitters",
                values.len()
            ));
        }
    }
    let link = |sender: usize| {
        let distance = distances.1.get(sender).copied();
        let placement = Placement { distance, size: sizes.1.get(sender).copied().unwrap_or(1.0) };
        let name = transmitters.list()[sender].name();
        link::resolve(lookup, channels, placement)
            .map(|links| links.real)
            .map_err(|error| Error::Setting(format!("transmitter {name:?}: {error}")))
    };
    let crowd = Crowd {
        links: (0..senders).map(link).collect::<Result<_, _>>()?,
        packets: lookup.number("packets") as usize,
        arrival_spread: lookup.number("arrival_spread"),
        rate_spread: lookup.number("rate_spread"),
        transmitters,
    };
    let silence = experiment.silence();
    crowd.check(silence)?;
    experiment.payload.symbols = crowd.bits();
    experiment.workload = Workload::Packets { silence, crowd: Arc::new(crowd) };
    Ok(())
}
