//! A stretch of a recording on an even grid of about eight bins a symbol.

use std::ops::Range;

use super::samples::{Habits, Samples};
use super::sensor::{Polarity, Sensor};
use super::tuning::{
    AT_RAIL, BINS_A_SYMBOL, END_CELLS, FURTHEST, GAP_STEPS, INTERVAL_RANGE, LEAD_SYMBOLS,
    LEAST_VARIANCE, LIVELY, LIVELY_FIRST, MOST_RESTING, NUDGE, ONE_QUANTUM, PLAIN_RANGE,
    PLAIN_RESTING, RESTING_SHARE, SAMPLES_A_SYMBOL, SETTLED_BINS, STRETCH_STARTS, WILD_SHARE,
};
use crate::blind::numeric::{deviation_of_white, maximum, mean, quantile, rounded};
use crate::error::{Error, require};

/// How samples become bins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub sensor: Sensor,
    /// The nominal symbol interval in bins.
    pub period: f64,
    /// The multiples of it that the true interval lies within.
    pub leeway: [f64; 2],
    /// The samples in a bin.
    pub group: f64,
    /// The time of bin zero, and the time between bins.
    pub origin: f64,
    pub step: f64,
    /// A sample is `offset + scale × value`. The scale is negative if pulses point down.
    pub offset: f64,
    pub scale: f64,
    /// The lowest and the highest sample, where the sensor clips.
    pub rails: [Option<f64>; 2],
}

impl Frame {
    pub fn new(samples: &Samples, habits: &Habits, interval: f64) -> Result<Self, Error> {
        let (step, samples_a_symbol) = (habits.step, rounded(interval / habits.step));
        let advice = "2 or more; check the symbol interval and the unit of the times";
        require(
            "the number of samples per symbol",
            samples_a_symbol,
            samples_a_symbol > SAMPLES_A_SYMBOL,
            advice,
        )?;
        let group = (samples_a_symbol / BINS_A_SYMBOL).round().max(1.0);
        let period = samples_a_symbol / group;
        let (mut offset, mut scale, mut rails) = (0.0, 1.0 / group, [None; 2]);
        if habits.sensor == Sensor::Analogue {
            let at = |share| quantile(samples.values.iter().copied(), share);
            let ranges = [at(1.0 - WILD_SHARE) - at(WILD_SHARE), at(1.0) - at(0.0), 1.0];
            (offset, rails) = (at(0.5), samples.rails());
            scale = ranges.into_iter().find(|range| range.is_normal()).unwrap_or(1.0);
        }
        let lead = (LEAD_SYMBOLS * period).ceil();
        let origin = samples.times[0] + ((group - 1.0) / 2.0 - lead * group) * step;
        Ok(Self {
            sensor: habits.sensor,
            period,
            leeway: INTERVAL_RANGE,
            group,
            origin,
            step: group * step,
            offset,
            scale,
            rails,
        })
    }

    /// The same with bins of `group` samples. The first begins where it did.
    pub fn regrouped(self, group: f64) -> Self {
        let (step, is_sum) = (self.step * group / self.group, self.sensor == Sensor::Counts);
        Self {
            period: self.period * self.group / group,
            group,
            origin: self.origin + (step - self.step) / 2.0,
            step,
            scale: if is_sum { 1.0 / group } else { self.scale },
            ..self
        }
    }

    /// The shortest and the longest interval, in bins.
    pub fn periods(&self) -> [f64; 2] {
        self.leeway.map(|ratio| ratio * self.period)
    }

    pub fn inverted(self) -> Self {
        Self { scale: -self.scale, ..self }
    }

    /// The whole bins up to a sample at `time`.
    pub fn bins_until(&self, time: f64) -> usize {
        ((time - self.origin) / self.step + 0.5 + 1.0 / self.group) as usize
    }

    pub fn time(&self, position: f64) -> f64 {
        self.origin + position * self.step
    }

    /// The bins in this many symbols.
    pub fn symbols(&self, count: f64) -> usize {
        (count * self.period).round() as usize
    }

    pub fn value(&self, sample: f64) -> f64 {
        let value = (sample - self.offset) / self.scale;
        match self.sensor {
            Sensor::Counts => value.max(0.0),
            Sensor::Analogue => value.clamp(-FURTHEST, FURTHEST),
        }
    }

    /// The value above which the sensor clips.
    pub fn ceiling(&self) -> f32 {
        self.rails[usize::from(self.scale > 0.0)].map_or(f32::MAX, |rail| self.value(rail) as f32)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bins {
    pub frame: Frame,
    /// The number of the first bin in the whole recording.
    pub first: usize,
    /// Counts summed over each bin, or analogue values scaled to a range of about one. A gap holds
    /// a straight line.
    pub values: Vec<f64>,
    pub present: Vec<bool>,
    /// Whether a bin counts in the likelihood. Right after a gap, the noise cannot be predicted.
    pub usable: Vec<bool>,
    /// Whether the sensor is at a rail, where it shows no noise of its own.
    pub railed: Vec<bool>,
    /// The variance of white noise, from the bends that a smooth signal lacks.
    pub white_noise: f64,
    /// The step between the values that an analogue sensor can read, if it takes three or more of them.
    pub quantum: f64,
    /// For how many symbols the recording rests at its lowest at its ends, less those at its highest.
    pub rests_low: i8,
}

impl Bins {
    pub fn new(samples: &Samples, frame: Frame, range: Range<usize>) -> Self {
        let Samples { times, values } = samples;
        let sample_step = frame.step / frame.group;
        let before = |edge: f64| times.partition_point(|&time| time < edge - NUDGE * sample_step);
        let mut bins = Self {
            frame,
            first: range.start,
            values: Vec::new(),
            present: Vec::new(),
            usable: Vec::new(),
            railed: Vec::new(),
            white_noise: 0.0,
            quantum: 0.0,
            rests_low: 0,
        };
        let mut end = before(frame.time(range.start as f64 - 0.5));
        bins.quantum =
            quantum(&values[end..before(frame.time(range.end as f64))]) / frame.scale.abs();
        for bin in range {
            let (centre, start) = (frame.time(bin as f64), end);
            end = before(centre + frame.step / 2.0);
            let after = before(centre).clamp(1, times.len() - 1);
            let gap = times[after] - times[after - 1];
            let within = (centre - times[after - 1]) / gap;
            // A lone sample may lie anywhere in its bin, so the line through its neighbours is closer.
            let sample = if end - start > 1 && frame.group > 1.0 {
                mean(values[start..end].iter().copied())
            } else {
                values[after - 1] + (values[after] - values[after - 1]) * within.clamp(0.0, 1.0)
            };
            let value = frame.value(sample);
            bins.values.push(value);
            bins.railed.push(
                frame
                    .rails
                    .iter()
                    .flatten()
                    .any(|&rail| (frame.value(rail) - value).abs() < AT_RAIL),
            );
            let bridged = gap < GAP_STEPS * sample_step && (0.0..=1.0).contains(&within);
            bins.present.push((end - start) as f64 > frame.group / 2.0 || bridged);
            let recent = if frame.sensor == Sensor::Counts { 1 } else { SETTLED_BINS };
            let last = bins.present.last_chunk::<SETTLED_BINS>();
            bins.usable
                .push(last.is_some_and(|last| !last[SETTLED_BINS - recent..].contains(&false)));
        }
        let bends = (2..bins.len())
            .filter(|&bin| bins.usable[bin] && bins.railed[bin - 2..=bin] != [true; 3]);
        let white = deviation_of_white(bends.map(|bin| &bins.values[bin - 2..=bin]));
        bins.white_noise = white.powi(2).max(LEAST_VARIANCE.into());
        let cells = bins.cell_means();
        let is_last = frame.bins_until(times[times.len() - 1]) <= bins.first + bins.len();
        bins.rests_low = i8::from(bins.first == 0)
            * resting_cells(cells.iter().skip(LEAD_SYMBOLS as usize))
            + i8::from(is_last) * resting_cells(cells.iter().rev());
        bins
    }

    /// Which way the pulses point, if the recording begins and ends at rest on the same side of them. A signal
    /// with only two levels fits as well upside down.
    pub fn plain_polarity(&self) -> Option<Polarity> {
        let cells = self.cell_means();
        let range = |cells: &[f64]| maximum(cells) - quantile(cells.iter().copied(), 0.0);
        let near = cells.len().min(END_CELLS);
        // In a long silence, the extremes are those of the noise or of a drift.
        let has_pulses = [&cells[..near], &cells[cells.len() - near..]]
            .into_iter()
            .all(|end| range(end) > PLAIN_RANGE * range(&cells));
        let is_plain = self.frame.sensor == Sensor::Analogue
            && has_pulses
            && self.rests_low.abs() >= PLAIN_RESTING[usize::from(self.rests_low < 0)];
        is_plain.then_some(if self.rests_low > 0 { Polarity::Up } else { Polarity::Down })
    }

    /// Whether it moves one way, and by single steps of a converter.
    pub fn is_staircase(&self) -> bool {
        let is_gentle = self
            .values
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() < ONE_QUANTUM * self.quantum);
        let cells = self.cell_means();
        let keeps_on =
            |way: f64| cells.windows(2).all(|pair| way * (pair[1] - pair[0]) > -self.quantum / 2.0);
        self.frame.sensor == Sensor::Analogue && is_gentle && (keeps_on(1.0) || keeps_on(-1.0))
    }

    /// The mean of each cell.
    pub fn cell_means(&self) -> Vec<f64> {
        self.values.chunks(self.cell()).map(|values| mean(values.iter().copied())).collect()
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The same with the sensor's sign reversed.
    pub fn inverted(&self) -> Self {
        Self {
            values: self.values.iter().map(|value| -value).collect(),
            frame: self.frame.inverted(),
            rests_low: -self.rests_low,
            ..self.clone()
        }
    }

    /// The bins in a cell, over which gain and baseline count as constant.
    pub fn cell(&self) -> usize {
        self.frame.symbols(1.0)
    }

    pub fn cells(&self) -> usize {
        self.len().div_ceil(self.cell())
    }

    /// The stretch to learn from: the first of `length` bins that moves nearly as much as any.
    pub fn liveliest(&self, length: usize) -> Range<usize> {
        let (length, lag) = (length.min(self.len()), self.cell());
        let means: Vec<f64> =
            self.values.chunks(lag.div_ceil(2)).map(|half| mean(half.iter().copied())).collect();
        let activity = |start: usize| {
            let halves = &means[start / lag.div_ceil(2)..(start + length) / lag.div_ceil(2)];
            halves
                .windows(3)
                .map(|three| (three[2] - three[0]).abs() + (three[1] - three[0]).abs())
                .sum::<f64>()
        };
        let starts = || {
            (0..self.len() - length)
                .step_by(length.div_ceil(STRETCH_STARTS))
                .chain([self.len() - length])
        };
        let most = starts().map(activity).fold(0.0, f64::max);
        let start = if activity(0) >= LIVELY_FIRST * most {
            0
        } else {
            starts().find(|&start| activity(start) >= LIVELY * most).unwrap_or(0)
        };
        start..start + length
    }
}

/// The smallest change among these `values`. With only two values, that is the signal itself.
fn quantum(values: &[f64]) -> f64 {
    let changes = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let smallest = changes.filter(|&change| change > 0.0).fold(f64::MAX, f64::min);
    let range = maximum(values) - values.iter().copied().fold(f64::MAX, f64::min);
    if range > ONE_QUANTUM * smallest { smallest } else { 0.0 }
}

/// For how many of their first cells these rest near their lowest value, or minus that near their highest.
fn resting_cells<'a>(cells: impl Iterator<Item = &'a f64>) -> i8 {
    let cells: Vec<f64> = cells.take(END_CELLS).copied().collect();
    let [low, high] = [0.0, 1.0].map(|share| quantile(cells.iter().copied(), share));
    let resting = |level: f64| {
        cells
            .iter()
            .take(MOST_RESTING)
            .take_while(|&cell| (cell - level).abs() < RESTING_SHARE * (high - low))
            .count() as i8
    };
    resting(low) - resting(high)
}
