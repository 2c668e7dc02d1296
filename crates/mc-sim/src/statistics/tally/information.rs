//! The information rate of the link, which is the same for all schemes.

use serde::{Deserialize, Serialize};

use super::{Estimate, Moments, Outcome, Part, Tally, UNIT};

/// The bits a symbol of each block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Information(Moments);

impl Information {
    pub fn add(&mut self, rate: f64) {
        /// A block in which the search has lost the truth counts as no worse than this.
        const LEAST: f64 = -100.0;
        self.0.add(mc_simd::round(rate.max(LEAST) * UNIT));
    }
}

impl Part for Information {
    /// It is measured on the counts, and not on what a receiver makes of them.
    fn record(&mut self, _: &Outcome<'_>, _: usize) {}

    fn merge(&mut self, other: &Self) {
        self.0.merge(other.0);
    }

    fn emptied(&self) -> Self {
        Self::default()
    }

    fn fits(&self, tally: &Tally) -> bool {
        self.0.fit(tally.blocks)
    }
}

impl Tally {
    /// The bits a symbol that the counts carry, whatever the receiver. It is measured only with
    /// `information`; [`mc_sync::Information`] says how, and where it is only a lower bound.
    pub fn information_rate(&self) -> Option<Estimate> {
        /// The unseen block that the interval allows for is off by this many bits, times the root of its symbols.
        const REACH: f64 = 3.0;
        let of_places = [self.places() as f64, self.data_bits as f64 / self.places() as f64];
        let [symbols, most] =
            self.confusion.as_ref().map_or(of_places, |matrix| matrix.shape(self.blocks));
        let rate = self.information?.0.mean(self.blocks, UNIT, REACH / symbols.sqrt());
        Some(rate.map(|rate| rate.clamp(0.0, most)))
    }
}
