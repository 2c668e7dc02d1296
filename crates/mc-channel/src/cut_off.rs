use std::sync::Arc;

use crate::error::{Error, within};
use crate::{Peak, Pulse, Seconds};

/// Any pulse, ended early. Many papers keep only the first few slots of a pulse.
///
/// ```
/// use std::sync::Arc;
///
/// use mc_channel::{CutOff, Pulse, ReactiveReceiver, Seconds};
///
/// let pulse = CutOff::new(Arc::new(ReactiveReceiver::default()), Seconds(1e-3))?;
/// assert!(pulse.fraction(Seconds(1e-3)) > 0.0 && pulse.fraction(Seconds(1.001e-3)) == 0.0);
/// # Ok::<(), mc_channel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CutOff {
    whole: Arc<dyn Pulse>,
    end: f64,
}

impl CutOff {
    /// Keeps the `whole` pulse up to and including the time `end`, from 1 ps to 10⁹ s.
    pub fn new(whole: Arc<dyn Pulse>, end: Seconds) -> Result<Self, Error> {
        Ok(Self { whole, end: within("cut_off", end.0, 1e-12..=1e9)? })
    }
}

impl Pulse for CutOff {
    fn fraction(&self, time: Seconds) -> f64 {
        /// A multiple of the sample interval can miss the end by a rounding error.
        const ROUNDING: f64 = 1e-12;
        if time.0 <= self.end * (1.0 + ROUNDING) { self.whole.fraction(time) } else { 0.0 }
    }

    fn peak(&self) -> Result<Peak, Error> {
        match self.whole.peak() {
            Ok(peak) if peak.time.0 <= self.end => Ok(peak),
            _ => crate::pulse::find_peak(|time| self.fraction(Seconds(time)), Some(self.end)),
        }
    }

    fn end(&self) -> Option<Seconds> {
        Some(Seconds(self.whole.end().map_or(self.end, |own| own.0.min(self.end))))
    }

    fn return_chance(&self, lag: Seconds) -> Option<f64> {
        self.whole.return_chance(lag)
    }
}
