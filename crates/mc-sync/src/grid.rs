//! Closed windows of sample instants. A position is a time counted in samples.

use std::ops::Range;

use mc_signal::{Seconds, Timing};

use crate::{Error, Samples};

/// An edge this close to a sample instant includes it: 1.6 ms / 50 µs must be 32.
const GUARD: f64 = 1e-6;

/// Keeps a position within what rounding handles, and beyond any trace.
#[inline(always)]
fn bounded(position: f64) -> f64 {
    if position < 1e15 { position } else { 1e15 }
}

/// The first sample at or after `position`.
#[inline(always)]
pub(crate) fn at_or_after(position: f64) -> usize {
    mc_simd::ceil(bounded(position - GUARD)).max(0) as usize
}

/// The first sample after `position`.
#[inline(always)]
pub(crate) fn after(position: f64) -> usize {
    mc_simd::ceil(bounded(position + GUARD)).max(0) as usize
}

/// The samples of the closed interval between two positions.
#[inline]
pub(crate) fn between(from: f64, to: f64) -> Range<usize> {
    let start = at_or_after(from);
    start..after(to).max(start)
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
}

/// Where the next symbol may start: the paper's T\[k\].
pub(crate) struct Candidates {
    /// Never empty.
    pub samples: Range<usize>,
    /// The window's middle, if it holds no sample; `samples` is then the nearest one.
    pub middle: Option<f64>,
}

impl Limits {
    pub fn new(timing: &Timing, sample_interval: Seconds) -> Result<Self, Error> {
        timing.check_sampling(sample_interval)?;
        Ok(Self {
            shortest: (timing.shortest().0 / sample_interval.0).max(10.0 * GUARD),
            longest: timing.longest().0 / sample_interval.0,
        })
    }

    /// The window after a start at `previous`, moved by `delays` at its two ends.
    #[inline]
    pub fn candidates(&self, previous: f64, delays: (f64, f64)) -> Candidates {
        let samples =
            between(previous + self.shortest + delays.0, previous + self.longest + delays.1);
        if !samples.is_empty() {
            return Candidates { samples, middle: None };
        }
        let middle = previous + (self.shortest + self.longest) / 2.0;
        let nearest = (middle + delays.0 + 0.5) as usize;
        Candidates { samples: nearest..nearest + 1, middle: Some(middle) }
    }

    /// Whether the samples reach the end of the window after `previous`.
    #[inline]
    pub fn is_covered(&self, previous: f64, samples: &Samples<'_>) -> bool {
        at_or_after(previous + self.longest) < samples.end()
    }

    /// The most samples in an observation window or in T\[k\].
    pub fn widest_window(&self) -> usize {
        self.shortest.max(self.longest - self.shortest) as usize + 3
    }
}
