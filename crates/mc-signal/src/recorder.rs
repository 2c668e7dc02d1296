//! The plain way from transmitters to a trace: the mean signal, and then a sensor, sample by sample. It
//! serves every link but the paper's, and is the oracle of the kernel for that. Real molecules and receptors that fill
//! give their own counts, which the sensor only reports.

use mc_simd::TILE;
use rand_pcg::Pcg64Mcg;

use crate::molecules::Swarm;
use crate::receptors::Receptors;
use crate::sensor::Reader;
use crate::transmitter::Transmitter;
use crate::{Error, Link, Response, Seconds, Superposition, Trace};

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
    /// The same transmitters, if their molecules are followed.
    swarms: Vec<Swarm>,
    receptors: Option<Receptors>,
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
            for (start, size) in sent.released(molecule, first_symbol) {
                sum.add_sized(Seconds(start.0 + delay), size);
            }
        }
    }
}

impl Recorder {
    pub fn new(link: &Link, rng: &mut Pcg64Mcg) -> Self {
        let molecule = |index: usize| {
            let response = link.free_response(index);
            let (sensor, step) = (*link.sensor(), response.sample_interval());
            let [fewest, most] = if sensor.has_memory() { POINTS_A_SAMPLE } else { [1.0; 2] };
            let points = (POINTS_A_RISE * step.0 / response.peak_time().0).clamp(fewest, most);
            Molecule {
                signals: vec![Signal::new(response, points as usize)],
                swarms: Vec::from_iter(Swarm::new(response)),
                receptors: link.receptors[index].clone(),
                reader: Reader::new(sensor, response.noise(), step, rng),
            }
        };
        Self {
            molecules: (0..link.framework().molecule_kinds()).map(molecule).collect(),
            known_symbols: 0,
        }
    }

    /// Adds all that another transmitter has `sent` over its own `link`.
    pub fn add_transmitter(&mut self, link: &Link, sent: &Transmitter) -> Result<(), Error> {
        let lacks_tracks = |(index, molecule): (usize, &Molecule)| {
            !molecule.swarms.is_empty() && link.free_response(index).tracks.is_none()
        };
        if self.molecules.iter().enumerate().any(lacks_tracks) {
            return Err(Error::Counts(
                "this block follows its molecules, so a transmitter that is added needs Response::of_molecules too".into(),
            ));
        }
        for (index, molecule) in self.molecules.iter_mut().enumerate() {
            let response = link.free_response(index).without_noise();
            molecule.signals.push(Signal::new(&response, molecule.signals[0].0.len()));
            if !molecule.swarms.is_empty() {
                molecule.swarms.extend(Swarm::new(&response));
            }
            molecule.add(molecule.signals.len() - 1, sent, index, 0);
        }
        Ok(())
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
            molecule.add(0, sent, index, self.known_symbols);
        }
        self.known_symbols = sent.releases.len();
        for first in (first..trace.len()).step_by(TILE) {
            for (molecule, readings) in self.molecules.iter_mut().zip([&mut trace.a, &mut trace.b])
            {
                molecule.read(first, &mut readings[first..first + TILE], rng);
            }
        }
    }
}

impl Molecule {
    /// Adds what a `transmitter` has `sent` of this `kind` of molecule, from the `first_symbol` on.
    fn add(&mut self, transmitter: usize, sent: &Transmitter, kind: usize, first_symbol: usize) {
        if let Some(swarm) = self.swarms.get_mut(transmitter) {
            sent.released(kind, first_symbol).for_each(|(start, size)| swarm.add(start, size));
        }
        if self.swarms.is_empty() || self.receptors.is_some() {
            self.signals[transmitter].add(sent, kind, first_symbol);
        }
    }

    /// Gives the `readings` of the tile at `first`.
    fn read(&mut self, first: usize, readings: &mut [f32], rng: &mut Pcg64Mcg) {
        let add = |sums: [f32; TILE], counts: [f32; TILE]| {
            std::array::from_fn(|at| sums[at] + counts[at])
        };
        let counts = self.swarms.iter_mut().map(|swarm| swarm.count(first, rng)).reduce(add);
        if let (Some(counts), None) = (counts, &self.receptors) {
            readings.copy_from_slice(&counts);
            return self.reader.report_all(readings);
        }
        let signal = self.signal(first);
        for (sample, reading) in readings.iter_mut().enumerate() {
            let Some(receptors) = &mut self.receptors else {
                *reading = self.reader.read(signal.iter().map(|tile| tile[sample]), rng);
                continue;
            };
            let mean = signal[0][sample] + receptors.free.noise();
            *reading = self.reader.report(match counts {
                Some(counts) => receptors.bind(counts[sample].into(), mean, rng),
                None => receptors.draw(mean, rng),
            });
        }
    }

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
