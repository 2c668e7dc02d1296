//! Fits the pulse as straight lines between knots, by weighted least squares.

use ndarray::Array2;

use super::Sensor;
use super::clock::One;
use super::model::Model;
use super::numeric::{maximum, solve};
use super::pulse::{add, length};

/// The part of the pulse before it reaches this share of its peak is cut off.
const ONSET: f64 = 0.04;
/// The expected change of a repeated pulse at each knot, over the peak.
const REPEAT_DEVIATION: f64 = 0.05;
/// A longer recording adds nothing to the pulse but time.
const MOST_BINS: usize = 16_000;

/// Fits the pulse and its change when repeated, and moves the starts to where the pulse begins.
pub(super) fn refit(model: &mut Model) {
    let (period, length) = (model.bins.period, length(model.bins.period));
    let lead = (0.5 * period).ceil() as usize;
    let height = model.height();
    let dense = (lead
        + model.pulse.iter().position(|&value| value == height).unwrap_or(0)
        + period as usize)
        .min(length / 2);
    let knots = [knots(1, dense, length), knots(2, dense, length)];
    let Some([mut pulse, mut repeat]) = fit(model, &knots, lead) else { return };
    if model.bins.sensor == Sensor::Counts {
        pulse.iter_mut().for_each(|value| *value = value.max(0.0));
    }
    let height = maximum(&pulse);
    if height < 1e-9 {
        return;
    }
    let cut = pulse.iter().position(|&value| value > ONSET * height).unwrap_or(1).saturating_sub(1);
    for shape in [&mut pulse, &mut repeat] {
        shape.drain(..cut);
        shape[0] = 0.0;
        shape.resize(length, 0.0);
    }
    (model.pulse, model.repeat) = (pulse, repeat);
    model.ones.iter_mut().for_each(|one| one.position += cut as f64 - lead as f64);
}

/// A knot every `spacing` lags up to `dense`, and ever fewer after it.
fn knots(spacing: usize, dense: usize, length: usize) -> Vec<usize> {
    let next =
        |&lag: &usize| Some(lag + spacing + spacing * spacing * lag.saturating_sub(dense) / 4);
    std::iter::successors(Some(0), next)
        .take_while(|&lag| lag + 4 < length)
        .chain([length - 1])
        .collect()
}

/// The straight lines through `heights` at `knots`, at whole lags.
fn join(knots: &[usize], heights: &[f64]) -> Vec<f64> {
    let line = |(pair, ends): (&[usize], &[f64])| {
        let (width, from, to) = (pair[1] - pair[0], ends[0], ends[1]);
        (0..width).map(move |lag| from + (to - from) * lag as f64 / width as f64)
    };
    knots.windows(2).zip(heights.windows(2)).flat_map(line).chain([0.0]).collect()
}

/// Both shapes, with the starts `lead` bins early. Each is zero at its first and last knot.
fn fit(model: &Model, knots: &[Vec<usize>; 2], lead: usize) -> Option<[Vec<f64>; 2]> {
    let bins = model.bins.len().min(MOST_BINS);
    let roots: Vec<f64> = model.residuals().1.iter().map(|weight| weight.sqrt()).collect();
    let weigh = |column: &[f64]| {
        model
            .noise
            .whiten(column)
            .iter()
            .zip(&roots)
            .map(|(value, root)| (value * root) as f32)
            .collect::<Vec<f32>>()
    };
    let sized = |one: &One| (one.position - lead as f64, one.size * model.gain_at(one.position));
    let starts: [Vec<(f64, f64)>; 2] =
        [model.ones.iter().map(sized).collect(), model.repeats().map(sized).collect()];
    let mut columns = Vec::new();
    for (knots, starts) in knots.iter().zip(&starts) {
        for three in knots.windows(3) {
            let (hat, mut column) = (join(three, &[0.0, 1.0, 0.0]), vec![0.0; bins]);
            starts.iter().for_each(|&(position, size)| {
                add(&mut column, &hat, position + three[0] as f64, size)
            });
            columns.push(weigh(&column));
        }
    }
    // An offset takes up what belongs to the baseline.
    columns.push(weigh(&vec![1.0; bins]));
    let (size, own) = (columns.len(), knots[0].len() - 2);
    let mut matrix = Array2::from_shape_fn((size, size), |(row, column)| {
        if column <= row { dot(&columns[row], &columns[column]) } else { 0.0 }
    });
    // The priors: the pulse changes by about half its height between knots, and little when repeated.
    let stiffness = 4.0 / model.height().powi(2);
    for knot in 0..size {
        let repeated = (own..size - 1).contains(&knot);
        matrix[[knot, knot]] *= 1.0 + 1e-5;
        matrix[[knot, knot]] +=
            if repeated { (REPEAT_DEVIATION * model.height()).powi(-2) } else { 2.0 * stiffness };
        if (1..own).contains(&knot) {
            matrix[[knot, knot - 1]] -= stiffness;
        }
    }
    let levels = weigh(&model.levels()[..bins]);
    let heights = solve(matrix, columns.iter().map(|column| dot(column, &levels)).collect())?;
    Some(
        [(&knots[0], &heights[..own]), (&knots[1], &heights[own..size - 1])]
            .map(|(knots, heights)| join(knots, &[&[0.0], heights, &[0.0]].concat())),
    )
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.chunks(512)
        .zip(b.chunks(512))
        .map(|(a, b)| f64::from(ndarray::aview1(a).dot(&ndarray::aview1(b))))
        .sum()
}
