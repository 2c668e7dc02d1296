//! One point of a scenario, as an experiment.

use std::sync::Arc;

use mc_code::{Code, MarkerCode, MarkerLdpcCode};
use mc_signal::Seconds;

use super::channels::Channels;
use super::link::{self, Links, Placement};
use super::lookup::{Lookup, TOP, unhandled};
use super::own::Recipe;
use super::schemes::{histories, schemes};
use super::{Settings, Value};
use crate::experiment::information::Measuring;
use crate::experiment::payload::{Coding, Payload};
use crate::experiment::streams::Streams;
use crate::experiment::{Measures, Workload};
use crate::rare::Effort;
use crate::run::stop::Stop;
use crate::{Error, Experiment};

pub(crate) struct GridPoint {
    pub experiment: Experiment,
    pub stop: Stop,
    /// As the scenario spells it.
    pub framework: Value,
}

pub(super) fn resolve(
    lookup: &mut Lookup<'_>,
    channels: &mut Channels,
) -> Result<GridPoint, Error> {
    let framework = Value::Text(lookup.text("framework"));
    let Links { real, assumed, setting } = link::resolve(lookup, channels, Placement::USUAL)?;
    let mut experiment = Experiment::new(real, schemes(lookup)?).with_assumed_link(assumed);
    let (seed, receiver) = (lookup.number("seed") as u64, lookup.receiver as u64);
    experiment.streams = Streams { seed, setting, receiver, ..Streams::default() };
    experiment.payload = payload(lookup, &experiment)?;
    // Only a run has tallies, and only the scheme blind or a recording has silence.
    let is_run = !experiment.schemes.is_empty();
    if is_run {
        experiment.measures = measures(lookup, &experiment)?;
    }
    if let Some(silence) =
        (experiment.has_blind() || !is_run).then(|| lookup.optional("silence")).flatten()
    {
        experiment.workload = Workload::Messages { silence };
    }
    if experiment.code().is_some_and(Code::is_soft)
        || experiment.schemes.iter().any(|scheme| scheme.training.is_some())
    {
        experiment.training_symbols = lookup.number("training_symbols") as u64;
    }
    #[cfg(feature = "blind")]
    super::crowd::add_to(&mut experiment, lookup, channels)?;
    #[cfg(not(feature = "blind"))]
    if lookup.scenario.has_transmitters() {
        let fix = "transmitters are not in this build; turn on the feature `blind` of mc-sim";
        return Err(Error::Setting(fix.into()));
    }
    Ok(GridPoint { experiment, stop: stop(lookup)?, framework })
}

fn payload(lookup: &mut Lookup<'_>, experiment: &Experiment) -> Result<Payload, Error> {
    let alphabet = experiment.link.source().alphabet();
    let bits =
        lookup.given(TOP, "bits").map_or(Vec::new(), |values| to_bits(&values[0].to_string()));
    let starts: Vec<Seconds> = lookup.series(TOP, "starts").into_iter().map(Seconds).collect();
    let symbols =
        match alphabet.values_of(&bits)?.len().max(starts.len().div_ceil(alphabet.word_length())) {
            // Their list gives the number.
            0 if lookup.scenario.has_transmitters() => 1,
            0 => lookup.number("symbols") as usize,
            given => lookup.optional("symbols").map_or(given, |symbols| symbols as usize),
        };
    let one_chance = lookup.optional("one_chance").unwrap_or(0.5);
    let coding = code(lookup)?.map(|code| Coding { code, name: lookup.text("code"), one_chance });
    Ok(Payload { symbols, bits, starts, coding })
}

fn measures(lookup: &mut Lookup<'_>, experiment: &Experiment) -> Result<Measures, Error> {
    let information =
        (lookup.text("information") == "true").then(|| Measuring { histories: histories(lookup) });
    let is_implied = information.is_some() || lookup.optional("one_chance").is_some();
    let by_bit = lookup
        .switch("errors_by_bit")
        .unwrap_or(is_implied && experiment.link.alphabet().values() == 2);
    Ok(Measures { symbol_errors: link::levels(lookup)?.is_some(), by_bit, information })
}

fn stop(lookup: &mut Lookup<'_>) -> Result<Stop, Error> {
    let mut stop = Stop {
        most_blocks: lookup.number("blocks") as u64,
        errored_blocks: None,
        precision: lookup.optional("stop_precision"),
        below_ber: lookup.optional("stop_below_ber"),
        rare: None,
    };
    match lookup.text("method").as_str() {
        "plain" => {
            stop.errored_blocks = lookup.optional("stop_errored_blocks").map(|count| count as u64);
        }
        "rare" => {
            stop.rare = Some(Effort {
                repeats: lookup.number("rare_repeats") as u64,
                population: lookup.number("rare_population") as usize,
                moves: lookup.number("rare_moves") as usize,
            });
        }
        other => return Err(unhandled("method", other)),
    }
    Ok(stop)
}

fn to_bits(text: &str) -> Vec<bool> {
    text.bytes().map(|digit| digit == b'1').collect()
}

pub(super) fn code(lookup: &mut Lookup<'_>) -> Result<Option<Arc<dyn Code>>, Error> {
    let name = lookup.text("code");
    if let Some(Recipe::Code(build)) = lookup.scenario.parts.recipe("code", &name) {
        let built = build(&Settings::new(lookup.parameters(&name)));
        return Ok(Some(built.map_err(|error| Error::own_part(&name, &*error))?.into()));
    }
    Ok(match name.as_str() {
        "none" => None,
        "marker" => Some(Arc::new(MarkerCode::with_marker(
            lookup.number("marker_spacing") as usize,
            &to_bits(&lookup.text("marker")),
        )?)),
        "marker-ldpc" => Some(Arc::new(MarkerLdpcCode::with_frame_bits(
            lookup.number("code_rate"),
            lookup.number("frame_bits") as usize,
        )?)),
        other => return Err(unhandled("code", other)),
    })
}
