use errorfunctions::RealErrorFunctions;

use crate::error::{Error, rate, within};
use crate::{Geometry, Pulse, Seconds};

/// A sphere that absorbs every molecule that touches it. The pulse is the fraction absorbed
/// during the last counting window, which is usually the sample interval.
///
/// Without degradation, (a/r0) erfc((r0 − a)/√(4Dt)) has been absorbed by time t.
#[derive(Clone, Debug)]
pub struct AbsorbingSphere {
    geometry: Geometry,
    degradation_rate: f64,
    window: f64,
}

impl AbsorbingSphere {
    /// Takes the degradation rate (1/s) and the time over which each sample counts arrivals.
    pub fn new(geometry: Geometry, degradation_rate: f64, window: Seconds) -> Result<Self, Error> {
        Ok(Self {
            geometry,
            degradation_rate: rate("degradation_rate", degradation_rate)?,
            window: within("counting window", window.0, 1e-12..=1e6)?,
        })
    }

    fn absorbed_by(&self, time: f64) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let gap = self.geometry.scaled_gap() / (2.0 * time.sqrt());
        let loss = (self.degradation_rate * time).sqrt();
        let early = (-2.0 * gap * loss).exp() * RealErrorFunctions::erfc(gap - loss);
        let late = (-gap * gap - loss * loss).exp() * (gap + loss).erfcx();
        self.geometry.radius / self.geometry.distance * (early + late) / 2.0
    }
}

impl Pulse for AbsorbingSphere {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        (self.absorbed_by(time) - self.absorbed_by(time - self.window)).max(0.0)
    }
}
