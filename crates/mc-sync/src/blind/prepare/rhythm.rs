//! Looks for the symbol rate in the spectrum of a recording's changes.

use std::f64::consts::TAU;

use super::bins::Bins;
use super::sensor::Sensor;
use super::tuning::{CHANGE_BINS, FINENESS, FLOOR_FREQUENCIES, LINE_WIDTH, SURROUNDINGS};
use crate::blind::numeric::{mean, quantile, running};

/// A period in bins at which the changes recur, and how far it stands above its surroundings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub period: f64,
    pub strength: f64,
}

/// Series that are larger at one phase of a symbol than at another, whatever its bits.
fn features(bins: &Bins) -> Vec<Vec<f64>> {
    let level = |bin: usize| {
        if bins.frame.sensor == Sensor::Counts { bins.values[bin].sqrt() } else { bins.values[bin] }
    };
    let series = |value: &dyn Fn(usize) -> f64| {
        let values: Vec<f64> = (0..bins.len())
            .map(|bin| {
                if bin >= 2 * CHANGE_BINS && bins.usable[bin] && bins.usable[bin - CHANGE_BINS] {
                    value(bin)
                } else {
                    0.0
                }
            })
            .collect();
        let middle = mean(values.iter().copied());
        values
            .iter()
            .zip(&bins.usable)
            .map(|(value, &usable)| if usable { value - middle } else { 0.0 })
            .collect()
    };
    let change = |bin: usize| level(bin) - level(bin - CHANGE_BINS);
    vec![
        series(&change),
        series(&|bin| change(bin).abs()),
        series(&|bin| (change(bin) - change(bin - CHANGE_BINS)).abs()),
    ]
}

/// |Σ value × exp(2π i frequency × bin)|², by Goertzel's recurrence, for several frequencies at once.
fn powers(values: &[f64], frequencies: &[f64]) -> Vec<f64> {
    let twice_cosines: Vec<f64> =
        frequencies.iter().map(|frequency| 2.0 * (TAU * frequency).cos()).collect();
    let (mut last, mut before) = (vec![0.0; frequencies.len()], vec![0.0; frequencies.len()]);
    for value in values {
        for ((before, last), factor) in before.iter_mut().zip(&last).zip(&twice_cosines) {
            *before = value + factor * last - *before;
        }
        std::mem::swap(&mut last, &mut before);
    }
    (0..frequencies.len())
        .map(|at| last[at].powi(2) + before[at].powi(2) - twice_cosines[at] * last[at] * before[at])
        .collect()
}

/// The strongest lines with a period within `range`, strongest first. The clock is taken to be
/// steady for `steady` bins at a time.
pub(crate) fn lines(bins: &Bins, [shortest, longest]: [f64; 2], steady: usize) -> Vec<Line> {
    let steady = steady.min(bins.len());
    let step = 1.0 / (FINENESS * steady) as f64;
    let frequencies: Vec<f64> = (0..)
        .map(|at| 1.0 / longest + f64::from(at) * step)
        .take_while(|&frequency| frequency <= 1.0 / shortest)
        .collect();
    let mut strengths = vec![0.0f64; frequencies.len()];
    for feature in features(bins) {
        let mut total = vec![0.0; frequencies.len()];
        for part in feature.chunks(steady) {
            total
                .iter_mut()
                .zip(powers(part, &frequencies))
                .for_each(|(total, power)| *total += power);
        }
        let stride = total.len().div_ceil(FLOOR_FREQUENCIES).max(1);
        let floors = running(&total, total.len() / SURROUNDINGS, |near| {
            quantile(near.iter().copied().step_by(stride), 0.5)
        });
        for ((strength, power), floor) in strengths.iter_mut().zip(total).zip(floors) {
            *strength = strength.max(power / floor.max(1e-300));
        }
    }
    let is_peak = |&at: &usize| {
        strengths[at.saturating_sub(LINE_WIDTH)..strengths.len().min(at + LINE_WIDTH)]
            .iter()
            .all(|&other| other <= strengths[at])
    };
    let mut lines: Vec<Line> = (0..strengths.len())
        .filter(is_peak)
        .map(|at| Line { period: 1.0 / frequencies[at], strength: strengths[at] })
        .collect();
    lines.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    lines
}
