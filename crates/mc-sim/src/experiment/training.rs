//! What a receiver learns beforehand, from blocks other than the reported ones.

use std::ops::ControlFlow;

use mc_code::{Code, ErrorRates};

use crate::experiment::Measures;
use crate::experiment::payload::Payload;
use crate::experiment::streams::{Purpose, Streams};
use crate::experiment::worker::Worker;
use crate::rare::Watch;
use crate::statistics::slips::{Alignment, Slip};
use crate::statistics::tally::Outcome;
use crate::{Error, Experiment, Scheme, Tally};

/// Training can be interrupted after about this many symbols.
pub(super) const SYMBOLS_A_STEP: u64 = 20_000;

impl Experiment {
    /// Tunes the thresholds, trains the filters and estimates the decoder's error rates, on blocks of the assumed link
    /// that are never reported. [`Experiment::run`] does this itself where it is still needed.
    pub fn trained(&self) -> Result<Self, Error> {
        let trained = self.trained_while(&mut || ControlFlow::Continue(()))?;
        Ok(trained.expect("nothing interrupts it"))
    }

    /// The same, or None if `watch` breaks.
    pub(crate) fn trained_while(&self, watch: Watch<'_>) -> Result<Option<Self>, Error> {
        self.check()?;
        let mut trained = self.clone();
        for scheme in &mut trained.schemes {
            if let Some(training) = &scheme.training {
                let Some(learnt) = training(self.for_training(Purpose::Threshold), watch)? else {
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

    /// Random blocks that are never reported, on the link that the receivers believe in.
    fn for_training(&self, purpose: Purpose) -> Self {
        Self {
            link: self.assumed.clone(),
            payload: Payload {
                coding: self.payload.coding.clone(),
                ..Payload::random(self.payload.symbols)
            },
            measures: Measures { information: None, ..self.measures },
            streams: Streams { purpose, ..self.streams },
            ..self.clone()
        }
    }

    /// Runs `blocks` blocks in parallel, and returns a tally for each scheme.
    pub fn run(&self, blocks: u64) -> Result<Vec<Tally>, Error> {
        if blocks == 0 {
            return Err(Error::Setting("blocks is 0; it must be 1 or more".into()));
        }
        self.trained()?.run_range(0..blocks)
    }
}

/// Counts slips by eq. 24, and wrong bits between them, on uncoded blocks.
fn error_rates(
    experiment: &Experiment,
    scheme: &Scheme,
    watch: Watch<'_>,
) -> Result<Option<ErrorRates>, Error> {
    const SYMBOLS: usize = 200;
    let words = SYMBOLS.div_ceil(experiment.link.source().alphabet().word_length());
    let trial = Experiment {
        schemes: vec![scheme.clone()],
        payload: Payload::random(words),
        ..experiment.for_training(Purpose::ErrorRates)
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
