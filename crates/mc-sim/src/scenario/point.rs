//! One point of a scenario, as an experiment.

use std::collections::BTreeMap;
use std::sync::Arc;

use mc_code::{Code, ErrorRates, MarkerCode, MarkerLdpcCode};
use mc_signal::internal::check_sampling;
use mc_signal::{Alphabet, Clock, Framework, Link, Reservoir, Seconds, Timing};
use mc_sync::Sequence;

use super::cautions::Occupancy;
use super::channels::Channels;
use super::keys::rival_keys;
use super::lookup::{Lookup, unhandled};
use super::own::Recipe;
use super::{Section, Settings, Value, sensor};
use crate::experiment::information::Measuring;
use crate::experiment::scheme::Kind;
use crate::experiment::streams;
use crate::experiment::words::Words;
use crate::rare::Effort;
use crate::run::stop::Stop;
use crate::{Error, Experiment, Objective, Scheme};

const TOP: &[Section] = &[Section::Top];

/// How the size of one molecule's release is set.
#[derive(Clone, Copy)]
enum Level {
    Molecules(f64),
    Snr(f64),
}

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
    let (name, receiver) = (lookup.text("framework"), lookup.receiver);
    let framework = match name.as_str() {
        "1" => Framework::Independent,
        "2" => Framework::Joint,
        "ook" => Framework::OnOff,
        other => return Err(unhandled("framework", other)),
    };
    let (timing, levels) = (timing(lookup)?, levels(lookup)?);
    let alphabet = levels.clone().unwrap_or_default();
    let (step, one_chance) = (sample_interval(lookup, &timing)?, lookup.optional("one_chance"));
    check_sampling(&timing, step)?;

    let sensor = sensor::resolve(lookup)?;
    let is_analogue = sensor.noise().deviation().is_some();
    let (mut strengths, mut ends_on_a_sample) = (Vec::new(), false);
    let (mut real, mut assumed, mut occupancy) = (Vec::new(), Vec::new(), None);
    let molecules = [("a", Section::ChannelA), ("b", Section::ChannelB)];
    for (index, (letter, own)) in molecules.into_iter().enumerate().take(framework.molecule_kinds())
    {
        let noise = if is_analogue {
            0.0
        } else {
            lookup.optional(&format!("noise_{letter}")).unwrap_or_else(|| lookup.number("noise"))
        };
        let mut sections = vec![Section::Channel, own];
        let level = level(lookup, framework, &alphabet, one_chance, index, letter)?;
        let (size, given) = match level {
            Level::Molecules(size) => (size, size),
            Level::Snr(snr) => {
                let channel = channels.get(lookup, &sections, step)?;
                (sensor.molecules_for_snr(&*channel.pulse, snr, noise)?, snr)
            }
        };
        strengths.extend([given, noise]);
        sections.extend((receiver > 0).then_some(Section::Receiver(receiver)));
        let channel = channels.get(lookup, &sections, step)?;
        ends_on_a_sample |= channel.ends_just_before_a_sample();
        let response = channel.unit.with_molecules_and_noise(size, noise)?;
        occupancy = Occupancy::fuller(occupancy, Occupancy::of(lookup, &sections, &response));
        real.push(response);
        sections.push(Section::Assumed);
        let noise = lookup.optional("assumed_noise").unwrap_or(noise);
        assumed.push(
            channels.get(lookup, &sections, step)?.unit.with_molecules_and_noise(size, noise)?,
        );
    }
    let [real, assumed] = [real, assumed].map(|pair| {
        Link::new(framework, timing.clone(), pair[0].clone(), pair[pair.len() - 1].clone())?
            .with_levels(alphabet.clone())?
            .with_one_chance(one_chance.unwrap_or(0.5))?
            .with_sensor(sensor)
    });
    let link = real?
        .with_release_variation(lookup.number("release_variation"))?
        .with_clock(clock(lookup)?)?
        .with_reservoir(reservoir(lookup)?);

    let bits =
        lookup.given(TOP, "bits").map_or(Vec::new(), |values| to_bits(&values[0].to_string()));
    let starts: Vec<Seconds> = lookup.series(TOP, "starts").into_iter().map(Seconds).collect();
    let symbols = match alphabet.values_of(&bits)?.len().max(starts.len()) {
        0 => lookup.number("symbols") as usize,
        given => lookup.optional("symbols").map_or(given, |symbols| symbols as usize),
    };
    let mut experiment = Experiment::new(link, schemes(lookup)?)
        .with_assumed_link(assumed?)
        .with_symbols(symbols)
        .with_bits(bits)
        .with_starts(starts)
        .with_receiver_number(receiver as u64)
        .with_seed(lookup.number("seed") as u64);
    if experiment.has_blind() || experiment.schemes().is_empty() {
        experiment.silence = lookup.optional("silence");
    }
    experiment.counts_symbol_errors |= levels.is_some();
    experiment.has_corrected_table = ends_on_a_sample;
    experiment.setting = streams::setting(framework, &timing, strengths);
    (experiment.code, experiment.code_name) = (code(lookup)?, lookup.text("code"));
    let estimates_rates = experiment.code().is_some_and(Code::is_soft);
    if estimates_rates || experiment.schemes().iter().any(Scheme::needs_training) {
        experiment = experiment.with_training_symbols(lookup.number("training_symbols") as u64);
    }
    if let Some(words) = words(lookup)? {
        experiment = with_words(experiment, words)?;
    }
    // These are about the tallies, which only a run has.
    if !experiment.schemes().is_empty() {
        experiment.information = (lookup.switch("information") == Some(true))
            .then(|| Measuring { histories: histories(lookup) });
        let is_implied = experiment.information.is_some() || one_chance.is_some();
        experiment.counts_by_bit =
            lookup.switch("errors_by_bit").unwrap_or(is_implied && alphabet.values() == 2);
    }
    Ok(GridPoint { experiment, stop: stop(lookup)?, framework: Value::Text(name), occupancy })
}

pub(super) fn check_one_sampling(is_given: impl Fn(&str) -> bool) -> Result<(), Error> {
    if is_given("sample_interval") && is_given("samples_per_symbol") {
        return Err(Error::Setting(
            "sample_interval and samples_per_symbol each set the time between samples; keep one"
                .into(),
        ));
    }
    Ok(())
}

fn sample_interval(lookup: &mut Lookup<'_>, timing: &Timing) -> Result<Seconds, Error> {
    check_one_sampling(|key| lookup.has(Section::Top, key))?;
    Ok(Seconds(match lookup.optional("samples_per_symbol") {
        Some(samples) => timing.nominal().0 / samples,
        None => lookup.number("sample_interval"),
    }))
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

fn histories(lookup: &mut Lookup<'_>) -> Option<usize> {
    lookup.optional("sequence_histories").map(|count| count as usize)
}

fn stop(lookup: &mut Lookup<'_>) -> Result<Stop, Error> {
    // The default is not looked up, so that a plain run is stored without this key.
    let method = lookup.optional_text("method").unwrap_or("plain".into());
    let mut stop = Stop {
        most_blocks: lookup.number("blocks") as u64,
        errored_blocks: None,
        precision: lookup.optional("stop_precision"),
        below_ber: lookup.optional("stop_below_ber"),
        rare: None,
    };
    match method.as_str() {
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

/// None if the scenario says nothing of levels.
pub(super) fn levels(lookup: &mut Lookup<'_>) -> Result<Option<Alphabet>, Error> {
    let (count, sizes) =
        (lookup.optional("levels").map(|count| count as usize), lookup.series(TOP, "level_sizes"));
    match (count, sizes.len()) {
        (count, 0) => Ok(count.map(Alphabet::levels).transpose()?),
        (Some(count), listed) if count != listed => Err(Error::Setting(format!(
            "levels is {count}, but level_sizes lists {listed}; make them agree, or leave levels out"
        ))),
        _ => Ok(Some(Alphabet::with_sizes(&sizes)?)),
    }
}

fn timing(lookup: &mut Lookup<'_>) -> Result<Timing, Error> {
    let timing = Timing::new(Seconds(lookup.number("symbol_interval")), lookup.number("alpha"))?;
    Ok(match lookup.text("interval_law").as_str() {
        "fixed" => timing.with_fixed_law(),
        "normal" => timing.with_normal_law(lookup.number("interval_deviation"))?,
        "gamma" => timing.with_gamma_law(lookup.number("interval_deviation"))?,
        "uniform" => timing,
        other => return Err(unhandled("interval_law", other)),
    })
}

/// These keys and the reservoir's are stored only if they are given.
fn clock(lookup: &mut Lookup<'_>) -> Result<Clock, Error> {
    let mut number = |name| lookup.optional(name).unwrap_or(0.0);
    Ok(Clock::default()
        .with_drift(number("clock_drift"))?
        .with_trend(number("clock_trend"))?
        .with_jitter(Seconds(number("arrival_jitter")))?)
}

fn reservoir(lookup: &mut Lookup<'_>) -> Result<Reservoir, Error> {
    let Some(depletion) = lookup.optional("release_depletion") else {
        return Ok(Reservoir::default());
    };
    match lookup.optional("refill_time") {
        Some(time) => Ok(Reservoir::new(depletion, Seconds(time))?),
        None if depletion == 0.0 => Ok(Reservoir::default()),
        None => Err(Error::Setting("release_depletion needs refill_time too, such as 10ms".into())),
    }
}

fn level(
    lookup: &mut Lookup<'_>,
    framework: Framework,
    alphabet: &Alphabet,
    one_chance: Option<f64>,
    index: usize,
    letter: &str,
) -> Result<Level, Error> {
    let (own_size, own_snr) = (format!("molecules_{letter}"), format!("snr_{letter}_db"));
    let has_budget = ["budget", "beta"].into_iter().any(|name| lookup.has(Section::Top, name));
    if let Some(rivals) = rival_keys(|key| lookup.scenario.contains(key)) {
        return Err(Error::Setting(Error::RivalKeys(rivals).to_string()));
    }
    if let Some(level) = lookup
        .optional(&own_size)
        .map(Level::Molecules)
        .or_else(|| lookup.optional(&own_snr).map(Level::Snr))
    {
        return Ok(level);
    }
    if has_budget {
        let size = framework.split_budget(lookup.number("budget"), lookup.number("beta"))?[index];
        // That takes a molecule of data to be released by half on average, which need not be so.
        let sizes = alphabet.sizes();
        let mean = match (words(lookup)?, one_chance) {
            (Some(words), _) => {
                let chips = words.chips(&Vec::from_iter(0..words.values() as u8))?;
                chips.iter().copied().map(f64::from).sum::<f64>() / chips.len() as f64
            }
            (None, Some(chance)) if index == 0 => sizes[0] + chance * (1.0 - sizes[0]),
            (None, Some(chance)) => chance,
            (None, None) => sizes.iter().sum::<f64>() / sizes.len() as f64,
        };
        return Ok(Level::Molecules(match (index, framework) {
            (0, _) => size * (0.5 / mean),
            (_, Framework::Joint) => size * (0.5 / (1.0 - mean)),
            _ => size,
        }));
    }
    Ok(lookup
        .optional("snr_db")
        .map_or_else(|| Level::Molecules(lookup.number("molecules")), Level::Snr))
}

fn schemes(lookup: &mut Lookup<'_>) -> Result<Vec<Scheme>, Error> {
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
    parameters: BTreeMap<String, f64>,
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
    Ok(Scheme::custom(name, move |link| {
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
    })
    .of_sequences())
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
