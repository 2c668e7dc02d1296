//! One thread's block, receivers and tallies.

use mc_code::SoftBit;
use mc_signal::{Block, Framework};
use mc_sync::{Detector, PerfectSync, Receiver, Samples, Symbol};

use crate::scheme::Kind;
use crate::tally::Outcome;
use crate::{Error, Experiment, Tally};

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
            tallies.push(Tally::new(experiment.block_symbols(), experiment.data_bits(), perfect));
            stations.push(match link.framework() {
                Framework::Joint if perfect => {
                    Station::Perfect(Box::new(PerfectSync::joint(link.a(), link.b())?))
                }
                _ if perfect => {
                    Station::Perfect(Box::new(PerfectSync::independent(Detector::new(link.a()))))
                }
                _ => Station::Blind(scheme.receiver(link)?),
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

            let mut decoded_errors = None;
            if let Some(code) = experiment.code() {
                let soft = |symbol: &Symbol| {
                    SoftBit::new(symbol.bit(), symbol.reliability().unwrap_or(1.0))
                };
                let received = self.found.iter().map(soft).collect::<Result<Vec<_>, _>>()?;
                let frames = code.decode(&received, scheme.error_rates.unwrap_or_default());
                let decoded = |index: usize| {
                    frames
                        .get(index / code.data_bits())?
                        .data
                        .get(index % code.data_bits())
                        .copied()
                };
                decoded_errors = Some(
                    (0..data.len())
                        .filter(|&index| decoded(index).unwrap_or(false) != data[index])
                        .count(),
                );
            }
            let (sent, end) = (self.block.releases(), cut as f64 * step);
            tally.record(&Outcome {
                sent,
                found: &self.found,
                end,
                interval: timing.nominal().0,
                decoded_errors,
            });
        }
        Ok(())
    }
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
