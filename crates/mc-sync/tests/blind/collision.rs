//! Packets of several transmitters that collide, of every kind that the decoder should cope with. One
//! seed gives one recording. Times are in stated chips.

use mc_channel::{Duct, Geometry, PassiveSphere, Pulse, Seconds};
use mc_sync::blind::{Packet, Transmitter, Transmitters};
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use rand_pcg::Pcg64Mcg;

/// A pulse is followed for this many chips after its peak, in steps of the second figure.
const PULSE_CHIPS: f64 = 300.0;
const PULSE_STEP: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    /// Flow in a tube, with an analogue sensor. The regime says how well the flow mixes, and
    /// the mean molecule travels for this many chips.
    Duct { regime: f64, travel: f64 },
    /// Free diffusion to a sphere that counts. The background is over the height of a pulse.
    Counts { peak_time: f64, background: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code {
    /// A Gold sequence of 7 chips for a 1, and its complement for a 0.
    Gold,
    /// The same with each chip followed by its complement.
    Manchester,
    /// Two unrelated words of this length.
    Random(usize),
    /// No release for a 0.
    OnOff(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preamble {
    /// The word for a 1, with each chip repeated this many times.
    Stretched(usize),
    /// This many random chips, of each transmitter's own.
    Random(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Collision {
    pub medium: Medium,
    pub code: Code,
    pub preamble: Preamble,
    pub symbols: usize,
    pub listed: usize,
    pub senders: usize,
    /// The packets of each sender, one after the other.
    pub rounds: usize,
    pub samples_a_chip: f64,
    /// Each clock is off by up to this share.
    pub rate_error: f64,
    /// The weakest pulse may be this share of the strongest.
    pub weakest: f64,
    /// How far a word's two readings lie from their mean, in deviations of the noise, for a typical sender alone.
    pub clarity: f64,
    pub seed: u64,
}

pub struct Sent {
    pub transmitter: usize,
    pub bits: Vec<bool>,
    /// When its first chip was released, and when that chip's pulse peaks.
    pub start: f64,
    pub peak: f64,
    pub interval: f64,
    pulse: Vec<f64>,
}

pub struct Log {
    pub list: Vec<Transmitter>,
    pub sent: Vec<Sent>,
    pub times: Vec<Seconds>,
    pub values: Vec<f64>,
    /// The mean and the variance of each value.
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
}

fn between(rng: &mut Pcg64Mcg, low: f64, high: f64) -> f64 {
    rng.random_range(low.ln()..=high.ln()).exp()
}

fn digits(chips: &[bool]) -> String {
    chips.iter().map(|&chip| if chip { '1' } else { '0' }).collect()
}

impl Collision {
    /// Two to four senders, on a duct for an even seed and on counts for an odd one.
    pub fn drawn(seed: u64) -> Self {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let medium = if seed.is_multiple_of(2) {
            Medium::Duct { regime: between(rng, 0.03, 10.0), travel: between(rng, 2.0, 20.0) }
        } else {
            Medium::Counts {
                peak_time: between(rng, 0.15, 1.5),
                background: between(rng, 0.01, 1.0),
            }
        };
        let length = rng.random_range(8..=24);
        let codes = [Code::Gold, Code::Manchester, Code::Random(length), Code::OnOff(length)];
        let preambles = [
            Preamble::Stretched(rng.random_range(4..=16)),
            Preamble::Random(rng.random_range(32..=128)),
        ];
        Self {
            medium,
            code: codes[rng.random_range(0..codes.len())],
            preamble: preambles[rng.random_range(0..preambles.len())],
            symbols: between(rng, 20.0, 150.0) as usize,
            listed: rng.random_range(4..=7),
            senders: rng.random_range(2..=4),
            rounds: 1,
            samples_a_chip: between(rng, 2.5, 16.0),
            rate_error: [0.0, 0.005, 0.05][rng.random_range(0..3)],
            weakest: 0.4,
            clarity: between(rng, 2.5, 20.0),
            seed,
        }
    }

    fn transmitter(&self, number: usize, rng: &mut Pcg64Mcg) -> Transmitter {
        let mut random = |length: usize| {
            let mut chips: Vec<bool> = (0..length).map(|chip| chip < length / 2).collect();
            (1..length).for_each(|chip| chips.swap(chip, rng.random_range(0..=chip)));
            chips
        };
        // The sums of two sequences of maximal length, one of them shifted.
        let [first, second] = [[1, 1, 1, 0, 1, 0, 0], [1, 1, 1, 0, 0, 1, 0]];
        let gold = (0..7).map(|chip| first[chip] != second[(chip + number) % 7]);
        let complement = |word: &[bool]| word.iter().map(|chip| !chip).collect();
        let one: Vec<bool> = match self.code {
            Code::Gold => gold.collect(),
            Code::Manchester => gold.flat_map(|chip| [chip, !chip]).collect(),
            Code::Random(length) | Code::OnOff(length) => random(length),
        };
        let zero: Vec<bool> = match self.code {
            Code::Gold | Code::Manchester => complement(&one),
            Code::Random(length) => {
                std::iter::repeat_with(|| random(length)).find(|word| *word != one).unwrap()
            }
            Code::OnOff(length) => vec![false; length],
        };
        let preamble: Vec<bool> = match self.preamble {
            Preamble::Stretched(times) => one.iter().flat_map(|&chip| vec![chip; times]).collect(),
            Preamble::Random(length) => random(length),
        };
        let words = [&zero, &one].map(|word| digits(word));
        let name = format!("pump {number}");
        Transmitter::new(&name, [&words[0], &words[1]], &digits(&preamble), self.symbols).unwrap()
    }

    /// At this multiple of the usual distance: its values, with a height of one, and the time of its peak.
    fn pulse(&self, distance: f64) -> (Vec<f64>, f64) {
        let pulse: Box<dyn Pulse> = match self.medium {
            Medium::Duct { regime, travel } => {
                let (radius, length) = (1e-3, 0.1);
                let diffusion = regime * radius * radius / travel;
                let duct = Duct::new(diffusion, radius, distance * length, length / 50.0, 0.0);
                Box::new(duct.unwrap().with_flow(length / travel).unwrap())
            }
            Medium::Counts { peak_time, .. } => {
                let length = 1e-5;
                let diffusion = length * length / (6.0 * peak_time);
                let geometry = Geometry::new(diffusion, length / 10.0, distance * length).unwrap();
                Box::new(PassiveSphere::new(geometry, 0.0).unwrap())
            }
        };
        let peak = pulse.peak().unwrap();
        let steps = ((peak.time.0 + PULSE_CHIPS) / PULSE_STEP) as u32;
        let at = |step| pulse.fraction(Seconds(f64::from(step) * PULSE_STEP)) / peak.fraction;
        ((0..steps).map(at).collect(), peak.time.0)
    }

    pub fn record(&self) -> Log {
        let rng = &mut Pcg64Mcg::seed_from_u64(!self.seed);
        let mut list: Vec<Transmitter> = Vec::new();
        while list.len() < self.listed {
            list.push(self.transmitter(list.len(), rng));
            if Transmitters::new(list.clone()).is_err() {
                list.pop();
            }
        }
        let length = list[0].chips(&vec![false; self.symbols]).len() as f64;
        let (first, silence) = (rng.random_range(0..self.listed), between(rng, 10.0, 200.0));
        let mut sent = Vec::new();
        for sender in 0..self.senders {
            let (mut pulse, peak) = self.pulse(between(rng, 0.75, 1.33));
            let size = between(rng, self.weakest, 1.0);
            pulse.iter_mut().for_each(|value| *value *= size);
            let interval = 1.0 + self.rate_error * rng.random_range(-1.0..=1.0);
            let mut free = silence;
            for _ in 0..self.rounds {
                let start = free + rng.random_range(0.0..0.7 * length);
                free = start + length * interval;
                sent.push(Sent {
                    transmitter: (first + sender) % self.listed,
                    bits: (0..self.symbols).map(|_| rng.random()).collect(),
                    start,
                    peak: start + peak,
                    interval,
                    pulse: pulse.clone(),
                });
            }
        }
        let end = sent.iter().map(|sent| sent.peak + length * sent.interval).fold(length, f64::max);
        let samples = ((end + between(rng, 10.0, 200.0)) * self.samples_a_chip) as u32;
        let times = (0..samples).map(|sample| Seconds(f64::from(sample) / self.samples_a_chip));
        let mut log = Log {
            list,
            sent,
            times: times.collect(),
            values: Vec::new(),
            means: Vec::new(),
            variances: Vec::new(),
        };
        self.observe(&mut log, rng);
        log
    }

    fn observe(&self, log: &mut Log, rng: &mut Pcg64Mcg) {
        let (mut signal, mut ln_energy) = (vec![0.0; log.times.len()], 0.0);
        for sent in &log.sent {
            let chips = log.list[sent.transmitter].chips(&sent.bits);
            log.add(sent, &chips.into_iter().map(f64::from).collect::<Vec<_>>(), &mut signal);
            let energy: f64 = log.departure(sent, 0).iter().map(|value| value * value).sum();
            ln_energy += energy.ln() / log.sent.len() as f64;
        }
        let deviation = ln_energy.exp().sqrt() / self.clarity;
        match self.medium {
            Medium::Duct { .. } => {
                let drift = 3.0 * deviation * rng.random_range(-1.0..=1.0) / signal.len() as f64;
                let mean = |(at, signal): (usize, &f64)| 5.0 + drift * at as f64 + signal;
                log.means = signal.iter().enumerate().map(mean).collect();
                log.variances = vec![deviation * deviation; signal.len()];
                let noisy = |mean: &f64| mean + deviation * rng.sample::<f64, _>(StandardNormal);
                log.values = log.means.iter().map(noisy).collect();
            }
            Medium::Counts { background, .. } => {
                let level = signal.iter().sum::<f64>() / signal.len() as f64 + background;
                let molecules = level / (deviation * deviation);
                log.sent
                    .iter_mut()
                    .flat_map(|sent| &mut sent.pulse)
                    .for_each(|value| *value *= molecules);
                log.means = signal.iter().map(|signal| molecules * (signal + background)).collect();
                log.variances = log.means.clone();
                let count = |&mean: &f64| rng.sample(Poisson::new(mean).unwrap());
                log.values = log.means.iter().map(count).collect();
            }
        }
    }
}

impl Log {
    /// The list with a code of another kind in the place of the first sender's.
    pub fn without_first_sender(&self) -> Transmitters {
        let mut list = self.list.clone();
        let preamble = ["1", "0", "1"].map(|chip| chip.repeat(20)).concat();
        let other = Transmitter::new("other", ["0000011111", "1111100000"], &preamble, 50);
        list[self.sent[0].transmitter] = other.unwrap();
        Transmitters::new(list).unwrap()
    }

    pub fn transmitters(&self) -> Transmitters {
        Transmitters::new(self.list.clone()).unwrap()
    }

    /// Adds releases of these `sizes`, one for each chip of a packet, to a `signal`.
    fn add(&self, sent: &Sent, sizes: &[f64], signal: &mut [f64]) {
        for (chip, size) in sizes.iter().enumerate().filter(|(_, size)| **size != 0.0) {
            let release = sent.start + chip as f64 * sent.interval;
            let first = self.times.partition_point(|time| time.0 < release);
            for (sum, time) in signal[first..].iter_mut().zip(&self.times[first..]) {
                let place = (time.0 - release) / PULSE_STEP;
                let Some(&[before, after]) = sent.pulse.get(place as usize..place as usize + 2)
                else {
                    break;
                };
                *sum += size * (before + place.fract() * (after - before));
            }
        }
    }

    /// Half of what it adds to each sample that this symbol is a 1 and not a 0.
    fn departure(&self, sent: &Sent, symbol: usize) -> Vec<f64> {
        let mut bits = vec![false; symbol + 1];
        let zero = self.list[sent.transmitter].chips(&bits);
        bits[symbol] = true;
        let pairs = self.list[sent.transmitter].chips(&bits).into_iter().zip(zero);
        let sizes: Vec<f64> =
            pairs.map(|(one, zero)| (f64::from(one) - f64::from(zero)) / 2.0).collect();
        let mut departure = vec![0.0; self.times.len()];
        self.add(sent, &sizes, &mut departure);
        departure
    }

    /// The wrong bits in each packet, for a receiver that is told every pulse, arrival and clock, the
    /// baseline and the noise. It takes the majority of Gibbs samples. They begin at the bits that were
    /// sent, which can only flatter it.
    pub fn errors_if_told(&self) -> Vec<usize> {
        const SWEEPS: usize = 300;
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let scaled = |values: Vec<f64>| -> Vec<f64> {
            values
                .iter()
                .zip(&self.variances)
                .map(|(value, variance)| value / variance.sqrt())
                .collect()
        };
        // What each bit takes from the signal if it is turned.
        let turns = self.sent.iter().flat_map(|sent| {
            sent.bits.iter().enumerate().map(|(symbol, &bit)| {
                let sign = if bit { 2.0 } else { -2.0 };
                scaled(self.departure(sent, symbol).iter().map(|value| sign * value).collect())
            })
        });
        let turns: Vec<Vec<f64>> = turns.collect();
        let noise =
            scaled(self.values.iter().zip(&self.means).map(|(value, mean)| value - mean).collect());
        let mut costs: Vec<f64> =
            turns.iter().map(|turn| dot(turn, &noise) + dot(turn, turn) / 2.0).collect();
        let mut likeness: Vec<Option<Vec<f64>>> = vec![None; turns.len()];
        let (mut is_turned, mut turned) = (vec![false; turns.len()], vec![0; turns.len()]);
        let mut rng = Pcg64Mcg::seed_from_u64(0);
        for bit in (0..turns.len()).cycle().take(SWEEPS * turns.len()) {
            if (rng.random::<f64>() < 1.0 / (1.0 + costs[bit].exp())) != is_turned[bit] {
                is_turned[bit] ^= true;
                let sign = if is_turned[bit] { 1.0 } else { -1.0 };
                let row = likeness[bit].get_or_insert_with(|| {
                    turns.iter().map(|other| dot(other, &turns[bit])).collect()
                });
                (0..turns.len())
                    .filter(|&other| other != bit)
                    .for_each(|other| costs[other] += sign * row[other]);
            }
            turned[bit] += usize::from(is_turned[bit]);
        }
        let mut wrong = turned.into_iter().map(|count| 2 * count > SWEEPS);
        let errors = |sent: &Sent| wrong.by_ref().take(sent.bits.len()).filter(|&is| is).count();
        self.sent.iter().map(errors).collect()
    }

    /// The packet that was sent when this one was found, if any, and the bits in which they differ.
    pub fn source(&self, packet: &Packet) -> Option<(usize, usize)> {
        let length = self.list[packet.transmitter].chips(&packet.bits()).len() as f64;
        let is_it = |sent: &Sent| {
            sent.transmitter == packet.transmitter
                && (sent.peak - packet.start.0).abs() < length / 2.0
        };
        let at = self.sent.iter().position(is_it)?;
        Some((
            at,
            self.sent[at]
                .bits
                .iter()
                .zip(packet.bits())
                .filter(|(sent, read)| **sent != *read)
                .count(),
        ))
    }
}
