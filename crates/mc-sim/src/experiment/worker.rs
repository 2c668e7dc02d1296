//! Runs blocks: each thread has its own block, receivers and tallies.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use mc_code::{Code, ErrorRates, SoftBit};
use mc_signal::{Block, Framework, Link};
use mc_sync::{Detector, PerfectSync, Receiver, Samples, Symbol};
use rayon::prelude::*;

use crate::experiment::scheme::Kind;
use crate::statistics::tally::{Outcome, merge_all};
use crate::{Error, Experiment, Tally};

/// A thread takes about this many symbols at a time.
const SYMBOLS_A_PIECE: usize = 320;

impl Experiment {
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

enum Station {
    Perfect(Box<PerfectSync>),
    Blind(Box<dyn Receiver>),
}

pub(crate) struct Worker<'a> {
    experiment: &'a Experiment,
    stations: Vec<Station>,
    pub block: Block,
    /// The symbols of the scheme that ran last.
    pub found: Vec<Symbol>,
    pub tallies: Vec<Tally>,
}

impl<'a> Worker<'a> {
    pub fn new(experiment: &'a Experiment) -> Result<Self, Error> {
        let link = &experiment.assumed;
        let (mut stations, mut tallies) = (Vec::new(), Vec::new());
        for scheme in &experiment.schemes {
            let perfect = matches!(scheme.kind, Kind::Perfect);
            let tally = Tally::new(experiment.block_symbols(), experiment.data_bits(), perfect);
            tallies.push(if experiment.counts_symbol_errors {
                tally.counting_symbol_errors()
            } else {
                tally
            });
            stations.push(if perfect {
                Station::Perfect(Box::new(perfect_bound(link)?))
            } else {
                Station::Blind(scheme.receiver(link)?)
            });
        }
        Ok(Self {
            experiment,
            stations,
            block: Block::new(&experiment.link, 0),
            found: Vec::new(),
            tallies,
        })
    }

    pub fn run(&mut self, number: u64) -> Result<(), Error> {
        let experiment = self.experiment;
        let data = experiment.start_block(&mut self.block, number)?;
        let symbols = experiment.block_symbols();
        // Eq. 24 needs one more estimate; a decoder needs as many more as may have been inserted.
        let wanted = symbols + if experiment.code.is_some() { 6 + symbols / 6 } else { 1 };
        (symbols..=wanted).for_each(|_| self.block.send_random());

        let (timing, step) = (experiment.link.timing(), experiment.link.a().sample_interval().0);
        let last = self.block.releases()[wanted].start.0;
        let cut =
            ((last + (wanted + 16) as f64 * timing.longest().0 + experiment.link.b().peak_time().0)
                / step) as usize;
        let cut = cut.next_multiple_of(mc_simd::TILE);
        self.block.observe((last / step) as usize);
        for ((station, tally), scheme) in
            self.stations.iter_mut().zip(&mut self.tallies).zip(&experiment.schemes)
        {
            let receiver: &mut dyn Receiver = match station {
                Station::Perfect(perfect) => {
                    perfect.set_starts(
                        self.block.releases()[..=wanted].iter().map(|release| release.start),
                    )?;
                    &mut **perfect
                }
                Station::Blind(receiver) => &mut **receiver,
            };
            receive(receiver, &mut self.block, wanted, cut, &mut self.found);
            if let Kind::Custom(_) = scheme.kind {
                check_own(
                    scheme.name(),
                    receiver,
                    &self.found,
                    experiment.link.alphabet().values(),
                )?;
            }

            let rates = scheme.error_rates.unwrap_or_default();
            let errors =
                |code| decoded_errors(code, &experiment.code_name, &self.found, rates, &data);
            let decoded_errors = experiment.code().map(errors).transpose()?;
            let (sent, end) = (self.block.releases(), cut as f64 * step);
            tally.record(&Outcome {
                sent,
                found: &self.found,
                alphabet: experiment.link.alphabet(),
                end,
                interval: timing.nominal().0,
                decoded_errors,
            });
        }
        Ok(())
    }
}

fn perfect_bound(link: &Link) -> Result<PerfectSync, Error> {
    match link.framework() {
        Framework::Joint => Ok(PerfectSync::joint(link.a(), link.b())?),
        Framework::Independent | Framework::OnOff => {
            Ok(PerfectSync::independent(Detector::new(link.a()).with_levels(link.alphabet())))
        }
        other => Err(Error::Setting(format!("scheme perfect has no detector for {other:?}"))),
    }
}

/// A user's receiver may give up, or give symbols that would make the tallies meaningless.
fn check_own(
    name: &str,
    receiver: &mut dyn Receiver,
    found: &[Symbol],
    levels: usize,
) -> Result<(), Error> {
    if let Some(error) = receiver.take_error() {
        return Err(Error::own_part(name, &*error));
    }
    if let Some(odd) = found.iter().find(|symbol| usize::from(symbol.level()) >= levels) {
        let cause = format!(
            "it gave the level {}; the link has those from 0 to {}",
            odd.level(),
            levels - 1
        );
        return Err(Error::OwnPart { name: name.to_owned(), cause });
    }
    let Some(odd) = found.iter().find(|symbol| !symbol.start().0.is_finite()) else {
        return Ok(());
    };
    let cause = format!("it gave the start {}; a start must be a finite time", odd.start().0);
    Err(Error::OwnPart { name: name.to_owned(), cause })
}

/// The bits of `data` that the decoder gets wrong. One that it never gives counts as a 0.
fn decoded_errors(
    code: &dyn Code,
    name: &str,
    found: &[Symbol],
    rates: ErrorRates,
    data: &[bool],
) -> Result<usize, Error> {
    let mut received: Vec<SoftBit> = found.iter().map(|symbol| symbol.bit().into()).collect();
    if code.is_soft() {
        for (bit, symbol) in received.iter_mut().zip(found) {
            *bit = SoftBit::new(symbol.bit(), symbol.reliability().unwrap_or(1.0))?;
        }
    }
    let frames =
        code.try_decode(&received, rates).map_err(|error| Error::own_part(name, &error))?;
    let frame_errors = |(index, sent): (usize, &[bool])| {
        let decoded = frames.get(index).map_or(&[][..], |frame| &frame.data);
        let decoded = decoded.iter().chain(std::iter::repeat(&false));
        sent.iter().zip(decoded).filter(|(sent, decoded)| sent != decoded).count()
    };
    Ok(data.chunks(code.data_bits()).enumerate().map(frame_errors).sum())
}

/// Draws samples only as the receiver asks for them, up to `cut`.
fn receive(
    receiver: &mut dyn Receiver,
    block: &mut Block,
    wanted: usize,
    cut: usize,
    found: &mut Vec<Symbol>,
) {
    receiver.reset();
    found.clear();
    loop {
        let length = block.trace().len();
        let samples = if length < cut {
            Samples::so_far(block.trace())
        } else {
            Samples::complete(block.trace())
        };
        receiver.next_symbols(&samples, wanted - found.len(), found);
        if found.len() >= wanted || length >= cut {
            return;
        }
        block.observe(length + 1);
    }
}
