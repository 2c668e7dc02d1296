//! Least squares over the logarithms of the keys, from many starts, by Levenberg and Marquardt's method.

use mc_sync::internal::{Cholesky, product};
use rayon::prelude::*;

use super::models::Model;
use super::shape::{Learnt, Shape};
use crate::{Error, Seconds};

/// The starts that are looked at, and the best of them that are followed downhill.
const STARTS: usize = 128;
const DESCENTS: usize = 6;
const MOST_STEPS: usize = 25;
/// A descent ends when a step gains less than this share of the misfit.
const SETTLED: f64 = 1e-3;
/// No step changes the logarithm of a key by more.
const LONGEST_STEP: f64 = 1.0;
/// The step of the logarithms for derivatives.
const NUDGE: f64 = 0.01;
/// The least damping, which keeps keys from wandering along directions that change nothing.
const LEAST_DAMPING: f64 = 1e-4;
/// The derivatives are too coarse to trust a learnt pulse to less than this share of its peak.
const LEAST_NOISE: f64 = 3e-3;
/// The deviation that the logarithm of a key is given if the pulse says nothing about it.
const UNKNOWN: f64 = 10.0;

/// Keys, with the shift and the scale that suit them best.
#[derive(Clone, Debug)]
pub(super) struct Optimum {
    pub logs: Vec<f64>,
    /// When the model reaches half of its peak.
    half_rise: f64,
    scale: f64,
    residuals: Vec<f64>,
    /// Their root mean square.
    pub misfit: f64,
}

pub(super) struct Search<'a> {
    pub model: &'a Model,
    pub learnt: &'a Learnt,
}

/// The inverse of the covariance that the logarithms would have if the misfit were white noise.
pub(super) struct Curvature(Cholesky);

impl Curvature {
    /// Of a quantity with this `gradient`.
    pub fn deviation(&self, gradient: &[f64]) -> f64 {
        let whitened = self.0.whiten(gradient.to_vec());
        product(&whitened, &whitened).sqrt()
    }
}

/// The factor of weight × AᵀA + ridge, for a matrix A with these `columns`.
fn factor(columns: &[Vec<f64>], weight: f64, ridge: f64) -> Option<Cholesky> {
    let entry = |row: usize, column: usize| {
        weight * product(&columns[row], &columns[column]) + ridge * f64::from(row == column)
    };
    Cholesky::new(
        (0..columns.len())
            .map(|row| (0..=row).map(|column| entry(row, column)).collect())
            .collect(),
    )
}

/// The x that makes |Ax − target|² + ridge |x|² least.
fn solve(columns: &[Vec<f64>], target: &[f64], ridge: f64) -> Option<Vec<f64>> {
    Some(
        factor(columns, 1.0, ridge)?
            .solve(columns.iter().map(|column| product(column, target)).collect()),
    )
}

impl Search<'_> {
    /// The best first.
    pub fn optima(&self) -> Result<Vec<Optimum>, Error> {
        let count = if self.model.free.is_empty() { 1 } else { STARTS };
        let tried: Vec<_> =
            (0..count).into_par_iter().map(|number| self.at(self.start(number))).collect();
        let (starts, failures): (Vec<_>, Vec<_>) = tried.into_iter().partition(Result::is_ok);
        let mut starts: Vec<Optimum> = starts.into_iter().flatten().collect();
        if let (true, Some(Err(cause))) = (starts.is_empty(), failures.first()) {
            return Err(Error::Refused(format!(
                "the model {} has no pulse with the keys that are given: {cause}",
                self.model.name
            )));
        }
        starts.sort_by(|one, other| one.misfit.total_cmp(&other.misfit));
        let mut optima: Vec<Optimum> =
            starts.into_par_iter().take(DESCENTS).map(|start| self.descend(start, None)).collect();
        optima.sort_by(|one, other| one.misfit.total_cmp(&other.misfit));
        Ok(optima)
    }

    /// Keys that put the model's usual quantities at even, unrelated places in their ranges, as far as the known keys allow.
    fn start(&self, number: usize) -> Vec<f64> {
        const PRIMES: [f64; 8] = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0];
        let (model, width) = (self.model, self.learnt.width().ln());
        let spanning = model
            .free
            .iter()
            .chain(&model.combinations)
            .filter_map(|quantity| Some((quantity, quantity.usual?)));
        let (mut columns, mut target) = (vec![Vec::new(); model.free.len()], Vec::new());
        for ((quantity, [low, high]), prime) in spanning.zip(PRIMES) {
            let unit = match quantity.unit {
                "s" => width,
                "/s" => -width,
                _ => 0.0,
            };
            let wanted =
                unit + low.ln() + (high / low).ln() * (0.5 + number as f64 * prime.sqrt()).fract();
            // The quantities that span are products of powers, so their logarithms are linear.
            target.push(wanted - quantity.log(model, &model.anchor));
            columns
                .iter_mut()
                .zip(quantity.gradient(model, &model.anchor))
                .for_each(|(column, slope)| column.push(slope));
        }
        let moves =
            solve(&columns, &target, LEAST_DAMPING).unwrap_or_else(|| vec![0.0; columns.len()]);
        model.anchor.iter().zip(moves).map(|(anchor, moved)| anchor + moved).collect()
    }

    /// Finds the shift for these keys by golden sections.
    pub fn at(&self, logs: Vec<f64>) -> Result<Optimum, Error> {
        const SECTIONS: u32 = 32;
        let golden = (5f64.sqrt() - 1.0) / 2.0;
        let shape = Shape::new(self.model.pulse(&logs)?)?;
        let shifted = |half_rise: f64| {
            let model: Vec<f64> =
                self.learnt.times().map(|time| shape.at(time - half_rise)).collect();
            let scale = product(&model, &self.learnt.values)
                / product(&model, &model).max(f64::MIN_POSITIVE);
            let residuals: Vec<f64> = self
                .learnt
                .values
                .iter()
                .zip(model)
                .map(|(learnt, model)| learnt - scale * model)
                .collect();
            let misfit = (product(&residuals, &residuals) / residuals.len() as f64).sqrt();
            Optimum { logs: logs.clone(), half_rise, scale, residuals, misfit }
        };
        let reach = self.learnt.step + self.learnt.width() / 4.0;
        let mut far = self.learnt.half_rise() + reach;
        let mut near = far - 2.0 * reach;
        let mut best = shifted(far - golden * (far - near));
        for _ in 0..SECTIONS {
            let other = shifted(near + golden * (far - near));
            if other.misfit < best.misfit {
                near = std::mem::replace(&mut best, other).half_rise;
            } else {
                (near, far) = (other.half_rise, near);
            }
        }
        Ok(best)
    }

    /// How the model changes with each logarithm. A key at the edge of its range has a one-sided difference.
    fn slopes(&self, point: &Optimum) -> Vec<Vec<f64>> {
        let slope = |key: usize| {
            let sides = [-NUDGE, NUDGE].map(|nudge| {
                let mut logs = point.logs.clone();
                logs[key] += nudge;
                self.at(logs).ok()
            });
            let span = NUDGE * sides.iter().flatten().count().max(1) as f64;
            let [lower, higher] =
                sides.each_ref().map(|side| &side.as_ref().unwrap_or(point).residuals);
            lower.iter().zip(higher).map(|(lower, higher)| (lower - higher) / span).collect()
        };
        (0..point.logs.len()).map(slope).collect()
    }

    /// The best fits that have one of these `keys` far to either side of where it is at a `point`.
    pub fn valleys(&self, point: &Optimum, keys: &[usize]) -> Vec<Optimum> {
        let sides = keys.iter().flat_map(|&key| [(key, -LONGEST_STEP), (key, LONGEST_STEP)]);
        let follow = |(key, moved): (usize, f64)| {
            let mut logs = point.logs.clone();
            logs[key] += moved;
            self.at(logs).ok().map(|start| self.descend(start, Some(key)))
        };
        Vec::from_iter(sides).into_par_iter().filter_map(follow).collect()
    }

    /// One key may be `held` where it is.
    pub fn descend(&self, mut point: Optimum, held: Option<usize>) -> Optimum {
        const TRIES: i32 = 6;
        let mut damping = 100.0 * LEAST_DAMPING;
        for _ in 0..MOST_STEPS {
            let mut slopes = self.slopes(&point);
            held.into_iter().for_each(|key| slopes[key].fill(0.0));
            let step = |damping: f64| {
                let moves = solve(&slopes, &point.residuals, damping)?;
                let longest =
                    moves.iter().fold(LONGEST_STEP, |longest, moved| moved.abs().max(longest));
                let logs = point
                    .logs
                    .iter()
                    .zip(moves)
                    .map(|(log, moved)| log + moved * LONGEST_STEP / longest);
                self.at(logs.collect())
                    .ok()
                    .filter(|next| next.misfit < point.misfit)
                    .map(|next| (next, damping))
            };
            let Some((next, used)) = (0..TRIES).find_map(|tried| step(damping * 10f64.powi(tried)))
            else {
                break;
            };
            let is_settled = next.misfit > (1.0 - SETTLED) * point.misfit
                && damping <= LEAST_DAMPING.max(used / 2.0);
            (point, damping) = (next, (used / 10.0).max(LEAST_DAMPING));
            if is_settled {
                break;
            }
        }
        point
    }

    pub fn curvature(&self, point: &Optimum) -> Option<Curvature> {
        factor(&self.slopes(point), point.misfit.max(LEAST_NOISE).powi(-2), UNKNOWN.powi(-2))
            .map(Curvature)
    }

    /// The model at these `times`, in the units of the profile.
    pub fn curve(
        &self,
        point: &Optimum,
        times: impl Iterator<Item = f64>,
    ) -> Result<Vec<(Seconds, f64)>, Error> {
        let (shape, height) =
            (Shape::new(self.model.pulse(&point.logs)?)?, point.scale * self.learnt.height);
        Ok(times.map(|time| (Seconds(time), height * shape.at(time - point.half_rise))).collect())
    }
}
