//! The pulse as straight lines between knots, fitted by weighted least squares.

use ndarray::Array2;

use super::Sensor;
use super::model::Model;
use super::numeric::{interpolate, maximum, solve};

/// The most bins in a pulse. A longer tail is left to the baseline.
pub(super) const LONGEST: usize = 120;
/// The part of the pulse before it reaches this share of its peak is cut off.
const ONSET: f64 = 0.04;
/// A longer recording adds nothing to the pulse but time.
const MOST_BINS: usize = 16_000;

pub(super) fn length(period: f64) -> usize {
    ((14.0 * period) as usize).min(LONGEST)
}

/// Adds `size` times `pulse`, starting at `position`, to `signal`.
pub(super) fn add(signal: &mut [f64], pulse: &[f64], position: f64, size: f64) {
    let first = position.ceil();
    let (late, skipped) = (first - position, (-first).max(0.0) as usize);
    let reached = signal.get_mut(first.max(0.0) as usize..).unwrap_or_default();
    for (sum, pair) in reached.iter_mut().zip(pulse.windows(2).skip(skipped)) {
        *sum += size * (pair[0] + late * (pair[1] - pair[0]));
    }
}

/// Fits the pulse, and moves the starts to where it begins.
pub(super) fn refit(model: &mut Model) {
    let lead = (0.5 * model.bins.period).ceil() as usize;
    let peak = model.pulse.iter().position(|&value| value == model.height()).unwrap_or(0);
    let knots = knots(lead + peak + model.bins.period as usize, length(model.bins.period));
    let Some(heights) = fit(model, &knots, lead) else { return };
    let mut pulse = Vec::new();
    for (pair, ends) in knots.windows(2).zip(heights.windows(2)) {
        pulse.extend(
            (0..pair[1] - pair[0])
                .map(|lag| interpolate(ends, lag as f64 / (pair[1] - pair[0]) as f64)),
        );
    }
    if model.bins.sensor == Sensor::Counts {
        pulse.iter_mut().for_each(|value| *value = value.max(0.0));
    }
    let height = maximum(&pulse);
    if height < 1e-9 {
        return;
    }
    let cut = pulse.iter().position(|&value| value > ONSET * height).unwrap_or(1).saturating_sub(1);
    pulse.drain(..cut);
    pulse[0] = 0.0;
    pulse.resize(length(model.bins.period), 0.0);
    model.pulse = pulse;
    model.ones.iter_mut().for_each(|one| one.position += cut as f64 - lead as f64);
}

/// A knot at each lag up to `dense`, and ever fewer after it.
fn knots(dense: usize, length: usize) -> Vec<usize> {
    let next = |&lag: &usize| Some(lag + 1 + lag.saturating_sub(dense.min(length / 2)) / 4);
    std::iter::successors(Some(0), next)
        .take_while(|&lag| lag + 4 < length)
        .chain([length - 1])
        .collect()
}

/// The pulse at each knot, with the starts `lead` bins early. It is zero at both ends.
fn fit(model: &Model, knots: &[usize], lead: usize) -> Option<Vec<f64>> {
    let bins = model.bins.len().min(MOST_BINS);
    let weights = model.residuals().1;
    let weigh = |column: &[f64]| {
        model
            .noise
            .whiten(column)
            .iter()
            .zip(&weights)
            .map(|(value, weight)| value * weight.sqrt())
            .collect::<Vec<f64>>()
    };
    let mut columns = Vec::new();
    for three in knots.windows(3) {
        let rising =
            (three[0]..three[1]).map(|lag| (lag - three[0]) as f64 / (three[1] - three[0]) as f64);
        let falling =
            (three[1]..=three[2]).map(|lag| (three[2] - lag) as f64 / (three[2] - three[1]) as f64);
        let hat: Vec<f64> = rising.chain(falling).collect();
        let mut column = vec![0.0; bins];
        for one in &model.ones {
            add(
                &mut column,
                &hat,
                one.position + three[0] as f64 - lead as f64,
                model.gain_at(one.position),
            );
        }
        columns.push(weigh(&column));
    }
    // An offset takes up what belongs to the baseline.
    columns.push(weigh(&vec![1.0; bins]));
    let size = columns.len();
    let mut matrix = Array2::from_shape_fn((size, size), |(row, column)| {
        if column <= row { dot(&columns[row], &columns[column]) } else { 0.0 }
    });
    // A prior: from one knot to the next, the pulse changes by about its height at most.
    let stiffness = 4.0 / model.height().powi(2);
    for knot in 0..size - 1 {
        matrix[[knot, knot]] += 2.0 * stiffness;
        if knot > 0 {
            matrix[[knot, knot - 1]] -= stiffness;
        }
    }
    matrix[[size - 1, size - 1]] += stiffness;
    let levels = weigh(&model.levels()[..bins]);
    let heights = solve(matrix, columns.iter().map(|column| dot(column, &levels)).collect())?;
    Some([&[0.0], &heights[..size - 1], &[0.0]].concat())
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}
