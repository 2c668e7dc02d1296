//! From the mean signal at the receiver to its readings.

mod curve;
mod memory;
mod noise;
mod readout;

use std::f64::consts::TAU;

use mc_channel::Pulse;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

pub use self::curve::Curve;
use self::memory::{Kept, Memory, Role, Sites};
pub use self::noise::Noise;
pub use self::readout::{Readout, Scatter, SensorState};
use crate::error::{Error, require};
use crate::scores::poisson_score;
use crate::{Response, Seconds};

/// Readings are kept in single precision, so they are cut off here.
const LARGEST: f64 = 1e30;
/// A drifting gain stops at e to this power, or its inverse.
const FURTHEST_LOG_GAIN: f64 = 20.0;
/// Single precision shows a pulse to a thousandth of itself on a baseline this many times as high.
pub const HIGHEST_BASELINE: f64 = 1e4;

/// What turns the signal x, which is the sum of the pulses, into readings. The default is the paper's
/// receiver, which counts x plus the background with Poisson noise.
///
/// ```text
/// response = gain × exp(gain_drift × t) × curve(adapted(tired(filled(x))))
/// mean     = response + background + baseline + drift × t + ripple(t)
/// reading  = clipped(mean with its noise)
/// ```
///
/// The background is the noise count of the link's [`Response`]. A mean count is never
/// below zero.
///
/// With [real molecules](Response::of_molecules), an analogue sensor's x is the number of them that are there. A
/// sensor that counts keeps the law of each reading, which is high or low as that number is.
///
/// ```
/// use mc_signal::mc_channel::TabulatedPulse;
/// use mc_signal::{Block, Curve, Framework, Link, Noise, Response, Seconds, Sensor, Timing};
///
/// // A gas sensor that rests at 3 V and falls with each pulse, by less than 2 V.
/// let sensor = Sensor::new(Noise::analogue(0.01)?)
///     .with_curve(Curve::Saturating(2.0))?
///     .with_gain(-1.0)?
///     .with_baseline(3.0)?;
/// let pulse = TabulatedPulse::new([(Seconds(0.5), 1.0), (Seconds(3.0), 0.0)])?;
/// let response = Response::new(&pulse, Seconds(0.1), 2.0, 0.0)?;
/// let timing = Timing::new(Seconds(4.0), 0.0)?;
/// let link = Link::new(Framework::OnOff, timing, response.clone(), response)?.with_sensor(sensor)?;
///
/// let mut block = Block::new(&link, 1);
/// block.send(true);
/// let trace = block.finish();
/// assert!((trace.a()[0] - 3.0).abs() < 0.05 && (trace.a()[45] - 2.0).abs() < 0.05);
/// # Ok::<(), mc_signal::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    filling: Option<Memory>,
    tiring: Option<Memory>,
    adaptation: Option<Memory>,
    curve: Curve,
    gain: f64,
    gain_drift: f64,
    baseline: f64,
    drift: f64,
    ripple: Option<Ripple>,
    noise: Noise,
    clips_at: Option<f64>,
    is_running_total: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Ripple {
    height: f64,
    period: f64,
}

impl Default for Sensor {
    fn default() -> Self {
        Self::new(Noise::default())
    }
}

impl Sensor {
    /// A sensor that follows the signal at once and in proportion.
    pub fn new(noise: Noise) -> Self {
        Self {
            filling: None,
            tiring: None,
            adaptation: None,
            curve: Curve::Straight,
            gain: 1.0,
            gain_drift: 0.0,
            baseline: 0.0,
            drift: 0.0,
            ripple: None,
            noise,
            clips_at: None,
            is_running_total: false,
        }
    }

    /// It reads what its sites hold. They follow the signal in `time`, and hold `capacity` at most:
    ///
    /// time × d held / dt = x (1 − held / capacity) − held
    ///
    /// Without a capacity, the sensor is only slow.
    pub fn with_filling(self, time: Seconds, capacity: Option<f64>) -> Result<Self, Error> {
        let capacity = capacity.map_or(Ok(f64::INFINITY), |most| level("sensor.capacity", most))?;
        let sites = Sites { capacity, time: duration("sensor.response_time", time)? };
        Ok(Self { filling: Some(Memory::new(Role::Fills, sites)), ..self })
    }

    /// It reads s × x, where the sensitivity s falls with use and recovers in `time`. A steady signal at
    /// `halving_level` halves it:
    ///
    /// time × ds / dt = 1 − s − s x / halving_level
    pub fn with_tiring(self, time: Seconds, halving_level: f64) -> Result<Self, Error> {
        let capacity = level("sensor.tiring_level", halving_level)?;
        let sites = Sites { capacity, time: duration("sensor.recovery_time", time)? };
        Ok(Self { tiring: Some(Memory::new(Role::Tires, sites)), ..self })
    }

    /// It reads x less a `share` of its recent mean m, and so undershoots after a pulse:
    ///
    /// time × dm / dt = x − m
    pub fn with_adaptation(self, time: Seconds, share: f64) -> Result<Self, Error> {
        require("sensor.adaptation", share, (0.0..=1.0).contains(&share), "from 0 to 1")?;
        let sites =
            Sites { capacity: f64::INFINITY, time: duration("sensor.adaptation_time", time)? };
        Ok(Self { adaptation: Some(Memory::new(Role::Adapts(share), sites)), ..self })
    }

    /// Bends the response.
    pub fn with_curve(self, curve: Curve) -> Result<Self, Error> {
        Ok(Self { curve: curve.checked()?, ..self })
    }

    /// Multiplies the response. With a negative `gain`, a pulse lowers the reading.
    pub fn with_gain(self, gain: f64) -> Result<Self, Error> {
        let holds = (LARGEST.recip()..=LARGEST).contains(&gain.abs());
        require("sensor.gain", gain, holds, "from 1e-30 to 1e30 in size, with either sign")?;
        Ok(Self { gain, ..self })
    }

    /// The logarithm of the gain changes by this much a second.
    pub fn with_gain_drift(self, rate: f64) -> Result<Self, Error> {
        Ok(Self { gain_drift: signed("sensor.gain_drift", rate)?, ..self })
    }

    /// Adds this to every reading.
    pub fn with_baseline(self, baseline: f64) -> Result<Self, Error> {
        Ok(Self { baseline: signed("sensor.baseline", baseline)?, ..self })
    }

    /// The baseline changes by this much a second.
    pub fn with_drift(self, rate: f64) -> Result<Self, Error> {
        Ok(Self { drift: signed("sensor.drift", rate)?, ..self })
    }

    /// Adds a sine wave of this amplitude, with a random phase in each block.
    pub fn with_ripple(self, height: f64, period: Seconds) -> Result<Self, Error> {
        let period = duration("sensor.ripple_period", period)?;
        Ok(Self { ripple: Some(Ripple { height: size("sensor.ripple", height)?, period }), ..self })
    }

    /// No reading goes beyond this one, in the direction of the pulses.
    pub fn with_clipping(self, reading: f64) -> Result<Self, Error> {
        Ok(Self { clips_at: Some(signed("sensor.clips_at", reading)?), ..self })
    }

    /// Each sample is the sum of all readings so far.
    pub fn with_running_total(self) -> Self {
        Self { is_running_total: true, ..self }
    }

    /// Its noise.
    pub fn noise(&self) -> &Noise {
        &self.noise
    }

    /// Whether each sample is a count of its own, as the paper's receivers need.
    pub fn gives_counts(&self) -> bool {
        self.noise.deviation().is_none() && !self.is_running_total
    }

    /// The SNR of a `response`, before any curve or memory. For counts it is 10 log10 of the peak over the
    /// background, and for analogue readings 20 log10 of the peak over the noise's deviation.
    pub fn snr_db(&self, response: &Response) -> f64 {
        let peak = self.gain.abs() * response.peak_count();
        match self.noise.deviation() {
            None => 10.0 * (peak / response.noise()).log10(),
            Some(deviation) => 20.0 * (peak / deviation).log10(),
        }
    }

    /// The release size that gives this SNR with a `pulse`, over a mean `background` count.
    pub fn molecules_for_snr(
        &self,
        pulse: &dyn Pulse,
        snr_db: f64,
        background: f64,
    ) -> Result<f64, Error> {
        let molecules = match self.noise.deviation() {
            None => pulse.molecules_for_snr(snr_db, background)?,
            Some(deviation) => {
                let allowed = "above 0 to set an SNR; give a number of molecules instead";
                require("sensor.noise", deviation, deviation > 0.0, allowed)?;
                pulse.molecules_for_snr(snr_db / 2.0, deviation)?
            }
        };
        Ok(molecules / self.gain.abs())
    }

    /// What its memories make of a `signal` that comes `step` seconds after the last.
    #[inline]
    fn remembered(&self, kept: &mut [Kept; 3], signal: f64, step: f64) -> f64 {
        let memories = [&self.filling, &self.tiring, &self.adaptation].into_iter().zip(kept);
        memories.fold(signal, |signal, (memory, kept)| {
            memory.as_ref().map_or(signal, |memory| memory.respond(kept, signal, step))
        })
    }

    #[inline]
    fn gain_at(&self, time: f64) -> f64 {
        let log_gain = (self.gain_drift * time).clamp(-FURTHEST_LOG_GAIN, FURTHEST_LOG_GAIN);
        if log_gain == 0.0 { self.gain } else { self.gain * log_gain.exp() }
    }

    #[inline]
    fn response(&self, remembered: f64, time: f64) -> f64 {
        self.gain_at(time) * self.curve.at(remembered).min(LARGEST)
    }

    #[inline]
    fn clipped(&self, reading: f64) -> f64 {
        self.clips_at.filter(|limit| (reading - limit) * self.gain > 0.0).unwrap_or(reading)
    }

    pub(crate) fn has_memory(&self) -> bool {
        self.filling.or(self.tiring).or(self.adaptation).is_some()
    }

    /// Whether it can show pulses with this `peak_count` over this `background`.
    pub(crate) fn check(&self, peak_count: f64, background: f64) -> Result<(), Error> {
        let rest = self.baseline + background;
        if let Some(limit) = self.clips_at {
            let side = if self.gain > 0.0 { "above" } else { "below" };
            let allowed = format!("{side} {rest}, the reading at rest, or no pulse could show");
            require("sensor.clips_at", limit, (limit - rest) * self.gain > 0.0, allowed)?;
        }
        let Some(deviation) = self.noise.deviation() else {
            let allowed = "above 0 for counts; only an analogue sensor can fall";
            return require("sensor.gain", self.gain, self.gain > 0.0, allowed).map(drop);
        };
        let most = HIGHEST_BASELINE * (self.gain.abs() * peak_count).max(deviation);
        let allowed = format!("within {most:.1e} of zero, or rounding would hide the pulses");
        require("sensor.baseline", rest, rest.abs() <= most || most == 0.0, allowed).map(drop)
    }

    /// Whether it reports the count as it is, if perhaps clipped or summed.
    pub fn only_counts(&self) -> bool {
        Self { clips_at: None, is_running_total: false, ..*self } == Self::default()
    }

    /// Whether a pulse lowers the reading.
    pub fn is_inverted(&self) -> bool {
        self.gain < 0.0
    }

    /// Whether a sample is the sum of all readings so far.
    pub fn is_running_total(&self) -> bool {
        self.is_running_total
    }
}

/// The molecules that are there at a sample, and what the pulses add to their mean.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    pub count: f64,
    pub signal: f64,
}

/// A sensor at work on one molecule.
#[derive(Clone, Debug)]
pub(crate) struct Reader {
    sensor: Sensor,
    background: f64,
    sample_interval: f64,
    ripple_phase: f64,
    samples: usize,
    kept: [Kept; 3],
    last: noise::Last,
    total: f64,
}

impl Reader {
    pub fn new(sensor: Sensor, background: f64, step: Seconds, rng: &mut Pcg64Mcg) -> Self {
        Self {
            sensor,
            background,
            sample_interval: step.0,
            ripple_phase: TAU * rng.random::<f64>(),
            samples: 0,
            kept: Default::default(),
            last: noise::Last::default(),
            total: 0.0,
        }
    }

    pub fn sensor(&self) -> &Sensor {
        &self.sensor
    }

    /// The next reading. The `signal` is at even steps since the last, and ends at this one.
    pub fn read(
        &mut self,
        signal: impl ExactSizeIterator<Item = f64>,
        seen: Option<Seen>,
        rng: &mut Pcg64Mcg,
    ) -> f32 {
        let (sensor, time) = (&self.sensor, self.samples as f64 * self.sample_interval);
        let (mut excess, mut score) = (0.0, None);
        if let Some(Seen { count, signal }) = seen {
            let mean = signal + self.background;
            match sensor.noise.deviation() {
                Some(_) => excess = count - mean,
                None => score = Some(poisson_score(count.round().max(0.0), mean, rng.random())),
            }
        }
        let (step, mut remembered) = (self.sample_interval / signal.len() as f64, 0.0);
        for signal in signal {
            let signal = (signal + excess).max(-self.background);
            remembered = sensor.remembered(&mut self.kept, signal, step);
        }
        let response = sensor.response(remembered, time);
        let ripple = sensor.ripple.map_or(0.0, |Ripple { height, period }| {
            height * (self.ripple_phase + TAU * time / period).sin()
        });
        let mean = response + self.background + sensor.baseline + sensor.drift * time + ripple;
        let noisy =
            sensor.noise.draw((mean, response), score, self.sample_interval, &mut self.last, rng);
        self.report(noisy)
    }

    /// Turns `counts` into the next readings.
    pub fn report_all(&mut self, counts: &mut [f32]) {
        if self.sensor.clips_at.is_some() || self.sensor.is_running_total {
            counts.iter_mut().for_each(|count| *count = self.report((*count).into()));
        }
    }

    /// The next reading, from one that already has its noise.
    #[inline]
    fn report(&mut self, noisy: f64) -> f32 {
        let sensor = &self.sensor;
        let reading = sensor.clipped(noisy);
        self.samples += 1;
        self.total = reading + if sensor.is_running_total { self.total } else { 0.0 };
        self.total.clamp(-LARGEST, LARGEST) as f32
    }
}

fn duration(name: &'static str, Seconds(time): Seconds) -> Result<f64, Error> {
    require(name, time, (1e-12..=1e12).contains(&time), "from 1e-12 s to 1e12 s")
}

fn level(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, (LARGEST.recip()..=LARGEST).contains(&value), "from 1e-30 to 1e30")
}

fn size(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, (0.0..=LARGEST).contains(&value), "from 0 to 1e30")
}

fn signed(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value.abs() <= LARGEST, "from -1e30 to 1e30")
}
