//! The forward-backward pass over (bits sent, bits received).
//!
//! A bit enters as its lean, P(1) − P(0). Every received bit is weighed against a random one, so
//! paths that have used different numbers of them can be compared.

use crate::{ErrorRates, SoftBit};

/// One row of the forward pass: the received positions from `first` on, at `values[at..]`.
#[derive(Clone, Copy, Debug)]
struct Row {
    first: usize,
    at: usize,
    length: usize,
}

#[derive(Debug)]
pub(crate) struct Trellis {
    insertion: f64,
    deletion: f64,
    transmission: f64,
    /// The leans of the received bits, weakened by the substitution rate.
    received: Vec<f64>,
    /// Positions this far under a row's largest are dropped from its edges.
    negligible: f64,
    rows: Vec<Row>,
    values: Vec<f64>,
}

impl Trellis {
    pub fn new(received: &[SoftBit], rates: ErrorRates, negligible: f64) -> Self {
        Self {
            insertion: rates.insertion,
            deletion: rates.deletion,
            transmission: 1.0 - rates.insertion - rates.deletion,
            received: received
                .iter()
                .map(|bit| bit.lean() * (1.0 - 2.0 * rates.substitution))
                .collect(),
            negligible,
            rows: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Bits past the end are unknown.
    #[inline]
    fn lean(&self, position: usize) -> f64 {
        self.received.get(position).copied().unwrap_or(0.0)
    }

    /// Runs forward from the `start` weights at positions from `first`, using at most `limit`
    /// received bits. Returns the first position and the weights after the last bit sent.
    pub fn forward(
        &mut self,
        sent: &[f64],
        mut first: usize,
        start: &[f64],
        limit: usize,
    ) -> Option<(usize, Vec<f64>)> {
        self.rows.clear();
        self.values.clear();
        let mut weights = start.to_vec();
        for &lean in sent {
            let largest = weights.iter().copied().fold(0.0, f64::max);
            if largest < 1e-300 {
                return None;
            }
            let least = largest * self.negligible;
            let skipped = weights.iter().position(|&weight| weight >= least)?;
            let kept = weights.iter().rposition(|&weight| weight >= least)? + 1;
            first += skipped;
            let at = self.values.len();
            let mut carried = 0.0;
            for weight in &weights[skipped..kept] {
                carried = weight / largest + carried * self.insertion;
                self.values.push(carried);
            }
            while carried * self.insertion >= self.negligible
                && first + self.values.len() - at <= limit
            {
                carried *= self.insertion;
                self.values.push(carried);
            }
            self.rows.push(Row { first, at, length: self.values.len() - at });

            weights.clear();
            let mut moved = 0.0;
            for (position, value) in (first..).zip(&self.values[at..]) {
                weights.push(value * self.deletion + moved);
                moved = value * self.transmission * (1.0 + lean * self.lean(position));
            }
            weights.extend((first + weights.len() <= limit).then_some(moved));
        }
        Some((first, weights))
    }

    /// Runs backward from the weight of each end position. For each bit sent, gives the likelihoods
    /// of 0 and 1 from everything but its own lean.
    pub fn backward(
        &self,
        sent: &[f64],
        end: impl Fn(usize) -> f64,
        mut report: impl FnMut(usize, [f64; 2]),
    ) {
        let Some(last) = self.rows.last() else { return };
        let mut later_first = last.first;
        let mut later: Vec<f64> = (last.first..=last.first + last.length).map(end).collect();
        let mut current = Vec::new();
        for (index, (row, &lean)) in self.rows.iter().zip(sent).enumerate().rev() {
            let weight = |position: usize| {
                later.get(position.wrapping_sub(later_first)).copied().unwrap_or(0.0)
            };
            current.clear();
            current.resize(row.length, 0.0);
            let (mut likelihoods, mut carried, mut largest) = ([0.0; 2], 0.0, 1e-300f64);
            for (offset, value) in self.values[row.at..][..row.length].iter().enumerate().rev() {
                let position = row.first + offset;
                let deleted = self.deletion * weight(position);
                let (passed, received) =
                    (self.transmission * weight(position + 1), self.lean(position));
                likelihoods[0] += value * (deleted + passed * (1.0 - received));
                likelihoods[1] += value * (deleted + passed * (1.0 + received));
                carried = deleted + passed * (1.0 + lean * received) + self.insertion * carried;
                current[offset] = carried;
                largest = largest.max(carried);
            }
            report(index, likelihoods);
            current.iter_mut().for_each(|weight| *weight /= largest);
            std::mem::swap(&mut later, &mut current);
            later_first = row.first;
        }
    }

    /// The likeliest of the `starts` for the bits `sent`, by a backward pass that stores nothing.
    pub fn likeliest_start(&self, sent: &[f64], starts: std::ops::Range<usize>) -> usize {
        const MARGIN: usize = 32;
        // By drift from the first start, with the margin before it.
        let width = starts.len() + 2 * MARGIN;
        let leans: Vec<f64> = (0..width + sent.len())
            .map(|at| self.lean((starts.start + at).wrapping_sub(MARGIN)))
            .collect();
        let (mut later, mut current) = (vec![1.0; width + 2], vec![0.0; width + 2]);
        let mut scale = 1.0;
        for (index, &lean) in sent.iter().enumerate().rev() {
            for ((weight, later), received) in
                current[1..].iter_mut().zip(later.windows(3)).zip(&leans[index..])
            {
                let sum = self.deletion * later[0]
                    + self.transmission * (1.0 + lean * received) * later[1]
                    + self.insertion * later[2];
                *weight = sum * scale + 1e-200;
            }
            std::mem::swap(&mut later, &mut current);
            scale =
                if index % 32 == 0 { 1.0 / later.iter().copied().fold(0.0, f64::max) } else { 1.0 };
        }
        starts.start + likeliest(&later[1 + MARGIN..][..starts.len()])
    }
}

pub(crate) fn likeliest(weights: &[f64]) -> usize {
    weights.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |best| best.0)
}
