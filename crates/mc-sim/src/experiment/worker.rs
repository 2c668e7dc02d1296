//! Runs blocks: each thread has its own block, receivers and tallies.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use mc_signal::Block;
use rayon::prelude::*;

use crate::experiment::information::Meter;
use crate::experiment::payload::Coding;
use crate::experiment::scheme::{Family, Kind, Truth};
use crate::experiment::station::{Station, outcome};
use crate::experiment::{Workload, is_steady};
use crate::statistics::tally::{Bursts, Confusion, Messages, Outcome, Packets, merge_all};
use crate::{Error, Experiment, Scheme, Tally};

/// A thread takes about this many symbols at a time.
const SYMBOLS_A_PIECE: usize = 320;

impl Experiment {
    /// A tally of no blocks for each scheme.
    pub(crate) fn empty_tallies(&self) -> Vec<Tally> {
        let alphabet = self.link.source().alphabet();
        let of_a_word = if alphabet.word_length() > 1 { alphabet.bits_a_value() } else { 1 };
        let tally = |scheme: &Scheme| {
            let perfect = matches!(scheme.kind, Kind::Told(Truth::Starts | Truth::AllButOneBit));
            let packets = match &self.workload {
                #[cfg(feature = "blind")]
                Workload::Packets { crowd, .. } => Some(crowd.packet_count() as u64),
                _ => None,
            };
            let mut tally =
                Tally::new(self.block_symbols(), self.data_bits(), perfect || packets.is_some());
            // The silence stays while blind is skipped, and the edits of the others must go on.
            let has_messages = self.has_blind() || !matches!(self.workload, Workload::Blocks);
            tally.messages =
                has_messages.then(|| Messages::new(matches!(scheme.kind, Kind::Blind)));
            tally.packets = packets.map(Packets::new);
            tally.by_bit = self.measures.by_bit.then(Default::default);
            tally.information = self.measures.information.map(|_| Default::default());
            tally.symbol_errors = self.measures.symbol_errors.then(Default::default);
            tally.confusion = Some(Confusion::new(alphabet.values()));
            let spread = self.code().map_or(1, |code| code.data_bits()) * of_a_word;
            tally.bursts = (!self.can_lose_a_block(scheme)).then(|| Bursts::new(spread));
            tally
        };
        self.schemes.iter().map(tally).collect()
    }

    /// Whether one mishap can spoil much of a block, so that an interval must allow for such a block.
    fn can_lose_a_block(&self, scheme: &Scheme) -> bool {
        const SHORT_FRAME: usize = 3;
        let can_slip = match (&scheme.kind, scheme.family) {
            (Kind::Told(_), _) => false,
            (_, Family::Blind | Family::Own) => true,
            _ => scheme.seeks_start || !is_steady(&self.link) || !is_steady(&self.assumed),
        };
        // The decoder of markers can itself slip, however short its frames are.
        let spreads =
            |coding: &Coding| coding.name == "marker" || coding.code.data_bits() > SHORT_FRAME;
        can_slip || self.payload.coding.as_ref().is_some_and(spreads)
    }

    /// The blocks that a thread takes at a time.
    fn piece(&self) -> u64 {
        let usual = if self.has_blind() { 1 } else { SYMBOLS_A_PIECE / self.block_symbols() };
        self.batch_blocks().unwrap_or(usual.max(1)) as u64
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
            let mut meter = Meter::new(self)?;
            loop {
                let first = next.fetch_add(piece, Ordering::Relaxed);
                if first >= blocks.end {
                    return Ok(tallies);
                }
                let numbers = first..blocks.end.min(first + piece);
                // After an error, the other threads find no more to do.
                worker
                    .run(numbers.clone(), |scheme, outcome| tallies[scheme].record(outcome))
                    .inspect_err(|_| next.store(blocks.end, Ordering::Relaxed))?;
                if let Some(meter) = &mut meter {
                    for number in numbers {
                        let rate = meter.rate(number)?;
                        let sums = tallies.iter_mut().flat_map(|tally| &mut tally.information);
                        sums.for_each(|sums| sums.add(rate));
                    }
                }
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
    /// The scheme `blind` has none, as it gets a message of its own.
    stations: Vec<Option<Station<'a>>>,
    block: Block,
}

impl<'a> Worker<'a> {
    pub fn new(experiment: &'a Experiment) -> Result<Self, Error> {
        let stations = experiment.schemes.iter().map(|scheme| match scheme.kind {
            Kind::Blind => Ok(None),
            _ => Station::new(experiment, scheme).map(Some),
        });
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
                let Some(station) = station else {
                    read_message(experiment, scheme, number, &mut report)?;
                    continue;
                };
                if let Some(outcome) = station.receive(&mut self.block, &data, wanted)? {
                    report(scheme, &outcome);
                }
            }
        }
        for (scheme, station) in self.stations.iter_mut().enumerate() {
            station
                .iter_mut()
                .try_for_each(|station| station.flush(|outcome| report(scheme, outcome)))?;
        }
        Ok(())
    }
}

fn read_message(
    experiment: &Experiment,
    scheme: usize,
    number: u64,
    mut report: impl FnMut(usize, &Outcome<'_>),
) -> Result<(), Error> {
    #[cfg(feature = "blind")]
    if let Workload::Packets { crowd, .. } = &experiment.workload {
        return experiment.read_packets(crowd, number, |outcome| report(scheme, outcome));
    }
    let mut message = experiment.message(number)?;
    let reading = experiment.read(&message)?;
    // Eq. 24 asks where a next symbol would have started.
    let mut next = message.sent[message.sent.len() - 1];
    next.start.0 += experiment.link.timing().nominal().0;
    message.sent.push(next);
    let (recipe, end) = (&experiment.schemes[scheme], message.trace.len());
    let outcome = outcome(experiment, recipe, &message.sent, &reading.symbols, &message.data, end)?;
    report(scheme, &Outcome { is_trusted: Some(reading.is_trusted), ..outcome });
    Ok(())
}
