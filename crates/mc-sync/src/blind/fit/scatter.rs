//! Fits a size to each release, and how much those sizes scatter, by one Gauss-Newton step in their logarithms.

use super::tuning::{SCATTERS, SIZE_STEP};
use crate::blind::model::tuning::MEMORY;
use crate::blind::model::{Fit, Link, Model, Tick, pulse};
use crate::blind::numeric::{Cholesky, dot, mean};

/// The derivative of the innovations by the logarithm of one size, weighted, from bin `first` on.
struct Column {
    first: usize,
    values: Vec<f32>,
}

impl Column {
    fn new(model: &Model, fit: &Fit, roots: &[f32], tick: &Tick) -> Self {
        let first = (tick.position.max(0.0) as usize).min(roots.len());
        let mut alone = vec![0.0; (model.link.pulse.len() + MEMORY).min(roots.len() - first)];
        pulse::add(&mut alone, &model.link.pulse, tick.position - first as f64, model.size(tick));
        for (bin, value) in (first..).zip(&mut alone) {
            *value *= fit.slope[bin] * f32::from(model.bins().present[bin]);
        }
        let mut values = model.link.noise.whiten(&alone);
        values.iter_mut().zip(&roots[first..]).for_each(|(value, root)| *value *= root);
        Self { first, values }
    }

    /// With `others` that begin at bin `first`, which is not after its own.
    fn dot(&self, others: &[f32], first: usize) -> f64 {
        let others = others.get(self.first - first..).unwrap_or_default();
        let length = others.len().min(self.values.len());
        dot(&self.values[..length], &others[..length])
    }
}

struct Solution {
    scatter: f64,
    logarithms: Vec<f64>,
    /// In nats: of the freedom to have these sizes, and that less what they explain.
    occam: f64,
    net_cost: f64,
}

/// The link with the likeliest scatter, and the ticks with their sizes.
pub(crate) fn fit(model: &Model) -> Option<(Link, Vec<Tick>)> {
    let fit = model.evaluate();
    let roots: Vec<f32> =
        fit.weight.iter().map(|weight| (weight / model.link.temper as f32).sqrt()).collect();
    let wanted: Vec<f32> = fit.innovation.iter().zip(&roots).map(|(a, b)| a * b).collect();
    let columns: Vec<Column> =
        model.decisions.releases().map(|tick| Column::new(model, &fit, &roots, tick)).collect();
    let present: Vec<f64> = model.decisions.releases().map(|tick| tick.size.ln()).collect();
    let row = |at: usize| {
        columns[..=at].iter().map(|other| columns[at].dot(&other.values, other.first)).collect()
    };
    let normal: Vec<Vec<f64>> = (0..columns.len()).map(row).collect();
    // The unknowns are the logarithms themselves, so what the present ones explain is put back.
    let explained = |at: usize| {
        let entry = |other: usize| normal[at.max(other)][at.min(other)];
        present.iter().enumerate().map(|(other, own)| entry(other) * own).sum::<f64>()
    };
    let right: Vec<f64> =
        (0..columns.len()).map(|at| columns[at].dot(&wanted, 0) + explained(at)).collect();
    let solve = |scatter: f64| {
        let mut rows = normal.clone();
        rows.iter_mut().enumerate().for_each(|(at, row)| row[at] += scatter.powi(-2));
        let posterior = Cholesky::new(rows)?;
        let occam = posterior.ln_root() + right.len() as f64 * scatter.ln();
        let logarithms = posterior.solve(right.clone());
        let gain = logarithms.iter().zip(&right).map(|(a, b)| a * b).sum::<f64>() / 2.0;
        gain.is_finite().then_some(Solution { scatter, logarithms, occam, net_cost: occam - gain })
    };
    let Solution { scatter, mut logarithms, occam, .. } =
        SCATTERS.into_iter().filter_map(solve).min_by(|a, b| a.net_cost.total_cmp(&b.net_cost))?;
    for (new, old) in logarithms.iter_mut().zip(present) {
        *new = new.clamp(old - SIZE_STEP, old + SIZE_STEP);
    }

    let usual = mean(logarithms.iter().copied());
    let mut link = Link { scatter, ..model.link.scaled(usual.exp()) };
    link.costs.sizes =
        occam + logarithms.iter().map(|own| ((own - usual) / scatter).powi(2)).sum::<f64>() / 2.0;
    let mut sizes = logarithms.iter().map(|own| (own - usual).exp());
    let sized = |tick: &Tick| {
        let size = if tick.is_release() { sizes.next() } else { None };
        Tick { size: size.unwrap_or(1.0), ..*tick }
    };
    Some((link, model.ticks().iter().map(sized).collect()))
}
