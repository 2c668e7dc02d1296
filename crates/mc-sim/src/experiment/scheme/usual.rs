//! The receivers that trust the nominal clock. Each is trained on blocks other than the reported ones.

use std::sync::Arc;

use mc_signal::{Block, Link, Readout, Trace};
use mc_sync::filters::{Equalizer, Feedback, Filter, Rise, Sum};
use mc_sync::{Clocked, Slotting};

use super::{Choices, Family, Scheme};
use crate::experiment::training::SYMBOLS_A_STEP;
use crate::rare::Watch;
use crate::{Error, Experiment};

/// Each takes some tens of bytes.
const MOST_SYMBOLS: u64 = 10_000_000;
/// The slots that a receiver reads after a symbol's own, with one to spare.
const LATER_SLOTS: usize = 4;

impl Scheme {
    /// `threshold`: a 1 if the sum over a slot of the nominal clock reaches this `threshold`.
    pub fn fixed_threshold(threshold: f64) -> Self {
        Self::usual::<Sum>(Slotting::default(), Some(vec![threshold]))
    }

    /// `threshold` with the threshold that does best on blocks other than the reported ones.
    pub fn tuned_fixed_threshold() -> Self {
        Self::usual::<Sum>(Slotting::default(), None)
    }

    /// `adaptive`: a threshold that follows the receiver's own last decisions, trained on such blocks.
    pub fn adaptive_threshold() -> Self {
        Self::usual::<Feedback>(Slotting::default(), None)
    }

    /// `difference`: a 1 if a slot holds more than the one before.
    pub fn difference() -> Self {
        Self::usual::<Rise>(Slotting::default(), None)
    }

    /// `linear`: a least-squares filter over the slots around a bit, trained on such blocks.
    pub fn least_squares() -> Self {
        Self::usual::<Equalizer>(Slotting::default(), None)
    }

    pub(crate) fn usual<F: Filter>(slotting: Slotting, given: Option<Vec<f64>>) -> Self {
        let thresholds = given.clone();
        let untrained = move |link: &Link| {
            Ok(Box::new(Clocked::untrained(link, slotting, given.as_deref())?) as _)
        };
        let training = move |blocks: Experiment, watch: Watch<'_>| {
            train::<F>(&blocks, slotting, thresholds.as_deref(), watch)
        };
        Self {
            training: Some(Arc::new(training)),
            ..Self::built_by(F::NAME, Family::Usual, untrained)
        }
    }
}

fn train<F: Filter>(
    blocks: &Experiment,
    slotting: Slotting,
    given: Option<&[f64]>,
    watch: Watch<'_>,
) -> Result<Option<Scheme>, Error> {
    let (link, symbols) = (blocks.link(), blocks.block_symbols());
    let mut delay =
        slotting.delay().map_or(0, |delay| (delay.0 / link.a().sample_interval().0) as usize);
    for molecule in 0..link.responses().len() {
        delay = delay.max(Readout::new(link, molecule)?.signal().half_fallen());
    }
    let period = link.timing().nominal().0 / link.a().sample_interval().0;
    let (samples, mut block) =
        (((symbols + LATER_SLOTS) as f64 * period) as usize + delay, Block::new(link, 0));
    let (mut failure, mut is_interrupted) = (Ok(()), false);
    let example = |number: u64| -> Option<(Trace, Vec<u8>)> {
        is_interrupted = (number + 1).is_multiple_of(SYMBOLS_A_STEP.div_ceil(symbols as u64))
            && watch().is_break();
        failure = blocks.start_block(&mut block, number).map(drop);
        let levels = block.releases().iter().map(|release| release.level).collect();
        (failure.is_ok() && !is_interrupted).then(|| (block.observe(samples).clone(), levels))
    };
    let examples = (0..blocks.training_symbols.min(MOST_SYMBOLS).div_ceil(symbols as u64))
        .map_while(example)
        .fuse();
    let trained = Clocked::<F>::trained_with(link, slotting, given, examples);
    failure?;
    if is_interrupted {
        return Ok(None);
    }
    let receiver = trained?;
    // Only the thresholds on a slot's own sum mean something by themselves.
    let thresholds = if F::NAME == Sum::NAME { receiver.thresholds() } else { Vec::new() };
    let choices = Choices { thresholds, slot_delay: Some(receiver.slot_delay().0) };
    Ok(Some(Scheme {
        choices,
        ..Scheme::built_by(F::NAME, Family::Usual, move |_| Ok(Box::new(receiver.clone())))
    }))
}
