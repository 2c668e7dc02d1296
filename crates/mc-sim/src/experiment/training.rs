//! What a receiver learns beforehand, from blocks other than the reported ones.

use std::ops::ControlFlow;

use mc_code::{Code, ErrorRates};
use mc_signal::Framework;

use crate::experiment::scheme::Kind;
use crate::experiment::streams::Purpose;
use crate::experiment::worker::Worker;
use crate::rare::Watch;
use crate::statistics::slips::{Alignment, Slip};
use crate::statistics::tally::Outcome;
use crate::{Error, Experiment, Objective, Scheme, Tally};

/// Training can be interrupted after about this many symbols.
pub(super) const SYMBOLS_A_STEP: u64 = 20_000;

impl Experiment {
    /// Tunes the thresholds, trains the filters and estimates the decoder's error rates, on blocks that are never
    /// reported. [`Experiment::run`] does this itself where it is still needed.
    pub fn trained(&self) -> Result<Self, Error> {
        let trained = self.trained_while(&mut || ControlFlow::Continue(()))?;
        Ok(trained.expect("nothing interrupts it"))
    }

    /// The same, or None if `watch` breaks.
    pub(crate) fn trained_while(&self, watch: Watch<'_>) -> Result<Option<Self>, Error> {
        self.check()?;
        let mut trained = self.clone();
        for scheme in &mut trained.schemes {
            if let Kind::UntunedTrigger(objective) = scheme.kind {
                let Some(threshold) = tune(self, scheme, objective, watch)? else {
                    return Ok(None);
                };
                scheme.kind = Kind::Trigger(threshold);
            }
            if let Kind::Clocked(clocked) = scheme.kind {
                let Some(learnt) = self.train_clocked(scheme, clocked, watch)? else {
                    return Ok(None);
                };
                *scheme = learnt;
            }
            if scheme.error_rates.is_none() && self.code().is_some_and(Code::is_soft) {
                scheme.error_rates = error_rates(self, scheme, watch)?;
                if scheme.error_rates.is_none() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(trained))
    }

    /// Runs `blocks` blocks in parallel, and returns a tally for each scheme.
    pub fn run(&self, blocks: u64) -> Result<Vec<Tally>, Error> {
        if blocks == 0 {
            return Err(Error::Setting("blocks is 0; it must be 1 or more".into()));
        }
        self.trained()?.run_range(0..blocks)
    }
}

/// Tries the candidate thresholds on the same blocks. Each round keeps the better half, and gives
/// it more blocks.
fn tune(
    experiment: &Experiment,
    scheme: &Scheme,
    objective: Objective,
    watch: Watch<'_>,
) -> Result<Option<f64>, Error> {
    const FINALISTS: usize = 3;
    const LONGEST_BLOCK: usize = 200;
    let mut race = Experiment {
        purpose: Purpose::Threshold,
        information: None,
        bits: Vec::new(),
        starts: Vec::new(),
        ..experiment.clone()
    };
    // Behind a strong code, or after a long run of slips, all thresholds look alike.
    if race.code().is_some_and(|code| code.is_soft() || code.frame_bits() > LONGEST_BLOCK) {
        (race.code, race.symbols) = (None, 20);
    }
    race.symbols = race.symbols.min(LONGEST_BLOCK);
    let most_blocks = (race.training_symbols / race.block_symbols() as u64).max(1);

    let mut field: Vec<(f64, Option<Tally>)> =
        candidates(&race)?.into_iter().map(|threshold| (threshold, None)).collect();
    let (mut done, mut end) = (0, most_blocks.div_ceil(64));
    while done < most_blocks {
        let with_threshold = |threshold| {
            let mut candidate = scheme.clone();
            candidate.kind = Kind::Trigger(threshold);
            candidate
        };
        race.schemes = field.iter().map(|entry| with_threshold(entry.0)).collect();
        let step = SYMBOLS_A_STEP / race.block_symbols() as u64;
        for first in (done..end).step_by(step as usize) {
            if first > done && watch().is_break() {
                return Ok(None);
            }
            for ((_, total), tally) in
                field.iter_mut().zip(race.run_range(first..end.min(first + step))?)
            {
                match total {
                    Some(total) => total.merge(&tally),
                    None => *total = Some(tally),
                }
            }
        }
        // The other measure breaks ties, as when no threshold makes an error.
        field.sort_by_cached_key(|(_, tally)| {
            let (errors, lost, timing) = tally.as_ref().map_or((0, 0, 0), |tally| {
                (tally.bit_errors(), tally.lost_blocks(), tally.mae().value.to_bits())
            });
            // Lost blocks have no timing error, so they must count before it.
            match objective {
                Objective::Ber => (errors, lost, timing),
                Objective::Mae => (lost, timing, errors),
            }
        });
        field.truncate(field.len().div_ceil(2).max(FINALISTS));
        (done, end) = (end, (end * 3).min(most_blocks));
    }
    Ok(Some(field[0].0))
}

/// Every whole count up to the largest seen, thinning to steps of 4 % above 25.
fn candidates(race: &Experiment) -> Result<Vec<f64>, Error> {
    let (link, trace) = (&race.assumed, race.clone().with_symbols(200).transmit(0)?.1);
    let largest = |counts: &[f32]| f64::from(counts.iter().copied().fold(1.0, f32::max));
    let (mut highest, mut unit) = (largest(trace.b()), 1.0);
    let joint = link.framework() == Framework::Joint;
    if joint {
        (highest, unit) = (
            highest.max(largest(trace.a())),
            link.a().normalizer().max(link.b().normalizer()).max(1e-6),
        );
    }
    let lowest = (link.b().noise().min(link.a().noise()) / 2.0).floor().clamp(1.0, highest);
    // Over a large noise, the useful range is a small part of the count.
    let step =
        |count: f64| (0.04 * (count - lowest)).min((highest - lowest) / 50.0).floor().max(1.0);
    let counts = std::iter::successors(Some(lowest), |&count| Some(count + step(count)))
        .take_while(|&count| count <= highest);
    // Half a count under, a rounded normalized threshold still means that count.
    let normalized = |count: f64| format!("{:.3e}", (count - 0.5) / unit).parse().unwrap_or(1.0);
    Ok(counts.map(|count| if joint { normalized(count) } else { count }).collect())
}

/// Counts slips by eq. 24, and wrong bits between them, on uncoded blocks.
fn error_rates(
    experiment: &Experiment,
    scheme: &Scheme,
    watch: Watch<'_>,
) -> Result<Option<ErrorRates>, Error> {
    const SYMBOLS: usize = 200;
    let trial = Experiment {
        purpose: Purpose::ErrorRates,
        schemes: vec![scheme.clone()],
        code: None,
        symbols: SYMBOLS,
        starts: Vec::new(),
        ..experiment.clone()
    };
    let blocks = trial.training_symbols.div_ceil(SYMBOLS as u64).max(1);
    let mut worker = Worker::new(&trial)?;
    // One of each to begin with, since none seen does not mean none.
    let mut counts = [1.0f64; 3];
    let mut count = |_, &Outcome { sent, found, .. }: &Outcome<'_>| {
        let mut alignment = Alignment::default();
        for index in 0..SYMBOLS {
            match alignment.judge(index, sent, found) {
                Some(Slip::Insertion) => counts[0] += 1.0,
                Some(Slip::Deletion) => counts[1] += 1.0,
                None => {
                    counts[2] += f64::from(
                        sent.get(alignment.counterpart(index))
                            .is_none_or(|sent| sent.bit != found[index].bit()),
                    )
                }
            }
        }
    };
    let step = SYMBOLS_A_STEP / SYMBOLS as u64;
    for first in (0..blocks).step_by(step as usize) {
        if first > 0 && watch().is_break() {
            return Ok(None);
        }
        worker.run(first..blocks.min(first + step), &mut count)?;
    }
    let [insertion, deletion, substitution] =
        counts.map(|count| (count / (blocks as f64 * SYMBOLS as f64)).min(0.5));
    Ok(Some(ErrorRates::new(insertion, deletion, substitution)?))
}
