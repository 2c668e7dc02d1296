//! The receivers of a scenario.

use std::collections::BTreeMap;
use std::sync::Arc;

use mc_signal::Seconds;
use mc_sync::Sequence;

use super::Settings;
use super::lookup::{Lookup, TOP, unhandled};
use super::own::Recipe;
use crate::experiment::scheme::Kind;
use crate::{Error, Objective, Scheme};

pub(super) fn schemes(lookup: &mut Lookup<'_>) -> Result<Vec<Scheme>, Error> {
    lookup.values(TOP, "scheme").iter().map(|name| scheme(lookup, &name.to_string())).collect()
}

fn scheme(lookup: &mut Lookup<'_>, name: &str) -> Result<Scheme, Error> {
    if let Some(recipe) = lookup.scenario.parts.recipe("scheme", name).cloned() {
        return own_scheme(name, recipe, lookup.parameters(name));
    }
    match name {
        "perfect" => Ok(Scheme::perfect()),
        "ml" => Ok(Scheme::maximum_likelihood().allowing_overlap()),
        "lf" => Ok(Scheme::linear_filter().allowing_overlap()),
        "po" => Ok(Scheme::peak_observation()),
        "tt" => trigger(lookup),
        "sequence" | "refined" => sequence(lookup, name),
        "threshold" => Ok(lookup
            .optional("threshold")
            .map_or_else(Scheme::tuned_fixed_threshold, Scheme::fixed_threshold)),
        "adaptive" => Ok(Scheme::adaptive_threshold()),
        "difference" => Ok(Scheme::difference()),
        "linear" => Ok(Scheme::least_squares()),
        "genie" => Ok(Scheme::genie()),
        "limit" => Ok(Scheme::timing_limit()),
        "blind" => Ok(Scheme::blind()),
        other => Err(unhandled("scheme", other)),
    }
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
            Ok(Scheme::new(name, Kind::Batch(Arc::new(receiver))))
        }
        Recipe::Pulse(_) | Recipe::Code(_) => Err(unhandled("scheme", name)),
    }
}

fn trigger(lookup: &mut Lookup<'_>) -> Result<Scheme, Error> {
    let scheme = match lookup.optional("tt_threshold") {
        Some(threshold) => Scheme::threshold_trigger(threshold),
        None => Scheme::tuned_threshold_trigger(match lookup.text("tt_objective").as_str() {
            "ber" => Objective::Ber,
            "mae" => Objective::Mae,
            other => return Err(unhandled("tt_objective", other)),
        }),
    };
    Ok(match lookup.optional("tt_dwell") {
        Some(dwell) => scheme.with_dwell(Seconds(dwell)),
        None => scheme,
    })
}

fn sequence(lookup: &mut Lookup<'_>, name: &str) -> Result<Scheme, Error> {
    let (beam, delay) = (lookup.number("sequence_beam"), lookup.optional("sequence_delay"));
    let unknown_start = match lookup.text("sequence_start").as_str() {
        "known" => false,
        "unknown" => true,
        other => return Err(unhandled("sequence_start", other)),
    };
    let (is_refined, histories) = (name == "refined", histories(lookup));
    let mut scheme = Scheme::custom(name, move |link| {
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
    Ok(scheme.of_sequences())
}

pub(super) fn histories(lookup: &mut Lookup<'_>) -> Option<usize> {
    lookup.optional("sequence_histories").map(|count| count as usize)
}
