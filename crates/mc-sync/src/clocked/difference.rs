use mc_signal::{Link, Trace};

use super::{Clocked, Filter, Lesson, Rows};
use crate::Error;

/// Compares each slot with the one before, and so needs no threshold.
///
/// ```text
/// bit[k] = y[k] > y[k − 1]
/// ```
///
/// The sums y are those of a [`FixedThreshold`](crate::FixedThreshold). It relies on interference: in a run
/// of ones the sum must go on rising, and in a run of zeros it must fall. Without any, a repeated bit is a toss-up.
/// More levels are read from the same difference, by thresholds that are trained.
pub type Difference = Clocked<Rise>;

/// The filter of [`Difference`].
#[derive(Clone, Debug)]
pub struct Rise;

impl Filter for Rise {
    const NAME: &str = "difference";
    const AROUND: [usize; 2] = [1, 0];

    fn fit(_: &[Lesson], _: &Link) -> Self {
        Self
    }

    fn output(&self, rows: &Rows, slot: usize, _: &[u8]) -> f64 {
        rows.value(slot) - rows.value(slot - 1)
    }

    fn natural_thresholds(link: &Link) -> Option<Vec<f64>> {
        (link.alphabet().values() == 2).then(|| vec![f64::MIN_POSITIVE])
    }
}

impl Difference {
    /// For two levels, with the delay at which a slot holds the most of a pulse.
    pub fn new(link: &Link) -> Result<Self, Error> {
        Self::trained(link, Vec::<(Trace, Vec<u8>)>::new())
    }
}
