//! Lab testbeds of every kind that the blind decoder should cope with, as links of `mc_signal`. One seed
//! gives one recording. Times are in stated symbol intervals, and levels in pulse heights.

use mc_channel::{Pulse, Seconds};
use mc_signal::{
    Alphabet, Block, Clock, Error, Framework, Link, Noise, Reservoir, Response, Sensor, Timing,
};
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

/// What earlier pulses do to later ones, which the decoder does not fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Memory {
    None,
    Fills,
    Tires,
    Adapts,
    RunsLow,
}

#[derive(Clone, Copy, Debug)]
pub struct Testbed {
    pub shape: Shape,
    pub rise: f64,
    /// The height of a blip that the pump itself causes, a symbol or two before the pulse.
    pub crosstalk: f64,
    pub reading: Reading,
    pub memory: Memory,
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
                rng.random_range(-0.005..0.005)
            };
        let memories = [Memory::Fills, Memory::Tires, Memory::Adapts, Memory::RunsLow];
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
            memory: memories.get(rng.random_range(0..16)).copied().unwrap_or(Memory::None),
            seed,
        }
    }

    pub fn record(&self) -> Recording {
        self.send(&[])
    }

    /// The first symbols have the `given` levels.
    pub fn send(&self, given: &[u8]) -> Recording {
        self.try_to_send(given).expect("a testbed is a link")
    }

    fn try_to_send(&self, given: &[u8]) -> Result<Recording, Error> {
        let rng = &mut Pcg64Mcg::seed_from_u64(self.seed);
        let [before, after] = [2.0..20.0, 4.0..21.0].map(|silence| rng.random_range(silence));
        let mut levels: Vec<u8> = (0..self.symbols)
            .map(|symbol| u8::from(symbol == 0 || symbol + 1 == self.symbols))
            .map(|lowest| rng.random_range(lowest..self.levels))
            .collect();
        levels[..given.len()].copy_from_slice(given);
        let send = |link: &Link| {
            let mut block = Block::new(link, self.seed);
            block.pause(Seconds(before - 1.0))?;
            levels.iter().for_each(|&level| block.send_level(level));
            Ok::<_, Error>((block.releases().to_vec(), block))
        };

        // A sensor is chosen to suit the signal that it is to read.
        let link = self.transmitter_and_channel()?;
        let (sent, _) = send(&link)?;
        let duration = sent[sent.len() - 1].start.0 + after;
        let symbols = sent.iter().map(|release| (release.start, release.level));
        let [signal, _] =
            link.means_of_levels(symbols, (duration * self.samples_a_symbol) as usize);
        let top = signal.into_iter().fold(0.0, f32::max).into();
        let sensor = self.sensor(top, duration, Seconds(rng.random_range(0.4..2.5)))?;
        let trace = send(&link.with_sensor(sensor)?)?.1.finish_after(Seconds(after))?;
        Ok(Recording {
            times: (0..trace.len()).map(|at| Seconds(at as f64 / self.samples_a_symbol)).collect(),
            values: trace.a().iter().map(|&value| value.into()).collect(),
            bits: levels.iter().map(|&level| level > 0).collect(),
            starts: sent.iter().map(|release| release.start.0).collect(),
            levels,
        })
    }

    fn transmitter_and_channel(&self) -> Result<Link, Error> {
        let (height, background) = match self.reading {
            Reading::Analogue { .. } => (1.0, 0.0),
            Reading::Counts { peak, background, .. } => (peak, peak * background),
        };
        let step = Seconds(self.samples_a_symbol.recip());
        let response = Response::new(self, step, height * self.gain[0], background)?;
        let timing = Timing::new(Seconds(self.interval[0]), self.alpha)?;
        let clock = Clock::default()
            .with_trend((self.interval[1] / self.interval[0]).ln() / self.symbols as f64)?
            .with_jitter(Seconds(self.jitter))?;
        let depletion = if self.memory == Memory::RunsLow { 0.25 } else { 0.0 };
        Link::new(Framework::OnOff, timing, response.clone(), response)?
            .with_levels(Alphabet::levels(self.levels.into())?)?
            .with_release_variation(self.size_scatter)?
            .with_reservoir(Reservoir::new(depletion, Seconds(3.0))?)
            .with_clock(clock)
    }

    /// For a signal that reaches `top`, in a recording of this `duration`.
    fn sensor(&self, top: f64, duration: f64, ripple_period: Seconds) -> Result<Sensor, Error> {
        use mc_signal::Curve::{Expanding, Logarithm, Saturating, Straight};
        let samples = |count: f64| Seconds(count / self.samples_a_symbol);
        let sensor = match self.reading {
            Reading::Counts { stay: 1.0, .. } => Sensor::default(),
            Reading::Counts { stay, .. } => {
                Sensor::new(Noise::staying_counts(samples(-(1.0 - 1.0 / stay).ln().recip()))?)
            }
            Reading::Analogue { noise, ripple, curve, inverted } => {
                let (bent, gain) = match curve {
                    Curve::Linear | Curve::Clipping => (Straight, 1.0),
                    Curve::Saturating => (Saturating(top / 1.5), 2.0),
                    Curve::Logarithm => (Logarithm(top / 4.0), 2.5),
                    Curve::Square => (Expanding(0.4 * top), 0.4),
                };
                let (rest, sign) = (2.0, if inverted { -1.0 } else { 1.0 });
                let noise = Noise::analogue_with_memory(noise, 0.46 * noise, 0.0, samples(9.5))?;
                let sensor = Sensor::new(noise)
                    .with_curve(bent)?
                    .with_gain(sign * gain)?
                    .with_baseline(rest)?
                    .with_drift(sign * self.drift / duration)?
                    .with_ripple(ripple, ripple_period)?;
                let limit = rest + sign * (0.65 * top + self.drift.max(0.0));
                if curve == Curve::Clipping { sensor.with_clipping(limit)? } else { sensor }
            }
        };
        let sensor = sensor.with_gain_drift((self.gain[1] / self.gain[0]).ln() / duration)?;
        match self.memory {
            Memory::None | Memory::RunsLow => Ok(sensor),
            Memory::Fills => sensor.with_filling(Seconds(0.5), Some(top)),
            Memory::Tires => sensor.with_tiring(Seconds(4.0), top),
            Memory::Adapts => sensor.with_adaptation(Seconds(3.0), 0.6),
        }
    }
}

impl Pulse for Testbed {
    fn fraction(&self, Seconds(lag): Seconds) -> f64 {
        let blip = if lag > 0.0 && lag < 0.8 { self.crosstalk } else { 0.0 };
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
}
