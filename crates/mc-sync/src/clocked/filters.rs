//! What tells the four [usual receivers](super::Clocked) apart.

use mc_signal::{Link, Trace};

pub use super::adaptive::Feedback;
pub use super::difference::Rise;
pub use super::least_squares::Equalizer;
use super::slots::{Rows, Slots};
pub use super::threshold::Sum;
use crate::Samples;

/// What one of the usual receivers compares with its thresholds. Only this crate implements it.
pub trait Filter: Clone + std::fmt::Debug + Send + Sync + 'static {
    /// That of its scheme.
    const NAME: &str;
    /// The most parts into which it cuts a slot.
    #[doc(hidden)]
    const PARTS: usize = 1;
    /// The slots that it reads before and after a symbol's own.
    #[doc(hidden)]
    const AROUND: [usize; 2] = [0; 2];
    /// The earlier decisions that it reads.
    #[doc(hidden)]
    const MEMORY: usize = 0;
    /// Whether it learns more than its thresholds.
    #[doc(hidden)]
    const LEARNS: bool = false;

    #[doc(hidden)]
    fn fit(lessons: &[Lesson], link: &Link) -> Self;

    /// The value for a `slot`, after the levels that came `before`.
    #[doc(hidden)]
    fn output(&self, rows: &Rows, slot: usize, before: &[u8]) -> f64;

    /// The thresholds that need no training.
    #[doc(hidden)]
    fn natural_thresholds(_link: &Link) -> Option<Vec<f64>> {
        None
    }
}

/// The slots of one trace, and the level of each from the first symbol's on.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Lesson {
    pub(super) rows: Rows,
    pub(super) levels: Vec<u8>,
}

impl Lesson {
    pub(super) fn new(
        slots: &Slots,
        trace: &Trace,
        levels: &[u8],
        later: usize,
        word_length: usize,
    ) -> Self {
        let mut rows = slots.no_rows();
        slots.read(&Samples::complete(trace), levels.len() + 1 + later, &mut rows);
        let known = levels.len().min(rows.end().saturating_sub(1));
        Self { rows, levels: levels[..known - known % word_length].to_vec() }
    }

    /// The slot of each symbol, with the levels before it and its own.
    pub(super) fn symbols(&self) -> impl Iterator<Item = (usize, &[u8], u8)> {
        self.levels.iter().enumerate().map(|(at, &level)| (at + 1, &self.levels[..at], level))
    }
}
