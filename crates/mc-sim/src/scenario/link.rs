//! The link of a scenario, as it is and as the receivers believe it to be.

use mc_code::Code;
use mc_signal::internal::check_sampling;
use mc_signal::{
    Alphabet, Clock, Counts, Framework, Link, Reservoir, Response, Seconds, Source, Timing,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::channels::Channels;
use super::lookup::{Lookup, TOP, unhandled};
use super::{Section, models, point, sensor};
use crate::Error;
use crate::experiment::streams;

/// How the size of one molecule's release is set.
#[derive(Clone, Copy)]
enum Strength {
    Molecules(f64),
    Snr(f64),
}

pub(super) struct Links {
    pub real: Link,
    pub assumed: Link,
    /// What the random numbers depend on.
    pub setting: u64,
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
    let (timing, source) = (timing(lookup)?, source(lookup)?);
    let step = Seconds(match lookup.optional("samples_per_symbol") {
        Some(samples) => timing.nominal().0 / samples,
        None => lookup.number("sample_interval"),
    });
    check_sampling(&timing, step)?;
    let sensor = sensor::resolve(lookup)?;
    let counts = match lookup.text("counts").as_str() {
        "molecules" => Counts::Molecules,
        "independent" => Counts::Independent,
        "gaussian" => Counts::Gaussian,
        other => return Err(unhandled("counts", other)),
    };

    let (mut strengths, mut real, mut assumed) = (Vec::new(), Vec::new(), Vec::new());
    let molecules = [("a", Section::ChannelA), ("b", Section::ChannelB)];
    for (index, (letter, own)) in molecules.into_iter().enumerate().take(framework.molecule_kinds())
    {
        let noise =
            if sensor.noise().deviation().is_some() { 0.0 } else { noise(lookup, letter, step) };
        let mut sections = vec![Section::Channel, own];
        let strength = strength(lookup, framework, &source, index, letter)?;
        let (size, given) = match strength {
            Strength::Molecules(size) => (size, size),
            Strength::Snr(snr) => (
                sensor.molecules_for_snr(
                    &*models::pulse(lookup, &sections, step)?.pulse,
                    snr,
                    noise,
                )?,
                snr,
            ),
        };
        strengths.extend([given, noise]);
        let mut reception =
            |lookup: &mut Lookup<'_>, sections: &[Section], size: f64, noise: f64| {
                let unit = channels.get(
                    lookup,
                    sections,
                    (step, counts),
                    matches!(strength, Strength::Snr(_)),
                )?;
                let receptors = models::filling_receptors(lookup, sections);
                Ok::<_, Error>(Reception {
                    response: unit.with_molecules_and_noise(size, noise)?,
                    receptors,
                })
            };
        sections.extend((lookup.receiver > 0).then_some(Section::Receiver(lookup.receiver)));
        lookup.distance = placement.distance;
        real.push(reception(lookup, &sections, size * placement.size, noise)?);
        if lookup.distance.take().is_some() {
            let fix = "this channel has no distance; remove distances, or choose another model";
            return Err(Error::Setting(fix.into()));
        }
        sections.push(Section::Assumed);
        let noise = lookup.optional("assumed_noise").unwrap_or(noise);
        assumed.push(reception(lookup, &sections, size, noise)?);
    }
    let (variation, clock, reservoir) =
        (lookup.number("release_variation"), clock(lookup)?, reservoir(lookup)?);
    let [real, assumed] = [real, assumed].map(|pair| {
        let [a, b] = [0, pair.len() - 1].map(|index| pair[index].response.clone());
        Link::new(framework, timing.clone(), a, b)?
            .with_source(source.clone())
            .with_reservoir(reservoir)
            .with_release_variation(variation)?
            .with_clock(clock)?
            .with_receptors(
                [0, 1].map(|index| pair.get(index).and_then(|reception| reception.receptors)),
            )?
            .with_sensor(sensor)
    });
    Ok(Links {
        real: real?,
        assumed: assumed?,
        setting: streams::setting(framework, &timing, strengths),
    })
}

fn noise(lookup: &mut Lookup<'_>, letter: &str, Seconds(step): Seconds) -> f64 {
    let own = lookup.optional(&format!("noise_{letter}"));
    own.or_else(|| Some(lookup.optional("noise_rate")? * step))
        .unwrap_or_else(|| lookup.number("noise"))
}

/// Behind a code, it is that of the encoded bits.
fn source(lookup: &mut Lookup<'_>) -> Result<Source, Error> {
    let alphabet = match (words(lookup)?, levels(lookup)?) {
        (Some(_), Some(levels)) if !levels.is_binary() => {
            return Err(Error::Setting(
                "words are made of on-off chips; remove either words or levels".into(),
            ));
        }
        (words, levels) => words.or(levels).unwrap_or_default(),
    };
    let mut one_chance = lookup.optional("one_chance").unwrap_or(0.5);
    if one_chance != 0.5
        && let Some(code) = point::code(lookup)?
    {
        one_chance = encoded_chance(&*code, one_chance)?;
    }
    Ok(Source::new(alphabet, one_chance)?)
}

/// The share of ones that a `code` makes of data with this `one_chance`. One that scrambles them leaves a half.
fn encoded_chance(code: &dyn Code, one_chance: f64) -> Result<f64, Error> {
    const BITS: usize = 20_000;
    const NEARLY_FAIR: f64 = 0.02;
    let mut rng = Pcg64Mcg::seed_from_u64(0);
    let length = BITS.next_multiple_of(code.data_bits().max(1));
    let encoded = code.encode(&Vec::from_iter((0..length).map(|_| rng.random_bool(one_chance))))?;
    let share = encoded.iter().filter(|&&bit| bit).count() as f64 / encoded.len().max(1) as f64;
    Ok(if (share - 0.5).abs() < NEARLY_FAIR { 0.5 } else { share.clamp(0.001, 0.999) })
}

pub(super) fn words(lookup: &mut Lookup<'_>) -> Result<Option<Alphabet>, Error> {
    let words = lookup.optional_text("words").filter(|words| words != "none");
    Ok(words.map(|words| words.parse()).transpose()?)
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

fn strength(
    lookup: &mut Lookup<'_>,
    framework: Framework,
    source: &Source,
    index: usize,
    letter: &str,
) -> Result<Strength, Error> {
    let own = lookup.optional(&format!("molecules_{letter}")).map(Strength::Molecules);
    if let Some(own) =
        own.or_else(|| lookup.optional(&format!("snr_{letter}_db")).map(Strength::Snr))
    {
        return Ok(own);
    }
    if ["budget", "beta"].into_iter().any(|name| lookup.has(Section::Top, name)) {
        let size = framework.split_budget(lookup.number("budget"), lookup.number("beta"))?[index];
        // That takes a molecule of data to be released by half on average, which need not be so.
        let mean: f64 = (0..)
            .zip(source.levels().sizes())
            .map(|(level, size)| source.share_of(level) * size)
            .sum();
        return Ok(Strength::Molecules(match (index, framework) {
            (0, _) => size * (0.5 / mean),
            (_, Framework::Joint) => size * (0.5 / (1.0 - mean)),
            _ => size,
        }));
    }
    Ok(match (lookup.optional("snr_db"), lookup.optional("molecule_rate")) {
        (Some(snr), _) => Strength::Snr(snr),
        (_, Some(rate)) => Strength::Molecules(rate * lookup.number("symbol_interval")),
        _ => Strength::Molecules(lookup.number("molecules")),
    })
}
