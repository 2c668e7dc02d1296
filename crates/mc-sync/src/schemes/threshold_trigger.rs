use fearless_simd::prelude::*;
use mc_signal::internal::Instant;
use mc_signal::{Link, Seconds};
use mc_simd::{LANES, load_tile};

use super::{Curve, Mark, Scheme, StartFinder, receiver};
use crate::error::{not_negative, require};
use crate::flight::flights;
use crate::grid::after;
use crate::{Detector, Error, Samples};

/// The threshold trigger, or TT: a symbol starts when a count reaches the threshold (eqs. 11 and 23).
///
/// ```text
/// s[k] = the first tₙ > e[k−1] with r_B(tₙ) ≥ threshold
/// e[k] = max(the first tₙ > s[k] with r_B(tₙ) ≤ threshold,  s[k] + dwell)
/// ```
///
/// That is Framework 1, in the [notation](crate::plain#notation) of the plain versions, which give
/// both frameworks in full: [Framework 1](crate::plain::independent::threshold_trigger) and
/// [Framework 2](crate::plain::joint::threshold_trigger).
///
/// It listens from the first sample after time zero. Under Framework 1 a symbol lasts until the
/// count falls back, so a threshold under the noise delays the decision without limit. Its metric
/// curve is the counts while it waits for a start, normalized under Framework 2.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Detector, ThresholdTrigger, Receiver};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 8000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.2)?;
/// let link = Link::new(Framework::Independent, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// [true, false, true].into_iter().for_each(|bit| block.send(bit));
///
/// let detector = Detector::new(link.a());
/// let mut receiver = ThresholdTrigger::independent(link.timing().shortest(), 40.0, detector)?;
/// let bits: Vec<bool> = receiver.decode(&block.finish()).iter().map(|symbol| symbol.bit()).collect();
/// assert_eq!(bits, [true, false, true]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ThresholdTrigger(Scheme<Trigger>);
receiver!(ThresholdTrigger);

impl ThresholdTrigger {
    /// Framework 1: `threshold` is a count of molecule B, and `dwell` the shortest detection
    /// window, T_dw, which the paper sets to T_min.
    pub fn independent(
        dwell: Seconds,
        threshold: f64,
        mut detector: Detector,
    ) -> Result<Self, Error> {
        let search = Trigger::new(detector.sample_interval(), dwell, threshold, None)?;
        detector.reset();
        Ok(Self(Scheme::independent(search, detector, [0; 2])))
    }

    /// Framework 2: `threshold` applies to each count over its
    /// [normalizer](mc_signal::Response::normalizer), given for A and for B.
    pub fn joint(
        sample_interval: Seconds,
        dwell: Seconds,
        threshold: f64,
        normalizers: [f64; 2],
    ) -> Result<Self, Error> {
        for normalizer in normalizers {
            not_negative("a normalizer", normalizer)?;
        }
        // A molecule with neither signal nor noise never triggers.
        let normalizers =
            normalizers.map(|normalizer| if normalizer > 0.0 { normalizer } else { f64::MAX });
        Ok(Self(Scheme::joint(
            Trigger::new(sample_interval, dwell, threshold, Some(normalizers))?,
            sample_interval,
            [0; 2],
        )))
    }

    /// Waits for the pulses of this `link` to arrive, and takes their flight off each start. A trigger knows
    /// nothing of the pulse, so it needs this unless the pulse peaks early in its own symbol.
    #[doc(hidden)]
    pub fn with_flights_of(mut self, link: &Link) -> Self {
        if self.0.flights == [0; 2] {
            let on_arrival = |detector: Detector| detector.on_arrival(link.timing().nominal()).0;
            self.0.detector = self.0.detector.map(on_arrival);
        }
        self.0.flights = flights(link);
        self
    }
}

#[derive(Clone, Debug)]
struct Trigger {
    /// The samples in the shortest detection window.
    dwell: usize,
    /// Under Framework 2.
    normalizers: Option<[f64; 2]>,
    /// The count of each molecule that triggers.
    levels: [f32; 2],
    /// The next sample to look at.
    cursor: usize,
    /// Where the count rose, while waiting for it to fall.
    risen: Option<usize>,
}

impl Trigger {
    fn new(
        sample_interval: Seconds,
        dwell: Seconds,
        threshold: f64,
        normalizers: Option<[f64; 2]>,
    ) -> Result<Self, Error> {
        require("sample_interval", sample_interval.0, sample_interval.0 > 0.0, "above 0")?;
        not_negative("tt_threshold", threshold)?;
        let levels = normalizers
            .map_or([f64::INFINITY, threshold], |normalizers| normalizers.map(|c| c * threshold));
        let dwell = after(not_negative("the dwell in samples", dwell.0 / sample_interval.0)?);
        Ok(Self {
            dwell,
            normalizers,
            levels: levels.map(|level| level as f32),
            cursor: 1,
            risen: None,
        })
    }

    #[inline]
    fn normalized(&self, samples: &Samples<'_>, sample: usize) -> [f64; 2] {
        let normalizers = self.normalizers.unwrap_or([1.0; 2]);
        [0, 1].map(|molecule| f64::from(samples.from(molecule, sample)[0]) / normalizers[molecule])
    }

    /// Moves the cursor past the first sample at which a count has reached its level, or with
    /// `RISE` false, at which that of B is back at or under it. Without one, moves to the end.
    #[inline(always)]
    fn seek<const RISE: bool, S: Simd>(&mut self, simd: S, samples: &Samples<'_>) -> Option<usize> {
        let [level_a, level_b] = self.levels;
        while self.cursor < samples.end() {
            let mut hits = crossings::<RISE, S>(simd, samples.from(1, self.cursor), level_b);
            if RISE && self.normalizers.is_some() {
                hits |= crossings::<RISE, S>(simd, samples.from(0, self.cursor), level_a);
            }
            let sample = self.cursor + hits.trailing_zeros() as usize;
            self.cursor = samples.end().min(self.cursor + 2 * LANES);
            if sample < self.cursor {
                self.cursor = sample + 1;
                return Some(sample);
            }
        }
        None
    }
}

/// A bit for each of two vectors of `counts` that is at or beyond `level`.
#[inline(always)]
fn crossings<const RISE: bool, S: Simd>(simd: S, counts: &[f32], level: f32) -> u64 {
    let [early, late, _] = load_tile(simd, counts);
    let (early, late) = if RISE {
        (early.simd_ge(level), late.simd_ge(level))
    } else {
        (early.simd_le(level), late.simd_le(level))
    };
    early.to_bitmask() | late.to_bitmask() << LANES
}

impl StartFinder for Trigger {
    const FINDS_ENDS: bool = true;

    fn reset(&mut self) {
        (self.cursor, self.risen) = (1, None);
    }

    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        samples: &Samples<'_>,
        curve: &mut Curve<'_>,
    ) -> Option<Mark> {
        if self.risen.is_none() {
            let from = self.cursor;
            self.risen = self.seek::<true, S>(simd, samples);
            if let Some(record) = curve {
                for sample in from..self.cursor {
                    let [a, b] = self.normalized(samples, sample);
                    record(sample, self.normalizers.map(|_| a), b);
                }
            }
        }
        let start = self.risen?;
        let mut end = start + self.dwell;
        let mut bit = false;
        if self.normalizers.is_some() {
            let [a, b] = self.normalized(samples, start);
            bit = a >= b;
        } else {
            if !samples.reach(end) {
                return None;
            }
            let fallen =
                self.seek::<false, S>(simd, samples).or(samples.ended.then(|| samples.end()))?;
            if fallen >= end {
                // As a branch, this lets the next search start before the fall is found.
                end = std::hint::black_box(fallen + 1);
            }
        }
        (self.cursor, self.risen) = (end, None);
        let instant = Instant { sample: start as i64, phase: 0.0 };
        Some(Mark { position: instant.sample as f64, instant, end: Some(end), bit })
    }

    fn oldest_needed(&self) -> usize {
        self.risen.unwrap_or(self.cursor)
    }
}
