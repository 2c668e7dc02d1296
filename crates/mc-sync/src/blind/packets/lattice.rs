//! The means of bits b = ±1 whose joint chance is proportional to exp(mᵀb − bᵀGb / 2), for a banded G.
//!
//! With G + I = C Cᵀ and z = C⁻¹m, that is exp(−|z − Cᵀb|² / 2), as bᵀb is the same for all bits. Row i of
//! Cᵀb holds bit i and later ones only. So the bits are decided from the last to the first, along the
//! likeliest paths, and a pass back through those gives each bit's mean (the BCJR algorithm on M paths).

use super::tuning::{MERGED_BITS, UNLIKELY_PATH};
use crate::cholesky::product;

pub(crate) struct Equations {
    /// Each row of G, from its first entry that is not zero to the diagonal.
    pub gram: Vec<Vec<f64>>,
    pub matched: Vec<f64>,
}

struct Path {
    weight: f64,
    /// Its latest bits, the newest lowest.
    latest: u64,
    /// What its bits add to the rows of Cᵀb that are yet to come, the next one first.
    pending: Vec<f64>,
}

/// A step from one path to one of the next.
#[derive(Clone, Copy)]
struct Branch {
    from: usize,
    to: usize,
    latest: u64,
    /// Its own factor, and that times the weight of the path before it.
    factor: f64,
    weight: f64,
}

impl Branch {
    fn bit(&self) -> f64 {
        if self.latest & 1 == 1 { 1.0 } else { -1.0 }
    }
}

impl Equations {
    /// The rows of C, stored as those of G are, and z.
    fn factored(&self) -> (Vec<Vec<f64>>, Vec<f64>) {
        let (mut factor, mut white) = (Vec::<Vec<f64>>::new(), Vec::new());
        for (at, gram) in self.gram.iter().enumerate() {
            let (first, mut row) = (at + 1 - gram.len(), Vec::with_capacity(gram.len()));
            for (above, entry) in factor[first..].iter().zip(gram) {
                let (diagonal, shared) = (above.len() - 1, row.len().min(above.len() - 1));
                let known =
                    product(&row[row.len() - shared..], &above[diagonal - shared..diagonal]);
                row.push((entry - known) / above[diagonal]);
            }
            // It is at least 1 but for rounding.
            let diagonal = (gram[at - first] + 1.0 - product(&row, &row)).max(1.0).sqrt();
            white.push((self.matched[at] - product(&row, &white[first..])) / diagonal);
            row.push(diagonal);
            factor.push(row);
        }
        (factor, white)
    }

    /// Exact if the paths are enough for all the bits within the band.
    pub fn means(&self, most_paths: usize) -> Vec<f64> {
        let (factor, white) = self.factored();
        let band = factor.iter().map(Vec::len).max().unwrap_or(1);
        let mask = (1u64 << band.min(MERGED_BITS)) - 1;
        let mut paths = vec![Path { weight: 1.0, latest: 0, pending: vec![0.0; band] }];
        let mut steps = Vec::with_capacity(factor.len());
        for (row, &white) in factor.iter().zip(&white).rev() {
            let mut branches = branches(&paths, white, row[row.len() - 1], mask);
            paths = survivors(&paths, &mut branches, row, most_paths);
            steps.push(branches);
        }
        let mut onward = vec![1.0; most_paths];
        let mean = |branches: &Vec<Branch>| {
            let (mut before, mut total, mut signed) = (vec![0.0; most_paths], 0.0, 0.0);
            for branch in branches {
                before[branch.from] += branch.factor * onward[branch.to];
                total += branch.weight * onward[branch.to];
                signed += branch.bit() * branch.weight * onward[branch.to];
            }
            onward = before.into_iter().map(|weight| weight / total).collect();
            signed / total
        };
        steps.iter().rev().map(mean).collect()
    }
}

/// Both ways on from each path, less the very unlikely. Those with the same latest bits lie together.
fn branches(paths: &[Path], white: f64, diagonal: f64, mask: u64) -> Vec<Branch> {
    let mut branches = Vec::with_capacity(2 * paths.len());
    for (from, path) in paths.iter().enumerate() {
        for (digit, bit) in [(0, -1.0), (1, 1.0)] {
            let factor = -(white - path.pending[0] - diagonal * bit).powi(2) / 2.0;
            let (latest, weight) = ((path.latest << 1 | digit) & mask, path.weight.ln() + factor);
            branches.push(Branch { from, to: 0, latest, factor, weight });
        }
    }
    // They are logarithms until the best is known.
    let best = branches.iter().map(|branch| branch.weight).fold(f64::MIN, f64::max);
    branches.retain(|branch| branch.weight >= best - UNLIKELY_PATH);
    for branch in &mut branches {
        branch.weight = (branch.weight - best).exp();
        branch.factor = branch.weight / paths[branch.from].weight;
    }
    branches.sort_unstable_by(|a, b| a.latest.cmp(&b.latest).then(b.weight.total_cmp(&a.weight)));
    branches
}

/// Merges the branches with the same latest bits, and keeps the `most` heaviest. Only their branches stay.
fn survivors(paths: &[Path], branches: &mut Vec<Branch>, row: &[f64], most: usize) -> Vec<Path> {
    let weight = |group: &[Branch]| group.iter().map(|branch| branch.weight).sum::<f64>();
    let mut groups: Vec<&[Branch]> = branches.chunk_by(|a, b| a.latest == b.latest).collect();
    if groups.len() > most {
        groups.select_nth_unstable_by(most, |a, b| weight(b).total_cmp(&weight(a)));
        groups.truncate(most);
    }
    let path = |group: &&[Branch]| {
        let mut pending = Vec::with_capacity(paths[0].pending.len());
        pending.extend_from_slice(&paths[group[0].from].pending[1..]);
        pending.push(0.0);
        let (earlier, bit) = (row[..row.len() - 1].iter().rev(), group[0].bit());
        pending.iter_mut().zip(earlier).for_each(|(sum, entry)| *sum += bit * entry);
        Path { weight: weight(group), latest: group[0].latest, pending }
    };
    let survivors = groups.iter().map(path).collect();
    let numbered = groups.iter().enumerate();
    *branches = numbered
        .flat_map(|(to, group)| group.iter().map(move |&branch| Branch { to, ..branch }))
        .collect();
    survivors
}
