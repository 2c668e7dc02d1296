//! The plain way from transmitters to a trace: the mean signal, and then a sensor, sample by sample. It
//! serves every link but the paper's, and is the oracle of the kernel for that. In between, the molecules and the
//! receptors may give a count of their own, which is what the sensor then reads.

use mc_simd::TILE;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::molecules::{Followed, Swarm};
use crate::poisson::at_normal;
use crate::receptors::Receptors;
use crate::scores::poisson_score;
use crate::sensor::{Reader, Seen};
use crate::transmitter::Transmitter;
use crate::{Counts, Error, Link, Response, Seconds, Superposition, Trace};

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
    followed: Followed,
    /// For Gaussian counts, what the same transmitters take off the variance.
    squares: Vec<Signal>,
    counts: Counts,
    /// The mean count of the noise, before any receptors fill.
    background: f64,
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
            let all = Followed { share: 1.0, bath: response.noise() };
            let followed = response.tracks.as_ref().map_or(all, |tracks| tracks.followed(response));
            Molecule {
                signals: vec![Signal::new(response, points as usize)],
                swarms: Vec::from_iter(Swarm::new(response, followed)),
                followed,
                squares: Vec::from_iter(response.squares().map(|squares| Signal::new(&squares, 1))),
                counts: response.counts(),
                background: response.noise(),
                receptors: link.receptors[index].clone(),
                reader: Reader::new(sensor, link.responses[index].noise(), step, rng),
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
                molecule
                    .swarms
                    .extend(Swarm::new(&response, Followed { bath: 0.0, ..molecule.followed }));
            }
            molecule.squares.extend(response.squares().map(|squares| Signal::new(&squares, 1)));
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
        if let Some(squares) = self.squares.get_mut(transmitter) {
            squares.add(sent, kind, first_symbol);
        }
        if !self.reports_the_swarms() {
            self.signals[transmitter].add(sent, kind, first_symbol);
        }
    }

    /// Whether the mean signal is not needed.
    fn reports_the_swarms(&self) -> bool {
        !self.swarms.is_empty()
            && self.followed.share == 1.0
            && self.receptors.is_none()
            && self.reader.sensor().only_counts()
    }

    /// Gives the `readings` of the tile at `first`.
    fn read(&mut self, first: usize, readings: &mut [f32], rng: &mut Pcg64Mcg) {
        let add = |sums: [f32; TILE], counts: [f32; TILE]| {
            std::array::from_fn(|at| sums[at] + counts[at])
        };
        let sighted = self.swarms.iter_mut().map(|swarm| swarm.count(first, rng)).reduce(add);
        if let Some(counts) = sighted.filter(|_| self.reports_the_swarms()) {
            readings.copy_from_slice(&counts);
            return self.reader.report_all(readings);
        }
        let signal = total(&mut self.signals, first);
        let counts = self.count(first, &signal[signal.len() - 1], sighted, rng);
        if let Some(counts) = counts.filter(|_| self.reader.sensor().only_counts()) {
            readings.iter_mut().zip(counts).for_each(|(reading, count)| *reading = count as f32);
            return self.reader.report_all(readings);
        }
        let filled = |free: f64| self.receptors.as_ref().map_or(free, |pool| pool.added(free));
        for (sample, reading) in readings.iter_mut().enumerate() {
            let points = signal.iter().map(|tile| filled(tile[sample]));
            let seen = counts.map(|counts| Seen {
                count: counts[sample],
                signal: filled(signal[signal.len() - 1][sample]),
            });
            *reading = self.reader.read(points, seen, rng);
        }
    }

    /// The molecules at the receiver in the tile at `first`, given the `signal` and those that the swarms have
    /// `sighted`. None if only the sensor's own noise makes the readings scatter.
    fn count(
        &mut self,
        first: usize,
        signal: &[f64; TILE],
        sighted: Option<[f32; TILE]>,
        rng: &mut Pcg64Mcg,
    ) -> Option<[f64; TILE]> {
        let means = signal.map(|signal| signal + self.background);
        if self.counts == Counts::Gaussian {
            let squares = total(&mut self.squares, first).pop().unwrap_or([0.0; TILE]);
            return Some(std::array::from_fn(|at| {
                let (mean, variance) = match &self.receptors {
                    Some(pool) => (
                        pool.bound(means[at]),
                        pool.bound(means[at]) * (1.0 - pool.taken(means[at])),
                    ),
                    None => (means[at], (means[at] - squares[at]).max(0.0)),
                };
                mean + variance.sqrt() * rng.sample::<f64, _>(StandardNormal)
            }));
        }
        let Some(mut counts) = sighted.map(|counts| counts.map(f64::from)) else {
            let is_counted = self.reader.sensor().noise().deviation().is_none();
            let pool = self.receptors.as_ref().filter(|_| is_counted)?;
            return Some(means.map(|mean| pool.draw(mean, rng)));
        };
        let Followed { share, bath } = self.followed;
        if share < 1.0 {
            for ((count, signal), mean) in counts.iter_mut().zip(signal).zip(means) {
                *count =
                    at_normal(mean, poisson_score(*count, share * signal + bath, rng.random()));
            }
        }
        if let Some(pool) = &mut self.receptors {
            counts
                .iter_mut()
                .zip(means)
                .for_each(|(count, mean)| *count = pool.bind(*count, mean, rng));
        }
        Some(counts)
    }
}

/// For each point in a sample interval, the sum over the transmitters of the tile at `first`.
fn total(signals: &mut [Signal], first: usize) -> Vec<[f64; TILE]> {
    let points = signals.first().map_or(0, |signal| signal.0.len());
    let (mut totals, mut part) = (vec![[0.0; TILE]; points], [0.0; TILE]);
    for Signal(sums) in signals {
        for (sum, total) in sums.iter_mut().zip(&mut totals) {
            sum.mean_into(first, &mut part);
            total.iter_mut().zip(part).for_each(|(total, part)| *total += f64::from(part));
        }
    }
    totals
}
