//! The plain way from transmitters to a trace: the mean signal, and then a sensor, sample by sample. It
//! serves every link but the paper's, and is the oracle of the kernel for that.

use mc_simd::TILE;
use rand_pcg::Pcg64Mcg;

use crate::sensor::Reader;
use crate::transmitter::Transmitter;
use crate::{Link, Response, Seconds, Superposition, Trace};

/// A sensor with a memory also feels the signal between samples. It is given this many points in a
/// pulse's rise, and from the first to the second number in a sample.
const POINTS_A_RISE: f64 = 16.0;
const POINTS_A_SAMPLE: [f64; 2] = [8.0, 256.0];

#[derive(Clone, Debug)]
pub(crate) struct Recorder {
    /// One for each kind of molecule in use.
    molecules: Vec<Molecule>,
    /// The symbols of the block's own transmitter that the signal has.
    known_symbols: usize,
}

#[derive(Clone, Debug)]
struct Molecule {
    /// The block's own transmitter comes first.
    signals: Vec<Signal>,
    reader: Reader,
}

/// The sum of one transmitter's pulses, without the background, at even points in each sample interval.
#[derive(Clone, Debug)]
struct Signal(Vec<Superposition>);

impl Signal {
    fn new(response: &Response, points: usize) -> Self {
        Self(vec![Superposition::new(&response.without_noise()); points])
    }

    fn add(&mut self, sent: &Transmitter, molecule: usize, first_symbol: usize) {
        let points = self.0.len();
        for (point, sum) in (1..).zip(&mut self.0) {
            // The signal some time before a sample is that of releases as much later.
            let delay =
                (points - point) as f64 / points as f64 * sum.response().sample_interval().0;
            for (release, sizes) in sent.releases.iter().zip(&sent.sizes).skip(first_symbol) {
                if sizes[molecule] > 0.0 {
                    sum.add_sized(Seconds(release.start.0 + delay), sizes[molecule]);
                }
            }
        }
    }
}

impl Recorder {
    pub fn new(link: &Link, rng: &mut Pcg64Mcg) -> Self {
        let molecule = |response: &Response| {
            let (sensor, step) = (*link.sensor(), response.sample_interval());
            let [fewest, most] = if sensor.has_memory() { POINTS_A_SAMPLE } else { [1.0; 2] };
            let points = (POINTS_A_RISE * step.0 / response.peak_time().0).clamp(fewest, most);
            Molecule {
                signals: vec![Signal::new(response, points as usize)],
                reader: Reader::new(sensor, response.noise(), step, rng),
            }
        };
        let responses = link.responses.iter().take(link.framework().molecule_kinds());
        Self { molecules: responses.map(molecule).collect(), known_symbols: 0 }
    }

    /// Adds all that another transmitter has `sent` over its own `link`.
    pub fn add_transmitter(&mut self, link: &Link, sent: &Transmitter) {
        for (index, Molecule { signals, .. }) in self.molecules.iter_mut().enumerate() {
            let mut signal = Signal::new(&link.responses[index], signals[0].0.len());
            signal.add(sent, index, 0);
            signals.push(signal);
        }
    }

    /// Fills the `trace` from sample `first` on, a tile at a time.
    pub fn record(
        &mut self,
        sent: &Transmitter,
        trace: &mut Trace,
        first: usize,
        rng: &mut Pcg64Mcg,
    ) {
        for (index, molecule) in self.molecules.iter_mut().enumerate() {
            molecule.signals[0].add(sent, index, self.known_symbols);
        }
        self.known_symbols = sent.releases.len();
        for first in (first..trace.len()).step_by(TILE) {
            for (molecule, readings) in self.molecules.iter_mut().zip([&mut trace.a, &mut trace.b])
            {
                let signal = molecule.signal(first);
                for (sample, reading) in readings[first..first + TILE].iter_mut().enumerate() {
                    *reading = molecule.reader.read(signal.iter().map(|tile| tile[sample]), rng);
                }
            }
        }
    }
}

impl Molecule {
    /// For each point in a sample interval, the sum over the transmitters of the tile at `first`.
    fn signal(&mut self, first: usize) -> Vec<[f64; TILE]> {
        let (mut totals, mut part) = (vec![[0.0; TILE]; self.signals[0].0.len()], [0.0; TILE]);
        for Signal(sums) in &mut self.signals {
            for (sum, total) in sums.iter_mut().zip(&mut totals) {
                sum.mean_into(first, &mut part);
                total.iter_mut().zip(part).for_each(|(total, part)| *total += f64::from(part));
            }
        }
        totals
    }
}
