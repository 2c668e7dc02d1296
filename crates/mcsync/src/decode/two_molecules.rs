//! Counts of A and B, with the scenario's pulses and any of the receivers.

use mc_signal::{Framework, Link, Response};
use mc_sim::Experiment;
use mc_sync::blind::{FittedLink, fit_link};
use mc_sync::{Symbol, Trace};

use super::{Doubt, Finding, Options, Polarity, Sensor};
use crate::error::{Error, require};
use crate::internal::terms::{
    ALPHA, COLUMN, FRAMEWORK, LEVELS, POLARITY, PREAMBLE, PROFILE, SAMPLE_INTERVAL, SCHEME, SENSOR,
    SYMBOL_INTERVAL, WORDS,
};
use crate::point::only_point;
use crate::{Recording, Scenario, Seconds, text};

/// Counts that scatter this many times as much as Poisson noise do not follow the link.
const POOR_DISPERSION: f64 = 1.6;
/// Two frameworks whose evidence differs by fewer nats cannot be told apart.
const CLOSE_EVIDENCE: f64 = 5.0;

pub(super) fn decode(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Finding, Error> {
    require!(
        options.preamble.is_empty()
            && options.words.is_none()
            && options.sensor.is_none()
            && options.polarity.is_none()
            && options.profile.is_none(),
        "{PREAMBLE}, {WORDS}, {SENSOR}, {POLARITY} and {PROFILE} are for one molecule; leave them out, or pick one {COLUMN}"
    );
    let (step, slots, trace) = on_grid(recording)?;
    let mut scenario = scenario.clone();
    scenario.set("sample_interval", &text::number(step))?;
    scenario.set("code", "none")?;
    if !scenario.contains("sequence_start") {
        scenario.set("sequence_start", "unknown")?;
    }
    if let Some(points) = &options.pulse {
        scenario.set("channel.pulse_file", "the given pulse")?;
        scenario.load_pulses(|_| Ok::<_, Error>(points.clone()))?;
    }
    let listed = scenario.values("scheme")?.to_vec();
    scenario.set(
        "scheme",
        &if let [only] = &listed[..] { only.to_string() } else { "sequence".into() },
    )?;

    let (Candidate { experiment, fit, .. }, mut doubts) = likeliest_framework(&scenario, &trace)?;
    if fit.evidence.is_nan() || fit.evidence <= 0.0 {
        return Err(Error::NothingFound(format!(
            "no transmission found: the link explains the counts no better than noise does; check {SYMBOL_INTERVAL}, {ALPHA} and the channel"
        )));
    }
    let experiment = with_fit(experiment, &fit.link, &scenario)?.trained()?;
    let (scheme, link) = (&experiment.schemes()[0], experiment.assumed_link());
    let mut receiver = scheme.receiver(link)?;
    let symbols = receiver.decode(&trace);
    if let Some(error) = receiver.take_error() {
        return Err(mc_sim::Error::OwnPart {
            name: scheme.name().into(),
            cause: error.to_string(),
        }
        .into());
    }
    let (symbols, errors) = fit.assess(&trace, &symbols)?;
    let sequence = SCHEME.to("sequence");
    if symbols.is_empty() {
        let message = format!("scheme {} found no symbol; try {sequence}", scheme.name());
        return Err(Error::NothingFound(message));
    }

    if fit.dispersion > POOR_DISPERSION {
        let message = format!(
            "the counts scatter {:.1} times as much as Poisson noise; check the channel, {SYMBOL_INTERVAL}, {ALPHA} and {LEVELS}",
            fit.dispersion
        );
        doubts.push(Doubt::new("unexplained", message));
    } else if errors.are_too_many() {
        let fix = if ["sequence", "refined"].contains(&scheme.name()) {
            format!("check {SYMBOL_INTERVAL} and {ALPHA}")
        } else {
            format!("try {sequence}")
        };
        doubts.push(Doubt::new("noise", format!("the pulses are too faint for the noise; {fix}")));
    }
    let spacings = symbols.windows(2).map(|pair| pair[1].start().0 - pair[0].start().0);
    let unbroken: Vec<f64> =
        spacings.filter(|&spacing| spacing < 2.0 * link.timing().longest().0).collect();
    let symbol_interval = if unbroken.is_empty() {
        link.timing().nominal()
    } else {
        Seconds(unbroken.iter().sum::<f64>() / unbroken.len() as f64)
    };
    let snr_db = [fit.link.a(), fit.link.b()]
        .map(|response| 10.0 * (response.peak_count() / response.noise()).max(1e-10).log10());
    let shift =
        |symbol: &Symbol| symbol.with_start(Seconds(symbol.start().0 + recording.times[0].0));
    let means = link.means_of_levels(
        symbols.iter().map(|symbol| (symbol.start(), symbol.level())),
        trace.len(),
    );
    Ok(Finding {
        warnings: experiment.warnings(),
        fits: means.map(|means| slots.iter().map(|&slot| means[slot].into()).collect()).into(),
        symbols: symbols.iter().map(shift).collect(),
        alphabet: link.alphabet().clone(),
        heights: link.alphabet().sizes().into(),
        pulse: None,
        errors,
        doubts,
        symbol_interval,
        interval_found: false,
        bursts: Vec::new(),
        sensor: Sensor::Counts,
        polarity: Polarity::Up,
        snr_db: snr_db.into(),
        method: format!(
            "framework {}, scheme {}",
            if link.framework() == Framework::Joint { 2 } else { 1 },
            scheme.name()
        ),
        truth: None,
    })
}

/// A framework, with the sizes and the noise that fit the counts best under it.
struct Candidate {
    framework: String,
    experiment: Experiment,
    fit: FittedLink,
}

/// Fits each framework that the scenario leaves open. The likeliest is in doubt if it is only just so.
fn likeliest_framework(
    scenario: &Scenario,
    trace: &Trace,
) -> Result<(Candidate, Vec<Doubt>), Error> {
    let mut frameworks: Vec<String> =
        scenario.values("framework")?.iter().map(ToString::to_string).collect();
    require!(
        !frameworks.contains(&"ook".into()),
        "framework ook has one molecule; pick it with {COLUMN}"
    );
    if frameworks.is_empty() {
        // Framework 2 has no levels.
        let open = if scenario.alphabet()?.is_binary() { &["1", "2"][..] } else { &["1"] };
        frameworks = open.iter().map(ToString::to_string).collect();
    }
    let (mut scenario, mut candidates) = (scenario.clone(), Vec::new());
    for framework in frameworks {
        scenario.set("framework", &framework)?;
        let experiment = only_point(&scenario)?;
        let fit = fit_link(experiment.assumed_link(), trace)?;
        candidates.push(Candidate { framework, experiment, fit });
    }
    candidates.sort_by(|a, b| a.fit.evidence.total_cmp(&b.fit.evidence));
    let best = candidates.pop().expect("there is a framework");
    candidates.retain(|other| best.fit.evidence - other.fit.evidence < CLOSE_EVIDENCE);
    let doubt = |Candidate { framework, .. }| {
        let message =
            format!("ambiguous: framework {framework} fits about as well; give {FRAMEWORK}");
        Doubt::new("rival", message)
    };
    Ok((best, candidates.into_iter().map(doubt).collect()))
}

/// Unless the `scenario` gives a release size, takes the `fitted` sizes, and any noise that it leaves open.
fn with_fit(
    experiment: Experiment,
    fitted: &Link,
    scenario: &Scenario,
) -> Result<Experiment, Error> {
    if scenario.sets_release_size() {
        return Ok(experiment);
    }
    let refit = |link: &Link, is_noise_given: bool| {
        let response = |stated: &Response, fitted: &Response, own_noise: &str| {
            let source =
                if is_noise_given || scenario.contains(own_noise) { stated } else { fitted };
            stated.with_molecules_and_noise(fitted.molecules(), source.noise())
        };
        let a = response(link.a(), fitted.a(), "noise_a")?;
        let b = response(link.b(), fitted.b(), "noise_b")?;
        Link::new(link.framework(), link.timing().clone(), a, b)?
            .with_levels(link.alphabet().clone())
    };
    // A threshold is tuned on blocks of the true link, which may differ from the assumed one.
    let (has_noise, variation) =
        (scenario.contains("noise"), scenario.number("release_variation")?);
    let link =
        refit(experiment.link(), has_noise)?.with_release_variation(variation.unwrap_or(0.0))?;
    let assumed =
        refit(experiment.assumed_link(), has_noise || scenario.contains("assumed_noise"))?;
    Ok(experiment.with_link(link).with_assumed_link(assumed))
}

/// The sample interval, each row's sample, and the counts. A missing sample repeats the one before.
fn on_grid(recording: &Recording) -> Result<(f64, Vec<usize>, Trace), Error> {
    let times = &recording.times;
    let mut steps: Vec<f64> = times.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    steps.sort_by(f64::total_cmp);
    let usual = steps[steps.len() / 2];
    let samples: f64 = steps.iter().map(|step| (step / usual).round()).sum();
    let step = (times[times.len() - 1].0 - times[0].0) / samples;
    let places: Vec<f64> = times.iter().map(|time| (time.0 - times[0].0) / step).collect();
    let even = samples < 1.5 * times.len() as f64
        && places.iter().all(|place| (place - place.round()).abs() < 0.3);
    require!(
        even,
        "two-molecule counts must be evenly spaced, with few missing; give {SAMPLE_INTERVAL} to ignore the times"
    );
    let slots: Vec<usize> = places.iter().map(|place| place.round() as usize).collect();
    let fill = |values: &[f64]| {
        let mut counts = Vec::new();
        for (&slot, &value) in slots.iter().zip(values) {
            counts.resize(slot, counts.last().copied().unwrap_or(value));
            counts.push(value);
        }
        counts
    };
    let trace =
        Trace::new(&fill(&recording.columns[0].values), &fill(&recording.columns[1].values))?;
    Ok((step, slots, trace))
}
