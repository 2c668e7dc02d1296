use mc_signal::{Seconds, Timing};

use super::{Curve, Mark, Scheme, Search, inverse_normalizers, receiver};
use crate::correlator::first_maximum;
use crate::error::require;
use crate::grid::Limits;
use crate::{Detector, Error, Samples};

/// Peak observation: the largest sample where a peak can be, less the peak time (eqs. 10 and 22).
///
/// Its metric curve is the counts in those windows, normalized under Framework 2.
#[derive(Clone, Debug)]
pub struct PeakObservation(Scheme<Peaks>);
receiver!(PeakObservation);

impl PeakObservation {
    /// Framework 1: takes the peak time of molecule B.
    pub fn independent(
        timing: &Timing,
        peak_time: Seconds,
        detector: Detector,
    ) -> Result<Self, Error> {
        let search = Peaks::new(timing, detector.sample_interval(), [peak_time; 2], None)?;
        Ok(Self(Scheme::independent(search, detector)))
    }

    /// Framework 2: takes the peak time and the [normalizer](mc_signal::Response::normalizer) of
    /// A and of B.
    pub fn joint(
        timing: &Timing,
        sample_interval: Seconds,
        peak_times: [Seconds; 2],
        normalizers: [f64; 2],
    ) -> Result<Self, Error> {
        let search = Peaks::new(
            timing,
            sample_interval,
            peak_times,
            Some(inverse_normalizers(normalizers)?),
        )?;
        Ok(Self(Scheme::joint(search, sample_interval)))
    }
}

#[derive(Clone, Debug)]
struct Peaks {
    limits: Limits,
    delays: [f64; 2],
    /// Under Framework 2.
    scales: Option<[f64; 2]>,
    previous: f64,
}

impl Peaks {
    fn new(
        timing: &Timing,
        sample_interval: Seconds,
        peak_times: [Seconds; 2],
        scales: Option<[f64; 2]>,
    ) -> Result<Self, Error> {
        let limits = Limits::new(timing, sample_interval)?;
        let delays = peak_times.map(|time| time.0 / sample_interval.0);
        for delay in delays {
            require(
                "the peak time in samples",
                delay,
                (0.0..=1e9).contains(&delay),
                "from 0 to 1e9",
            )?;
        }
        // Otherwise eq. 21 reaches back to the last peak, and the estimates need not rise.
        let difference = (peak_times[0].0 - peak_times[1].0).abs();
        let allowed = format!("below T_min, {:e} s, for peak observation", timing.shortest().0);
        require(
            "the difference between the peak times",
            difference,
            (delays[0] - delays[1]).abs() < limits.shortest - 2e-6,
            allowed,
        )?;
        Ok(Self { limits, delays, scales, previous: 0.0 })
    }
}

impl Search for Peaks {
    fn reset(&mut self) {
        self.previous = 0.0;
    }

    fn next(&mut self, samples: &Samples<'_>, curve: Curve<'_>) -> Option<Mark> {
        let [delay_a, delay_b] = self.delays;
        let candidates =
            self.limits.candidates(self.previous, (delay_a.min(delay_b), delay_a.max(delay_b)));
        let window = candidates.samples;
        if !samples.reach(window.end)
            || window.start >= samples.end()
            || !self.limits.is_covered(self.previous, samples)
        {
            return None;
        }
        let (a, b) = (samples.a(window.clone()), samples.b(window.clone()));
        let highest = |molecule| first_maximum(samples.from(molecule, window.start), b.len());
        let (mut peak, mut bit) = (highest(1), false);
        if let Some([scale_a, scale_b]) = self.scales {
            let peak_a = highest(0);
            bit = f64::from(peak_a.result) * scale_a >= f64::from(peak.result) * scale_b;
            peak = if bit { peak_a } else { peak };
        }
        if let Some(record) = curve {
            for (sample, (&a, &b)) in window.clone().zip(a.iter().zip(b)) {
                let scale_b = self.scales.map_or(1.0, |scales| scales[1]);
                record(
                    sample,
                    self.scales.map(|scales| f64::from(a) * scales[0]),
                    f64::from(b) * scale_b,
                );
            }
        }
        self.previous = candidates.middle.unwrap_or(
            (window.start + peak.hypothesis) as i64 as f64 - if bit { delay_a } else { delay_b },
        );
        Some(Mark { position: self.previous, end: None, bit })
    }

    fn oldest_needed(&self) -> usize {
        self.previous as usize
    }
}
