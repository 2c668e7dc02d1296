//! Events that lie ahead, by sample.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::lags::{BATCH, Lags};
use crate::draw::binomial;

const FIRST_HORIZON: usize = 2048;
/// One binomial number takes as long as searching for this many single lags.
const DRAWS_A_BINOMIAL: f64 = 2.0;
/// Up to this many molecules, it is quickest to draw each lag without a search.
const QUICK_DRAWS: u64 = 5000;

/// Molecules whose events follow one law, counted from one sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub origin: usize,
    pub law: usize,
    pub molecules: u64,
}

/// Events are placed only up to a *horizon*, which doubles whenever time reaches it. So a molecule that takes a
/// million samples to return costs little, and nothing depends on how far the block will be observed.
#[derive(Clone, Debug, Default)]
pub(super) struct Calendar {
    /// The events at each sample, and at the horizon a place to count the later ones without a branch.
    pub due: Vec<u32>,
    /// Those whose events lie beyond the horizon.
    waiting: Vec<Group>,
}

impl Calendar {
    #[inline]
    pub fn horizon(&self) -> usize {
        self.due.len().saturating_sub(1)
    }

    /// Moves the horizon to this `end` or beyond.
    pub fn cover(&mut self, end: usize, laws: &[Lags], rng: &mut Pcg64Mcg) {
        while self.horizon() < end {
            let before = self.horizon();
            self.due.resize((2 * before).max(FIRST_HORIZON) + 1, 0);
            for group in std::mem::take(&mut self.waiting) {
                self.add_from(group, before - group.origin, &laws[group.law], rng);
            }
        }
    }

    /// Keeps a `group` whose events are known to lie beyond the horizon.
    pub fn postpone(&mut self, group: Group) {
        if group.molecules > 0 {
            self.waiting.push(group);
        }
    }

    /// Adds a `group` whose events will all come. Its origin is before the horizon.
    pub fn add(&mut self, group: Group, laws: &[Lags], rng: &mut Pcg64Mcg) {
        let law = &laws[group.law];
        if group.molecules > QUICK_DRAWS && is_crowded(group.molecules, 0, law, 0.0) {
            return self.add_from(group, 0, law, rng);
        }
        let due = &mut self.due[group.origin..];
        let (limit, mut lags) = (due.len() - 1, [0; BATCH]);
        for drawn in (0..group.molecules).step_by(BATCH) {
            let lags = &mut lags[..(group.molecules - drawn).min(BATCH as u64) as usize];
            law.draw(lags, limit, rng);
            for &mut lag in lags {
                let due = &mut due[limit.min(lag as usize)];
                *due = due.saturating_add(1);
            }
        }
        let molecules = std::mem::take(&mut due[limit]).into();
        self.postpone(Group { molecules, ..group });
    }

    /// The same for events that are known to come at the `lag` or later. Crowded lags get binomial numbers, and the rest
    /// of the molecules are placed one by one.
    pub fn add_from(&mut self, group: Group, mut lag: usize, law: &Lags, rng: &mut Pcg64Mcg) {
        let limit = self.horizon() - group.origin;
        let beyond = law.left(limit);
        let waiting = binomial(group.molecules, beyond / law.left(lag), rng);
        self.postpone(Group { molecules: waiting, ..group });
        let (due, mut molecules) = (&mut self.due[group.origin..], group.molecules - waiting);
        while lag + 1 < limit && is_crowded(molecules, lag, law, beyond) {
            let here = binomial(molecules, law.share(lag, beyond), rng);
            due[lag] = due[lag].saturating_add(here.try_into().unwrap_or(u32::MAX));
            (molecules, lag) = (molecules - here, lag + 1);
        }
        for _ in 0..molecules {
            // Rounding must not take it out of its range.
            let lag = law
                .find(beyond + (law.left(lag) - beyond) * rng.random::<f64>())
                .max(lag)
                .min(limit - 1);
            due[lag] = due[lag].saturating_add(1);
        }
    }
}

/// Whether binomial numbers pay from this `lag` on. Before the likeliest one, they are needed for every lag up to it.
#[inline]
fn is_crowded(molecules: u64, lag: usize, law: &Lags, beyond: f64) -> bool {
    let ahead = law.likeliest().saturating_sub(lag);
    let share = if ahead > 0 { (ahead as f64 + 1.0).recip() } else { law.share(lag, beyond) };
    share * molecules as f64 >= DRAWS_A_BINOMIAL
}
