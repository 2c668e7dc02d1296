//! Fits the pulse, its change when repeated, and the sensor's curve, by one Gauss-Newton step. Both
//! shapes are straight lines between knots.

use super::freedom::Freedom;
use super::tuning::{
    BEND_DEVIATION, BEND_STEP, DENSE_PART, FIRMLY, KNOT_MARGIN, PRECURSOR, PULSE_DEVIATION,
    REPEAT_CHANGES, REPEAT_SPACING, REPEAT_SYMBOLS, ROUGHNESSES, SHAPE_RIDGE, THINNING,
};
use crate::blind::model::tuning::{BEND_RANGE, ONSET};
use crate::blind::model::{Decisions, Link, Model, Tick, pulse};
use crate::blind::numeric::{Cholesky, dot, maximum};

/// The lags of the knots, counted from `lead` bins before the onset. A shape is zero at its first
/// and last knot.
struct Knots {
    lead: usize,
    /// Up to here there is one knot a bin.
    dense: usize,
    pulse: Vec<usize>,
    repeat: Vec<usize>,
}

impl Knots {
    /// One a bin until a symbol after the peak, and ever fewer after that.
    fn new(model: &Model, lead: usize) -> Self {
        let (length, cell) = (model.link.pulse.len(), model.bins().cell());
        let dense = lead + (pulse::rise(&model.link.pulse) + cell).min(length / DENSE_PART);
        let knots = |first: usize, spacing: usize, last: usize| {
            let next = |&lag: &usize| {
                let early = usize::from(lag + cell / 2 + KNOT_MARGIN < lead);
                Some(lag + spacing + early + spacing * lag.saturating_sub(dense) / THINNING)
            };
            std::iter::successors(Some(first), next)
                .take_while(|&lag| lag + KNOT_MARGIN < last)
                .chain([last])
                .collect()
        };
        let end = lead + length - 1;
        Self {
            lead,
            dense,
            pulse: knots(0, 1, end),
            repeat: knots(lead, REPEAT_SPACING, (dense + REPEAT_SYMBOLS * cell).min(end)),
        }
    }

    /// The pulse's free knots come first among the unknowns, then the repeat's, the bend and an offset.
    fn repeat_unknowns(&self) -> std::ops::Range<usize> {
        self.pulse.len() - 2..self.pulse.len() + self.repeat.len() - 4
    }
}

/// The straight lines through `heights` at `knots`, at whole lags from the first knot on.
fn join(knots: &[usize], heights: &[f64]) -> Vec<f64> {
    let line = |(pair, ends): (&[usize], &[f64])| {
        let (width, from, to) = (pair[1] - pair[0], ends[0], ends[1]);
        (0..width).map(move |lag| from + (to - from) * lag as f64 / width as f64)
    };
    knots.windows(2).zip(heights.windows(2)).flat_map(line).chain([0.0]).collect()
}

/// What is expected of the unknowns before the data are seen. The sizes are over the pulse's peak.
#[derive(Clone, Copy)]
struct Prior {
    /// Of the change of the pulse's slope from one bin to the next.
    roughness: f64,
    repeat: f64,
    may_bend: bool,
}

impl Prior {
    /// The lower triangle of the inverse covariance.
    fn precision(self, model: &Model, knots: &Knots) -> Vec<Vec<f64>> {
        let precision = |share: f64| (share * model.link.height()).powi(-2);
        let repeats = knots.repeat_unknowns();
        let mut rows: Vec<Vec<f64>> = (0..repeats.end + 2).map(|row| vec![0.0; row + 1]).collect();
        for (at, three) in knots.pulse.windows(3).enumerate() {
            let [before, after] =
                [three[1] - three[0], three[2] - three[1]].map(|width| width as f64);
            // A tail is ever smoother.
            let lateness = (three[1].saturating_sub(knots.lead) as f64
                / (knots.dense - knots.lead) as f64)
                .max(1.0);
            let weight = precision(self.roughness / lateness.powi(2)) * 2.0 / (before + after);
            let terms = [
                (at.wrapping_sub(1), 1.0 / before),
                (at, -1.0 / before - 1.0 / after),
                (at + 1, 1.0 / after),
            ];
            let terms = || terms.into_iter().filter(|&(unknown, _)| unknown < repeats.start);
            for ((row, one), (column, other)) in
                terms().flat_map(|one| terms().map(move |other| (one, other)))
            {
                if column <= row {
                    rows[row][column] += weight * one * other;
                }
            }
            let is_early = three[1] + model.bins().cell() / 2 < knots.lead;
            rows[at][at] +=
                precision(if is_early { PRECURSOR } else { PULSE_DEVIATION / lateness });
        }
        repeats.clone().for_each(|at| rows[at][at] = precision(self.repeat));
        rows[repeats.end][repeats.end] = if self.may_bend { BEND_DEVIATION.powi(-2) } else { 1e12 };
        rows[repeats.end + 1][repeats.end + 1] = precision(1.0);
        rows
    }
}

/// The derivative of the expected values by each unknown, and last, the values to explain. All are
/// whitened and weighted.
fn columns(model: &Model, knots: &Knots) -> Vec<Vec<f32>> {
    let link = &model.link;
    let (fit, length) = (model.evaluate(), model.bins().len());
    let roots: Vec<f32> =
        fit.weight.iter().map(|weight| (weight / link.temper as f32).sqrt()).collect();
    let weigh = |mut column: Vec<f32>| {
        column
            .iter_mut()
            .zip(&model.bins().present)
            .for_each(|(value, &present)| *value *= f32::from(present));
        let mut column = link.noise.whiten(&column);
        column.iter_mut().zip(&roots).for_each(|(value, root)| *value *= root);
        column
    };
    let sized = |tick: &Tick| (tick.position - knots.lead as f64, model.size(tick));
    let starts: [Vec<_>; 2] =
        [model.decisions.releases().map(sized).collect(), model.repeats().map(sized).collect()];
    let mut columns = Vec::new();
    for (knots, starts) in [&knots.pulse, &knots.repeat].into_iter().zip(&starts) {
        for three in knots.windows(3) {
            let (hat, mut column) = (join(three, &[0.0, 1.0, 0.0]), vec![0.0; length]);
            starts.iter().for_each(|&(start, size)| {
                pulse::add(&mut column, &hat, start + three[0] as f64, size)
            });
            column.iter_mut().zip(&fit.slope).for_each(|(value, slope)| *value *= slope);
            columns.push(weigh(column));
        }
    }
    let unclipped = |bin: usize| f32::from(fit.slope[bin] > 0.0);
    let by_bend: Vec<f32> =
        (0..length).map(|bin| link.curve.slopes(fit.sum[bin])[1] * unclipped(bin)).collect();
    let own = |bin: usize| fit.sum[bin] - model.data.past.at(bin);
    let wanted = (0..length)
        .map(|bin| fit.residual[bin] + fit.slope[bin] * own(bin) + by_bend[bin] * link.curve.bend)
        .collect();
    columns.extend([by_bend, (0..length).map(unclipped).collect(), wanted].map(weigh));
    columns
}

struct Solution {
    unknowns: Vec<f64>,
    /// In nats: of the unknowns, and that less what they explain.
    cost: f64,
    net_cost: f64,
}

/// Takes the lower triangle of the normal equations, and their right side.
fn solve(
    prior: Vec<Vec<f64>>,
    normal: &[Vec<f64>],
    right: &[f64],
    bend: (usize, f64),
) -> Option<Solution> {
    let mut rows = prior.clone();
    for (at, (row, normal)) in rows.iter_mut().zip(normal).enumerate() {
        row.iter_mut().zip(normal).for_each(|(entry, normal)| *entry += normal);
        row[at] += SHAPE_RIDGE * normal[at];
    }
    let posterior = Cholesky::new(rows.clone())?;
    let (occam, mut unknowns) = (
        posterior.ln_root() - Cholesky::new(prior.clone())?.ln_root(),
        posterior.solve(right.to_vec()),
    );
    let net_cost = occam - unknowns.iter().zip(right).map(|(a, b)| a * b).sum::<f64>() / 2.0;
    // The curve is far from linear in its bend, so that moves a little at a time.
    let (bend, present) = bend;
    let allowed = unknowns[bend]
        .clamp(present - BEND_STEP, present + BEND_STEP)
        .clamp(BEND_RANGE[0], BEND_RANGE[1]);
    if allowed != unknowns[bend] {
        let (restraint, mut right) = (FIRMLY * rows[bend][bend], right.to_vec());
        rows[bend][bend] += restraint;
        right[bend] += restraint * allowed;
        unknowns = Cholesky::new(rows)?.solve(right);
    }
    let penalty = |(at, row): (usize, &Vec<f64>)| {
        unknowns[at]
            * (row.iter().zip(&unknowns).map(|(a, b)| a * b).sum::<f64>()
                - row[at] * unknowns[at] / 2.0)
    };
    let cost = prior.iter().enumerate().map(penalty).sum::<f64>() + occam;
    (cost + net_cost).is_finite().then_some(Solution { unknowns, cost, net_cost })
}

/// The solution under the prior that makes the data likeliest.
fn best_solution(model: &Model, knots: &Knots, may_bend: bool) -> Option<Solution> {
    let columns = columns(model, knots);
    let (wanted, columns) = columns.split_last()?;
    let normal: Vec<Vec<f64>> = (0..columns.len())
        .map(|row| columns[..=row].iter().map(|other| dot(&columns[row], other)).collect())
        .collect();
    let right: Vec<f64> = columns.iter().map(|column| dot(column, wanted)).collect();
    let bend = (knots.repeat_unknowns().end, model.link.curve.bend.into());
    let best = |priors: &[Prior]| {
        let solved = priors.iter().filter_map(|&prior| {
            Some((prior, solve(prior.precision(model, knots), &normal, &right, bend)?))
        });
        solved.min_by(|a, b| a.1.net_cost.total_cmp(&b.1.net_cost))
    };
    let (prior, usual) = best(&ROUGHNESSES.map(|roughness| Prior {
        roughness,
        repeat: REPEAT_CHANGES[0],
        may_bend,
    }))?;
    let (_, changed) = best(&[Prior { repeat: REPEAT_CHANGES[1], ..prior }])?;
    Some(if changed.net_cost < usual.net_cost { changed } else { usual })
}

/// The link, and the ticks moved to the onset of its new pulse. None if the data show no pulse.
pub(crate) fn fit(model: &Model, freedom: Freedom) -> Option<(Link, Vec<Tick>)> {
    let knots = Knots::new(model, freedom.lead.map_or(0, |lead| model.bins().frame.symbols(lead)));
    let may_bend = !model.link.is_counts() && (freedom.bend || model.link.curve.bend != 0.0);
    let Solution { unknowns, cost, .. } = best_solution(model, &knots, may_bend)?;
    let repeats = knots.repeat_unknowns();
    let shape = |knots: &[usize], heights: &[f64]| {
        [vec![0.0; knots[0]], join(knots, &[&[0.0], heights, &[0.0]].concat())].concat()
    };
    let (mut pulse, mut repeat) = (
        shape(&knots.pulse, &unknowns[..repeats.start]),
        shape(&knots.repeat, &unknowns[repeats.clone()]),
    );
    if model.link.is_counts() {
        pulse.iter_mut().for_each(|value| *value = value.max(0.0));
    }
    let height = maximum(&pulse);
    if height < 1e-9 {
        return None;
    }
    let onset =
        pulse.iter().position(|&value| value > ONSET * height).unwrap_or(1).saturating_sub(1);
    let cut = if freedom.lead.is_some() { onset } else { 0 };
    for shape in [&mut pulse, &mut repeat] {
        shape.resize(shape.len().max(cut + 1), 0.0);
        shape.drain(..cut);
        shape[0] = 0.0;
    }
    pulse.resize(model.link.pulse.len(), 0.0);
    repeat.truncate(pulse.len());
    let mut link = Link { pulse, repeat, ..model.link.clone() };
    link.costs.pulse = cost;
    link.curve.bend = if may_bend { unknowns[repeats.end] as f32 } else { 0.0 };
    link.baseline.iter_mut().for_each(|baseline| *baseline += unknowns[repeats.end + 1]);
    link.keep_baseline_positive();
    let mut ticks = model.ticks().to_vec();
    ticks.iter_mut().for_each(|tick| tick.position += cut as f64 - knots.lead as f64);
    Some((link, Decisions::covering(&ticks, model.link.period, model.bins().len()).ticks))
}
