//! The link of a scenario, as it is and as the receivers believe it to be.

use mc_signal::internal::check_sampling;
use mc_signal::{Alphabet, Clock, Framework, Link, Reservoir, Response, Seconds, Timing};

use super::cautions::Occupancy;
use super::channels::{Channels, Counts};
use super::keys::rival_keys;
use super::lookup::{Lookup, TOP, unhandled};
use super::point::words;
use super::{Section, models, sensor};
use crate::Error;
use crate::experiment::streams;

/// How the size of one molecule's release is set.
#[derive(Clone, Copy)]
enum Level {
    Molecules(f64),
    Snr(f64),
}

pub(super) struct Links {
    pub real: Link,
    pub assumed: Link,
    /// Whether the scenario says anything of levels.
    pub has_levels: bool,
    /// What the random numbers depend on.
    pub setting: u64,
    pub occupancy: Option<Occupancy>,
}

/// One molecule at the receiver.
struct Reception {
    response: Response,
    /// If they fill.
    receptors: Option<f64>,
}

/// How one of several transmitters differs from the scenario's own, to which an SNR refers.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub distance: Option<f64>,
    /// Over the usual size of a release.
    pub size: f64,
}

impl Placement {
    pub const USUAL: Self = Self { distance: None, size: 1.0 };
}

pub(super) fn resolve(
    lookup: &mut Lookup<'_>,
    channels: &mut Channels,
    placement: Placement,
) -> Result<Links, Error> {
    let framework = match lookup.text("framework").as_str() {
        "1" => Framework::Independent,
        "2" => Framework::Joint,
        "ook" => Framework::OnOff,
        other => return Err(unhandled("framework", other)),
    };
    let (timing, levels) = (timing(lookup)?, levels(lookup)?);
    let alphabet = levels.clone().unwrap_or_default();
    let (step, one_chance) = (sample_interval(lookup, &timing)?, lookup.optional("one_chance"));
    check_sampling(&timing, step)?;

    let (sensor, [counts, assumed_counts]) = (sensor::resolve(lookup)?, counts(lookup)?);
    let is_analogue = sensor.noise().deviation().is_some();
    let mut strengths = Vec::new();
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
                let channel = channels.get(lookup, &sections, step, Counts::Independent)?;
                (sensor.molecules_for_snr(&*channel.pulse, snr, noise)?, snr)
            }
        };
        strengths.extend([given, noise]);
        sections.extend((lookup.receiver > 0).then_some(Section::Receiver(lookup.receiver)));
        lookup.distance = placement.distance;
        let channel = channels.get(lookup, &sections, step, counts)?;
        if lookup.distance.take().is_some() {
            let fix = "this channel has no distance; remove distances, or choose another model";
            return Err(Error::Setting(fix.into()));
        }
        let response = channel.unit.with_molecules_and_noise(size * placement.size, noise)?;
        let receptors = models::filling_receptors(lookup, &sections);
        if receptors.is_none() {
            occupancy = Occupancy::fuller(occupancy, Occupancy::of(lookup, &sections, &response));
        }
        real.push(Reception { response, receptors });
        sections.push(Section::Assumed);
        let noise = lookup.optional("assumed_noise").unwrap_or(noise);
        let response = channels
            .get(lookup, &sections, step, assumed_counts)?
            .unit
            .with_molecules_and_noise(size, noise)?;
        assumed
            .push(Reception { response, receptors: models::filling_receptors(lookup, &sections) });
    }
    let [real, assumed] = [real, assumed].map(|pair| {
        Link::new(
            framework,
            timing.clone(),
            pair[0].response.clone(),
            pair[pair.len() - 1].response.clone(),
        )?
        .with_levels(alphabet.clone())?
        .with_one_chance(one_chance.unwrap_or(0.5))?
        .with_receptors(
            [0, 1].map(|index| pair.get(index).and_then(|reception| reception.receptors)),
        )?
        .with_sensor(sensor)
    });
    let real = real?
        .with_release_variation(lookup.number("release_variation"))?
        .with_clock(clock(lookup)?)?
        .with_reservoir(reservoir(lookup)?);
    let setting = streams::setting(framework, &timing, strengths);
    Ok(Links { real, assumed: assumed?, has_levels: levels.is_some(), setting, occupancy })
}

/// Those of the real link and of the assumed one.
fn counts(lookup: &mut Lookup<'_>) -> Result<[Counts; 2], Error> {
    match lookup.text("counts").as_str() {
        "independent" => Ok([Counts::Independent; 2]),
        "molecules" => Ok([Counts::Molecules, Counts::MoleculesIfKnown]),
        other => Err(unhandled("counts", other)),
    }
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

fn clock(lookup: &mut Lookup<'_>) -> Result<Clock, Error> {
    Ok(Clock::default()
        .with_drift(lookup.number("clock_drift"))?
        .with_trend(lookup.number("clock_trend"))?
        .with_jitter(Seconds(lookup.number("arrival_jitter")))?)
}

fn reservoir(lookup: &mut Lookup<'_>) -> Result<Reservoir, Error> {
    let depletion = lookup.number("release_depletion");
    if depletion == 0.0 {
        return Ok(Reservoir::default());
    }
    let needed = || Error::Setting("release_depletion needs refill_time too, such as 10ms".into());
    Ok(Reservoir::new(depletion, Seconds(lookup.optional("refill_time").ok_or_else(needed)?))?)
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
