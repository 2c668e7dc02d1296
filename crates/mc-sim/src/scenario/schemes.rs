//! The receivers of a scenario.

use std::collections::BTreeMap;
use std::sync::Arc;

use mc_signal::Seconds;
use mc_sync::filters::{Equalizer, Feedback, Filter, Rise, Sum};
use mc_sync::{Sequence, Slotting};

use super::Settings;
use super::lookup::{Lookup, TOP, unhandled};
use super::own::Recipe;
use crate::experiment::scheme::{Family, Kind};
use crate::{Error, Objective, Scheme};

type Build = fn(&mut Lookup<'_>) -> Scheme;

/// Every built-in scheme, and how it is made from its keys.
const SCHEMES: [(&str, Build); 14] = [
    ("perfect", |_| Scheme::perfect()),
    ("ml", |_| Scheme::maximum_likelihood()),
    ("lf", |_| Scheme::linear_filter()),
    ("po", |_| Scheme::peak_observation()),
    ("tt", trigger),
    ("sequence", |lookup| sequence(lookup, "sequence")),
    ("refined", |lookup| sequence(lookup, "refined")),
    (Sum::NAME, |lookup| Scheme::usual::<Sum>(slotting(lookup), thresholds(lookup))),
    (Feedback::NAME, |lookup| Scheme::usual::<Feedback>(slotting(lookup), None)),
    (Rise::NAME, |lookup| Scheme::usual::<Rise>(slotting(lookup), None)),
    (Equalizer::NAME, |lookup| Scheme::usual::<Equalizer>(slotting(lookup), None)),
    ("genie", |_| Scheme::genie()),
    ("limit", |_| Scheme::timing_limit()),
    ("blind", |_| Scheme::blind()),
];

pub(super) const NAMES: [&str; SCHEMES.len()] = {
    let (mut names, mut at) = ([""; SCHEMES.len()], 0);
    while at < names.len() {
        names[at] = SCHEMES[at].0;
        at += 1;
    }
    names
};

pub(super) fn schemes(lookup: &mut Lookup<'_>) -> Result<Vec<Scheme>, Error> {
    let names = lookup.values(TOP, "scheme");
    let scheme = |name: String| match lookup.scenario.parts.recipe("scheme", &name).cloned() {
        Some(recipe) => own_scheme(&name, recipe, lookup.parameters(&name)),
        None => Ok(SCHEMES
            .iter()
            .find(|entry| entry.0 == name)
            .ok_or_else(|| unhandled("scheme", &name))?
            .1(lookup)),
    };
    names.iter().map(ToString::to_string).map(scheme).collect()
}

fn own_scheme(
    name: &str,
    recipe: Recipe,
    parameters: BTreeMap<String, super::Value>,
) -> Result<Scheme, Error> {
    let part = name.to_owned();
    let settings = move || Settings::new(parameters.clone());
    let failure =
        move |error: Box<dyn std::error::Error + Send + Sync>| Error::own_part(&part, &*error);
    match recipe {
        Recipe::Receiver(build) => {
            Ok(Scheme::custom(name, move |link| build(link, &settings()).map_err(&failure)))
        }
        Recipe::BatchReceiver(receive) => {
            let receiver = move |traces| receive(traces, &settings()).map_err(&failure);
            Ok(Scheme::new(name, Family::Own, Kind::Batch(Arc::new(receiver))))
        }
        Recipe::Pulse(_) | Recipe::Code(_) => Err(unhandled("scheme", name)),
    }
}

fn trigger(lookup: &mut Lookup<'_>) -> Scheme {
    let dwell = lookup.optional("tt_dwell").map(Seconds);
    match lookup.optional("tt_threshold") {
        Some(threshold) => Scheme::trigger(threshold, dwell),
        None if lookup.text("tt_objective") == "mae" => {
            Scheme::tuned_trigger(Objective::Mae, dwell)
        }
        None => Scheme::tuned_trigger(Objective::Ber, dwell),
    }
}

fn slotting(lookup: &mut Lookup<'_>) -> Slotting {
    let summed = lookup
        .optional("slot_delay")
        .map(Seconds)
        .into_iter()
        .fold(Slotting::default(), Slotting::with_delay);
    if lookup.text("slot_reading") == "peak" { summed.reading_peak() } else { summed }
}

fn thresholds(lookup: &mut Lookup<'_>) -> Option<Vec<f64>> {
    Some([lookup.series(TOP, "threshold"), lookup.series(TOP, "thresholds")].concat())
        .filter(|given| !given.is_empty())
}

fn sequence(lookup: &mut Lookup<'_>, name: &str) -> Scheme {
    let (beam, delay) = (lookup.number("sequence_beam"), lookup.optional("sequence_delay"));
    let unknown_start = lookup.text("sequence_start") == "unknown";
    let (is_refined, histories) = (name == "refined", histories(lookup));
    let mut scheme = Scheme::built_by(name, Family::Informed, move |link| {
        let mut receiver = Sequence::new(link)?.with_beam(beam)?;
        if let Some(delay) = delay {
            receiver = receiver.with_decision_delay(delay as usize)?;
        }
        if let Some(histories) = histories {
            receiver = receiver.with_histories(histories)?;
        }
        if unknown_start {
            receiver = receiver.with_unknown_start();
        }
        Ok(if is_refined { Box::new(receiver.refined()) } else { Box::new(receiver) })
    });
    scheme.seeks_start = unknown_start;
    scheme
}

pub(super) fn histories(lookup: &mut Lookup<'_>) -> Option<usize> {
    lookup.optional("sequence_histories").map(|count| count as usize)
}
