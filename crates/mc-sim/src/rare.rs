//! Error rates too low for plain runs, by multilevel splitting.
//!
//! A block is written as a [`Draw`](draw::Draw), with one normal number for each count and each release size. Stretching
//! those numbers makes every kind of error common, while the link and the receiver stay as they are.
//! The [`laws`] of the intervals and of the bits are flattened in step with that.
//! A population of errored blocks is found at such a stretch, and is carried down a ladder to a
//! stretch of one. From each rung to the next,
//!
//! ```text
//! FER(next) / FER(this) = P(errs at next | errs at this) / P(errs at this | errs at next)
//! ```
//!
//! Each block that still errs counts by how much likelier the next laws make it. Such blocks are copied to fill the population, and Metropolis [`moves`] that keep
//! an error then make the copies differ.
//!
//! Symbols that are read too high and those that are read too low each have their own population. The stretch may
//! favour one kind by far, and a shared population would lose the other.

mod draw;
mod laws;
mod moves;
mod trial;

use std::ops::{ControlFlow, Range};
use std::sync::{Mutex, PoisonError};

use mc_signal::internal::GivenBlock;
use mc_signal::{Counts, Framework, Reservoir, Sensor};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::laws::Laws;
use self::trial::{Errored, Errors, Sought, Trial};
use crate::experiment::scheme::Kind;
use crate::experiment::streams::{Purpose, mix};
use crate::statistics::repeats::{Ending, FLOOR, LogRate, Repeat};
use crate::{Error, Experiment, Scheme};

/// The ladder begins at the least stretch at which this many of a few blocks err.
const PILOT_BLOCKS: u64 = 500;
const PILOT_ERRORS: usize = 10;
/// The stretch grows by this factor until then, up to a limit.
const PILOT_STEP: f64 = 1.12;
const MOST_STRETCH: f64 = 8.0;
/// The share of the population that should survive a step.
const SURVIVAL: f64 = 0.33;
/// A step that leaves a smaller share is taken again at a quarter of its size.
const LEAST_SURVIVAL: f64 = 0.03;
const MOST_STEPS: usize = 600;
/// A kind of error is left out once it is under this share of the other.
const NEGLIGIBLE: f64 = 0.003;
/// The normal numbers for one kind of molecule, in all the blocks of a population.
const MOST_NUMBERS: f64 = 1e8;

/// How much work goes into a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub repeats: u64,
    pub population: usize,
    /// For each block on each rung.
    pub moves: usize,
}

impl Effort {
    /// Decides which experiments the method takes. Its result holds only if it stretches every source of chance.
    pub fn check(self, experiment: &Experiment) -> Result<(), Error> {
        let refuse = |reason: &str| Err(Error::Setting(format!("method rare {reason}")));
        let link = experiment.link();
        let staying = format!(
            "takes counts = molecules only where the receiver absorbs them, and here they stay to be counted again; give {}, or use the plain method",
            experiment.flag_for_poisson_counts()
        );
        let obstacles = [
            (experiment.has_blind(), "cannot stretch the messages of scheme blind; remove either"),
            (
                !experiment.payload.starts.is_empty(),
                "draws its own starts; remove either starts or method",
            ),
            (
                *link.sensor() != Sensor::default(),
                "stretches only plain counts; remove either it, or the keys of [sensor]",
            ),
            (
                !link.has_plain_clock(),
                "cannot stretch a clock that drifts or jitters; remove either it, or clock_drift, clock_trend and arrival_jitter",
            ),
            (
                *link.reservoir() != Reservoir::default(),
                "cannot stretch the runs of releases that drain a reservoir; remove either it, or release_depletion",
            ),
            (link.counts_molecules_again(), &staying),
            (
                link.counts() == Counts::Gaussian,
                "stretches only whole counts; give --counts independent, or use the plain method",
            ),
        ];
        if let Some((_, reason)) = obstacles.iter().find(|obstacle| obstacle.0) {
            return refuse(reason);
        }
        let adds_up = |scheme: &&Scheme| {
            scheme.trusts_clock()
                || (link.framework() == Framework::OnOff && !matches!(scheme.kind, Kind::Told(_)))
        };
        if let Some(scheme) =
            experiment.schemes().iter().find(adds_up).filter(|_| !link.timing().is_steady())
        {
            return refuse(&format!(
                "would miss the errors of {} that come from many intervals adding up, as it cannot stretch those; give alpha = 0, or use the plain method",
                scheme.name()
            ));
        }
        let (symbols, step) = (experiment.block_symbols(), link.a().sample_interval().0);
        let numbers =
            (symbols * GivenBlock::rows(link, symbols)) as f64 * link.timing().longest().0 / step;
        if numbers * self.population as f64 > MOST_NUMBERS {
            return refuse(&format!(
                "would keep {} blocks of up to {numbers:.0} random numbers, over the limit of {MOST_NUMBERS} in all; lower rare_population or symbols",
                self.population
            ));
        }
        Ok(())
    }
}

/// Called a few times a second.
pub(crate) type Watch<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

/// Why a repeat ends before it has its rates.
enum Halt {
    DiedOut,
    Interrupted,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// One repeat for a trained `scheme`. It is None if `watch` breaks.
pub(crate) fn repeat(
    experiment: &Experiment,
    scheme: &Scheme,
    effort: Effort,
    number: u64,
    watch: Watch<'_>,
) -> Result<Option<Repeat>, Error> {
    let identity = [
        experiment.streams.seed,
        experiment.streams.setting,
        Purpose::Rare as u64,
        experiment.streams.receiver,
        number,
    ];
    let mut ladder = Ladder {
        experiment,
        scheme,
        effort,
        streams: Pcg64Mcg::seed_from_u64(identity.into_iter().fold(0, mix)),
        trials: Mutex::default(),
        watch,
    };
    let ending = match ladder.descend() {
        Ok(ending) => ending,
        Err(Halt::DiedOut) => Ending::DiedOut,
        Err(Halt::Interrupted) => return Ok(None),
        Err(Halt::Failed(error)) => return Err(error),
    };
    let trials = ladder.trials.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(Some(Repeat { number, blocks: trials.iter().map(Trial::blocks).sum(), ending }))
}

struct Ladder<'a, 'w> {
    experiment: &'a Experiment,
    scheme: &'a Scheme,
    effort: Effort,
    /// Gives each round its seed. Within a round each block has its own stream, so threads do not matter.
    streams: Pcg64Mcg,
    /// Those that no thread is using.
    trials: Mutex<Vec<Trial<'a>>>,
    watch: Watch<'w>,
}

/// The blocks with one kind of error, on their way down.
struct Descent {
    laws: Laws,
    population: Vec<Errored>,
    fer: f64,
    /// What the next step adds to 1 / stretch².
    step: f64,
    /// The product over the steps so far of the share of the blocks that erred a step before too.
    nested: f64,
}

impl<'a> Ladder<'a, '_> {
    fn descend(&mut self) -> Result<Ending, Halt> {
        let mut descents = Vec::new();
        for sought in [Sought::TooHigh, Sought::TooLow] {
            descents.extend(self.begin(sought)?);
        }
        let [mut fer, mut ser, mut ber, mut unnested] = [0.0; 4];
        for _ in 0..MOST_STEPS {
            // The commoner kind goes first, so that the other can be left as soon as it cannot matter.
            descents.sort_by(|one, other| one.fer.total_cmp(&other.fer));
            let is_open = !descents.is_empty();
            match descents.pop().filter(|descent| descent.fer >= FLOOR.max(NEGLIGIBLE * fer)) {
                Some(descent) if descent.laws.stretch > 1.0 => {
                    descents.push(self.step_down(descent)?)
                }
                Some(Descent { laws, population, fer: rate, nested, .. }) => {
                    let errors = self.round(population.len(), |trial, group, rngs| {
                        trial.errors(&population[group], &laws, rngs)
                    })?;
                    for Errors { share, symbols, bits } in errors {
                        let weight = rate.min(1.0) * share / population.len() as f64;
                        fer += weight;
                        ser += weight * (symbols as f64 / self.experiment.block_symbols() as f64);
                        ber += weight * (bits as f64 / self.experiment.data_bits() as f64);
                        // Thrice the moves find about twice as many blocks that did not err a step before.
                        unnested += weight / nested.powi(2);
                    }
                }
                None if fer > 0.0 => {
                    let [nested, fer, ser, ber] = [fer / unnested, fer, ser, ber].map(LogRate::of);
                    let ser = (!self.experiment.groups_chips()).then_some(ser);
                    return Ok(Ending::Rates { fer, ber, ser, nested });
                }
                None if is_open => return Ok(Ending::BelowFloor),
                None => break,
            }
        }
        Ok(Ending::DiedOut)
    }

    /// None if no stretch makes such errors common.
    fn begin(&mut self, sought: Sought) -> Result<Option<Descent>, Halt> {
        let mut stretch = 1.0;
        while stretch < MOST_STRETCH {
            let laws = Laws::new(self.experiment, stretch, sought)?;
            let errors = self.fresh(PILOT_BLOCKS, &laws)?.into_iter().flatten().count();
            if errors >= PILOT_ERRORS {
                let (population, fer) = self.first_population(&laws)?;
                // The logarithm of the FER falls about in proportion to 1 / stretch².
                let slope =
                    (fer / self.experiment.block_symbols() as f64).ln().min(-1.0) * stretch.powi(2);
                return Ok(Some(Descent {
                    laws,
                    population,
                    fer,
                    step: SURVIVAL.ln() / slope,
                    nested: 1.0,
                }));
            }
            stretch *= PILOT_STEP.powi(if errors == 0 { 2 } else { 1 });
        }
        Ok(None)
    }

    fn step_down(&mut self, now: Descent) -> Result<Descent, Halt> {
        let stretch = (now.laws.stretch.powi(-2) + now.step).min(1.0).sqrt().recip();
        let laws = Laws::new(self.experiment, stretch, now.laws.sought)?;
        let survivors = self.survivors(&now.population, &laws)?;
        let weight = |errored: &Errored| laws.ratio_to(&now.laws, &errored.draw);
        let weights: Vec<f64> = survivors.iter().map(weight).collect();
        let (size, total) = (now.population.len() as f64, weights.iter().sum::<f64>());
        // Unequal weights are worth fewer blocks.
        let survival =
            total * total / weights.iter().map(|weight| weight * weight).sum::<f64>() / size;
        if total == 0.0 || survival < LEAST_SURVIVAL {
            return Ok(Descent { step: now.step / 4.0, ..now });
        }
        let population = self.renew(&survivors, &weights, &laws)?;
        let returning = self.survivors(&population, &now.laws)?.len();
        if returning == 0 {
            return Err(Halt::DiedOut);
        }
        let returning = returning as f64 / population.len() as f64;
        Ok(Descent {
            laws,
            population,
            fer: now.fer * total / size / returning,
            step: now.step * (SURVIVAL.ln() / survival.ln()).abs().sqrt().min(2.0),
            nested: now.nested * returning,
        })
    }

    /// Draws blocks until enough have erred. Returns those, and the unbiased estimate of the FER.
    fn first_population(&mut self, laws: &Laws) -> Result<(Vec<Errored>, f64), Halt> {
        let (wanted, mut population, mut drawn) = (self.effort.population, Vec::new(), 0.0);
        loop {
            for errored in self.fresh(wanted as u64, laws)? {
                population.extend(errored);
                if population.len() == wanted {
                    return Ok((population, (wanted - 1) as f64 / drawn));
                }
                drawn += 1.0;
            }
            // Only a receiver whose errors do not follow from its counts can get here.
            if drawn > (wanted as u64 * PILOT_BLOCKS) as f64 {
                return Err(Halt::DiedOut);
            }
        }
    }

    fn fresh(&mut self, blocks: u64, laws: &Laws) -> Result<Vec<Option<Errored>>, Halt> {
        self.round(blocks as usize, |trial, _, rngs| trial.fresh(laws, rngs))
    }

    /// Those of a `population` that also err with the noise of these `laws`.
    fn survivors(&mut self, population: &[Errored], laws: &Laws) -> Result<Vec<Errored>, Halt> {
        let judged = self.round(population.len(), |trial, group, rngs| {
            trial.carry(&population[group], laws, rngs)
        });
        Ok(judged?.into_iter().flatten().collect())
    }

    /// Copies each survivor in proportion to its weight, as near as can be, and moves the copies.
    fn renew(
        &mut self,
        survivors: &[Errored],
        weights: &[f64],
        laws: &Laws,
    ) -> Result<Vec<Errored>, Halt> {
        let Effort { population, moves, .. } = self.effort;
        let add = |sum: &mut f64, weight: &f64| {
            *sum += weight;
            Some(*sum)
        };
        let sums: Vec<f64> = weights.iter().scan(0.0, add).collect();
        let (offset, last) = (self.streams.random::<f64>(), sums.len() - 1);
        self.round(population, |trial, group, rngs| {
            let copy = |index: usize| {
                let place = (index as f64 + offset) / population as f64 * sums[last];
                survivors[sums[..last].partition_point(|&sum| sum <= place)].clone()
            };
            let mut copies: Vec<Errored> = group.map(copy).collect();
            (0..moves).try_for_each(|_| trial.step(&mut copies, laws, rngs))?;
            Ok(copies)
        })
    }

    /// Does a `job` for each group of the indices up to `count`, in parallel. It gets a stream for each index.
    fn round<T: Send>(
        &mut self,
        count: usize,
        job: impl Fn(&mut Trial<'a>, Range<usize>, &mut [Pcg64Mcg]) -> Result<Vec<T>, Error> + Sync,
    ) -> Result<Vec<T>, Halt> {
        /// Each thread gets this many blocks between two calls of the watch, or one batch.
        const BLOCKS: usize = 128;
        /// The blocks in a group, for a receiver that takes one at a time.
        const GROUP: usize = 4;
        let Self { experiment, scheme, ref trials, ref mut watch, ref mut streams, .. } = *self;
        let (seed, idle) =
            (streams.random(), || trials.lock().unwrap_or_else(PoisonError::into_inner));
        let batch = experiment.batch_blocks().filter(|_| matches!(scheme.kind, Kind::Batch(_)));
        let size = batch.unwrap_or(GROUP);
        let work = |first: usize| {
            let (spare, group) = (idle().pop(), first..count.min(first + size));
            let mut trial = spare.map_or_else(|| Trial::new(experiment, scheme), Ok)?;
            let stream = |index| Pcg64Mcg::seed_from_u64(mix(seed, index as u64));
            let done = job(&mut trial, group.clone(), &mut group.map(stream).collect::<Vec<_>>());
            idle().push(trial);
            done
        };
        let (mut results, piece) =
            (Vec::new(), batch.unwrap_or(BLOCKS) * rayon::current_num_threads());
        for first in (0..count).step_by(piece) {
            let groups =
                (first..count.min(first + piece)).into_par_iter().step_by(size).with_max_len(1);
            results.extend(groups.map(work).collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
            if watch().is_break() {
                return Err(Halt::Interrupted);
            }
        }
        Ok(results)
    }
}
