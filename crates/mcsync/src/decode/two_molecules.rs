//! Counts of A and B, with the scenario's pulses and any of the receivers.

use mc_signal::{Framework, Link, Response};
use mc_sim::Experiment;
use mc_sync::blind::{self, Assessment, Course, EvenCounts, FittedLink, fit_link};
use mc_sync::{Symbol, Trace};

use super::one_molecule::repair;
use super::{Burst, Doubt, Finding, Options, Polarity, Sensor};
use crate::error::{Error, require};
use crate::internal::terms::{
    ALPHA, COLUMN, FRAMEWORK, LEVELS, POLARITY, PREAMBLE, PROFILE, SAMPLE_INTERVAL, SCHEME, SENSOR,
    SYMBOL_INTERVAL, WORDS,
};
use crate::point::{only_point, only_transmitter};
use crate::{Recording, Scenario, text};

/// A gain that changes by a larger factor gets a warning.
const NOTABLE_GAIN: f64 = 2.0;
/// Two frameworks whose evidence differs by fewer nats cannot be told apart.
const CLOSE_EVIDENCE: f64 = 5.0;
/// What is tried after the default alpha, unless one of the next keys is given.
const LARGER_ALPHAS: [&str; 2] = ["0.35", "0.5"];
const TIMING_KEYS: [&str; 3] = ["alpha", "interval_law", "interval_deviation"];

/// The fit adds pulses up, as free receptors do. So counts that may have filled the `scenario`'s receptors are also read as those
/// that free ones would have had, and the better reading is taken.
pub(super) fn decode(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Finding, Error> {
    let Some(pools) = filled_receptors(recording, scenario).filter(|_| options.pulse.is_none())
    else {
        return Ok(with_memory(recording, scenario, options)?.finding);
    };
    let (mut free, mut unfilled) = (scenario.clone(), recording.clone());
    free.set("channel.receptors_fill", "false")?;
    for (column, pool) in unfilled.columns.iter_mut().zip(pools) {
        column
            .values
            .iter_mut()
            .for_each(|count| *count = (*count * pool / (pool + 1.0 - *count)).round());
    }
    let refilled = with_memory(&unfilled, &free, options).map(|mut attempt| {
        for (fit, pool) in attempt.finding.fits.iter_mut().zip(pools) {
            fit.iter_mut().for_each(|mean| *mean *= pool / (pool + *mean));
        }
        attempt.finding.method += ", receptors that fill";
        attempt
    });
    match (with_memory(recording, &free, options), refilled) {
        (Ok(plain), Ok(filled)) if filled.misfit(recording) < plain.misfit(recording) => {
            Ok(filled.finding)
        }
        (Ok(only), _) | (_, Ok(only)) => Ok(only.finding),
        (Err(error), _) => Err(error),
    }
}

/// The number for each molecule, if the highest count takes a notable share of them.
fn filled_receptors(recording: &Recording, scenario: &Scenario) -> Option<[f64; 2]> {
    const NOTABLE: f64 = 0.1;
    let [a, b] = only_transmitter(scenario).ok()?.link().receptors();
    let pools = [a?, b?];
    let share = |molecule: usize| {
        recording.columns[molecule].values.iter().copied().fold(0.0, f64::max) / pools[molecule]
    };
    (NOTABLE..=1.0).contains(&share(0).max(share(1))).then_some(pools)
}

/// Unless the `scenario` says what the counts are, they are taken as independent, and then again as those of real molecules if
/// they have that memory.
fn with_memory(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Attempt, Error> {
    let mut first = attempt(recording, scenario, options)?;
    if !first.shows_memory || scenario.contains("counts") {
        return Ok(first);
    }
    let mut scenario = scenario.clone();
    scenario.set("counts", "molecules")?;
    attempt(recording, &scenario, options).or_else(|cause| {
        first.finding.warnings.push(format!(
            "the counts have memory, but could not be read as those of real molecules ({cause}); expect more errors than are stated"
        ));
        Ok(first)
    })
}

struct Attempt {
    finding: Finding,
    shows_memory: bool,
}

impl Attempt {
    /// Σ |√count − √fit|, which the few samples on a pulse's edge cannot rule.
    fn misfit(&self, recording: &Recording) -> f64 {
        let columns = recording.columns.iter().zip(&self.finding.fits);
        let pairs = columns.flat_map(|(column, fit)| column.values.iter().zip(fit));
        pairs.map(|(count, fit)| (count.max(0.0).sqrt() - fit.max(0.0).sqrt()).abs()).sum()
    }
}

fn attempt(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Attempt, Error> {
    require!(
        options.preamble.is_empty()
            && scenario.words()?.is_none()
            && options.sensor.is_none()
            && options.polarity.is_none()
            && options.profile.is_none(),
        "{PREAMBLE}, {WORDS}, {SENSOR}, {POLARITY} and {PROFILE} are for one molecule; leave them out, or pick one {COLUMN}"
    );
    let step = EvenCounts::step_of(&recording.times).ok_or_else(|| {
        Error::Refused(format!(
            "two-molecule counts must be evenly spaced, with few missing; give {SAMPLE_INTERVAL} to ignore the times"
        ))
    })?;
    let mut scenario = scenario.clone();
    scenario.set("sample_interval", &text::number(step.0))?;
    scenario.set("code", "none")?;
    if !scenario.contains("preset") {
        scenario.set("preset", "paper")?;
    }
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

    let candidates = experiments(&scenario)?;
    let scheme = &candidates[0].1.schemes()[0];
    require!(
        !scheme.trusts_clock(),
        "scheme {} needs to know when the clock began, which a recording does not say; try {}",
        scheme.name(),
        SCHEME.to("sequence")
    );
    let columns = [0, 1].map(|molecule| &recording.columns[molecule].values[..]);
    let nominal = candidates[0].1.assumed_link().timing().nominal();
    let counts = EvenCounts::new(&recording.times, columns, step, nominal)?;

    let (best, mut doubts) = likeliest(candidates, &counts.trace)?;
    let (Candidate { experiment, fit, .. }, alpha) = loosened(best, &scenario, &counts.trace)?;
    if fit.evidence.is_nan() || fit.evidence <= 0.0 {
        return Err(Error::NothingFound(format!(
            "no transmission found: the link explains the counts no better than noise does; check {SYMBOL_INTERVAL}, {ALPHA} and the channel"
        )));
    }
    let course = Course::new(&fit, &counts.trace)?;
    let fitted =
        |link: &Link| Ok::<_, Error>(with_fit(experiment.clone(), link, &scenario)?.trained()?);
    let experiment = fitted(&fit.link)?;
    let found = course.read(|link, is_fitted| match is_fitted {
        true => receive(&experiment, &counts.trace),
        false => receive(&fitted(link)?, &counts.trace),
    })?;
    let (scheme, link) = (experiment.schemes()[0].name(), experiment.assumed_link());
    let Assessment { symbols, errors, doubts: causes, dispersion, bursts, shows_memory } =
        course.assess(&counts, &found);
    if symbols.is_empty() {
        let message = format!("scheme {scheme} found no symbol; try {}", SCHEME.to("sequence"));
        return Err(Error::NothingFound(message));
    }
    doubts.extend(causes.iter().map(|cause| in_words(cause, scheme, dispersion, link)));

    let mut warnings = experiment.warnings();
    warnings.extend(counts.repairs.iter().map(repair));
    warnings.extend(alpha.map(|alpha| {
        format!("an alpha of {alpha} fits better than the default, and is taken; give {ALPHA} if you know it")
    }));
    if course.gain_range() > NOTABLE_GAIN {
        warnings.push(format!(
            "the strength of the signal changes by a factor of {:.0}, which the fit follows; the SNR is that of one part",
            course.gain_range()
        ));
    }
    let snr_db = [link.a(), link.b()]
        .map(|response| 10.0 * (response.peak_count() / response.noise()).max(1e-10).log10());
    let restored = |symbol: &Symbol| symbol.with_start(counts.restore(symbol.start()));
    let framework = if link.framework() == Framework::Joint { 2 } else { 1 };
    let memory = if link.a().follows_molecules() { ", counts with memory" } else { "" };
    let finding = Finding {
        warnings,
        fits: counts.fitted(&course.means(link, &symbols), columns).into(),
        symbols: symbols.iter().map(restored).collect(),
        alphabet: link.alphabet().clone(),
        heights: link.alphabet().sizes().into(),
        pulse: None,
        errors,
        doubts,
        symbol_interval: Burst::mean_interval(&bursts),
        interval_found: false,
        bursts,
        sensor: Sensor::Counts,
        polarity: Polarity::Up,
        snr_db: snr_db.into(),
        method: format!("framework {framework}, scheme {scheme}{memory}"),
        truth: None,
    };
    Ok(Attempt { finding, shows_memory })
}

/// What the only scheme of an `experiment` finds.
fn receive(experiment: &Experiment, trace: &Trace) -> Result<Vec<Symbol>, Error> {
    let scheme = &experiment.schemes()[0];
    let mut receiver = scheme.receiver(experiment.assumed_link())?;
    let symbols = receiver.decode(trace);
    match receiver.take_error() {
        Some(error) => {
            Err(mc_sim::Error::OwnPart { name: scheme.name().into(), cause: error.to_string() }
                .into())
        }
        None => Ok(symbols),
    }
}

/// Here the link is stated and not learnt, so the remedies differ from those for one molecule.
fn in_words(cause: &blind::Doubt, scheme: &str, dispersion: f64, link: &Link) -> Doubt {
    match cause {
        blind::Doubt::Unexplained => Doubt::new(
            "unexplained",
            format!(
                "the counts scatter {dispersion:.1} times as much as Poisson noise; check the channel, {SYMBOL_INTERVAL}, {ALPHA} and {LEVELS}"
            ),
        ),
        blind::Doubt::Sizes => Doubt::new(
            "sizes",
            "in places, one molecule's counts are far from those of the fit, as when it alone fades; decode each steady part on its own",
        ),
        blind::Doubt::Noise => {
            let fix = if ["sequence", "refined"].contains(&scheme) {
                format!("check {SYMBOL_INTERVAL} and {ALPHA}")
            } else {
                format!("try {}", SCHEME.to("sequence"))
            };
            Doubt::new("noise", format!("the pulses are too faint for the noise; {fix}"))
        }
        other => Doubt::of(other, link.timing().nominal(), None, link.alphabet()),
    }
}

/// A framework, with the sizes and the noise that fit the counts best under it.
struct Candidate {
    framework: String,
    experiment: Experiment,
    fit: FittedLink,
}

/// Each framework that the scenario leaves open, with its experiment.
fn experiments(scenario: &Scenario) -> Result<Vec<(String, Experiment)>, Error> {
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
    let mut scenario = scenario.clone();
    let planned = |framework: String| {
        scenario.set("framework", &framework)?;
        Ok((framework, only_point(&scenario)?))
    };
    frameworks.into_iter().map(planned).collect()
}

/// Fits each framework. The likeliest is in doubt if it is only just so.
fn likeliest(
    experiments: Vec<(String, Experiment)>,
    trace: &Trace,
) -> Result<(Candidate, Vec<Doubt>), Error> {
    let mut candidates = Vec::new();
    for (framework, experiment) in experiments {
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

/// Unless the `scenario` states the timing, takes a larger alpha for as long as that explains the counts better.
fn loosened(
    mut best: Candidate,
    scenario: &Scenario,
    trace: &Trace,
) -> Result<(Candidate, Option<&'static str>), Error> {
    let (mut scenario, mut taken) = (scenario.clone(), None);
    if TIMING_KEYS.iter().any(|key| scenario.contains(key)) {
        return Ok((best, taken));
    }
    scenario.set("framework", &best.framework)?;
    for alpha in LARGER_ALPHAS {
        scenario.set("alpha", alpha)?;
        // Some schemes refuse it.
        let Ok(experiment) = only_point(&scenario) else { break };
        let fit = fit_link(experiment.assumed_link(), trace)?;
        if fit.evidence <= best.fit.evidence {
            break;
        }
        (best, taken) = (Candidate { experiment, fit, ..best }, Some(alpha));
    }
    Ok((best, taken))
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
    let variation = scenario.number("release_variation")?.unwrap_or(0.0);
    let refit = |link: &Link, is_noise_given: bool| {
        let response = |stated: &Response, fitted: &Response, own_noise: &str| {
            let source =
                if is_noise_given || scenario.contains(own_noise) { stated } else { fitted };
            stated.with_molecules_and_noise(fitted.molecules(), source.noise())
        };
        let a = response(link.a(), fitted.a(), "noise_a")?;
        let b = response(link.b(), fitted.b(), "noise_b")?;
        Link::new(link.framework(), link.timing().clone(), a, b)?
            .with_levels(link.alphabet().clone())?
            .with_release_variation(variation)
    };
    let has_noise = scenario.contains("noise");
    let link = refit(experiment.link(), has_noise)?;
    let assumed =
        refit(experiment.assumed_link(), has_noise || scenario.contains("assumed_noise"))?;
    Ok(experiment.with_link(link).with_assumed_link(assumed))
}
