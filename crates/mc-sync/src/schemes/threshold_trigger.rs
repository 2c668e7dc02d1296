use mc_signal::Seconds;

use super::{Curve, Mark, Scheme, Search, receiver};
use crate::error::{not_negative, require};
use crate::grid::after;
use crate::{Detector, Error, Samples};

/// The threshold trigger: a symbol starts when a count reaches the threshold (eqs. 11 and 23).
///
/// It listens from the first sample after time zero. Under Framework 1 a symbol lasts until the
/// count falls back, so a threshold under the noise delays the decision without limit. Its metric
/// curve is the counts while it waits for a start, normalized under Framework 2.
#[derive(Clone, Debug)]
pub struct ThresholdTrigger(Scheme<Trigger>);
receiver!(ThresholdTrigger);

impl ThresholdTrigger {
    /// Framework 1: `threshold` is a count of molecule B, and `dwell` the shortest detection
    /// window, T_dw, which the paper sets to T_min.
    pub fn independent(dwell: Seconds, threshold: f64, detector: Detector) -> Result<Self, Error> {
        let search = Trigger::new(detector.sample_interval(), dwell, threshold, None)?;
        Ok(Self(Scheme::independent(search, detector)))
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
        )))
    }
}

#[derive(Clone, Debug)]
struct Trigger {
    dwell: f64,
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
        let dwell = not_negative("the dwell in samples", dwell.0 / sample_interval.0)?;
        Ok(Self {
            dwell,
            normalizers,
            levels: levels.map(|level| level as f32),
            cursor: 1,
            risen: None,
        })
    }

    fn normalized(&self, samples: &Samples<'_>, sample: usize) -> [f64; 2] {
        let normalizers = self.normalizers.unwrap_or([1.0; 2]);
        [0, 1].map(|molecule| f64::from(samples.from(molecule, sample)[0]) / normalizers[molecule])
    }

    /// Moves the cursor past the first sample that passes `test`, or to the end.
    #[inline]
    fn seek(&mut self, samples: &Samples<'_>, test: impl Fn(f32, f32) -> bool) -> Option<usize> {
        let (a, b) = (samples.from(0, self.cursor), samples.from(1, self.cursor));
        // Sixteen at a time costs less than a branch for each.
        let hits = |(a, b): (&[f32; 16], &[f32; 16])| {
            (0..16).fold(0u32, |hits, lane| hits | u32::from(test(a[lane], b[lane])) << lane)
        };
        let ((whole_a, rest_a), (whole_b, rest_b)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
        let early = whole_a.iter().zip(whole_b).map(hits).enumerate().find(|entry| entry.1 != 0);
        let early = early.map(|(chunk, hits)| 16 * chunk + hits.trailing_zeros() as usize);
        let late = || {
            Some(16 * whole_a.len() + rest_a.iter().zip(rest_b).position(|(&a, &b)| test(a, b))?)
        };
        let found = early.or_else(late).map(|offset| self.cursor + offset);
        self.cursor = found.map_or(self.cursor + a.len(), |sample| sample + 1);
        found
    }
}

impl Search for Trigger {
    fn reset(&mut self) {
        (self.cursor, self.risen) = (1, None);
    }

    fn next(&mut self, samples: &Samples<'_>, curve: Curve<'_>) -> Option<Mark> {
        let [level_a, level_b] = self.levels;
        if self.risen.is_none() {
            let from = self.cursor;
            self.risen = self.seek(samples, |a, b| (a >= level_a) | (b >= level_b));
            if let Some(record) = curve {
                for sample in from..self.cursor {
                    let [a, b] = self.normalized(samples, sample);
                    record(sample, self.normalizers.map(|_| a), b);
                }
            }
        }
        let start = self.risen?;
        let mut end = start as f64 + self.dwell;
        let mut bit = false;
        if self.normalizers.is_some() {
            let [a, b] = self.normalized(samples, start);
            bit = a >= b;
        } else {
            if !samples.reach(after(end)) {
                return None;
            }
            let fallen =
                self.seek(samples, |_, b| b <= level_b).or(samples.ended.then(|| samples.end()))?;
            end = end.max(fallen as f64);
        }
        (self.cursor, self.risen) = (after(end), None);
        Some(Mark { position: start as f64, end: Some(end), bit })
    }

    fn oldest_needed(&self) -> usize {
        self.risen.unwrap_or(self.cursor)
    }
}
