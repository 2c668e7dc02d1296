use fearless_simd::Simd;
use mc_signal::{Seconds, Timing};

use super::anchor::Anchor;
use super::{Curve, Mark, Scheme, StartFinder, inverse_normalizers, receiver};
use crate::error::require;
use crate::grid::Limits;
use crate::kernels::leader::first_maximum;
use crate::{Detector, Error, Samples};

/// Peak observation, or PO: the start is one peak time t_p before the largest count, among those
/// where a peak can be (eqs. 10 and 22).
///
/// ```text
/// s[k] = (argmax over tₙ in T[k] + t_p of  r_B(tₙ)) − t_p
/// ```
///
/// That is Framework 1, in the [notation](crate::plain#notation) of the plain versions, which give
/// both frameworks in full: [Framework 1](crate::plain::independent::peak_observation) and
/// [Framework 2](crate::plain::joint::peak_observation).
///
/// Its metric curve is the counts in those windows, normalized under Framework 2.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Detector, PeakObservation, Receiver};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 8000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.2)?;
/// let link = Link::new(Framework::Independent, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// [true, false, true].into_iter().for_each(|bit| block.send(bit));
///
/// let detector = Detector::new(link.a());
/// let mut receiver = PeakObservation::independent(link.timing(), link.b().peak_time(), detector)?;
/// let bits: Vec<bool> = receiver.decode(&block.finish()).iter().map(|symbol| symbol.bit()).collect();
/// assert_eq!(bits, [true, false, true]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
        let (detector, [flight, _]) = detector.on_arrival(timing.nominal());
        // The search allows for the peak time by itself. What it shares with A's flight is not waited for twice.
        let Seconds(step) = detector.sample_interval();
        let shared = flight.min((peak_time.0 / step) as usize);
        let rest = Seconds(peak_time.0 - (shared as f64 * step).min(peak_time.0.max(0.0)));
        let search = Peaks::new(timing, Seconds(step), [rest; 2], None)?;
        Ok(Self(Scheme::independent(search, detector, [flight, shared])))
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
        Ok(Self(Scheme::joint(search, sample_interval, [0; 2])))
    }
}

#[derive(Clone, Debug)]
struct Peaks {
    anchor: Anchor,
    delays: [f64; 2],
    /// Under Framework 2.
    scales: Option<[f64; 2]>,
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
        let anchor = Anchor::new(limits, [delays[0].min(delays[1]), delays[0].max(delays[1])]);
        Ok(Self { anchor, delays, scales })
    }
}

impl StartFinder for Peaks {
    fn reset(&mut self) {
        self.anchor.reset();
    }

    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        samples: &Samples<'_>,
        curve: &mut Curve<'_>,
    ) -> Option<Mark> {
        let window = self.anchor.candidates();
        if !samples.reach(window.end)
            || window.start >= samples.end()
            || !self.anchor.is_covered(samples)
        {
            return None;
        }
        let length = window.end.min(samples.end()) - window.start;
        let peak_b = first_maximum(simd, samples.from(1, window.start), length);
        let (mut peak, mut bit) = (peak_b.place, false);
        if let Some([scale_a, scale_b]) = self.scales {
            let peak_a = first_maximum(simd, samples.from(0, window.start), length);
            bit = f64::from(peak_a.value) * scale_a >= f64::from(peak_b.value) * scale_b;
            peak = std::hint::select_unpredictable(bit, peak_a.place, peak);
        }
        if let Some(record) = curve {
            let (a, b) = (samples.a(window.clone()), samples.b(window.clone()));
            for (sample, (&a, &b)) in window.clone().zip(a.iter().zip(b)) {
                let scale_b = self.scales.map_or(1.0, |scales| scales[1]);
                record(
                    sample,
                    self.scales.map(|scales| f64::from(a) * scales[0]),
                    f64::from(b) * scale_b,
                );
            }
        }
        self.anchor.advance(window.start + peak, self.delays[usize::from(!bit)]);
        Some(self.anchor.mark(bit))
    }

    fn oldest_needed(&self) -> usize {
        self.anchor.mark(false).position as usize
    }
}
