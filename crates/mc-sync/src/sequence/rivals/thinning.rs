//! Chooses the candidates that become nodes, and merges each of the others into one of those.
//!
//! Only candidates with one start and one chip merge. What a merge loses is the candidate's probability, times
//! the distance between the two futures if that is small. So each looks for its nearest likelier
//! neighbour, and those that would lose most by joining it survive.

use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};
use mc_simd::{Fused, LANES, TILE, dispatch, load_tile, sum};

use super::Signature;

/// The candidates on either side that are looked at.
const NEIGHBOURS: usize = 4;
/// A candidate counts as no more than this many nats behind the best, which single precision can hold.
const FURTHEST: f64 = 70.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub tick: usize,
    /// The place of its chip among those of the search.
    pub chip: usize,
    /// Of its releases of A and of B.
    pub sizes: [f32; 2],
    /// The place among the live nodes of the one that it follows.
    pub parent: usize,
    pub forward: f64,
    pub outlook: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// The best outlook.
    pub best: f64,
    /// The most survivors. None survives whose merge would lose less than this many nats behind the best.
    pub most: usize,
    pub beam: f64,
    /// Whether the best of each start and level survives in any case, so that no path is dropped.
    pub is_lossless: bool,
}

/// A candidate in a *family*, which is a survivor and all that are merged into it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Member {
    pub parent: usize,
    pub share: f32,
}

#[derive(Clone, Debug)]
struct Family {
    head: usize,
    weight: f32,
    members: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Thinning {
    /// For each candidate: its probability over the best one's, the candidate that it would join, and what
    /// that would lose. The best of a start and level can only join itself, and is lost unless it survives.
    weights: Vec<f32>,
    joins: Vec<usize>,
    losses: Vec<f32>,
    ranked: Vec<f32>,
    family_of: Vec<Option<usize>>,
    families: Vec<Family>,
    members: Vec<Member>,
    ln_growths: Vec<f64>,
}

impl Thinning {
    /// The `candidates` come by start and level, and within those, in the order of their futures.
    pub fn run(
        &mut self,
        candidates: &[Candidate],
        signatures: &[Signature],
        lanes: usize,
        budget: Budget,
    ) {
        let behind = |candidate: &Candidate| (budget.best - candidate.outlook).min(FURTHEST);
        self.weights.clear();
        self.weights.extend(candidates.iter().map(|candidate| (-behind(candidate) as f32).exp()));
        self.joins.clear();
        self.losses.clear();
        dispatch!(mc_simd::level(), simd => {
            for group in candidates.chunk_by(|a, b| (a.tick, a.chip) == (b.tick, b.chip)) {
                self.find_neighbours(simd, group, signatures, lanes);
            }
        });
        self.choose_survivors(budget);
        self.gather(candidates);
        self.ln_growths.clear();
        let growth = |family: &Family| f64::from((family.weight / self.weights[family.head]).ln());
        self.ln_growths.extend(self.families.iter().map(growth));
    }

    pub fn families(&self) -> usize {
        self.families.len()
    }

    /// A family's survivor, and ln of the factor by which the others raise its probability.
    pub fn head(&self, family: usize) -> (usize, f64) {
        (self.families[family].head, self.ln_growths[family])
    }

    pub fn members(&self, family: usize) -> &[Member] {
        &self.members[self.families[family].members.clone()]
    }

    #[inline(always)]
    fn find_neighbours<S: Simd>(
        &mut self,
        simd: S,
        group: &[Candidate],
        signatures: &[Signature],
        lanes: usize,
    ) {
        let first = self.joins.len();
        let weights = &self.weights[first..][..group.len()];
        // The earlier wins a tie.
        let best = (0..group.len())
            .fold(0, |best, at| if weights[at] > weights[best] { at } else { best });
        for (at, candidate) in group.iter().enumerate() {
            let own = &signatures[candidate.parent * lanes..][..lanes];
            let (mut nearest, mut least) = (at, f32::INFINITY);
            let around = at.saturating_sub(NEIGHBOURS)..group.len().min(at + NEIGHBOURS + 1);
            for other in around {
                if weights[other] > weights[at] || (weights[other] == weights[at] && other < at) {
                    let distance = distance(simd, own, &signatures[group[other].parent * lanes..]);
                    (nearest, least) =
                        if distance < least { (other, distance) } else { (nearest, least) };
                }
            }
            self.joins.push(first + if nearest == at { best } else { nearest });
            self.losses.push(weights[at] * least.min(1.0));
        }
    }

    fn choose_survivors(&mut self, budget: Budget) {
        let mut least = (-budget.beam as f32).exp();
        self.ranked.clear();
        self.ranked.extend(self.losses.iter().filter(|&&loss| loss >= least));
        if self.ranked.len() > budget.most {
            least = *self.ranked.select_nth_unstable_by(budget.most - 1, |a, b| b.total_cmp(a)).1;
        }
        // Equal losses, as where the counts tell nothing, must not burst the budget.
        let mut ties = budget.most - self.ranked.iter().filter(|&&loss| loss > least).count();
        self.families.clear();
        self.family_of.clear();
        for (head, (&loss, &joins)) in self.losses.iter().zip(&self.joins).enumerate() {
            let is_tie = loss == least && ties > 0;
            ties -= usize::from(is_tie);
            let survives = loss > least || is_tie || (budget.is_lossless && joins == head);
            self.family_of.push(survives.then_some(self.families.len()));
            self.families.extend(survives.then_some(Family { head, weight: 0.0, members: 0..0 }));
        }
    }

    /// Follows each candidate to its survivor, and lists the members of each family together.
    fn gather(&mut self, candidates: &[Candidate]) {
        for at in 0..candidates.len() {
            let mut joined = at;
            while self.family_of[joined].is_none() && self.joins[joined] != joined {
                joined = self.joins[joined];
            }
            self.family_of[at] = self.family_of[joined];
            if let Some(family) = self.family_of[at] {
                self.families[family].weight += self.weights[at];
                self.families[family].members.end += 1;
            }
        }
        let mut end = 0;
        for family in &mut self.families {
            (family.members, end) = (end..end, end + family.members.end);
        }
        self.members.resize(end, Member::default());
        for ((candidate, family), weight) in
            candidates.iter().zip(&self.family_of).zip(&self.weights)
        {
            if let Some(family) = family.map(|family| &mut self.families[family]) {
                self.members[family.members.end] =
                    Member { parent: candidate.parent, share: weight / family.weight };
                family.members.end += 1;
            }
        }
    }
}

/// Σ (one − other)², which is twice the nats by which the next counts could tell two futures apart.
#[inline(always)]
fn distance<S: Simd>(simd: S, one: &[Signature], other: &[Signature]) -> f32 {
    let mut squares = f32x16::splat(simd, 0.0);
    for (one, other) in one.iter().zip(other) {
        let (one, other) = (load_tile(simd, one), load_tile(simd, other));
        for part in 0..TILE / LANES {
            let gap = one[part] - other[part];
            squares = gap.fused(gap, squares);
        }
    }
    sum(squares)
}
