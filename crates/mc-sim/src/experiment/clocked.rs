//! Trains the receivers that trust the nominal clock, on blocks other than the reported ones.

use mc_signal::{Block, Trace};
use mc_sync::{AdaptiveThreshold, FixedThreshold, LeastSquares, Receiver};

use crate::experiment::scheme::{Clocked, Kind};
use crate::experiment::streams::Purpose;
use crate::experiment::training::SYMBOLS_A_STEP;
use crate::rare::Watch;
use crate::{Error, Experiment, Scheme};

/// Each takes some tens of bytes.
const MOST_SYMBOLS: u64 = 10_000_000;
/// The slots that a receiver reads after a bit's own, with one to spare.
const LATER_SLOTS: usize = 4;

impl Experiment {
    /// The `scheme` with what it has learnt. None if `watch` breaks.
    pub(super) fn train_clocked(
        &self,
        scheme: &Scheme,
        clocked: Clocked,
        watch: Watch<'_>,
    ) -> Result<Option<Scheme>, Error> {
        let lessons = Self {
            purpose: Purpose::Threshold,
            bits: Vec::new(),
            starts: Vec::new(),
            ..self.clone()
        };
        let symbols = self.block_symbols() as u64;
        let (mut failure, mut is_interrupted) = (Ok(()), false);
        let examples =
            (0..self.training_symbols.min(MOST_SYMBOLS).div_ceil(symbols)).map_while(|number| {
                is_interrupted = (number + 1).is_multiple_of(SYMBOLS_A_STEP.div_ceil(symbols))
                    && watch().is_break();
                let example = lessons.example(number).map_err(|error| failure = Err(error));
                example.ok().filter(|_| !is_interrupted)
            });
        let (link, mut trained) = (&self.assumed, scheme.clone());
        let kind = match clocked {
            Clocked::Threshold => FixedThreshold::trained(link, examples).map(|receiver| {
                trained.slot_threshold = Some(receiver.threshold());
                copies_of(receiver)
            }),
            Clocked::Adaptive => AdaptiveThreshold::trained(link, examples).map(copies_of),
            Clocked::Linear => LeastSquares::trained(link, examples).map(copies_of),
        };
        failure?;
        if is_interrupted {
            return Ok(None);
        }
        trained.kind = kind?;
        Ok(Some(trained))
    }

    /// The trace of block `number`, and the bits of its scored symbols.
    fn example(&self, number: u64) -> Result<(Trace, Vec<bool>), Error> {
        let (link, mut block) = (&self.link, Block::new(&self.link, 0));
        self.start_block(&mut block, number)?;
        let bits: Vec<bool> = block.releases().iter().map(|release| release.bit).collect();
        let end = (bits.len() + LATER_SLOTS) as f64 * link.timing().nominal().0
            + link.pulse_duration().0.max(self.assumed.pulse_duration().0);
        Ok((block.observe((end / link.a().sample_interval().0) as usize).clone(), bits))
    }
}

fn copies_of(receiver: impl Receiver + Clone + Sync + 'static) -> Kind {
    Kind::Custom(std::sync::Arc::new(move |_| Ok(Box::new(receiver.clone()))))
}
