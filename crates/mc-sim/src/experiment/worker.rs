//! One thread's block, receivers and tallies.

use mc_code::{Code, ErrorRates, SoftBit};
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

            let rates = scheme.error_rates.unwrap_or_default();
            let errors = |code| decoded_errors(code, &self.found, rates, &data);
            let decoded_errors = experiment.code().map(errors).transpose()?;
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

/// The bits of `data` that the decoder gets wrong. One that it never gives counts as a 0.
fn decoded_errors(
    code: &dyn Code,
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
    let frames = code.decode(&received, rates);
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
