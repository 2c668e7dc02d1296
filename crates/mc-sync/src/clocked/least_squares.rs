use mc_signal::{Link, Trace};

use super::slots::Slots;
use super::training::{Cut, Line, Regression, each_slot};
use crate::{Error, Receiver, Samples, Symbol};

/// The slots before and after a bit's own that the filter reads.
const EARLIER: usize = 5;
const LATER: usize = 2;
/// Each slot is cut into so many parts, if it has the samples.
const PARTS: usize = 4;

/// A linear filter that is trained to give the bit with the least mean square error: the MMSE equalizer.
///
/// ```text
/// bit[k] = offset + Σ weight[j, part] × y[k + j, part] ≥ 1/2,   j from −5 to 2
/// ```
///
/// The slots are those of a [`FixedThreshold`](crate::FixedThreshold), each cut into up to four parts, and
/// y is the sum over a part. With two molecules it reads both.
#[derive(Clone, Debug)]
pub struct LeastSquares {
    slots: Slots,
    filter: Line,
    /// The mean of each input, which stands in for it after the end of a trace.
    usual: Vec<f64>,
    cut: Cut,
}

/// The sums that the filter reads for a `slot`. The silent slot 0 stands in for those before it.
fn inputs(slots: &Slots, samples: &Samples<'_>, slot: usize) -> Vec<Option<f64>> {
    let (parts, mut sums) = (PARTS.min(slots.most_parts()), Vec::new());
    for molecule in 0..slots.molecules() {
        for read in (slot..=slot + EARLIER + LATER).map(|read| read.saturating_sub(EARLIER)) {
            let place = |part: usize| read as f64 + part as f64 / parts as f64;
            sums.extend(
                (0..parts).map(|part| slots.sum(samples, molecule, place(part)..place(part + 1))),
            );
        }
    }
    sums
}

impl LeastSquares {
    /// Learns the weights from `examples`, each a trace and its bits.
    pub fn trained(
        link: &Link,
        examples: impl IntoIterator<Item = (Trace, Vec<bool>)>,
    ) -> Result<Self, Error> {
        let slots = Slots::new(link)?;
        let mut fit =
            Regression::new(inputs(&slots, &Samples::complete(&Trace::default()), 0).len());
        each_slot(&slots, examples, |samples, slot, bits| {
            if let Some(inputs) =
                inputs(&slots, samples, slot).into_iter().collect::<Option<Vec<_>>>()
            {
                fit.add(inputs, bits[slot - 1].into());
            }
        })?;
        // If the output is normal for each bit, its log-odds rise by the inverse of its mean square error.
        let steepness = Some(fit.mean_square_error().recip()).filter(|slope| slope.is_finite());
        let cut = Cut { threshold: 0.5, steepness, errors: None };
        Ok(Self { slots, filter: fit.line(), usual: fit.means().to_vec(), cut })
    }
}

impl Receiver for LeastSquares {
    fn reset(&mut self) {
        self.slots.next = 1;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let slot = self.slots.take(samples, LATER)?;
        let inputs = inputs(&self.slots, samples, slot).into_iter().zip(&self.usual);
        let output = self.filter.at(inputs.map(|(input, &usual)| input.unwrap_or(usual)));
        Some(self.cut.decide(&self.slots, slot, output))
    }

    fn oldest_needed(&self) -> usize {
        self.slots.oldest_needed(EARLIER)
    }
}
