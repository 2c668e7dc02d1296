//! When each chip of a packet is sent: a steady rate of its own, and a slow random walk around that.

use super::strip::Strip;
use super::tuning::{
    KNOT_CHIPS, LONGEST_STEP, MOST_SPANS, SPAN_RATIOS, STEADY_FITS, WANDER_PRICE, WANDERS,
};
use crate::blind::numeric::Cholesky;
use crate::cholesky::product;

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    /// The positions of evenly spaced chips, from the first to the one after the last.
    knots: Vec<f64>,
    /// The chips between knots.
    spacing: f64,
    /// The bins between knots before any fit.
    first_span: f64,
    /// ln of how much its freedom and its wander count against the packet.
    pub cost: f64,
    pub wanders: bool,
    /// How often it has been fitted.
    fits: usize,
}

impl Clock {
    pub fn steady(start: f64, period: f64, chips: usize) -> Self {
        let spans = (chips / KNOT_CHIPS).clamp(1, MOST_SPANS);
        let spacing = chips as f64 / spans as f64;
        let knots = (0..=spans).map(|knot| start + knot as f64 * spacing * period).collect();
        Self { knots, spacing, first_span: spacing * period, cost: 0.0, fits: 0, wanders: false }
    }

    /// In bins. It runs on at its mean rate beyond both ends.
    fn position_of(&self, chip: f64) -> f64 {
        let last = self.knots.len() - 1;
        let place = (chip / self.spacing).clamp(0.0, last as f64);
        let knot = (place as usize).min(last - 1);
        let [before, after] = [self.knots[knot], self.knots[knot + 1]];
        before
            + (place - knot as f64) * (after - before)
            + (chip - place * self.spacing) * self.period()
    }

    pub fn position(&self, chip: usize) -> f64 {
        self.position_of(chip as f64)
    }

    /// The mean bins a chip.
    pub fn period(&self) -> f64 {
        let spans = self.knots.len() - 1;
        (self.knots[spans] - self.knots[0]) / (spans as f64 * self.spacing)
    }

    /// The same ticks, with the packet beginning this many `chips` later among them.
    pub fn slipped(&self, chips: isize) -> Self {
        let moved = |knot: usize| self.position_of(knot as f64 * self.spacing + chips as f64);
        Self { knots: (0..self.knots.len()).map(moved).collect(), ..*self }
    }

    /// One step of Gauss and Newton. `slope` is the derivative of the packet's signal and `left` is the
    /// residual, both in units of the noise. A chip shows in them `delay` bins after it is sent.
    pub fn fit(&mut self, slope: &Strip, left: &Strip, delay: isize) {
        let count = self.knots.len();
        let mut curvature: Vec<Vec<f64>> = (1..=count).map(|row| vec![0.0; row]).collect();
        let mut pull = vec![0.0; count];
        for (knot, ends) in self.knots.windows(2).enumerate() {
            for bin in ends[0].ceil() as isize..ends[1].ceil() as isize {
                let within = (bin as f64 - ends[0]) / (ends[1] - ends[0]);
                // A later chip lowers the signal where that rises.
                let (change, left) = (-f64::from(slope.at(bin + delay)), left.at(bin + delay));
                let [early, late] = [change * (1.0 - within), change * within];
                curvature[knot][knot] += early * early;
                curvature[knot + 1][knot] += early * late;
                curvature[knot + 1][knot + 1] += late * late;
                pull[knot] += early * f64::from(left);
                pull[knot + 1] += late * f64::from(left);
            }
        }
        // A clock that wanders from the first would hide a wrong rate.
        self.fits += 1;
        let wanders = if self.fits > STEADY_FITS { &WANDERS[..] } else { &WANDERS[..1] };
        let steps = wanders.iter().filter_map(|&wander| self.step(&curvature, &pull, wander));
        if let Some(step) = steps.max_by(|a, b| (a.gain - a.cost).total_cmp(&(b.gain - b.cost))) {
            let longest = step.moves.iter().fold(0.0, |most, by| by.abs().max(most));
            let share = (LONGEST_STEP * self.period() / longest).min(1.0);
            let moved: Vec<f64> =
                self.knots.iter().zip(step.moves).map(|(knot, by)| knot + share * by).collect();
            if moved
                .windows(2)
                .all(|ends| SPAN_RATIOS.contains(&((ends[1] - ends[0]) / self.first_span)))
            {
                self.knots = moved;
            }
            self.cost = step.cost;
            self.wanders = step.wander > WANDERS[0];
        }
    }

    /// The best moves if each chip adds a variance of `wander` squared chips.
    fn step(&self, curvature: &[Vec<f64>], pull: &[f64], wander: f64) -> Option<Step> {
        let (count, period) = (self.knots.len(), self.period());
        let stiffness = 1.0 / (wander * self.spacing * period * period);
        // The prior is stiffness × Σ (span − mean span)², and a weak hold on each move.
        let hold = 1.0 / (count as f64 * period * period);
        let end = |knot: usize| f64::from(knot == count - 1) - f64::from(knot == 0);
        let prior = |row: usize, column: usize| {
            let walk = match row.abs_diff(column) {
                0 => 2.0 - end(row).abs(),
                1 => -1.0,
                _ => 0.0,
            };
            stiffness * (walk - end(row) * end(column) / (count - 1) as f64)
        };
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            let row = |row: usize| {
                let held = |column| entry(row, column) + hold * f64::from(row == column);
                (0..=row).map(held).collect()
            };
            Cholesky::new((0..count).map(row).collect())
        };
        let posterior = matrix(&|row, column| prior(row, column) + curvature[row][column])?;
        let off =
            |knot: usize| self.knots[knot] - self.knots[0] - knot as f64 * self.spacing * period;
        let force = |off: &[f64]| -> Vec<f64> {
            (0..count).map(|row| (0..count).map(|at| prior(row, at) * off[at]).sum()).collect()
        };
        let mut offs: Vec<f64> = (0..count).map(off).collect();
        let strain = |offs: &[f64]| product(offs, &force(offs)) / 2.0;
        let right: Vec<f64> =
            pull.iter().zip(force(&offs)).map(|(pull, back)| pull - back).collect();
        let moves = posterior.solve(right.clone());
        let before = strain(&offs);
        offs.iter_mut().zip(&moves).for_each(|(off, by)| *off += by);
        let after = strain(&offs);
        Some(Step {
            gain: product(&right, &moves) / 2.0 - before + after,
            wander,
            cost: if wander > WANDERS[0] { WANDER_PRICE } else { 0.0 }
                + after
                + posterior.ln_root()
                - matrix(&prior)?.ln_root(),
            moves,
        })
    }
}

struct Step {
    moves: Vec<f64>,
    /// In the likelihood of the data alone.
    gain: f64,
    wander: f64,
    cost: f64,
}
