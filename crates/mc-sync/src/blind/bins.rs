//! A recording on an even grid of about eight bins a symbol.

use std::ops::Range;

use mc_signal::Seconds;

use super::Sensor;
use super::numeric::{mean, quantile};
use crate::error::{Error, require};

const BINS_A_SYMBOL: f64 = 8.0;

#[derive(Clone, Debug)]
pub(super) struct Bins {
    /// Counts summed over each bin, or analogue values scaled to a range of about one. A gap holds
    /// a straight line.
    pub values: Vec<f64>,
    pub present: Vec<bool>,

    pub sensor: Sensor,
    /// The nominal symbol interval in bins.
    pub period: f64,
    /// The time of the first bin, and the time between bins.
    pub origin: f64,
    pub step: f64,
    /// A sample is `offset + scale × value`.
    pub offset: f64,
    pub scale: f64,
}

impl Bins {
    pub fn new(
        times: &[Seconds],
        values: &[f64],
        interval: f64,
        sensor: Option<Sensor>,
    ) -> Result<Self, Error> {
        let step = check(times, values, interval)?;
        if values.iter().all(|&value| value == values[0]) {
            return Err(Error::NoSignal("the signal is a flat line"));
        }
        let sensor = sensor.unwrap_or_else(|| guess_sensor(values));
        let group = (interval / step / BINS_A_SYMBOL).round().max(1.0);
        let (mut offset, mut scale) = (0.0, 1.0 / group);
        if sensor == Sensor::Counts {
            values.iter().try_for_each(|&count| {
                require("a count", count, (0.0..=1e12).contains(&count), "from 0 to 1e12").map(drop)
            })?;
        } else {
            let spread = |tail: f64| {
                quantile(values.iter().copied(), 1.0 - tail)
                    - quantile(values.iter().copied(), tail)
            };
            (offset, scale) = (
                quantile(values.iter().copied(), 0.5),
                Some(spread(0.002)).filter(|&spread| spread > 0.0).unwrap_or_else(|| spread(0.0)),
            );
        }

        let (first, width) = (times[0].0, group * step);
        // Empty bins at the front leave room for a pulse that began just before the recording.
        let lead = (interval / width).ceil();
        let origin = first + (width - step) / 2.0 - lead * width;
        let count = (((times[times.len() - 1].0 - first) / step + 1.5) / group + lead) as usize;
        let mut bins = Self {
            values: Vec::new(),
            present: Vec::new(),

            sensor,
            period: interval / width,
            origin,
            step: width,
            offset,
            scale,
        };
        let (mut next, mut after) = (0, 1);
        for bin in 0..count {
            let centre = origin + bin as f64 * width;
            let start = next;
            next += times[next..].partition_point(|time| time.0 < centre + width / 2.0);
            while after + 1 < times.len() && times[after].0 < centre {
                after += 1;
            }
            let gap = times[after].0 - times[after - 1].0;
            let within = ((centre - times[after - 1].0) / gap).clamp(0.0, 1.0);
            // A lone sample may lie anywhere in its bin, so the line through its neighbours is closer.
            let value = if next - start > 1 && group > 1.0 {
                mean(values[start..next].iter().copied())
            } else {
                values[after - 1] * (1.0 - within) + values[after] * within
            };
            bins.values.push(
                ((value - offset) / scale)
                    .clamp(-1e3, if sensor == Sensor::Counts { f64::MAX } else { 1e3 }),
            );
            bins.present.push(
                (next - start) as f64 > group / 2.0 || (gap < 2.5 * step && bin as f64 >= lead),
            );
        }
        Ok(bins)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The same recording with the sensor's sign reversed.
    pub fn inverted(&self) -> Self {
        Self {
            values: self.values.iter().map(|value| -value).collect(),
            scale: -self.scale,
            ..self.clone()
        }
    }

    pub fn part(&self, range: Range<usize>) -> Self {
        let origin = self.origin + range.start as f64 * self.step;
        Self {
            values: self.values[range.clone()].to_vec(),
            present: self.present[range].to_vec(),
            origin,
            ..*self
        }
    }

    /// The bins in a cell, over which gain and baseline count as constant.
    pub fn cell(&self) -> usize {
        self.period.round() as usize
    }

    /// The variance of white noise, from the bends that a smooth signal lacks.
    pub fn white_noise(&self) -> f64 {
        let runs =
            self.values.windows(3).zip(self.present.windows(3)).filter(|run| run.1 == [true; 3]);
        let bend =
            quantile(runs.map(|(three, _)| (three[0] - 2.0 * three[1] + three[2]).abs()), 0.5);
        (bend / 0.6745).powi(2) / 6.0
    }
}

/// Returns the usual time between samples.
fn check(times: &[Seconds], values: &[f64], interval: f64) -> Result<f64, Error> {
    require(
        "the number of values",
        values.len() as f64,
        values.len() == times.len(),
        format!("{}, one for each time", times.len()),
    )?;
    require("the number of samples", times.len() as f64, times.len() >= 8, "8 or more")?;
    values.iter().try_for_each(|&value| {
        require("a value", value, value.abs() < 1e100, "a finite number").map(drop)
    })?;
    let steps = || times.windows(2).map(|pair| pair[1].0 - pair[0].0);
    steps().try_for_each(|step| {
        require("the step between two times", step, step > 0.0, "above 0").map(drop)
    })?;
    let median = quantile(steps(), 0.5);
    let step = mean(steps().filter(|&step| step < 2.5 * median));
    let advice = "check the symbol interval and the unit of the times";
    require(
        "the number of samples per symbol",
        interval / step,
        interval / step > 1.99,
        format!("2 or more; {advice}"),
    )?;
    let symbols = (times[times.len() - 1].0 - times[0].0) / interval;
    require(
        "the recording's length in symbols",
        symbols,
        (4.0..=1e6).contains(&symbols),
        format!("from 4 to a million; {advice}"),
    )?;
    Ok(step)
}

/// Neighbouring counts differ by a variance equal to their sum; a converter's readings need not.
fn guess_sensor(values: &[f64]) -> Sensor {
    if !values.iter().all(|value| (0.0..=1e12).contains(value) && value.fract() == 0.0) {
        return Sensor::Analogue;
    }
    let pairs = values.windows(2).filter(|pair| pair[0] + pair[1] > 0.0);
    let dispersion =
        mean(pairs.map(|pair| ((pair[1] - pair[0]).powi(2) / (pair[0] + pair[1])).min(9.0)));
    let mostly_zero = 4 * values.iter().filter(|&&value| value == 0.0).count() > values.len();
    if (if mostly_zero { 0.1..3.0 } else { 0.7..1.6 }).contains(&dispersion) {
        Sensor::Counts
    } else {
        Sensor::Analogue
    }
}
