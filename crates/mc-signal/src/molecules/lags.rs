//! The law of the number of samples until an event, which may never come.

use std::sync::Arc;

use mc_simd::TILE;
use rand::{Rng, RngExt};
use rand_pcg::Pcg64Mcg;

use super::MOST_NEGATIVE;
use super::alias::Alias;

/// The lags to draw at a time.
pub(super) const BATCH: usize = 128;
const POINTS_AN_OCTAVE: f64 = 32.0;
/// No block lasts this many samples.
const LONGEST: f64 = 2e8;

/// The shape of a law beyond its table, on a logarithmic grid.
#[derive(Clone, Default)]
pub(super) struct Tail {
    lags: Arc<[f64]>,
    /// The sum from each of them on.
    left: Arc<[f64]>,
}

impl Tail {
    pub fn new(first: usize, density: impl Fn(f64) -> f64) -> Self {
        let growth = POINTS_AN_OCTAVE.recip().exp2();
        let lags = std::iter::successors(Some(first as f64), |lag| Some((lag * growth).round()));
        let lags: Vec<f64> = lags.take_while(|&lag| lag < LONGEST).collect();
        let parts =
            lags.windows(2).map(|pair| (pair[1] - pair[0]) * density((pair[0] + pair[1]) / 2.0));
        Self { left: sums_from_each(parts, 0.0).into(), lags: lags.into() }
    }

    fn left(&self, lag: f64) -> f64 {
        let after = self.lags.partition_point(|&point| point <= lag);
        let Some(&later) = self.lags.get(after) else { return 0.0 };
        let share = (later - lag) / (later - self.lags[after - 1]);
        self.left[after] + share * (self.left[after - 1] - self.left[after])
    }

    fn find(&self, left: f64) -> f64 {
        let after = self.left.partition_point(|&sum| sum > left).clamp(1, self.left.len() - 1);
        let share = (left - self.left[after]) / (self.left[after - 1] - self.left[after]);
        self.lags[after] - share * (self.lags[after] - self.lags[after - 1])
    }
}

/// The sums of the `parts` from each on, and then the `rest` that follows them all.
fn sums_from_each(parts: impl DoubleEndedIterator<Item = f64>, rest: f64) -> Vec<f64> {
    let add = |sum: &mut f64, part: f64| {
        *sum += part.max(0.0);
        Some(*sum)
    };
    let mut sums: Vec<f64> = [rest].into_iter().chain(parts.rev().scan(rest, add)).collect();
    sums.reverse();
    sums
}

pub(super) struct Lags {
    /// The chance that the event comes at each lag or later.
    left: Vec<f64>,
    tail: Tail,
    tail_scale: f64,
    alias: Alias,
    likeliest: usize,
}

impl Lags {
    /// From the `chances` of the lags from 0, and a `tail` that follows them on this `scale`.
    pub fn new(chances: &[f64], tail: &Tail, scale: f64) -> Self {
        // Along a line nearly every molecule comes, and the estimate of the tail must not make that more than all.
        let (room, shape) =
            (1.0 - chances.iter().sum::<f64>(), tail.left.first().copied().unwrap_or(0.0));
        let scale = if room < -MOST_NEGATIVE { scale } else { scale.min(room.max(0.0) / shape) };
        let left = sums_from_each(chances.iter().copied(), scale * shape);
        let likeliest =
            (0..chances.len()).max_by(|&one, &other| chances[one].total_cmp(&chances[other]));
        Self {
            alias: Alias::new(&left),
            left,
            tail: tail.clone(),
            tail_scale: scale,
            likeliest: likeliest.unwrap_or(0),
        }
    }

    pub fn finite(chances: &[f64]) -> Self {
        Self::new(chances, &Tail::default(), 0.0)
    }

    /// The chance that the event ever comes.
    pub fn total(&self) -> f64 {
        self.left[0]
    }

    pub fn likeliest(&self) -> usize {
        self.likeliest
    }

    /// The lag after the last whose chance is at least this.
    pub fn end_of_those_over(&self, chance: f64) -> usize {
        self.left.windows(2).rposition(|pair| pair[0] - pair[1] >= chance).map_or(0, |lag| lag + 1)
    }

    /// The chance that it comes at this `lag` or later.
    #[inline]
    pub fn left(&self, lag: usize) -> f64 {
        self.left.get(lag).copied().unwrap_or_else(|| self.tail_scale * self.tail.left(lag as f64))
    }

    /// The same for a tile of lags.
    #[inline]
    pub fn left_over_tile(&self, first: usize) -> [f64; TILE] {
        let tabled = self.left.get(first..).and_then(<[f64]>::first_chunk);
        tabled.copied().unwrap_or_else(|| std::array::from_fn(|at| self.left(first + at)))
    }

    /// The chance of this `lag`, among it and the later ones but for the chance `beyond`.
    pub fn share(&self, lag: usize, beyond: f64) -> f64 {
        (self.left(lag) - self.left(lag + 1)) / (self.left(lag) - beyond)
    }

    /// The last lag from which more than this chance is `left`.
    pub fn find(&self, left: f64) -> usize {
        let end = self.left.partition_point(|&sum| sum > left);
        if end < self.left.len() {
            end.saturating_sub(1)
        } else {
            self.tail.find(left / self.tail_scale) as usize
        }
    }

    /// Draws the `lags` of events that do come. Those from the `limit` on are only known to be no less than it.
    ///
    /// Drawing a batch before any is used lets the processor overlap the draws.
    pub fn draw(&self, lags: &mut [u32], limit: usize, rng: &mut Pcg64Mcg) {
        let (mut local, last) = (rng.clone(), self.left.len() - 1);
        lags.fill_with(|| self.alias.draw(local.next_u64()));
        *rng = local;
        if limit > last {
            for lag in lags.iter_mut().filter(|lag| **lag as usize == last) {
                *lag = self.find(self.left[last] * rng.random::<f64>()) as u32;
            }
        }
    }
}
