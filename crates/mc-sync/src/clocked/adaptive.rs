use std::collections::VecDeque;

use mc_signal::{Link, Trace};

use super::slots::Slots;
use super::training::{Cut, Labelled, Line, Regression, each_slot};
use crate::{Error, Receiver, Samples, Symbol};

/// The earlier decisions that move the threshold.
const MEMORY: usize = 16;

/// A threshold that rises by the interference of the receiver's own last 16 decisions.
///
/// ```text
/// bit[k] = y[k] ≥ threshold + Σⱼ weight[j] × bit[k − j]
/// ```
///
/// The sums y are those of a [`FixedThreshold`](crate::FixedThreshold). Each weight is what a 1 adds to
/// the slot that many later, by least squares.
#[derive(Clone, Debug)]
pub struct AdaptiveThreshold {
    slots: Slots,
    interference: Line,
    cut: Cut,
    /// The latest first.
    decisions: VecDeque<bool>,
}

impl AdaptiveThreshold {
    /// Learns the weights and the threshold from `examples`, each a trace and its bits.
    pub fn trained(
        link: &Link,
        examples: impl IntoIterator<Item = (Trace, Vec<bool>)>,
    ) -> Result<Self, Error> {
        let (slots, mut fit, mut seen) =
            (Slots::new(link)?, Regression::new(1 + MEMORY), Vec::new());
        each_slot(&slots, examples, |samples, slot, bits| {
            let Some(value) = slots.value(samples, slot) else { return };
            // The slot's own bit, and then the earlier ones.
            let recent: [bool; 1 + MEMORY] =
                std::array::from_fn(|age| age < slot && bits[slot - 1 - age]);
            fit.add(recent.map(f64::from), value);
            seen.push((value, recent));
        })?;
        let interference = Line { offset: 0.0, weights: fit.line().weights.split_off(1) };
        let cleaned = seen.into_iter().map(|(value, [bit, earlier @ ..])| Labelled {
            value: value - interference.at(earlier.map(f64::from)),
            bit,
        });
        Ok(Self {
            slots,
            cut: Cut::best(cleaned.collect()),
            interference,
            decisions: VecDeque::new(),
        })
    }
}

impl Receiver for AdaptiveThreshold {
    fn reset(&mut self) {
        self.slots.next = 1;
        self.decisions.clear();
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let slot = self.slots.take(samples, 0)?;
        let interference = self.interference.at(self.decisions.iter().map(|&bit| bit.into()));
        let symbol =
            self.cut.decide(&self.slots, slot, self.slots.value(samples, slot)? - interference);
        self.decisions.push_front(symbol.bit());
        self.decisions.truncate(MEMORY);
        Some(symbol)
    }

    fn oldest_needed(&self) -> usize {
        self.slots.oldest_needed(0)
    }
}
