//! Cuts the samples into one slot for each tick of the nominal clock.

use std::ops::Range;

use mc_signal::{Framework, Link, Seconds};

use crate::Error;
use crate::grid::after;
use crate::{Samples, Symbol};

/// A slot is late only if it then holds this much more of its pulse.
const WORTH_WAITING: f64 = 1.02;

/// Slot k holds the samples after k T + flight, up to and including (k + 1) T + flight. Time zero begins
/// slot 0, in which nothing is sent. The flight is the one that puts most of a pulse in its own slot.
#[derive(Clone, Debug)]
pub(super) struct Slots {
    interval: f64,
    /// The same in samples.
    period: f64,
    /// For each molecule in use.
    flights: Vec<usize>,
    is_joint: bool,
    /// −1 if a pulse lowers the readings, and else 1.
    sign: f64,
    is_running_total: bool,
    /// The slot to decide next.
    pub next: usize,
}

impl Slots {
    pub fn new(link: &Link) -> Result<Self, Error> {
        if link.alphabet().values() > 2 {
            let fix = "threshold, adaptive, difference and linear are for two levels; use sequence or perfect for more";
            return Err(mc_signal::Error::Alphabet(fix.into()).into());
        }
        let Seconds(interval) = link.timing().nominal();
        let period = interval / link.a().sample_interval().0;
        let flight = |response: &mc_signal::Response| {
            let (length, latest) = (period.round() as usize, response.rise() as usize);
            let pulse = response.whole_lags(latest + length + 1);
            let first: f64 = pulse[1..=length].iter().copied().map(f64::from).sum();
            let (mut held, mut best, mut most) = (first, 0, WORTH_WAITING * first);
            for flight in 1..=latest {
                held += f64::from(pulse[flight + length]) - f64::from(pulse[flight]);
                (best, most) = if held > most { (flight, held) } else { (best, most) };
            }
            best
        };
        Ok(Self {
            interval,
            period,
            flights: link.responses().iter().map(flight).collect(),
            is_joint: link.framework() == Framework::Joint,
            sign: if link.sensor().is_inverted() { -1.0 } else { 1.0 },
            is_running_total: link.sensor().is_running_total(),
            next: 1,
        })
    }

    pub fn molecules(&self) -> usize {
        self.flights.len()
    }

    pub fn sign(&self) -> f64 {
        self.sign
    }

    /// Into how many parts of at least one sample a slot can be cut.
    pub fn most_parts(&self) -> usize {
        after(self.period) - 1
    }

    /// The samples of a `molecule` between two places, which are counted in slots.
    fn between(&self, molecule: usize, places: Range<f64>) -> Range<usize> {
        let sample = |place: f64| self.flights[molecule] + after(place * self.period);
        sample(places.start)..sample(places.end)
    }

    /// The sum of the readings there, as if there were exactly as many as the places call for. None if
    /// there is no sample.
    pub fn sum(&self, samples: &Samples<'_>, molecule: usize, places: Range<f64>) -> Option<f64> {
        let range = self.between(molecule, places.clone());
        let readings = samples.window(molecule, range.clone());
        let last = f64::from(*readings.last()?);
        let sum = if self.is_running_total {
            last - f64::from(samples.from(molecule, range.start - 1)[0])
        } else {
            readings.iter().copied().map(f64::from).sum()
        };
        let due = (places.end - places.start) * self.period;
        // A whole number of samples must give the count itself, which a threshold may equal.
        let scale = due / readings.len() as f64;
        Some(if (scale - 1.0).abs() < 1e-9 { sum } else { sum * scale })
    }

    /// The sum of A over a `slot`, less that of B if that stands for a 0. A pulse of A raises it.
    pub fn value(&self, samples: &Samples<'_>, slot: usize) -> Option<f64> {
        let sum = |molecule| self.sum(samples, molecule, slot as f64..(slot + 1) as f64);
        Some(self.sign * (sum(0)? - if self.is_joint { sum(1)? } else { 0.0 }))
    }

    /// The next slot, once it and so many `later` ones are here, or the samples have ended after it.
    pub fn take(&mut self, samples: &Samples<'_>, later: usize) -> Option<usize> {
        let end = |slots: usize| {
            let ends = (0..self.molecules()).map(|at| self.between(at, 0.0..slots as f64).end);
            ends.max().unwrap_or(0)
        };
        // A trace that stops just before a next symbol could start lacks the last sample of a slot.
        let spare = usize::from(self.period >= 2.0);
        let is_here = end(self.next + 1) <= samples.end() + spare;
        (is_here && samples.reach(end(self.next + 1 + later))).then(|| {
            self.next += 1;
            self.next - 1
        })
    }

    /// The first sample that is read for the next slot and so many `earlier` ones.
    pub fn oldest_needed(&self, earlier: usize) -> usize {
        let first = self.next.saturating_sub(earlier) as f64;
        (0..self.molecules()).map(|at| self.between(at, first..first).start - 1).min().unwrap_or(0)
    }

    pub fn symbol(&self, slot: usize, bit: bool) -> Symbol {
        Symbol::new(Seconds(slot as f64 * self.interval), bit)
    }
}
