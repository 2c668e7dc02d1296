//! The counts of two molecules, mended as those of one are, and put on the even grid that a receiver needs.

use std::ops::Range;

use mc_signal::{Seconds, Trace};

use super::tuning::{LEAST_PRESENT, OFF_GRID};
use crate::Error;
use crate::blind::numeric::{mean, quantile};
use crate::blind::prepare::tuning::{GAP_STEPS, PAUSE_SYMBOLS};
use crate::blind::prepare::{Habits, Samples, Sensor};
use crate::blind::read::Repair;

/// A recording of two molecules as a trace.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct EvenCounts {
    /// A missing sample repeats the one before, and a longer gap holds the background.
    pub trace: Trace,
    pub step: Seconds,
    pub repairs: Vec<Repair>,
    /// The time of each row, and its place in the trace.
    times: Vec<f64>,
    slots: Vec<usize>,
    is_cumulative: [bool; 2],
    /// The stretches of the trace that have no samples.
    pub(super) gaps: Vec<Absence>,
}

#[derive(Clone, Debug)]
pub(super) struct Absence {
    pub slots: Range<usize>,
    /// Whether it was long, and so has been shortened.
    pub is_pause: bool,
}

impl EvenCounts {
    /// The time between samples, or none if they are not evenly spaced.
    pub fn step_of(times: &[Seconds]) -> Option<Seconds> {
        let steps = || times.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let usual = quantile(steps(), 0.5);
        let short = || steps().filter(|&step| step < GAP_STEPS * usual);
        let step = short().sum::<f64>() / short().map(|step| (step / usual).round()).sum::<f64>();
        let is_whole = |length: f64| {
            let steps = length / step;
            (steps - steps.round().max(1.0)).abs() < OFF_GRID
        };
        let present = mean(steps().map(|step| f64::from(step < (1.0 + OFF_GRID) * usual)));
        (short().all(is_whole) && present > LEAST_PRESENT).then_some(Seconds(step))
    }

    /// Takes the `step` of [`Self::step_of`], and the nominal symbol `interval`.
    pub fn new(
        times: &[Seconds],
        columns: [&[f64]; 2],
        step: Seconds,
        interval: Seconds,
    ) -> Result<Self, Error> {
        let longest = ((PAUSE_SYMBOLS + 1.0) * interval.0 / step.0).max(GAP_STEPS).ceil();
        let (mut slots, mut gaps) = (vec![0], Vec::new());
        for pair in times.windows(2) {
            let (steps, last) =
                (((pair[1].0 - pair[0].0) / step.0).round(), slots[slots.len() - 1]);
            let slot = last + steps.clamp(1.0, longest) as usize;
            if steps > GAP_STEPS {
                gaps.push(Absence { slots: last + 1..slot, is_pause: steps > longest });
            }
            slots.push(slot);
        }

        let places: Vec<Seconds> = slots.iter().map(|&slot| Seconds(slot as f64)).collect();
        let (mut wild, mut is_cumulative, mut counts) = (0, [false; 2], [Vec::new(), Vec::new()]);
        for molecule in 0..2 {
            let (rows, wild_rows) = Samples::new(&places, columns[molecule])?.tamed();
            is_cumulative[molecule] = rows.is_running_total();
            let habits = Habits {
                step: 1.0,
                only_changes: false,
                cumulative: is_cumulative[molecule],
                sensor: Sensor::Counts,
            };
            let (plain, wild_counts) = rows.plain(&habits).tamed();
            wild += wild_rows + wild_counts;
            counts[molecule] = filled(&plain, slots[slots.len() - 1] + 1);
        }
        let pauses = gaps.iter().filter(|gap| gap.is_pause).count();
        let repairs = [
            (wild > 0).then_some(Repair::WildSamples(wild)),
            is_cumulative.contains(&true).then_some(Repair::Cumulative),
            (pauses > 0).then_some(Repair::Pauses(pauses)),
        ];
        Ok(Self {
            trace: Trace::new(&counts[0], &counts[1])?,
            step,
            repairs: repairs.into_iter().flatten().collect(),
            times: times.iter().map(|time| time.0).collect(),
            slots,
            is_cumulative,
            gaps,
        })
    }

    /// The recording's time at this `time` of the trace.
    pub fn restore(&self, time: Seconds) -> Seconds {
        let place = time.0 / self.step.0;
        let after =
            self.slots.partition_point(|&slot| (slot as f64) < place).min(self.slots.len() - 1);
        // Within a shortened pause, the nearer row tells the time.
        let distance = |row: usize| (self.slots[row] as f64 - place).abs();
        let before = after.saturating_sub(1);
        let row = if distance(before) < distance(after) { before } else { after };
        Seconds(self.times[row] + (place - self.slots[row] as f64) * self.step.0)
    }

    /// What the `means` of the trace expect in each row of the `columns`.
    pub fn fitted(&self, means: &[Vec<f32>; 2], columns: [&[f64]; 2]) -> [Vec<f64>; 2] {
        [0, 1].map(|molecule| {
            let before = |row: usize| match self.is_cumulative[molecule] {
                true => columns[molecule][row.saturating_sub(1)],
                false => 0.0,
            };
            let fit =
                |(row, &slot): (usize, &usize)| before(row) + f64::from(means[molecule][slot]);
            self.slots.iter().enumerate().map(fit).collect()
        })
    }
}

/// A count for each of `length` slots, from samples whose times are slots.
fn filled(samples: &Samples, length: usize) -> Vec<f64> {
    let background = quantile(samples.values.iter().copied(), super::tuning::NOISE_QUANTILE);
    let mut counts = Vec::with_capacity(length);
    let ends = samples.times.iter().map(|&time| time as usize).zip(&samples.values);
    for (slot, &count) in ends.chain([(length, &0.0)]) {
        let is_gap = (slot - counts.len() + 1) as f64 > GAP_STEPS;
        let held = counts.last().copied().filter(|_| !is_gap).unwrap_or(background);
        counts.resize(slot, held);
        counts.push(count);
    }
    counts.truncate(length);
    counts
}
