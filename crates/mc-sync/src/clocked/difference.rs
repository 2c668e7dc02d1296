use mc_signal::Link;

use super::slots::Slots;
use crate::{Error, Receiver, Samples, Symbol};

/// Compares each slot with the one before, and so needs no threshold and no training.
///
/// ```text
/// bit[k] = y[k] > y[k − 1]
/// ```
///
/// The sums y are those of a [`FixedThreshold`](crate::FixedThreshold). It relies on interference: in a run
/// of ones the sum must go on rising, and in a run of zeros it must fall. Without any, a repeated bit is a toss-up.
#[derive(Clone, Debug)]
pub struct Difference(Slots);

impl Difference {
    /// Takes only the nominal clock and the pulse's flight from the `link`.
    pub fn new(link: &Link) -> Result<Self, Error> {
        Slots::new(link).map(Self)
    }
}

impl Receiver for Difference {
    fn reset(&mut self) {
        self.0.next = 1;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let slot = self.0.take(samples, 0)?;
        Some(self.0.symbol(slot, self.0.value(samples, slot)? > self.0.value(samples, slot - 1)?))
    }

    fn oldest_needed(&self) -> usize {
        self.0.oldest_needed(1)
    }
}
