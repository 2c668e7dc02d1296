//! What the usual receivers learn from traces whose bits are known.

use mc_signal::Trace;

use super::slots::Slots;
use crate::cholesky::Cholesky;
use crate::error::{Error, require};
use crate::{Samples, Symbol};

/// Calls `visit` with the samples, the slot and the bits so far, for each slot of each of the `examples`.
pub(super) fn each_slot(
    slots: &Slots,
    examples: impl IntoIterator<Item = (Trace, Vec<bool>)>,
    mut visit: impl FnMut(&Samples<'_>, usize, &[bool]),
) -> Result<(), Error> {
    let mut seen = [0; 2];
    for (trace, bits) in examples {
        let (samples, mut slots) = (Samples::complete(&trace), slots.clone());
        while let Some(slot) = slots.take(&samples, 0).filter(|&slot| slot <= bits.len()) {
            seen[usize::from(bits[slot - 1])] += 1;
            visit(&samples, slot, &bits[..slot]);
        }
    }
    let allowed = "1 or more; train on more symbols, and on traces that hold their pulses";
    require("the number of zeros in training", f64::from(seen[0]), seen[0] > 0, allowed)?;
    require("the number of ones in training", f64::from(seen[1]), seen[1] > 0, allowed).map(drop)
}

/// Fits `offset + Σ weights × inputs` to a wanted number by least squares.
pub(super) struct Regression {
    count: f64,
    /// Of the inputs, and last, of the wanted number.
    means: Vec<f64>,
    /// The lower triangle of the sums of their products about those means.
    products: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub offset: f64,
    pub weights: Vec<f64>,
}

impl Line {
    pub fn at(&self, inputs: impl IntoIterator<Item = f64>) -> f64 {
        self.offset
            + self.weights.iter().zip(inputs).map(|(weight, input)| weight * input).sum::<f64>()
    }
}

impl Regression {
    pub fn new(inputs: usize) -> Self {
        let products = (1..=inputs + 1).map(|length| vec![0.0; length]).collect();
        Self { count: 0.0, means: vec![0.0; inputs + 1], products }
    }

    /// By Welford's update, which a large baseline does not spoil.
    pub fn add(&mut self, inputs: impl IntoIterator<Item = f64>, wanted: f64) {
        self.count += 1.0;
        let values = inputs.into_iter().chain([wanted]);
        let gaps: Vec<f64> = values.zip(&self.means).map(|(value, mean)| value - mean).collect();
        for ((row, mean), gap) in self.products.iter_mut().zip(&mut self.means).zip(&gaps) {
            let weighted = gap * (self.count - 1.0) / self.count;
            row.iter_mut().zip(&gaps).for_each(|(sum, other)| *sum += weighted * other);
            *mean += gap / self.count;
        }
    }

    pub fn means(&self) -> &[f64] {
        &self.means[..self.means.len() - 1]
    }

    pub fn mean_square_error(&self) -> f64 {
        let last = &self.products[self.means().len()];
        let explained = Line { offset: 0.0, ..self.line() }.at(last.iter().copied());
        (last[last.len() - 1] - explained).max(0.0) / self.count
    }

    pub fn line(&self) -> Line {
        /// Keeps inputs apart that are equal or constant.
        const RIDGE: f64 = 1e-9;
        let inputs = self.means().len();
        let mut rows = self.products[..inputs].to_vec();
        for (at, row) in rows.iter_mut().enumerate() {
            row[at] = if row[at] > 0.0 { row[at] * (1.0 + RIDGE) } else { 1.0 };
        }
        let right = self.products[inputs][..inputs].to_vec();
        let weights = Cholesky::new(rows).map_or(vec![0.0; inputs], |matrix| matrix.solve(right));
        let line = Line { offset: 0.0, weights };
        Line { offset: self.means[inputs] - line.at(self.means().iter().copied()), ..line }
    }
}

/// A value in training, with the bit that was sent.
#[derive(Clone, Copy)]
pub(super) struct Labelled {
    pub value: f64,
    pub bit: bool,
}

/// Decides 1 if a value reaches a threshold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub threshold: f64,
    /// The log-odds for each unit that a value lies from it, if the values of both bits are normal.
    pub steepness: Option<f64>,
    /// The training values that lie on the wrong side.
    pub errors: Option<usize>,
}

impl Cut {
    /// The one with the fewest errors. It lies midway between two of the values, of which both bits have some.
    pub fn best(mut values: Vec<Labelled>) -> Self {
        values.sort_by(|a, b| a.value.total_cmp(&b.value));
        let mut errors = values.iter().filter(|low| !low.bit).count();
        let mut best = (errors, values[0].value);
        for (at, passed) in values.iter().enumerate() {
            errors = if passed.bit { errors + 1 } else { errors - 1 };
            let next = values.get(at + 1).map_or(passed.value.next_up(), |next| next.value);
            if next > passed.value && errors < best.0 {
                best = (errors, ((passed.value + next) / 2.0).max(passed.value.next_up()));
            }
        }
        let mut by_bit = Regression::new(1);
        values.iter().for_each(|known| by_bit.add([known.bit.into()], known.value));
        let steepness = by_bit.line().weights[0].max(0.0) / by_bit.mean_square_error();
        let steepness = Some(steepness).filter(|steepness| steepness.is_finite());
        Self { threshold: best.1, steepness, errors: Some(best.0) }
    }

    pub fn decide(&self, slots: &Slots, slot: usize, value: f64) -> Symbol {
        let symbol = slots.symbol(slot, value >= self.threshold);
        self.steepness.map_or(symbol, |steepness| {
            symbol
                .with_reliability(1.0 / (1.0 + (-steepness * (value - self.threshold).abs()).exp()))
        })
    }
}
