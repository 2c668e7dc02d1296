//! How often each value is decided when each is sent, and the mutual information of that.

use std::f64::consts::LN_2;

use serde::{Deserialize, Serialize};

use super::{Estimate, Moments, Outcome, Part, Tally, add};
use crate::statistics::interval::student_quantile;

const MOST_VALUES: usize = mc_signal::Alphabet::MOST_VALUES;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Confusion {
    values: usize,
    /// The matrix, with a row for each value sent.
    cells: Vec<u64>,
    /// For each pair of cells, the sum over blocks of the product of their counts.
    products: Vec<u64>,
}

impl Confusion {
    pub fn new(values: usize) -> Self {
        Self { values, cells: vec![0; values.pow(2)], products: vec![0; values.pow(4)] }
    }

    /// The symbols in each of these `blocks`, and the most bits that one can carry.
    pub(super) fn shape(&self, blocks: u64) -> [f64; 2] {
        let total: f64 = self.cells.iter().map(|&count| count as f64).sum();
        [(total / blocks.max(1) as f64).max(1.0), (self.values as f64).log2()]
    }

    /// The sum and the sum of squares, over blocks, of Σ weight × count.
    fn moments(&self, weights: &[f64]) -> [f64; 2] {
        let weighted = |counts: &[u64]| dot(counts.iter().map(|&count| count as f64), weights);
        [weighted(&self.cells), dot(self.products.chunks(weights.len()).map(weighted), weights)]
    }

    /// log₂ p(x, y) / (p(x) p(y)) for each cell with these `shares`. Its mean is the mutual information.
    fn densities(&self, shares: &[f64]) -> Vec<f64> {
        let density = |(cell, &share): (usize, &f64)| {
            let sent: f64 = shares.iter().skip(cell - cell % self.values).take(self.values).sum();
            let found: f64 = shares.iter().skip(cell % self.values).step_by(self.values).sum();
            if share > 0.0 { (share / (sent * found)).log2() } else { 0.0 }
        };
        shares.iter().enumerate().map(density).collect()
    }
}

fn dot(numbers: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    numbers.zip(weights).map(|(number, weight)| number * weight).sum()
}

impl Part for Confusion {
    fn record(&mut self, outcome: &Outcome<'_>, symbols: usize) {
        let counts = &mut [0u32; MOST_VALUES * MOST_VALUES][..self.cells.len()];
        if self.values == 2 && outcome.alphabet.word_length() == 1 {
            // Sums stay in registers, which is faster than counting in memory.
            let (sent, found) = (&outcome.sent[..symbols.min(outcome.sent.len())], outcome.found);
            let ones: u32 = sent.iter().map(|sent| u32::from(sent.level)).sum();
            let (mut read, mut both) = (0, 0);
            for (sent, found) in sent.iter().zip(found) {
                read += u32::from(found.level());
                both += u32::from(found.level() & sent.level);
            }
            counts.copy_from_slice(&[
                sent.len() as u32 + both - ones - read,
                read - both,
                ones - both,
                both,
            ]);
        } else {
            for [sent, found] in outcome.values(symbols) {
                counts[usize::from(sent) * self.values + usize::from(found)] += 1;
            }
        }
        for (cell, &count) in counts.iter().enumerate().filter(|entry| *entry.1 > 0) {
            self.cells[cell] += u64::from(count);
            for (product, &other) in self.products[cell * counts.len()..].iter_mut().zip(&*counts) {
                *product += u64::from(count) * u64::from(other);
            }
        }
    }

    fn merge(&mut self, other: &Self) {
        let totals = self.cells.iter_mut().chain(&mut self.products);
        totals
            .zip(other.cells.iter().chain(&other.products))
            .for_each(|(sum, &more)| add(sum, more));
    }

    fn emptied(&self) -> Self {
        Self::new(self.values)
    }

    fn fits(&self, tally: &Tally) -> bool {
        let total = self.cells.iter().fold(0, |sum: u64, &count| sum.saturating_add(count));
        (2..=MOST_VALUES).contains(&self.values)
            && [self.cells.len(), self.products.len()] == [2, 4].map(|power| self.values.pow(power))
            && (tally.blocks..=tally.blocks.saturating_mul(tally.places())).contains(&total)
    }
}

impl Tally {
    /// The mutual information between the value sent and the value decided, in bits a symbol, before any
    /// decoding. It is counted in the plain blocks, and results of formats 1 to 3 have none.
    pub fn detected_information(&self) -> Option<Estimate> {
        let matrix = self.confusion.as_ref().filter(|_| self.blocks > 0)?;
        let (blocks, values) = (self.blocks as f64, matrix.values);
        let total: f64 = matrix.cells.iter().map(|&count| count as f64).sum();
        let shares = Vec::from_iter(matrix.cells.iter().map(|&count| count as f64 / total));
        let [sum, squares] = matrix.moments(&matrix.densities(&shares));
        let variance = (squares - sum * sum / blocks).max(0.0) / (blocks - 1.0).max(1.0);
        let margin = student_quantile(blocks - 1.0) * (variance * blocks).sqrt() / total;
        // Chance alone makes a matrix look this informative.
        let bias = (values - 1).pow(2) as f64 / (2.0 * total * LN_2);

        // Few errors have no normal law, so the limits also hold the matrices at the limits of their rate.
        let is_wrong = |cell: usize| f64::from(u8::from(cell / values != cell % values));
        let [wrong, squares] = matrix.moments(&Vec::from_iter((0..shares.len()).map(is_wrong)));
        let errors = Moments { sum: wrong as i128, squares: squares as i128 };
        let rate = self.error_rate(errors, (total / blocks) as u64);
        let mixed = |weight: f64, other: &dyn Fn(usize) -> f64| {
            let share = |cell: usize| (1.0 - weight) * shares[cell] + weight * other(cell);
            let shares = Vec::from_iter((0..shares.len()).map(share));
            dot(shares.iter().copied(), &matrix.densities(&shares))
        };
        let sent = |cell: usize| shares.iter().skip(cell - cell % values).take(values).sum::<f64>();
        let guessed = (rate.high - rate.value) / (1.0 - 1.0 / values as f64 - rate.value).max(1e-9);
        let worst = mixed(guessed.min(1.0), &|cell| sent(cell) / values as f64);
        let mended = 1.0 - rate.low / rate.value.max(f64::MIN_POSITIVE);
        let best = mixed(mended, &|cell| sent(cell) * (1.0 - is_wrong(cell)));

        let value = sum / total;
        let (low, high) = (worst.min(value - margin) - bias, best.max(value + margin) + bias);
        Some(Estimate { value, low, high }.map(|bits| bits.clamp(0.0, (values as f64).log2())))
    }
}
