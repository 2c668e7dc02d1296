use std::sync::Arc;

use crate::error::{Error, within};
use crate::internal::Walk;
use crate::pulse::find_peak;
use crate::sampled::{Lazy, Sampled};
use crate::{Peak, Pulse, Seconds};

/// Any pulse P, for a release that is spread evenly over a duration w, as a pump's is. Time zero is its beginning.
///
/// ```text
/// prolonged(t) = (1 / w) ∫ P(s) ds,  from t − w to t
/// ```
///
/// ```
/// use std::sync::Arc;
///
/// use mc_channel::{Prolonged, Pulse, ReactiveReceiver, Seconds};
///
/// let instant = ReactiveReceiver::default();
/// let pumped = Prolonged::new(Arc::new(instant.clone()), Seconds(500e-6))?;
/// assert!(pumped.peak()?.time > Seconds(500e-6));
/// assert!(pumped.peak()?.fraction < 0.7 * instant.peak()?.fraction);
/// # Ok::<(), mc_channel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Prolonged {
    instant: Arc<dyn Pulse>,
    duration: f64,
    sampled: Lazy,
}

impl Prolonged {
    /// Takes the pulse of an `instant` release, and a `duration` from 1 ps to 10⁶ s.
    pub fn new(instant: Arc<dyn Pulse>, duration: Seconds) -> Result<Self, Error> {
        let duration = within("release_duration", duration.0, 1e-12..=1e6)?;
        Ok(Self { instant, duration, sampled: Lazy::default() })
    }

    fn sampled(&self) -> &Sampled {
        self.sampled.get(|| {
            /// A pulse with an end may be a noisy table, so it gets this many even pieces.
            const PIECES: u32 = 4096;
            let (peak, end) = (self.instant.peak().ok().map(|peak| peak.time), self.instant.end());
            let landmarks: Vec<f64> = peak.into_iter().chain(end).map(|time| time.0).collect();
            let even = |Seconds(end)| {
                (1..PIECES).map(move |piece| end * f64::from(piece) / f64::from(PIECES))
            };
            let corners: Vec<f64> = end.into_iter().flat_map(even).collect();
            Sampled::new(|time| self.instant.fraction(Seconds(time)), &landmarks, &corners)
        })
    }
}

impl Pulse for Prolonged {
    fn fraction(&self, time: Seconds) -> f64 {
        let is_over = self.end().is_some_and(|end| time >= end);
        if is_over { 0.0 } else { self.sampled().mean_before(time.0, self.duration) }
    }

    fn peak(&self) -> Result<Peak, Error> {
        let hint = self.instant.peak()?.time.0 + self.duration / 2.0;
        find_peak(|time| self.fraction(Seconds(time)), Some(hint))
    }

    fn end(&self) -> Option<Seconds> {
        self.instant.end().map(|Seconds(end)| Seconds(end + self.duration))
    }

    fn return_chance(&self, lag: Seconds) -> Option<f64> {
        self.instant.return_chance(lag)
    }

    fn walk(&self) -> Option<Walk> {
        self.instant
            .walk()
            .map(|walk| Walk { release_duration: walk.release_duration + self.duration, ..walk })
    }
}
