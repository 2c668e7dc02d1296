//! A packet's own pulse: straight lines between knots, with a prior that learns where it may bend.

use std::ops::Range;

use super::noise::Noise;
use super::strip::Strip;
use super::tuning::{
    BEND_CHANGE, BEND_REACH, DENSE_CHIPS, FIRST_BEND, FIRST_LESSONS, FULL_PULSE_PACKET, GRAM_RIDGE,
    KNOT_GROWTH, LEAD_CHIPS, LEAST_BEND, LEAST_PULSE_SHARE, ONSET_SHARE, PULSE_CHIPS, UNDERSHOOT,
};
use crate::blind::numeric::Cholesky;
use crate::cholesky::product;

#[derive(Clone, Debug)]
pub(crate) struct Pulse {
    /// The lag of each knot in bins, and of one more at each end where the pulse is zero.
    lags: Vec<isize>,
    heights: Vec<f64>,
    /// The prior variance of each height around the straight line through the two before it.
    bends: Vec<f64>,
    /// The prior variance of a height below zero.
    undershoot: f64,
    /// How often the prior learns ahead of the next step.
    lessons: usize,
}

/// A step towards the best pulse.
pub(crate) struct Step {
    change: Vec<f64>,
    /// The same for each bin.
    pub taps: Strip,
    /// The slope of ln posterior along it, and the curvature of the prior.
    pub slope: f64,
    pub stiffness: f64,
    posterior: Cholesky,
}

impl Pulse {
    /// Begins at this `shape`, and may then take any other of about its height.
    pub fn new(shape: &Strip, period: f64, packet_chips: usize) -> Self {
        let share = (packet_chips as f64 / FULL_PULSE_PACKET).clamp(LEAST_PULSE_SHARE, 1.0);
        let bins = |chips: f64| (share * chips * period).round() as isize;
        let mut lags: Vec<isize> = (-bins(LEAD_CHIPS)..=bins(DENSE_CHIPS)).collect();
        let mut spacing = 1.0;
        while lags[lags.len() - 1] < bins(PULSE_CHIPS) {
            spacing *= KNOT_GROWTH;
            lags.push(lags[lags.len() - 1] + spacing.round() as isize);
        }
        let heights: Vec<f64> =
            lags[1..lags.len() - 1].iter().map(|&lag| shape.at(lag).into()).collect();
        Self {
            lags,
            bends: vec![variance_of(FIRST_BEND, &heights); heights.len()],
            undershoot: variance_of(UNDERSHOOT, &heights),
            lessons: FIRST_LESSONS,
            heights,
        }
    }

    pub fn taps(&self) -> Strip {
        self.drawn(&self.heights)
    }

    fn drawn(&self, heights: &[f64]) -> Strip {
        let height = |knot: usize| *heights.get(knot.wrapping_sub(1)).unwrap_or(&0.0);
        let mut taps = Strip { first: self.lags[0], values: Vec::new() };
        for (knot, ends) in self.lags.windows(2).enumerate() {
            let slope = (height(knot + 1) - height(knot)) / (ends[1] - ends[0]) as f64;
            let line = (0..ends[1] - ends[0]).map(|bin| height(knot) + slope * bin as f64);
            taps.values.extend(line.map(|value| value as f32));
        }
        taps
    }

    /// From the last lag before it rises to the first after it has fallen.
    pub fn extent(&self) -> Range<isize> {
        let taps = self.taps();
        let least = ONSET_SHARE * taps.values.iter().fold(0.0, |most, &tap| f32::max(most, tap));
        let is_low = |&lag: &isize| taps.at(lag) < least;
        let [before, after] =
            [taps.span().take_while(is_low).count(), taps.span().rev().take_while(is_low).count()];
        taps.first + before as isize - 1..taps.span().end - after as isize
    }

    /// All its rises together, over its height, when it is smoothed over a chip. One peak gives 1.
    pub fn peaks(&self, period: f64) -> f32 {
        let taps = self.taps();
        let taps = taps.smoothed(&taps.clone().map(|_| 1.0), period.round() as usize, 0.0).values;
        let rises: f32 = taps.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0)).sum();
        rises / taps.into_iter().fold(f32::MIN_POSITIVE, f32::max)
    }

    /// The share of its energy that lies below zero.
    pub fn undershoot(&self) -> f64 {
        let taps = self.taps();
        taps.clone().map(|tap| tap.min(0.0)).energy() / taps.energy().max(f64::MIN_POSITIVE)
    }

    /// The lag at which a chip shows most in the innovation.
    pub fn delay(&self, noise: &Noise) -> isize {
        let white = self.taps().convolved(&noise.whitener);
        let moment: f64 =
            white.span().map(|lag| lag as f64 * f64::from(white.at(lag)).powi(2)).sum();
        let lag = (moment / white.energy().max(f64::MIN_POSITIVE)).round() as isize;
        // The energy of a pulse that has all but vanished is lost to rounding.
        lag.clamp(white.first, white.span().end)
    }

    /// The share of a knot's height in each bin near it.
    fn hat(&self, knot: usize) -> impl Iterator<Item = (isize, f64)> {
        let [before, at, after] = [0, 1, 2].map(|next| self.lags[knot + next]);
        let width = move |lag: isize| if lag < at { at - before } else { after - at };
        (before + 1..after).map(move |lag| (lag, 1.0 - (lag - at).abs() as f64 / width(lag) as f64))
    }

    /// The first of the heights that make up the bend at `knot`, and their weights.
    fn bend(&self, knot: usize) -> (usize, Vec<f64>) {
        let span = |knot: usize| (self.lags[knot + 1] - self.lags[knot]) as f64;
        let ratio = span(knot) / span(knot.saturating_sub(1));
        (knot.saturating_sub(2), [ratio, -1.0 - ratio, 1.0][2 - knot.min(2)..].to_vec())
    }

    fn bent(&self, knot: usize, heights: &[f64]) -> f64 {
        let (first, weights) = self.bend(knot);
        product(&weights, &heights[first..=knot])
    }

    /// The precision with which the prior holds a height at zero, if it is below that.
    fn floor(&self, height: f64) -> f64 {
        if height < 0.0 { self.undershoot.recip() } else { 0.0 }
    }

    /// hᵀ P h, for the precision P of the prior near the heights `near`.
    fn strain(&self, heights: &[f64], near: &[f64]) -> f64 {
        let strain = |knot: usize| {
            self.bent(knot, heights).powi(2) / self.bends[knot]
                + heights[knot].powi(2) * self.floor(near[knot])
        };
        (0..heights.len()).map(strain).sum()
    }

    /// Newton's step, on which the prior learns. `pull` is the gradient of ln likelihood for each tap,
    /// and `likeness` is its curvature for two taps that lie so many bins apart, in either order.
    pub fn step(&mut self, pull: &Strip, likeness: &Strip) -> Option<Step> {
        let count = self.heights.len();
        let onto = |strip: &Strip, knot: usize| -> f64 {
            self.hat(knot).map(|(lag, share)| share * f64::from(strip.at(lag))).sum()
        };
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(count);
        for knot in 0..count {
            let mut spread = Strip::zeros(self.lags[0]..self.lags[knot + 2]);
            self.hat(knot).for_each(|(lag, share)| spread.add_ahead(likeness, -lag, share as f32));
            rows.push((0..=knot).map(|other| onto(&spread, other)).collect());
            rows[knot][knot] *= 1.0 + GRAM_RIDGE;
        }
        let pull: Vec<f64> = (0..count).map(|knot| onto(pull, knot)).collect();
        let mut step = self.step_near(&self.heights, rows.clone(), pull.clone())?;
        for _ in 0..std::mem::take(&mut self.lessons) {
            let goal: Vec<f64> =
                self.heights.iter().zip(&step.change).map(|(at, by)| at + by).collect();
            self.learn_bends(&goal, &step.posterior);
            step = self.step_near(&goal, rows.clone(), pull.clone())?;
        }
        Some(step)
    }

    /// Adds the prior to the curvature and the gradient of the data, and solves.
    fn step_near(
        &self,
        near: &[f64],
        mut rows: Vec<Vec<f64>>,
        mut right: Vec<f64>,
    ) -> Option<Step> {
        for knot in 0..self.heights.len() {
            let ((first, weights), bent) = (self.bend(knot), self.bent(knot, &self.heights));
            for (at, weight) in weights.iter().enumerate() {
                right[first + at] -= weight * bent / self.bends[knot];
                for (other, by) in weights[..=at].iter().enumerate() {
                    rows[first + at][first + other] += weight * by / self.bends[knot];
                }
            }
            rows[knot][knot] += self.floor(near[knot]);
            right[knot] -= self.floor(near[knot]) * self.heights[knot];
        }
        let posterior = Cholesky::new(rows)?;
        let change = posterior.solve(right.clone());
        Some(Step {
            taps: self.drawn(&change),
            slope: product(&right, &change),
            stiffness: self.strain(&change, near),
            change,
            posterior,
        })
    }

    /// Takes this `share` of the step. Returns ln of how much the pulse's freedom counts against it.
    pub fn advance(&mut self, step: &Step, share: f64) -> f64 {
        self.heights.iter_mut().zip(&step.change).for_each(|(height, by)| *height += share * by);
        let ln_prior: f64 = self.bends.iter().map(|variance| variance.ln()).sum();
        let strain = self.strain(&self.heights, &self.heights);
        self.learn_bends(&self.heights.clone(), &step.posterior);
        (strain + ln_prior) / 2.0 + step.posterior.ln_root()
    }

    /// MacKay's rule: a variance is the squared bends nearby, over the number that the data determine.
    fn learn_bends(&mut self, heights: &[f64], posterior: &Cholesky) {
        let knots = 0..heights.len();
        let inverse = posterior.inverse_factor();
        let determined = |knot: usize| {
            let (first, weights) = self.bend(knot);
            let white = |row: &Vec<f64>| {
                weights.iter().zip(&row[first..]).map(|(by, entry)| by * entry).sum::<f64>()
            };
            let variance: f64 = inverse[first..].iter().map(|row| white(row).powi(2)).sum();
            (1.0 - variance / self.bends[knot]).max(1e-9)
        };
        let determined: Vec<f64> = knots.clone().map(determined).collect();
        let squares: Vec<f64> =
            knots.clone().map(|knot| self.bent(knot, heights).powi(2)).collect();
        self.undershoot = variance_of(UNDERSHOOT, heights);
        let least = variance_of(LEAST_BEND, heights);
        for (knot, variance) in self.bends.iter_mut().enumerate() {
            let nearby = |values: &[f64]| -> f64 {
                let near = knot.saturating_sub(BEND_REACH)..knots.end.min(knot + BEND_REACH + 1);
                near.map(|at| (BEND_REACH + 1 - at.abs_diff(knot)) as f64 * values[at]).sum()
            };
            let learnt = nearby(&squares) / nearby(&determined);
            *variance = learnt.clamp(*variance / BEND_CHANGE, *variance * BEND_CHANGE).max(least);
        }
    }
}

/// The square of this `share` of the largest height.
fn variance_of(share: f64, heights: &[f64]) -> f64 {
    let largest = heights.iter().fold(0.0, |most, height| height.abs().max(most));
    (share * largest).powi(2).max(f64::MIN_POSITIVE.sqrt())
}
