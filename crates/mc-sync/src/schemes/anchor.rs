//! The last estimate, and the windows that hang on it.

use std::ops::Range;

use mc_signal::internal::Instant;

use super::Mark;
use crate::Samples;
use crate::grid::Limits;

/// The estimate is a whole sample and an offset. The offset seldom changes, so most symbols find
/// their windows without rounding anything.
#[derive(Clone, Debug)]
pub(super) struct Anchor {
    limits: Limits,
    /// How much later than T\[k\] the candidates begin and end.
    delays: [f64; 2],
    sample: i64,
    ahead: Ahead,
}

/// The windows after an estimate at `offset` from sample zero.
#[derive(Clone, Debug)]
struct Ahead {
    offset: f64,
    estimate: Instant,
    /// Never empty.
    candidates: Range<i64>,
    /// The middle of T\[k\] if that holds no sample. The only candidate is then the nearest one.
    middle: Option<f64>,
    /// The first sample at or after the end of T\[k\].
    latest: i64,
    /// The sample after the observation window.
    observation_end: i64,
}

impl Ahead {
    #[cold]
    fn new(limits: Limits, delays: [f64; 2], offset: f64) -> Self {
        let Limits { shortest, longest, .. } = limits.between_samples();
        let at = |later: f64| Instant::new(offset + later);
        let mut candidates =
            at(shortest + delays[0]).sample..at(longest + delays[1]).sample_after();
        let middle = candidates.is_empty().then_some(offset + (shortest + longest) / 2.0);
        if let Some(middle) = middle {
            let nearest = (middle + delays[0] + 0.5).floor() as i64;
            candidates = nearest..nearest + 1;
        }
        Self {
            offset,
            estimate: at(0.0),
            candidates,
            middle,
            latest: at(longest).sample,
            observation_end: at(2.0 * limits.shortest + limits.overhang).sample_after(),
        }
    }
}

impl Anchor {
    /// At time zero.
    pub fn new(limits: Limits, delays: [f64; 2]) -> Self {
        Self { limits, delays, sample: 0, ahead: Ahead::new(limits, delays, 0.0) }
    }

    pub fn reset(&mut self) {
        self.move_to(0, 0.0);
    }

    /// The estimate.
    #[inline(always)]
    pub fn mark(&self, bit: bool) -> Mark {
        let Ahead { offset, estimate, .. } = self.ahead;
        let instant = Instant { sample: self.sample + estimate.sample, ..estimate };
        Mark { position: self.sample as f64 + offset, instant, end: None, bit }
    }

    /// The samples of the paper's T\[k\], delayed.
    #[inline(always)]
    pub fn candidates(&self) -> Range<usize> {
        let Range { start, end } = self.ahead.candidates;
        (self.sample + start) as usize..(self.sample + end) as usize
    }

    #[inline(always)]
    pub fn observation_end(&self) -> usize {
        (self.sample + self.ahead.observation_end) as usize
    }

    /// Whether the samples reach the end of T\[k\].
    #[inline(always)]
    pub fn is_covered(&self, samples: &Samples<'_>) -> bool {
        self.sample + self.ahead.latest < samples.end() as i64
    }

    /// Moves on to `delay` before `candidate`, or to the middle of a window without a sample.
    #[inline(always)]
    pub fn advance(&mut self, candidate: usize, delay: f64) {
        match self.ahead.middle {
            None => self.move_to(candidate as i64, 0.0 - delay),
            Some(middle) => self.move_to(self.sample + middle as i64, middle.fract()),
        }
    }

    #[inline(always)]
    fn move_to(&mut self, sample: i64, offset: f64) {
        self.sample = sample;
        if offset.to_bits() != self.ahead.offset.to_bits() {
            self.ahead = Ahead::new(self.limits, self.delays, offset);
        }
    }
}
