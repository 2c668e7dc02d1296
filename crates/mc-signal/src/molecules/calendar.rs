//! Events that lie ahead, by sample.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::lags::Lags;
use crate::draw::binomial;

const FIRST_HORIZON: usize = 2048;
/// One binomial number takes as long as this many single lags.
const DRAWS_A_BINOMIAL: f64 = 8.0;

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
    pub due: Vec<u32>,
    /// Those whose events lie beyond the horizon.
    waiting: Vec<Group>,
}

impl Calendar {
    /// Moves the horizon to this `end` or beyond.
    pub fn cover(&mut self, end: usize, laws: &[Lags], rng: &mut Pcg64Mcg) {
        while self.due.len() < end {
            let before = self.due.len();
            self.due.resize((2 * before).max(FIRST_HORIZON), 0);
            for group in std::mem::take(&mut self.waiting) {
                self.add_from(group, before - group.origin, laws, rng);
            }
        }
    }

    /// Adds a `group` whose events will all come. Its origin is before the horizon.
    pub fn add(&mut self, group: Group, laws: &[Lags], rng: &mut Pcg64Mcg) {
        self.add_from(group, 0, laws, rng);
    }

    /// The same for one molecule.
    #[inline]
    pub fn add_one(&mut self, origin: usize, law: usize, laws: &[Lags], rng: &mut Pcg64Mcg) {
        match self.due.get_mut(origin + laws[law].find(rng.random())) {
            Some(due) => *due = due.saturating_add(1),
            None => self.waiting.push(Group { origin, law, molecules: 1 }),
        }
    }

    /// The same for events that are known to come at the `lag` or later. Crowded lags get binomial numbers, and the rest
    /// of the molecules are placed one by one.
    fn add_from(&mut self, group: Group, mut lag: usize, laws: &[Lags], rng: &mut Pcg64Mcg) {
        let (law, due) = (&laws[group.law], &mut self.due[group.origin..]);
        let beyond = law.left(due.len());
        let waiting = binomial(group.molecules, beyond / law.left(lag), rng);
        if waiting > 0 {
            self.waiting.push(Group { molecules: waiting, ..group });
        }
        let mut molecules = group.molecules - waiting;
        while molecules > 0 && lag < due.len() {
            let chance = (law.left(lag) - law.left(lag + 1)) / (law.left(lag) - beyond);
            let ahead = law.likeliest().saturating_sub(lag);
            let share = if ahead > 0 { (ahead as f64 + 1.0).recip() } else { chance };
            if share * (molecules as f64) < DRAWS_A_BINOMIAL {
                break;
            }
            let here = binomial(molecules, chance, rng);
            due[lag] = due[lag].saturating_add(here.try_into().unwrap_or(u32::MAX));
            (molecules, lag) = (molecules - here, lag + 1);
        }
        let (least, width) = (beyond / law.total(), (law.left(lag) - beyond) / law.total());
        for _ in 0..molecules {
            // Rounding must not take it out of its range.
            let lag = law.find(least + width * rng.random::<f64>()).max(lag).min(due.len() - 1);
            due[lag] = due[lag].saturating_add(1);
        }
    }
}
