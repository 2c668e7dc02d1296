//! Simulated lab testbeds of every kind that the blind decoder should cope with. One seed gives one
//! recording. Times are in stated symbol intervals, and levels in pulse heights.

use std::f64::consts::TAU;

use mc_sync::Seconds;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Smooth on both sides.
    Swell,
    /// A first passage, with its heavy tail.
    Diffusive,
    /// A valve that is open for one symbol, seen by a slow sensor.
    Valve,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Linear,
    Clipping,
    Saturating,
    Logarithm,
    Square,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// With noise of this deviation, and a pump's ripple of this height.
    Analogue { noise: f64, ripple: f64, curve: Curve, inverted: bool },
    /// With this many molecules at the peak, each seen for `stay` samples on average.
    Counts { peak: f64, background: f64, stay: f64 },
}

#[derive(Clone, Copy, Debug)]
pub struct Testbed {
    pub shape: Shape,
    pub rise: f64,
    /// The height of a blip that the pump itself causes, a symbol or two before the pulse.
    pub crosstalk: f64,
    pub reading: Reading,
    pub samples_a_symbol: f64,
    /// The true interval and the gain, at the first symbol and at the last.
    pub interval: [f64; 2],
    pub gain: [f64; 2],
    pub alpha: f64,
    /// The scatter of each arrival about its place on the clock.
    pub jitter: f64,
    pub size_scatter: f64,
    pub drift: f64,
    pub symbols: usize,
    pub levels: u8,
    pub seed: u64,
}

pub struct Recording {
    pub times: Vec<Seconds>,
    pub values: Vec<f64>,
    /// Whether anything was released, from the first release to the last.
    pub bits: Vec<bool>,
    pub levels: Vec<u8>,
    pub starts: Vec<f64>,
}

fn normal(rng: &mut Pcg64Mcg) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
}

fn poisson(rng: &mut Pcg64Mcg, mean: f64) -> u32 {
    let arrivals = std::iter::repeat_with(|| -(1.0 - rng.random::<f64>()).ln());
    arrivals
        .scan(0.0, |time, wait| Some(*time + wait).inspect(|next| *time = *next))
        .take_while(|&time| time < mean)
        .count() as u32
}

impl Testbed {
    /// One of all kinds, from easy to hopeless.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Pcg64Mcg::seed_from_u64(!seed);
        let between =
            |rng: &mut Pcg64Mcg, low: f64, high: f64| low * (high / low).powf(rng.random());
        let sometimes = |rng: &mut Pcg64Mcg, chance: f64, low: f64, high: f64| {
            if rng.random_bool(chance) { between(rng, low, high) } else { 0.0 }
        };
        let is_counts = rng.random_bool(0.25);
        let curves = [Curve::Clipping, Curve::Saturating, Curve::Logarithm, Curve::Square];
        let reading = if is_counts {
            Reading::Counts {
                peak: between(rng, 1.0, 40.0),
                background: sometimes(rng, 0.7, 0.01, 0.5),
                stay: 1.0 + sometimes(rng, 0.4, 0.5, 3.0),
            }
        } else {
            let curve = curves.get(rng.random_range(0..10)).copied().unwrap_or(Curve::Linear);
            Reading::Analogue {
                noise: between(rng, 0.01, 0.35),
                ripple: sometimes(rng, 0.25, 0.05, 0.4),
                curve,
                inverted: rng.random_bool(0.25),
            }
        };
        let interval = 1.0
            + if rng.random_bool(0.4) {
                rng.random_range(-0.15..0.15)
            } else {
                0.003 * normal(rng)
            };
        let sign = if rng.random() { 1.0 } else { -1.0 };
        Self {
            shape: [Shape::Swell, Shape::Diffusive, Shape::Valve][rng.random_range(0..3)],
            rise: between(rng, 0.1, if is_counts { 0.6 } else { 2.0 }),
            crosstalk: if is_counts { 0.0 } else { sometimes(rng, 0.15, 0.1, 0.5) },
            reading,
            samples_a_symbol: between(rng, 5.0, 50.0),
            interval: [interval, interval * (1.0 + sign * sometimes(rng, 0.15, 0.02, 0.15))],
            gain: [1.0, (sign * sometimes(rng, 0.4, 0.1, 1.0)).exp()],
            alpha: sometimes(rng, 0.25, 0.01, 0.15),
            size_scatter: between(rng, 0.01, 0.15),
            drift: if is_counts { 0.0 } else { sign * sometimes(rng, 0.5, 0.1, 1.5) },
            symbols: between(rng, 20.0, 900.0) as usize,
            levels: if rng.random_bool(0.12) { 4 } else { 2 },
            jitter: sometimes(rng, 0.2, 0.02, 0.12),
            seed,
        }
    }

    fn pulse(&self, lag: f64) -> f64 {
        let blip = if (0.0..0.8).contains(&lag) { self.crosstalk } else { 0.0 };
        let lag = lag - if self.crosstalk > 0.0 { 1.0 + self.rise / 2.0 } else { 0.0 };
        let step =
            |lag: f64| if lag > 0.0 { (1.0 - (-lag / self.rise).exp()).powi(2) } else { 0.0 };
        blip + match self.shape {
            _ if lag <= 0.0 => 0.0,
            Shape::Swell => (lag / self.rise).powi(2) * (2.0 - 2.0 * lag / self.rise).exp(),
            Shape::Diffusive => (self.rise / lag).powf(1.5) * (1.5 - 1.5 * self.rise / lag).exp(),
            Shape::Valve => {
                (step(lag) - step(lag - 1.0)) / step(1.0).max(0.5 / self.rise.max(0.5)).min(1.0)
            }
        }
    }

    pub fn record(&self) -> Recording {
        self.send(&[])
    }

    /// The first symbols have the `given` levels.
    pub fn send(&self, given: &[u8]) -> Recording {
        /// A pulse is taken to end after this many symbols.
        const TAIL: f64 = 80.0;
        let rng = &mut Pcg64Mcg::seed_from_u64(self.seed);
        let (mut time, mut sent, mut starts, mut releases) =
            (rng.random_range(2.0..20.0), Vec::new(), Vec::new(), Vec::new());
        for symbol in 0..self.symbols {
            let along = |[first, last]: [f64; 2]| {
                first + (last - first) * symbol as f64 / self.symbols as f64
            };
            let is_end = symbol == 0 || symbol + 1 == self.symbols;
            sent.push(
                given
                    .get(symbol)
                    .copied()
                    .unwrap_or(rng.random_range(u8::from(is_end)..self.levels)),
            );
            let level = f64::from(sent[symbol]) / f64::from(self.levels - 1);
            releases.push((
                time + self.jitter * normal(rng),
                level * along(self.gain) * (self.size_scatter * normal(rng)).exp(),
            ));
            starts.push(time);
            time += along(self.interval) * (1.0 + self.alpha * rng.random_range(-1.0..1.0));
        }
        let end = time + rng.random_range(3.0..20.0);
        let times: Vec<f64> = (0..(end * self.samples_a_symbol) as u32)
            .map(|sample| f64::from(sample) / self.samples_a_symbol)
            .collect();
        let level = |&time: &f64| {
            let recent = releases.partition_point(|release| release.0 < time - TAIL)
                ..releases.partition_point(|release| release.0 < time);
            releases[recent].iter().map(|(start, size)| size * self.pulse(time - start)).sum()
        };
        let values = self.read(&times, &times.iter().map(level).collect::<Vec<f64>>(), rng);
        Recording {
            times: times.into_iter().map(Seconds).collect(),
            values,
            bits: sent.iter().map(|&level| level > 0).collect(),
            levels: sent,
            starts,
        }
    }

    fn read(&self, times: &[f64], levels: &[f64], rng: &mut Pcg64Mcg) -> Vec<f64> {
        let top = levels.iter().copied().fold(0.0, f64::max);
        let (mut slow, mut present, ripple_period) = (0.0, 0, rng.random_range(0.4..2.5));
        let read = |(&time, &level): (&f64, &f64)| match self.reading {
            Reading::Counts { peak, background, stay } => {
                present = (0..present).filter(|_| rng.random_bool(1.0 - 1.0 / stay)).count() as u32
                    + poisson(rng, peak * (level + background) / stay);
                f64::from(present)
            }
            Reading::Analogue { noise, ripple, curve, inverted } => {
                slow = 0.9 * slow + 0.2 * normal(rng);
                let ratio = level / top;
                let response = match curve {
                    Curve::Linear | Curve::Clipping => level,
                    Curve::Saturating => top * 2.0 * ratio / (1.0 + 1.5 * ratio),
                    Curve::Logarithm => top * (4.0 * ratio).ln_1p() / 1.6,
                    Curve::Square => top * ratio * (0.4 + ratio),
                };
                let disturbance =
                    noise * (normal(rng) + slow) + ripple * (TAU * time / ripple_period).sin();
                let value = response + disturbance + self.drift * time / times[times.len() - 1];
                let value = if curve == Curve::Clipping {
                    value.min(0.65 * top + self.drift.max(0.0))
                } else {
                    value
                };
                2.0 + if inverted { -value } else { value }
            }
        };
        times.iter().zip(levels).map(read).collect()
    }
}
