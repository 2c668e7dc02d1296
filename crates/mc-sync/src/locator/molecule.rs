//! The likelihood of one molecule's counts, for sixteen starts at once.

use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};
use mc_signal::{Response, Seconds, Superposition};
use mc_simd::{Fused, LANES, dispatch, ln_ratio, load};

use super::{Cells, Known};
use crate::MEAN_FLOOR;

#[derive(Clone, Debug)]
pub(super) struct Molecule {
    pub earlier: Superposition,
    /// The size of the release that is sought.
    pub size: f32,
    /// From sample `first` on: the counts, and their mean without that release.
    first: usize,
    counts: Vec<f32>,
    background: Vec<f32>,
    scratch: Vec<f32>,
    /// For each number of halvings of a sample: a vector of zeros, then the pulse at such steps.
    tables: Vec<Vec<f32>>,
}

impl Molecule {
    pub fn new(response: &Response) -> Self {
        Self {
            earlier: Superposition::new(response),
            size: 0.0,
            first: 0,
            counts: Vec::new(),
            background: Vec::new(),
            scratch: Vec::new(),
            tables: Vec::new(),
        }
    }

    /// Takes the `counts` from sample `first` on, and the releases after the one that is sought.
    pub fn read(
        &mut self,
        first: usize,
        counts: &[f32],
        later: impl Iterator<Item = (Known, f64)>,
    ) {
        self.first = first;
        self.counts.clear();
        self.counts.extend_from_slice(counts);
        self.background.resize(counts.len(), 0.0);
        self.scratch.resize(counts.len(), 0.0);
        self.earlier.mean_into(first, &mut self.background);
        let response = self.earlier.response();
        for (known, size) in later.filter(|&(_, size)| size > 0.0) {
            response.pulse_into(
                Seconds(known.start * response.sample_interval().0),
                first,
                &mut self.scratch,
            );
            let pulses = self.background.iter_mut().zip(&self.scratch);
            pulses.for_each(|(mean, pulse)| *mean += size as f32 * pulse);
        }
    }

    /// Adds Σ r ln(m / m₀) − (m − m₀) over the `window` to the score of each cell. m₀ is the mean for the
    /// cell in the middle, which keeps the terms small enough for single precision.
    pub fn add_likelihoods(&mut self, window: Range<usize>, cells: Cells, scores: &mut [f64]) {
        let window = window.start.max(self.first)..window.end.min(self.first + self.counts.len());
        if window.is_empty() {
            return;
        }
        self.tabulate(
            cells.halvings,
            (window.end as i64 - (cells.first >> cells.halvings)).max(0) as usize,
        );
        let (table, size) = (&self.tables[cells.halvings as usize][..], self.size);
        let index = |sample: usize, cell: i64| {
            (LANES as i64 + ((sample as i64) << cells.halvings) - cell).max(0) as usize
        };
        let middle = cells.first + cells.count as i64 / 2;
        let own = window.start - self.first..window.end - self.first;
        let (counts, background) = (&self.counts[own.clone()], &self.background[own]);
        dispatch!(mc_simd::level(), simd => {
            for (group, scores) in scores.chunks_mut(LANES).enumerate() {
                // A later start has a shorter lag, so the lanes run backwards.
                let last = cells.first + (LANES * (group + 1)) as i64 - 1;
                let mut sums = f32x16::splat(simd, 0.0);
                for (sample, (&count, &background)) in window.clone().zip(counts.iter().zip(background)) {
                    let pulse = load(simd, &table[index(sample, last)..][..LANES]) * size;
                    let usual = table[index(sample, middle)] * size;
                    let (change, lower) = (pulse - usual, (pulse.min(usual) + background).max(MEAN_FLOOR));
                    sums += ln_ratio(lower, change.abs()).copysign(change).fused(count, -change);
                }
                for (score, sum) in scores.iter_mut().zip(sums.to_array().into_iter().rev()) {
                    *score += f64::from(sum);
                }
            }
        });
    }

    /// Makes that table cover lags of this many `samples`.
    fn tabulate(&mut self, halvings: u32, samples: usize) {
        self.tables.resize(self.tables.len().max(halvings as usize + 1), Vec::new());
        let (table, phases) = (&mut self.tables[halvings as usize], 1 << halvings);
        if table.len() >= 2 * LANES + samples * phases {
            return;
        }
        let (response, mut row) = (self.earlier.response(), vec![0.0; samples + samples / 4]);
        *table = vec![0.0; 2 * LANES + row.len() * phases];
        for phase in 0..phases {
            let start = -(phase as f64) / phases as f64 * response.sample_interval().0;
            response.pulse_into(Seconds(start), 0, &mut row);
            let places = table[LANES + phase..].iter_mut().step_by(phases);
            places.zip(&row).for_each(|(place, &value)| *place = value);
        }
    }
}
