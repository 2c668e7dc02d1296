//! Runs blocks: each thread has its own block, receivers and tallies.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use mc_signal::Block;
use rayon::prelude::*;

use crate::experiment::scheme::Kind;
use crate::experiment::station::Station;
use crate::statistics::tally::merge_all;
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

    /// Runs these blocks in parallel, with the schemes as they are.
    pub(crate) fn run_range(&self, blocks: Range<u64>) -> Result<Vec<Tally>, Error> {
        let piece = (SYMBOLS_A_PIECE / self.block_symbols()).max(1) as u64;
        let threads = (rayon::current_num_threads() as u64)
            .min((blocks.end - blocks.start).div_ceil(piece))
            .max(1);
        let next = AtomicU64::new(blocks.start);
        let work = |_| {
            let mut worker = Worker::new(self)?;
            loop {
                let first = next.fetch_add(piece, Ordering::Relaxed);
                if first >= blocks.end {
                    return Ok(worker.tallies);
                }
                let mut numbers = first..blocks.end.min(first + piece);
                // After an error, the other threads find no more to do.
                numbers
                    .try_for_each(|number| worker.run(number))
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
    pub stations: Vec<Station<'a>>,
    pub block: Block,
    pub tallies: Vec<Tally>,
}

impl<'a> Worker<'a> {
    pub fn new(experiment: &'a Experiment) -> Result<Self, Error> {
        let stations = experiment.schemes.iter().map(|scheme| Station::new(experiment, scheme));
        Ok(Self {
            experiment,
            stations: stations.collect::<Result<_, _>>()?,
            block: Block::new(&experiment.link, 0),
            tallies: experiment.empty_tallies(),
        })
    }

    pub fn run(&mut self, number: u64) -> Result<(), Error> {
        let experiment = self.experiment;
        let data = experiment.start_block(&mut self.block, number)?;
        (experiment.block_symbols()..=experiment.wanted_symbols())
            .for_each(|_| self.block.send_random());
        for (station, tally) in self.stations.iter_mut().zip(&mut self.tallies) {
            tally.record(&station.receive(&mut self.block, &data, experiment.wanted_symbols())?);
        }
        Ok(())
    }
}
