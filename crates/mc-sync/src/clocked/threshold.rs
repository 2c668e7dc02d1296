use mc_signal::{Link, Trace};

use super::slots::Slots;
use super::training::{Cut, Labelled, each_slot};
use crate::error::{Error, require};
use crate::{Receiver, Samples, Symbol};

/// The commonest receiver: a bit is 1 if the sum of its slot reaches a threshold.
///
/// ```text
/// bit[k] = y[k] ≥ threshold,   y[k] = Σ r(tₙ) over k T < tₙ − flight ≤ (k + 1) T
/// ```
///
/// It trusts the nominal clock. The *flight* is the delay that puts most of a pulse in its own slot. Under
/// Framework 2, y is the sum of A less that of B. If a pulse lowers the readings, a 1 is a sum at or under
/// the threshold.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{FixedThreshold, Receiver};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 5000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.0)?;
/// let link = Link::new(Framework::OnOff, timing, response.clone(), response)?;
/// let send = |seed| {
///     let mut block = Block::new(&link, seed);
///     (0..50).for_each(|_| block.send_random());
///     let bits: Vec<bool> = block.releases().iter().map(|release| release.bit).collect();
///     (block.finish(), bits)
/// };
///
/// let mut receiver = FixedThreshold::trained(&link, (1..=10).map(send))?;
/// let (trace, sent) = send(0);
/// assert!(receiver.decode(&trace).iter().map(|symbol| symbol.bit()).eq(sent));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct FixedThreshold {
    slots: Slots,
    cut: Cut,
}

impl FixedThreshold {
    /// With a given `threshold`.
    pub fn new(link: &Link, threshold: f64) -> Result<Self, Error> {
        let slots = Slots::new(link)?;
        let threshold = slots.sign() * require("threshold", threshold, true, "finite")?;
        Ok(Self { slots, cut: Cut { threshold, steepness: None, errors: None } })
    }

    /// With the threshold that makes the fewest errors on the `examples`, each a trace and its bits.
    pub fn trained(
        link: &Link,
        examples: impl IntoIterator<Item = (Trace, Vec<bool>)>,
    ) -> Result<Self, Error> {
        let (slots, mut values) = (Slots::new(link)?, Vec::new());
        each_slot(&slots, examples, |samples, slot, bits| {
            let bit = bits[slot - 1];
            values.extend(slots.value(samples, slot).map(|value| Labelled { value, bit }));
        })?;
        Ok(Self { slots, cut: Cut::best(values) })
    }

    /// The threshold, given or trained.
    pub fn threshold(&self) -> f64 {
        self.slots.sign() * self.cut.threshold
    }

    /// How many bits of its training it gets wrong. If none, another threshold may be far better.
    #[doc(hidden)]
    pub fn training_errors(&self) -> Option<usize> {
        self.cut.errors
    }
}

impl Receiver for FixedThreshold {
    fn reset(&mut self) {
        self.slots.next = 1;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let slot = self.slots.take(samples, 0)?;
        Some(self.cut.decide(&self.slots, slot, self.slots.value(samples, slot)?))
    }

    fn oldest_needed(&self) -> usize {
        self.slots.oldest_needed(0)
    }
}
