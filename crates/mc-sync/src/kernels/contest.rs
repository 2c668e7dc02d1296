//! Picks the likeliest release from estimates, and settles close calls exactly.

use super::correlator::{Correlator, Estimate, Shape};

/// One molecule's observation window.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    /// The counts from the window's first sample on; they may go on past its end.
    pub counts: &'a [f32],
    /// The mean without the new release. It goes on for eight samples past the end.
    pub means: &'a [f32],
}

/// The estimates of one or two molecules. A result is a hypothesis and a molecule's place in the
/// order of entry. The earliest maximum wins, then the first molecule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contest {
    entries: usize,
    leader: (usize, usize),
    value: f32,
    /// The least that the leader's true value can be, if it is alone among its molecule's.
    least: f32,
    /// The most that the leader's true value can be, and that of the other molecule.
    most: [f32; 2],
    /// The larger error.
    error: f32,
}

impl Contest {
    #[inline(always)]
    pub fn new() -> Self {
        let none = f32::NEG_INFINITY;
        Self { entries: 0, leader: (0, 0), value: none, least: none, most: [none; 2], error: 0.0 }
    }

    #[inline(always)]
    pub fn enter(&mut self, Estimate { leader, error }: Estimate) {
        let most = leader.value + error;
        if leader.value > self.value {
            self.least = if leader.is_alone { leader.value - error } else { f32::NEG_INFINITY };
            (self.leader, self.value) = ((leader.place, self.entries), leader.value);
            self.most = [most, self.most[0]];
        } else {
            self.most[1] = most;
        }
        self.error = if error > self.error { error } else { self.error };
        self.entries += 1;
    }

    /// The winner, if no error could change it.
    #[inline(always)]
    pub fn clear_winner(&self) -> Option<(usize, usize)> {
        (self.least > self.most[1]).then_some(self.leader)
    }

    /// Compares, in double precision, every hypothesis that could win.
    #[cold]
    pub fn settle(self, molecules: &[(&Correlator, Window<'_>)], shape: Shape) -> (usize, usize) {
        let exact = |(hypothesis, molecule): (usize, usize)| {
            let (correlator, Window { counts, means }) = molecules[molecule];
            correlator.exact_ratio(&counts[..shape.length], means, hypothesis)
        };
        let (mut winner, mut best) = (self.leader, exact(self.leader));
        for (molecule, (correlator, _)) in molecules.iter().enumerate() {
            for (hypothesis, &estimate) in
                correlator.results()[..shape.hypotheses].iter().enumerate()
            {
                let rival = (hypothesis, molecule);
                if rival == self.leader || f64::from(estimate + self.error) < best {
                    continue;
                }
                let ratio = exact(rival);
                if ratio > best || (ratio == best && rival < winner) {
                    (winner, best) = (rival, ratio);
                }
            }
        }
        winner
    }
}
