//! What a receiver that is told the link expects of its readings.

use super::memory::Kept;
use super::noise::Law;
use super::{Curve, Sensor};
use crate::receptors::Receptors;
use crate::{Counts, Error, Link, Response};

/// The way from the sum of one molecule's pulses to the mean and the scatter of its readings: through the receptors
/// and the [`Sensor`].
///
/// It speaks of a reading by its *height*. That of a count is the count. That of an analogue reading is how far it lies
/// from the drifting baseline, in the direction of the pulses.
#[derive(Clone, Debug)]
pub struct Readout {
    signal: Response,
    sensor: Sensor,
    receptors: Option<Receptors>,
    /// The mean count at rest.
    background: f64,
    /// Whether the curve acts on a count of molecules, whose scatter then moves the mean.
    bends_the_counts: bool,
}

/// What a sensor keeps of the signal so far. The default is at rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct SensorState {
    kept: [Kept; 3],
    last_signal: f64,
}

/// The parts of a reading's variance.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Scatter {
    /// That which has the memory of the [signal's](Readout::signal) molecules.
    pub counting: f64,
    /// That which is independent from sample to sample.
    pub white: f64,
    /// Other noise whose correlation fades.
    pub slow: f64,
    /// About the time in which the correlation of that falls by a factor of e, in seconds.
    pub slow_time: f64,
    /// That of a sine wave, and its period in seconds.
    pub ripple: Option<(f64, f64)>,
    /// The time for which the sensor keeps a molecule, if that gives the counting its memory.
    pub stay_time: Option<f64>,
}

impl Readout {
    /// For a `molecule` of the `link`: 0 for A, and 1 for B.
    pub fn new(link: &Link, molecule: usize) -> Result<Self, Error> {
        let (sensor, free) = (*link.sensor(), link.free_response(molecule));
        let mut signal = match sensor.filling {
            Some(memory) => free.lagged(memory.sites.time)?,
            None => free.clone(),
        };
        if let Law::Staying { time } = sensor.noise.0 {
            signal = signal.with_stays((-free.sample_interval().0 / time).exp());
        }
        let (receptors, background) =
            (link.receptors[molecule].clone(), link.responses[molecule].noise());
        let bends_the_counts = sensor.noise.deviation().is_some()
            && free.counts() != Counts::Independent
            && sensor.curve != Curve::Straight
            && !sensor.has_memory();
        Ok(Self { signal, sensor, receptors, background, bends_the_counts })
    }

    /// The pulses that add up to the *signal*: those of free receptors, as late as a slow sensor sees them.
    pub fn signal(&self) -> &Response {
        &self.signal
    }

    /// The share of the free receptors that this `signal` takes.
    pub fn taken(&self, signal: f64) -> f64 {
        let taken = |pool: &Receptors| {
            let at_rest = pool.taken(pool.free.noise());
            (pool.taken(pool.free.noise() + signal) - at_rest) / (1.0 - at_rest)
        };
        self.receptors.as_ref().map_or(0.0, taken)
    }

    /// Whether the height also depends on the signal before, in a way that [`Readout::bend`] does not show.
    pub fn remembers(&self) -> bool {
        let Sensor { filling, tiring, adaptation, .. } = self.sensor;
        let is_bent = |capacity: f64| capacity.is_finite() || self.receptors.is_some();
        tiring.or(adaptation).is_some()
            || filling.is_some_and(|memory| is_bent(memory.sites.capacity))
    }

    /// The height of one `reading`, which is no running total, at this `time`.
    #[inline]
    pub fn height(&self, reading: f64, time: f64) -> f64 {
        let Sensor { gain, baseline, drift, .. } = self.sensor;
        if self.is_analogue() {
            gain.signum() * (reading - baseline - drift * time)
        } else {
            reading
        }
    }

    /// What a `height` would have been at time zero, before the sensor had drifted.
    pub fn without_drift(&self, height: f64, time: f64) -> f64 {
        let (rest, sensor) =
            (self.height(self.background + self.sensor.baseline, 0.0), &self.sensor);
        let drift = if self.is_analogue() { 0.0 } else { sensor.drift * time };
        rest + (height - drift - rest) * sensor.gain / sensor.gain_at(time)
    }

    /// The mean height at time zero for a steady `signal`, but for tiring and adaptation.
    pub fn bend(&self, signal: f64) -> f64 {
        let capacity = self.sensor.filling.map_or(f64::INFINITY, |memory| memory.sites.capacity);
        let filled = self.filled(signal);
        self.mean(filled / (1.0 + filled / capacity), 0.0).min(self.ceiling(0.0))
    }

    /// The height at which the sensor clips at this `time`, or infinity.
    pub fn ceiling(&self, time: f64) -> f64 {
        self.sensor.clips_at.map_or(f64::INFINITY, |limit| self.height(limit, time))
    }

    /// The mean height at this `time` before any clipping, for a `signal` that comes `step` seconds after the last.
    #[inline]
    pub fn expect(&self, state: &mut SensorState, signal: f64, time: f64, step: f64) -> f64 {
        let mut input = signal;
        if let Some(memory) = self.sensor.filling {
            // The signal has the sensor's lag already. This is the steady input that changes it so within the step.
            let before = std::mem::replace(&mut state.last_signal, signal);
            input = (before + (signal - before) / -(-step / memory.sites.time).exp_m1()).max(0.0);
            state.kept[0].last_signal = self.filled(input);
        }
        self.mean(self.sensor.remembered(&mut state.kept, self.filled(input), step), time)
    }

    /// How readings scatter about [`Readout::bend`] of this `signal`.
    pub fn scatter(&self, signal: f64) -> Scatter {
        let (height, step) = (self.bend(signal), self.signal.sample_interval().0);
        let ripple = self.sensor.ripple.map(|ripple| (ripple.height.powi(2) / 2.0, ripple.period));
        let (mut scatter, mut slow_parts) = (Scatter { ripple, ..Scatter::default() }, Vec::new());
        match self.sensor.noise.0 {
            Law::Staying { time } => {
                (scatter.counting, scatter.stay_time) = (height.max(0.0), Some(time))
            }
            Law::Poisson => {
                let pool = self.receptors.as_ref().filter(|_| self.sensor.only_counts());
                let taken = pool.map_or(0.0, |pool| pool.taken(pool.free.noise() + signal));
                scatter.counting = height.max(0.0) * (1.0 - taken);
            }
            Law::Dispersed { dispersion } => {
                (scatter.counting, scatter.white) =
                    (height.max(0.0), (dispersion - 1.0) * height.max(0.0))
            }
            Law::Analogue { white, slow, share, time } => {
                scatter.white = white * white;
                slow_parts.push((slow * slow + (share * (height - self.bend(0.0))).powi(2), time));
                let molecules = match self.signal.counts() {
                    Counts::Independent => 0.0,
                    _ => signal + self.signal.noise(),
                };
                let duration = self.signal.half_fallen() as f64 * step;
                let memories = [self.sensor.tiring, self.sensor.adaptation].into_iter().flatten();
                let passed: f64 = memories.map(|memory| memory.passed(signal, duration)).product();
                let shot = (passed * (self.bend(signal + molecules.sqrt()) - height)).powi(2);
                match self.sensor.filling.map(|memory| memory.sites.time) {
                    // A slow sensor averages the molecules over its time.
                    Some(time) => slow_parts.push((shot * (step / time / 2.0).tanh(), time)),
                    None => scatter.counting = shot,
                }
            }
        }
        slow_parts.retain(|&(variance, _)| variance > 0.0);
        scatter.slow = slow_parts.iter().map(|&(variance, _)| variance).sum();
        let rates = slow_parts.iter().map(|&(variance, time)| variance / time.max(step / 4.0));
        scatter.slow_time =
            if scatter.slow > 0.0 { scatter.slow / rates.sum::<f64>() } else { step };
        scatter
    }

    /// Whether the readings are no counts.
    #[inline]
    pub fn is_analogue(&self) -> bool {
        matches!(self.sensor.noise.0, Law::Analogue { .. })
    }

    #[inline]
    fn filled(&self, signal: f64) -> f64 {
        self.receptors.as_ref().map_or(signal, |pool| pool.added(signal))
    }

    #[inline]
    fn mean(&self, remembered: f64, time: f64) -> f64 {
        let sensor = &self.sensor;
        let rest = self.background + sensor.baseline + sensor.drift * time;
        let height = |signal| self.height(sensor.response(signal, time) + rest, time);
        if !self.bends_the_counts {
            return height(remembered);
        }
        // These two counts have the mean, the variance and the skew of a Poisson count.
        let spread = (remembered + 0.25).sqrt();
        let [low, high] = [-spread, spread].map(|side| height(remembered + 0.5 + side));
        low + (high - low) * (0.5 - 0.25 / spread)
    }
}
