//! Cuts the samples into one slot for each tick of the nominal clock.

use std::ops::Range;

use mc_signal::{Framework, Link, Readout, Response, Seconds};

use crate::Samples;
use crate::error::{Error, require};
use crate::grid::after;

/// The usual delay is above zero only if a slot then holds this much more of its pulse.
const WORTH_WAITING: f64 = 1.02;
/// Besides that one, up to this many are tried on either side of it.
const OTHER_DELAYS: usize = 4;

/// Where the slots lie, and how they are read. By default, each is summed, and the receiver chooses their delay.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slotting {
    delay: Option<Seconds>,
    reads_peak: bool,
}

impl Slotting {
    /// Each slot begins this long after its tick of the clock. It is rounded down to whole samples.
    pub fn with_delay(self, delay: Seconds) -> Self {
        Self { delay: Some(delay), ..self }
    }

    /// In place of a slot's sum, takes its one sample at which a pulse is highest.
    pub fn reading_peak(self) -> Self {
        Self { reads_peak: true, ..self }
    }

    /// The delay, if it is given.
    pub fn delay(&self) -> Option<Seconds> {
        self.delay
    }
}

/// The sums of each slot so far: for each molecule, those of its parts.
#[derive(Clone, Debug)]
pub struct Rows {
    sums: Vec<f64>,
    /// The slot of the first row.
    first: usize,
    width: usize,
    /// What each molecule adds to a slot's value.
    weights: [f64; 2],
}

impl Rows {
    /// The slot after the last.
    pub(super) fn end(&self) -> usize {
        self.first + self.sums.len() / self.width
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn row(&self, slot: usize) -> Option<&[f64]> {
        self.sums.chunks_exact(self.width).nth(slot - self.first)
    }

    /// For slots of one part: the sum of A, less that of B if that stands for a 0. A pulse of A raises it.
    pub(super) fn value(&self, slot: usize) -> f64 {
        self.row(slot)
            .unwrap_or_default()
            .iter()
            .zip(self.weights)
            .map(|(sum, weight)| weight * sum)
            .sum()
    }

    pub(super) fn forget_before(&mut self, slot: usize) {
        self.sums.drain(..(slot - self.first) * self.width);
        self.first = slot;
    }
}

/// Where one molecule's slots lie, in samples.
#[derive(Clone, Copy, Debug)]
struct Placement {
    delay: usize,
    /// The place in a slot of the one sample that is read.
    peak: Option<usize>,
}

/// Slot k holds the samples after k T + delay, up to and including (k + 1) T + delay. Time zero begins
/// slot 0, in which nothing is sent.
#[derive(Clone, Debug)]
pub(super) struct Slots {
    interval: f64,
    step: f64,
    /// The interval in samples.
    period: f64,
    /// For each molecule in use.
    placements: Vec<Placement>,
    parts: usize,
    weights: [f64; 2],
    is_running_total: bool,
}

/// The delay at which a slot of this `length` holds the most of a pulse.
fn usual_delay(response: &Response, length: usize) -> usize {
    let latest = response.rise() as usize;
    let pulse = response.whole_lags(latest + length + 1);
    let first: f64 = pulse[1..=length].iter().copied().map(f64::from).sum();
    let (mut held, mut best, mut most) = (first, 0, WORTH_WAITING * first);
    for delay in 1..=latest {
        held += f64::from(pulse[delay + length]) - f64::from(pulse[delay]);
        (best, most) = if held > most { (delay, held) } else { (best, most) };
    }
    best
}

impl Slots {
    /// Those to choose from, with up to this many `parts`. The first has the usual delay, or the one that is given.
    pub fn choices(link: &Link, slotting: Slotting, parts: usize) -> Result<Vec<Self>, Error> {
        let (Seconds(interval), Seconds(step)) =
            (link.timing().nominal(), link.a().sample_interval());
        let (period, length) = (interval / step, (interval / step).round() as usize);
        let readouts = (0..link.responses().len()).map(|molecule| Readout::new(link, molecule));
        let readouts = readouts.collect::<Result<Vec<_>, _>>()?;
        let pulses = Vec::from_iter(readouts.iter().map(Readout::signal));
        let latest = pulses.iter().map(|pulse| pulse.half_fallen() + 8 * length).max().unwrap_or(0)
            as f64
            * step;
        let allowed = format!("from 0 to {latest:e} s, after which the pulse is long over");
        let given = slotting.delay.map(|Seconds(delay)| {
            require("slot_delay", delay, (0.0..=latest).contains(&delay), allowed)
        });
        let given = given.transpose()?.map(|delay| after(delay / step) - 1);
        let usual = Vec::from_iter(
            pulses.iter().map(|pulse| given.unwrap_or_else(|| usual_delay(pulse, length))),
        );

        let mut delays = vec![usual[0]];
        if given.is_none() && !slotting.reads_peak {
            let ends = [
                usual[0].saturating_sub(length),
                (pulses[0].rise() as usize).clamp(usual[0], usual[0] + length),
            ];
            for (end, share) in
                ends.into_iter().flat_map(|end| (1..=OTHER_DELAYS).map(move |share| (end, share)))
            {
                let delay = (usual[0] * (OTHER_DELAYS - share) + end * share + OTHER_DELAYS / 2)
                    / OTHER_DELAYS;
                delays.extend((!delays.contains(&delay)).then_some(delay));
            }
        }
        let sign = if link.sensor().is_inverted() { -1.0 } else { 1.0 };
        let slots = |first: usize| {
            let placement = |(pulse, own): (&&Response, &usize)| {
                let delay = (own + first).saturating_sub(usual[0]);
                let within = &pulse.whole_lags(delay + 1 + period as usize + 1)[delay + 1..]
                    [..after(period) - 1];
                let highest = (0..within.len())
                    .fold(0, |best, at| if within[at] > within[best] { at } else { best });
                Placement { delay, peak: slotting.reads_peak.then_some(highest) }
            };
            Self {
                interval,
                step,
                period,
                placements: pulses.iter().zip(&usual).map(placement).collect(),
                parts: if slotting.reads_peak { 1 } else { parts.min(after(period) - 1) },
                weights: [sign, if link.framework() == Framework::Joint { -sign } else { 0.0 }],
                is_running_total: link.sensor().is_running_total(),
            }
        };
        Ok(delays.into_iter().map(slots).collect())
    }

    /// −1 if a pulse lowers the readings, and else 1.
    pub fn sign(&self) -> f64 {
        self.weights[0]
    }

    pub fn delay(&self) -> Seconds {
        Seconds(self.placements[0].delay as f64 * self.step)
    }

    pub fn tick(&self, slot: usize) -> Seconds {
        Seconds(slot as f64 * self.interval)
    }

    pub fn no_rows(&self) -> Rows {
        Rows {
            sums: Vec::new(),
            first: 0,
            width: self.placements.len() * self.parts,
            weights: self.weights,
        }
    }

    /// Adds the `rows` of the slots before `end`, as far as their samples are here.
    pub fn read(&self, samples: &Samples<'_>, end: usize, rows: &mut Rows) {
        // A trace that stops just before a next symbol could start lacks the last sample of a slot.
        let spare = usize::from(samples.has_ended() && self.period >= 2.0 * self.parts as f64);
        let latest = self.placements.iter().map(|placement| placement.delay).max().unwrap_or(0);
        for slot in rows.end()..end {
            if latest + after((slot + 1) as f64 * self.period) > samples.end() + spare {
                return;
            }
            let place = |part: usize| slot as f64 + part as f64 / self.parts as f64;
            for molecule in 0..self.placements.len() {
                rows.sums.extend(
                    (0..self.parts)
                        .map(|part| self.sum(samples, molecule, place(part)..place(part + 1))),
                );
            }
        }
    }

    /// The sum of the readings between two `places`, which are counted in slots. It is scaled as if there were exactly as
    /// many as those call for.
    fn sum(&self, samples: &Samples<'_>, molecule: usize, places: Range<f64>) -> f64 {
        let Placement { delay, peak } = self.placements[molecule];
        let [start, end] =
            [places.start, places.end].map(|place| delay + after(place * self.period));
        let (range, due) = match peak.map(|peak| (start + peak).min(samples.end() - 1)) {
            Some(peak) => (peak..peak + 1, 1.0),
            None => (start..end, (places.end - places.start) * self.period),
        };
        let readings = samples.window(molecule, range.clone());
        let sum = match readings {
            [.., last] if self.is_running_total => {
                f64::from(*last) - f64::from(samples.from(molecule, range.start - 1)[0])
            }
            _ => readings.iter().copied().map(f64::from).sum(),
        };
        // A whole number of samples must give the count itself, which a threshold may equal.
        let scale = due / readings.len().max(1) as f64;
        if (scale - 1.0).abs() < 1e-9 { sum } else { sum * scale }
    }

    /// The first sample that is read for this `slot`.
    pub fn oldest_needed(&self, slot: usize) -> usize {
        let earliest = self.placements.iter().map(|placement| placement.delay).min().unwrap_or(0);
        earliest + after(slot as f64 * self.period) - 1
    }
}
