//! One point of a scenario, as an experiment.

use std::sync::Arc;

use mc_code::{Code, ErrorRates, MarkerCode, MarkerLdpcCode};
use mc_signal::{Alphabet, Seconds};

use super::cautions::Occupancy;
use super::channels::Channels;
use super::link::{self, Links, Placement};
use super::lookup::{Lookup, TOP, unhandled};
use super::own::Recipe;
use super::schemes::{histories, schemes};
use super::{Settings, Value};
use crate::experiment::information::Measuring;
use crate::experiment::words::Words;
use crate::rare::Effort;
use crate::run::stop::Stop;
use crate::{Error, Experiment, Scheme};

pub(crate) struct GridPoint {
    pub experiment: Experiment,
    pub stop: Stop,
    /// As the scenario spells it.
    pub framework: Value,
    /// The largest share of a receiver's receptors that one release binds.
    pub occupancy: Option<Occupancy>,
}

pub(super) fn resolve(
    lookup: &mut Lookup<'_>,
    channels: &mut Channels,
) -> Result<GridPoint, Error> {
    let name = lookup.text("framework");
    let Links { real, assumed, has_levels, setting, occupancy } =
        link::resolve(lookup, channels, Placement::USUAL)?;
    let (alphabet, has_chance) = (real.alphabet().clone(), lookup.optional("one_chance").is_some());
    let bits =
        lookup.given(TOP, "bits").map_or(Vec::new(), |values| to_bits(&values[0].to_string()));
    let starts: Vec<Seconds> = lookup.series(TOP, "starts").into_iter().map(Seconds).collect();
    let symbols = match alphabet.values_of(&bits)?.len().max(starts.len()) {
        // Their list gives the number.
        0 if lookup.scenario.has_transmitters() => 1,
        0 => lookup.number("symbols") as usize,
        given => lookup.optional("symbols").map_or(given, |symbols| symbols as usize),
    };
    let mut experiment = Experiment::new(real, schemes(lookup)?)
        .with_assumed_link(assumed)
        .with_symbols(symbols)
        .with_bits(bits)
        .with_starts(starts)
        .with_receiver_number(lookup.receiver as u64)
        .with_seed(lookup.number("seed") as u64);
    if experiment.has_blind() || experiment.schemes().is_empty() {
        experiment.silence = lookup.optional("silence");
    }
    experiment.counts_symbol_errors |= has_levels;
    experiment.setting = setting;
    (experiment.code, experiment.code_name) = (code(lookup)?, lookup.text("code"));
    let estimates_rates = experiment.code().is_some_and(Code::is_soft);
    if estimates_rates || experiment.schemes().iter().any(Scheme::needs_training) {
        experiment = experiment.with_training_symbols(lookup.number("training_symbols") as u64);
    }
    if let Some(words) = words(lookup)? {
        experiment = with_words(experiment, words)?;
    }
    #[cfg(feature = "blind")]
    super::crowd::add_to(&mut experiment, lookup, channels)?;
    #[cfg(not(feature = "blind"))]
    if lookup.scenario.has_transmitters() {
        let fix = "transmitters are not in this build; turn on the feature `blind` of mc-sim";
        return Err(Error::Setting(fix.into()));
    }
    // These are about the tallies, which only a run has.
    if !experiment.schemes().is_empty() {
        experiment.information = (lookup.text("information") == "true")
            .then(|| Measuring { histories: histories(lookup) });
        let is_implied = experiment.information.is_some() || has_chance;
        experiment.counts_by_bit =
            lookup.switch("errors_by_bit").unwrap_or(is_implied && alphabet.values() == 2);
    }
    Ok(GridPoint { experiment, stop: stop(lookup)?, framework: Value::Text(name), occupancy })
}

pub(super) fn words(lookup: &mut Lookup<'_>) -> Result<Option<Alphabet>, Error> {
    let words = lookup.optional_text("words").filter(|words| words != "none");
    Ok(words.map(|words| words.parse()).transpose()?)
}

fn with_words(mut experiment: Experiment, words: Alphabet) -> Result<Experiment, Error> {
    let rivals = [
        (experiment.code.is_some(), "code"),
        (experiment.link.alphabet().values() > 2, "levels"),
        (!experiment.bits.is_empty(), "bits"),
        (!experiment.starts.is_empty(), "starts"),
    ];
    if let Some((_, key)) = rivals.into_iter().find(|rival| rival.0) {
        return Err(Error::Setting(format!(
            "a run cannot have both words and {key}; remove either"
        )));
    }
    experiment.symbols = experiment.symbols.saturating_mul(words.word_length());
    experiment.code = Some(Arc::new(Words::new(words)?));
    experiment.code_name = "words".into();
    // Their decoder reads the reliabilities, but needs no rates of slips.
    experiment
        .schemes
        .iter_mut()
        .for_each(|scheme| scheme.error_rates = Some(ErrorRates::default()));
    Ok(experiment)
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
