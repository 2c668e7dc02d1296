//! One point of a scenario, as an experiment.

use std::sync::Arc;

use mc_code::{Code, MarkerCode, MarkerLdpcCode};
use mc_signal::internal::check_sampling;
use mc_signal::{Framework, Link, Seconds, Timing};
use mc_sync::Sequence;

use super::channels::Channels;
use super::keys::rival_keys;
use super::lookup::Lookup;
use super::{Section, Value};
use crate::experiment::mix;
use crate::stop::Stop;
use crate::{Error, Experiment, Objective, Scheme};

const TOP: &[Section] = &[Section::Top];

/// How the size of one molecule's release is set.
#[derive(Clone, Copy)]
enum Level {
    Molecules(f64),
    Snr(f64),
}

/// `receiver` counts from 1, and is 0 without a broadcast.
pub(super) fn resolve(
    lookup: &mut Lookup<'_>,
    channels: &mut Channels,
    receiver: usize,
) -> Result<(Experiment, Stop, Value), Error> {
    let name = lookup.text("framework");
    let (framework, framework_id) = match name.as_str() {
        "1" => (Framework::Independent, 1.0),
        "2" => (Framework::Joint, 2.0),
        _ => (Framework::OnOff, 3.0),
    };
    let timing = timing(lookup)?;
    let step = Seconds(lookup.number("sample_interval"));
    check_sampling(&timing, step)?;

    // These pick the random streams, so a point gives one result alone or in any grid. Stored
    // seeds depend on the list.
    let mut identity = vec![framework_id, timing.shortest().0, timing.longest().0];
    let (mut real, mut assumed) = (Vec::new(), Vec::new());
    let molecules = [("a", Section::ChannelA), ("b", Section::ChannelB)];
    for (index, (letter, own)) in
        molecules.into_iter().enumerate().take(if framework == Framework::OnOff { 1 } else { 2 })
    {
        let noise =
            lookup.optional(&format!("noise_{letter}")).unwrap_or_else(|| lookup.number("noise"));
        let mut sections = vec![Section::Channel, own];
        let level = level(lookup, framework, index, letter)?;
        let (size, given) = match level {
            Level::Molecules(size) => (size, size),
            Level::Snr(snr) => {
                let channel = channels.get(lookup, &sections, step)?;
                (channel.pulse.molecules_for_snr(snr, noise)?, snr)
            }
        };
        identity.extend([given, noise]);
        sections.extend((receiver > 0).then_some(Section::Receiver(receiver)));
        real.push(channels.get(lookup, &sections, step)?.unit.with_levels(size, noise)?);
        sections.push(Section::Assumed);
        let noise = lookup.optional("assumed_noise").unwrap_or(noise);
        assumed.push(channels.get(lookup, &sections, step)?.unit.with_levels(size, noise)?);
    }
    let [real, assumed] = [real, assumed].map(|pair| {
        Link::new(framework, timing.clone(), pair[0].clone(), pair[pair.len() - 1].clone())
    });
    let link = real?.with_release_variation(lookup.number("release_variation"))?;

    let bits =
        lookup.given(TOP, "bits").map_or(Vec::new(), |values| to_bits(&values[0].to_string()));
    let starts: Vec<Seconds> = lookup.series(TOP, "starts").into_iter().map(Seconds).collect();
    let symbols = match bits.len().max(starts.len()) {
        0 => lookup.number("symbols") as usize,
        given => lookup.optional("symbols").map_or(given, |symbols| symbols as usize),
    };
    let mut experiment = Experiment::new(link, schemes(lookup))
        .with_assumed_link(assumed?)
        .with_symbols(symbols)
        .with_bits(bits)
        .with_starts(starts)
        .with_receiver_number(receiver as u64)
        .with_seed(lookup.number("seed") as u64);
    experiment.setting = identity.into_iter().map(f64::to_bits).fold(0, mix);
    experiment.code = code(lookup)?;
    let long_frames = experiment.code().is_some_and(Code::is_soft);
    if long_frames
        || experiment
            .schemes()
            .iter()
            .any(|scheme| scheme.name() == "tt" && scheme.threshold().is_none())
    {
        experiment = experiment.with_training_symbols(lookup.number("training_symbols") as u64);
    }
    let stop = Stop {
        most_blocks: lookup.number("blocks") as u64,
        errored_blocks: lookup.optional("stop_errored_blocks").map(|count| count as u64),
        precision: lookup.optional("stop_precision"),
    };
    Ok((experiment, stop, Value::Text(name)))
}

fn to_bits(text: &str) -> Vec<bool> {
    text.bytes().map(|digit| digit == b'1').collect()
}

fn timing(lookup: &mut Lookup<'_>) -> Result<Timing, Error> {
    let timing = Timing::new(Seconds(lookup.number("symbol_interval")), lookup.number("alpha"))?;
    Ok(match lookup.text("interval_law").as_str() {
        "fixed" => timing.with_fixed_law(),
        "normal" => timing.with_normal_law(lookup.number("interval_deviation"))?,
        "gamma" => timing.with_gamma_law(lookup.number("interval_deviation"))?,
        _ => timing,
    })
}

fn level(
    lookup: &mut Lookup<'_>,
    framework: Framework,
    index: usize,
    letter: &str,
) -> Result<Level, Error> {
    let (own_size, own_snr) = (format!("molecules_{letter}"), format!("snr_{letter}_db"));
    let has_budget = ["budget", "beta"].into_iter().any(|name| lookup.has(Section::Top, name));
    if let Some([one, other]) = rival_keys(|key| lookup.scenario.contains(key)) {
        return Err(Error::Setting(format!(
            "{one} and {other} each set the size of a release; keep one"
        )));
    }
    if let Some(level) = lookup
        .optional(&own_size)
        .map(Level::Molecules)
        .or_else(|| lookup.optional(&own_snr).map(Level::Snr))
    {
        return Ok(level);
    }
    if has_budget {
        return Ok(Level::Molecules(
            framework.split_budget(lookup.number("budget"), lookup.number("beta"))?[index],
        ));
    }
    Ok(lookup
        .optional("snr_db")
        .map_or_else(|| Level::Molecules(lookup.number("molecules")), Level::Snr))
}

fn schemes(lookup: &mut Lookup<'_>) -> Vec<Scheme> {
    let names = lookup.values(TOP, "scheme");
    let scheme = |name: &Value| match name.to_string().as_str() {
        "perfect" => Scheme::perfect(),
        "ml" => Scheme::maximum_likelihood().allowing_overlap(),
        "lf" => Scheme::linear_filter().allowing_overlap(),
        "po" => Scheme::peak_observation(),
        "tt" => trigger(lookup),
        _ => sequence(lookup),
    };
    names.iter().map(scheme).collect()
}

fn trigger(lookup: &mut Lookup<'_>) -> Scheme {
    let scheme = match lookup.optional("tt_threshold") {
        Some(threshold) => Scheme::threshold_trigger(threshold),
        None => Scheme::tuned_threshold_trigger(if lookup.text("tt_objective") == "mae" {
            Objective::Mae
        } else {
            Objective::Ber
        }),
    };
    match lookup.optional("tt_dwell") {
        Some(dwell) => scheme.with_dwell(Seconds(dwell)),
        None => scheme,
    }
}

fn sequence(lookup: &mut Lookup<'_>) -> Scheme {
    let (beam, delay) = (lookup.number("sequence_beam"), lookup.optional("sequence_delay"));
    let unknown_start = lookup.text("sequence_start") == "unknown";
    Scheme::custom("sequence", move |link| {
        let mut receiver = Sequence::new(link)?.with_beam(beam)?;
        if let Some(delay) = delay {
            receiver = receiver.with_decision_delay(delay as usize)?;
        }
        Ok(Box::new(if unknown_start { receiver.with_unknown_start() } else { receiver }))
    })
}

pub(super) fn code(lookup: &mut Lookup<'_>) -> Result<Option<Arc<dyn Code>>, Error> {
    Ok(match lookup.text("code").as_str() {
        "marker" => Some(Arc::new(MarkerCode::with_marker(
            lookup.number("marker_spacing") as usize,
            &to_bits(&lookup.text("marker")),
        )?)),
        "marker-ldpc" => Some(Arc::new(MarkerLdpcCode::with_frame_bits(
            lookup.number("code_rate"),
            lookup.number("frame_bits") as usize,
        )?)),
        _ => None,
    })
}
