//! Closed windows of sample instants. A position is a time counted in samples.

use mc_signal::internal::{Instant, check_sampling};
use mc_signal::{Seconds, Timing};

use crate::Error;

/// The first sample at or after `position`.
#[inline]
pub(crate) fn at_or_after(position: f64) -> usize {
    Instant::new(position).sample.max(0) as usize
}

/// The first sample after `position`.
#[inline]
pub(crate) fn after(position: f64) -> usize {
    Instant::new(position).sample_after().max(0) as usize
}

/// The search windows of the ML and LF schemes, which assume T_max ≤ 2 T_min (assumption A1).
#[derive(Clone, Debug)]
pub struct Windows(pub(crate) Timing);

impl Windows {
    /// Refuses a `timing` with T_max above 2 T_min.
    pub fn new(timing: &Timing) -> Result<Self, Error> {
        let ratio = timing.longest().0 / timing.shortest().0;
        if ratio > 2.0 + 1e-9 {
            Err(Error::WindowsOverlap(ratio))
        } else {
            Ok(Self(timing.clone()))
        }
    }

    /// Takes any `timing`, as Figure 7a does. Past the limit a window can hold two starts, and the
    /// schemes lose symbols.
    pub fn allowing_overlap(timing: &Timing) -> Self {
        Self(timing.clone())
    }
}

/// T_min and T_max in samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub shortest: f64,
    pub longest: f64,
    /// The samples that are observed after 2 T_min.
    pub overhang: f64,
}

impl Limits {
    pub fn new(timing: &Timing, sample_interval: Seconds) -> Result<Self, Error> {
        check_sampling(timing, sample_interval)?;
        Ok(Self {
            shortest: (timing.shortest().0 / sample_interval.0).max(10.0 * Instant::GUARD),
            longest: timing.longest().0 / sample_interval.0,
            overhang: 0.0,
        })
    }

    /// The intervals between starts that are each rounded to a sample. Those of a steady clock are followed as they are.
    pub fn between_samples(self) -> Self {
        if self.shortest == self.longest {
            return self;
        }
        let shortest = ((after(self.shortest) - 1).max(1) as f64).min(self.shortest);
        Self { shortest, longest: at_or_after(self.longest) as f64, ..self }
    }

    /// LF favours the starts whose pulse the window holds more of. So where rounding adds starts, it observes for longer.
    pub fn for_filter(self) -> Self {
        const MOST: f64 = 2.0;
        let rounded = self.between_samples();
        let added = rounded.longest - self.longest + self.shortest - rounded.shortest;
        let overhang = if added > 2.0 * Instant::GUARD {
            MOST.min((self.shortest / 3.0).floor())
        } else {
            0.0
        };
        Self { overhang, ..self }
    }

    /// The most samples in an observation window or in T\[k\].
    pub fn widest_window(&self) -> usize {
        self.shortest.max(self.longest - self.shortest) as usize + 5 + self.overhang as usize
    }
}
