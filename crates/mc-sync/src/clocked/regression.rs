//! Least squares, one example at a time.

use crate::cholesky::Cholesky;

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
