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
//! The blocks that still err are copied to fill the population, and Metropolis [`moves`] that keep
//! an error then make the copies differ.

mod draw;
mod laws;
mod moves;
mod trial;

use std::ops::{ControlFlow, Range};
use std::sync::{Mutex, PoisonError};

use mc_signal::Framework;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::laws::Laws;
use self::trial::{Errored, Errors, Trial};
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
const MOST_STEPS: usize = 300;
/// In all the blocks of a population.
const MOST_SAMPLES: f64 = 1e8;

/// How much work goes into a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub repeats: u64,
    pub population: usize,
    /// For each block on each rung.
    pub moves: usize,
}

impl Effort {
    pub fn check(self, experiment: &Experiment) -> Result<(), Error> {
        let link = experiment.link();
        let interval = link.timing().longest().0 / link.a().sample_interval().0;
        let samples = experiment.block_symbols() as f64 * interval;
        if !experiment.payload.starts.is_empty() {
            return Err(Error::Setting(
                "method rare draws its own starts; remove either starts or method".into(),
            ));
        }
        let adds_up = |scheme: &&Scheme| {
            scheme.trusts_clock()
                || (link.framework() == Framework::OnOff && !matches!(scheme.kind, Kind::Told(_)))
        };
        if let Some(scheme) =
            experiment.schemes().iter().find(adds_up).filter(|_| !link.timing().is_steady())
        {
            return Err(Error::Setting(format!(
                "method rare would miss the errors of {} that come from many intervals adding up, as it cannot stretch those; give alpha = 0, or use the plain method",
                scheme.name()
            )));
        }
        if samples * self.population as f64 > MOST_SAMPLES {
            return Err(Error::Setting(format!(
                "rare_population is {} blocks of up to {samples:.0} samples, over the limit of {MOST_SAMPLES} in all; lower it, or symbols",
                self.population
            )));
        }
        Ok(())
    }
}

/// Called a few times a second.
pub(crate) type Watch<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

/// Why a repeat ends before it has its rates.
enum Halt {
    Early(Ending),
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
        Ok(ending) | Err(Halt::Early(ending)) => ending,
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

impl<'a> Ladder<'a, '_> {
    fn descend(&mut self) -> Result<Ending, Halt> {
        let mut stretch = self.first_stretch()?;
        let (mut population, mut fer) = self.first_population(stretch)?;
        // The logarithm of the FER falls about in proportion to 1 / stretch².
        let mut step = SURVIVAL.ln()
            / (fer / self.experiment.block_symbols() as f64).ln().min(-1.0)
            / stretch.powi(2);
        let mut nested = 1.0;
        for _ in 0..MOST_STEPS {
            if stretch == 1.0 {
                return self.rates(&population, fer, nested);
            }
            let next = (stretch.powi(-2) + step).min(1.0).sqrt().recip();
            let survivors = self.survivors(&population, [stretch, next])?;
            let survival = survivors.len() as f64 / population.len() as f64;
            if survival < LEAST_SURVIVAL {
                step /= 4.0;
                continue;
            }
            population = self.renew(&survivors, next)?;
            let returning = self.survivors(&population, [next, stretch])?.len();
            if returning == 0 {
                break;
            }
            fer *= survivors.len() as f64 / returning as f64;
            nested *= returning as f64 / population.len() as f64;
            if fer < FLOOR {
                return Ok(Ending::BelowFloor);
            }
            step *= (SURVIVAL.ln() / survival.ln()).abs().sqrt().min(2.0);
            stretch = next;
        }
        Ok(Ending::DiedOut)
    }

    fn first_stretch(&mut self) -> Result<f64, Halt> {
        let mut stretch = 1.0;
        while stretch < MOST_STRETCH {
            let errors = self.fresh(PILOT_BLOCKS, stretch)?.into_iter().flatten().count();
            if errors >= PILOT_ERRORS {
                return Ok(stretch);
            }
            stretch *= PILOT_STEP.powi(if errors == 0 { 2 } else { 1 });
        }
        Err(Halt::Early(Ending::DiedOut))
    }

    /// Draws blocks until enough have erred. Returns those, and the unbiased estimate of the FER.
    fn first_population(&mut self, stretch: f64) -> Result<(Vec<Errored>, f64), Halt> {
        let (wanted, mut population, mut drawn) = (self.effort.population, Vec::new(), 0.0);
        loop {
            for errored in self.fresh(wanted as u64, stretch)? {
                population.extend(errored);
                if population.len() == wanted {
                    return Ok((population, (wanted - 1) as f64 / drawn));
                }
                drawn += 1.0;
            }
            // Only a receiver whose errors do not follow from its counts can get here.
            if drawn > (wanted as u64 * PILOT_BLOCKS) as f64 {
                return Err(Halt::Early(Ending::DiedOut));
            }
        }
    }

    fn fresh(&mut self, blocks: u64, stretch: f64) -> Result<Vec<Option<Errored>>, Halt> {
        let laws = Laws::new(self.experiment, stretch)?;
        self.round(blocks as usize, |trial, _, rngs| trial.fresh(&laws, rngs))
    }

    /// Those of a `population` that get from the first of the `stretches` to the second. One that is less likely
    /// under the laws there does so only by that chance.
    fn survivors(
        &mut self,
        population: &[Errored],
        stretches: [f64; 2],
    ) -> Result<Vec<Errored>, Halt> {
        let [from, to] = stretches.map(|stretch| Laws::new(self.experiment, stretch));
        let (from, to) = (from?, to?);
        let judged = self.round(population.len(), |trial, group, rngs| {
            let mut carried = trial.carry(&population[group.clone()], &to, rngs)?;
            for ((carried, errored), rng) in carried.iter_mut().zip(&population[group]).zip(rngs) {
                let chance = to.ratio_to(&from, &errored.draw);
                carried.take_if(|_| chance < 1.0 && rng.random::<f64>() >= chance);
            }
            Ok(carried)
        });
        Ok(judged?.into_iter().flatten().collect())
    }

    /// Copies each survivor equally often, as near as can be, and moves the copies.
    fn renew(&mut self, survivors: &[Errored], stretch: f64) -> Result<Vec<Errored>, Halt> {
        let Effort { population, moves, .. } = self.effort;
        let laws = Laws::new(self.experiment, stretch)?;
        let offset = self.streams.random_range(0..survivors.len());
        self.round(population, |trial, group, rngs| {
            let copy =
                |index: usize| survivors[(index * survivors.len() + offset) / population].clone();
            let mut copies: Vec<Errored> = group.map(copy).collect();
            (0..moves).try_for_each(|_| trial.step(&mut copies, &laws, rngs))?;
            Ok(copies)
        })
    }

    fn rates(&mut self, population: &[Errored], fer: f64, nested: f64) -> Result<Ending, Halt> {
        let errors = self
            .round(population.len(), |trial, group, rngs| trial.errors(&population[group], rngs))?;
        let share = |wrong: fn(&Errors) -> usize, among: usize| {
            let total: usize = errors.iter().map(wrong).sum();
            LogRate::of(fer.min(1.0) * total.max(1) as f64 / (population.len() * among) as f64)
        };
        let experiment = self.experiment;
        Ok(Ending::Rates {
            nested: LogRate::of(nested),
            fer: LogRate::of(fer),
            ber: share(|errors| errors.bits, experiment.data_bits()),
            ser: experiment
                .code()
                .is_none()
                .then(|| share(|errors| errors.symbols, experiment.block_symbols())),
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
