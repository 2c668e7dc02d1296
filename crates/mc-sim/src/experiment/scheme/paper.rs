//! The paper's schemes, and the tuning of its threshold trigger.

use std::sync::Arc;

use mc_signal::{Counts, Framework, Link, Seconds, Sensor};
use mc_sync::internal::{Trial, best_threshold};
use mc_sync::{
    AsCounts, Detector, LinearFilter, MaximumLikelihood, PeakObservation, Receiver,
    ThresholdTrigger, Windows,
};

use super::{Choices, Family, Scheme};
use crate::experiment::payload::Payload;
use crate::experiment::training::SYMBOLS_A_STEP;
use crate::rare::Watch;
use crate::{Error, Experiment, Tally};

/// What a tuned threshold minimizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The bit error rate.
    Ber,
    /// The mean absolute timing error.
    Mae,
}

type Built = Result<Box<dyn Receiver>, mc_sync::Error>;

fn detector(link: &Link) -> Detector {
    Detector::new(link.a()).with_levels(link.alphabet())
}

fn normalizers(link: &Link) -> [f64; 2] {
    [link.a().normalizer(), link.b().normalizer()]
}

impl Scheme {
    /// `ml`: the paper's symbol-by-symbol maximum likelihood. With an alpha above 1/3, it loses symbols.
    pub fn maximum_likelihood() -> Self {
        Self::of_paper("ml", |link, windows| match link.framework() {
            Framework::Joint => {
                Ok(Box::new(MaximumLikelihood::joint(windows, link.a(), link.b())?))
            }
            _ => Ok(Box::new(MaximumLikelihood::independent(windows, link.b(), detector(link))?)),
        })
    }

    /// `lf`: the linear filter. With an alpha above 1/3, it loses symbols.
    pub fn linear_filter() -> Self {
        Self::of_paper("lf", |link, windows| match link.framework() {
            Framework::Joint => Ok(Box::new(LinearFilter::joint(windows, link.a(), link.b())?)),
            _ => Ok(Box::new(LinearFilter::independent(windows, link.b(), detector(link))?)),
        })
    }

    /// `po`: peak observation.
    pub fn peak_observation() -> Self {
        Self::of_paper("po", |link, _| {
            let (timing, peaks) = (link.timing(), [link.a().peak_time(), link.b().peak_time()]);
            Ok(Box::new(match link.framework() {
                Framework::Joint => PeakObservation::joint(
                    timing,
                    link.a().sample_interval(),
                    peaks,
                    normalizers(link),
                )?,
                _ => PeakObservation::independent(timing, peaks[1], detector(link))?,
            }))
        })
    }

    /// `tt`: the threshold trigger. The threshold is a count under Framework 1, and normalized
    /// under Framework 2.
    pub fn threshold_trigger(threshold: f64) -> Self {
        Self::trigger(threshold, None)
    }

    /// `tt` with the threshold that does best on blocks other than the reported ones.
    pub fn tuned_threshold_trigger(objective: Objective) -> Self {
        Self::tuned_trigger(objective, None)
    }

    fn of_paper(name: &str, build: fn(&Link, Windows) -> Built) -> Self {
        Self::built_by(name, Family::Paper, move |link| {
            Ok(AsCounts::around(link, |link| {
                build(link, Windows::allowing_overlap(link.timing()))
            })?)
        })
    }

    pub(crate) fn trigger(threshold: f64, dwell: Option<Seconds>) -> Self {
        let build = move |link: &Link| -> Built {
            let (step, dwell) =
                (link.a().sample_interval(), dwell.unwrap_or_else(|| usual_dwell(link)));
            let trigger = match link.framework() {
                Framework::Joint => {
                    ThresholdTrigger::joint(step, dwell, threshold, normalizers(link))?
                }
                _ => ThresholdTrigger::independent(dwell, threshold, detector(link))?,
            };
            Ok(Box::new(trigger.with_flights_of(link)))
        };
        let scheme = Self::built_by("tt", Family::Paper, move |link| match link.sensor() {
            sensor if sensor.noise().deviation().is_some() => Err(Error::Setting(
                "scheme tt has a threshold on counts, but the sensor is analogue; choose another"
                    .into(),
            )),
            // Without a sensor, the threshold is one on the molecules that the receptors hold.
            sensor if *sensor == Sensor::default() && link.counts() != Counts::Gaussian => {
                Ok(build(link)?)
            }
            _ => Ok(AsCounts::around(link, build)?),
        });
        Self {
            choices: Choices { thresholds: vec![threshold], slot_delay: None },
            seeks_start: true,
            ..scheme
        }
    }

    pub(crate) fn tuned_trigger(objective: Objective, dwell: Option<Seconds>) -> Self {
        let training = move |blocks: Experiment, watch: Watch<'_>| {
            Ok(tune(blocks, objective, dwell, watch)?
                .map(|threshold| Self::trigger(threshold, dwell)))
        };
        Self {
            training: Some(Arc::new(training)),
            choices: Choices::default(),
            ..Self::trigger(1.0, dwell)
        }
    }
}

/// The paper's T_min. A dwell is rounded up to whole samples, so on a nearly steady clock a trigger that is late would
/// never catch up. It is then shorter.
fn usual_dwell(link: &Link) -> Seconds {
    const LEAST_SLACK: f64 = 2.0;
    const SHORTER: f64 = 0.75;
    let [Seconds(nominal), Seconds(shortest)] = [link.timing().nominal(), link.timing().shortest()];
    let has_slack = nominal - shortest >= (LEAST_SLACK - 1e-6) * link.a().sample_interval().0;
    Seconds(if has_slack { shortest } else { shortest.min(SHORTER * nominal) })
}

/// Tries the candidate thresholds on the same blocks. Each round keeps the better half, and those that have hardly
/// erred, and gives them more blocks.
fn tune(
    mut race: Experiment,
    objective: Objective,
    dwell: Option<Seconds>,
    watch: Watch<'_>,
) -> Result<Option<f64>, Error> {
    const FINALISTS: usize = 3;
    const LONGEST_BLOCK: usize = 200;
    const FEW_BLOCKS: u64 = 16;
    // Behind a strong code, or after a long run of slips, all thresholds look alike.
    if race.code().is_some_and(|code| code.is_soft() || code.frame_bits() > LONGEST_BLOCK) {
        race.payload = Payload::random(20);
    }
    race.payload.symbols = race.payload.symbols.min(LONGEST_BLOCK);
    let most_blocks = (race.training_symbols / race.block_symbols() as u64).max(1);
    let thresholds = candidates(&race.link);
    race.schemes = thresholds.iter().map(|&threshold| Scheme::trigger(threshold, dwell)).collect();
    let (all, mut tallies) = (race.schemes.clone(), race.empty_tallies());
    let mut field = Vec::from_iter(0..all.len());
    let (mut done, mut end) = (0, most_blocks.div_ceil(64));
    while done < most_blocks {
        race.schemes = field.iter().map(|&at| all[at].clone()).collect();
        let step = SYMBOLS_A_STEP.div_ceil(race.block_symbols() as u64);
        for first in (done..end).step_by(step as usize) {
            if first > done && watch().is_break() {
                return Ok(None);
            }
            let more = race.run_range(first..end.min(first + step))?;
            field.iter().zip(&more).for_each(|(&at, more)| tallies[at].merge(more));
        }
        field.sort_by_cached_key(|&at| rank(&tallies[at], objective));
        let behind = field.split_off(field.len().div_ceil(2).max(FINALISTS).min(field.len()));
        field.extend(behind.into_iter().filter(|&at| {
            objective == Objective::Ber && tallies[at].errored_blocks() < FEW_BLOCKS
        }));
        (done, end) = (end, (end * 3).min(most_blocks));
    }
    if objective == Objective::Mae || tallies[field[0]].errored_blocks() >= FEW_BLOCKS {
        return Ok(Some(thresholds[field[0]]));
    }
    // One slip spoils a block, so its errors count as one.
    let trial = |(&threshold, tally): (&f64, &Tally)| {
        let decisions = tally.blocks() as f64 * race.data_bits() as f64;
        Trial { threshold, errors: tally.errored_blocks() as f64, decisions }
    };
    let best = best_threshold(&Vec::from_iter(thresholds.iter().zip(&tallies).map(trial)), true);
    Ok(thresholds
        .into_iter()
        .min_by(|one, other| (one - best).abs().total_cmp(&(other - best).abs())))
}

/// The other measure breaks ties. Lost blocks have no timing error, so they count before it.
fn rank(tally: &Tally, objective: Objective) -> [u64; 3] {
    let (errors, lost, timing) =
        (tally.bit_errors(), tally.lost_blocks(), tally.mae().value.to_bits());
    match objective {
        Objective::Ber => [errors, lost, timing],
        Objective::Mae => [lost, timing, errors],
    }
}

/// Every whole count up to the largest that is likely, thinning to steps of 4 % above 25.
fn candidates(link: &Link) -> Vec<f64> {
    const SYMBOLS: u32 = 50;
    const DEVIATIONS: f64 = 3.5;
    let joint = link.framework() == Framework::Joint;
    let at = |symbol: u32| Seconds(f64::from(symbol) * link.timing().nominal().0);
    let samples =
        ((at(SYMBOLS).0 + link.pulse_duration().0) / link.a().sample_interval().0) as usize;
    let means = link.means((0..SYMBOLS).map(|symbol| (at(symbol), symbol % 2 == 0)), samples);
    let largest = f64::from(means[usize::from(!joint)..].concat().into_iter().fold(1.0, f32::max));
    let highest =
        largest + DEVIATIONS * largest.sqrt() + 2.0 * link.size_spread() * link.b().peak_count();
    let unit = link.a().normalizer().max(link.b().normalizer()).max(1e-6);
    let noise = if *link.sensor() == Sensor::default() {
        link.b().noise().min(link.a().noise())
    } else {
        0.0
    };
    let lowest = (noise / 2.0).floor().clamp(1.0, highest);
    // Over a large noise, the useful range is a small part of the count.
    let step =
        |count: f64| (0.04 * (count - lowest)).min((highest - lowest) / 50.0).floor().max(1.0);
    let counts = std::iter::successors(Some(lowest), |&count| Some(count + step(count)))
        .take_while(|&count| count <= highest);
    // Half a count under, a rounded normalized threshold still means that count.
    let normalized = |count: f64| format!("{:.3e}", (count - 0.5) / unit).parse().unwrap_or(1.0);
    counts.map(|count| if joint { normalized(count) } else { count }).collect()
}
