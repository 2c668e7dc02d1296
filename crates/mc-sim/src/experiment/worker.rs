//! Runs blocks: each thread has its own block, receivers and tallies.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use mc_signal::Block;
use rayon::prelude::*;

use crate::experiment::scheme::Kind;
use crate::experiment::station::Station;
use crate::statistics::tally::{Outcome, merge_all};
use crate::{Error, Experiment, Tally};

/// A thread takes about this many symbols at a time.
const SYMBOLS_A_PIECE: usize = 320;

impl Experiment {
    /// A tally of no blocks for each scheme.
    pub(crate) fn empty_tallies(&self) -> Vec<Tally> {
        let tally = |scheme: &crate::Scheme| {
            let perfect = matches!(scheme.kind, Kind::Perfect);
            let tally = Tally::new(self.block_symbols(), self.data_bits(), perfect);
            if self.counts_symbol_errors { tally.counting_symbol_errors() } else { tally }
        };
        self.schemes.iter().map(tally).collect()
    }

    /// The blocks that a thread takes at a time.
    fn piece(&self) -> u64 {
        self.batch_blocks().unwrap_or((SYMBOLS_A_PIECE / self.block_symbols()).max(1)) as u64
    }

    /// Runs these blocks in parallel, with the schemes as they are.
    pub(crate) fn run_range(&self, blocks: Range<u64>) -> Result<Vec<Tally>, Error> {
        let piece = self.piece();
        let threads = (rayon::current_num_threads() as u64)
            .min((blocks.end - blocks.start).div_ceil(piece))
            .max(1);
        let next = AtomicU64::new(blocks.start);
        let work = |_| {
            let (mut worker, mut tallies) = (Worker::new(self)?, self.empty_tallies());
            loop {
                let first = next.fetch_add(piece, Ordering::Relaxed);
                if first >= blocks.end {
                    return Ok(tallies);
                }
                let numbers = first..blocks.end.min(first + piece);
                // After an error, the other threads find no more to do.
                worker
                    .run(numbers, |scheme, outcome| tallies[scheme].record(outcome))
                    .inspect_err(|_| next.store(blocks.end, Ordering::Relaxed))?;
            }
        };
        let join = |mut totals: Vec<Tally>, more: Vec<Tally>| {
            merge_all(&mut totals, &more);
            Ok(totals)
        };
        (0..threads).into_par_iter().map(work).try_reduce_with(join).unwrap_or(Ok(Vec::new()))
    }
}

pub(crate) struct Worker<'a> {
    experiment: &'a Experiment,
    stations: Vec<Station<'a>>,
    block: Block,
}

impl<'a> Worker<'a> {
    pub fn new(experiment: &'a Experiment) -> Result<Self, Error> {
        let stations = experiment.schemes.iter().map(|scheme| Station::new(experiment, scheme));
        Ok(Self {
            experiment,
            stations: stations.collect::<Result<_, _>>()?,
            block: Block::new(&experiment.link, 0),
        })
    }

    /// Reports the outcome of each of these blocks, with the place of its scheme.
    pub fn run(
        &mut self,
        numbers: Range<u64>,
        mut report: impl FnMut(usize, &Outcome<'_>),
    ) -> Result<(), Error> {
        let (experiment, wanted) = (self.experiment, self.experiment.wanted_symbols());
        for number in numbers {
            let data = experiment.start_block(&mut self.block, number)?;
            (experiment.block_symbols()..=wanted).for_each(|_| self.block.send_random());
            for (scheme, station) in self.stations.iter_mut().enumerate() {
                if let Some(outcome) = station.receive(&mut self.block, &data, wanted)? {
                    report(scheme, &outcome);
                }
            }
        }
        let mut stations = self.stations.iter_mut().enumerate();
        stations.try_for_each(|(scheme, station)| station.flush(|outcome| report(scheme, outcome)))
    }
}
