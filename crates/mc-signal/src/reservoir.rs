//! A transmitter that tires.

use crate::Seconds;
use crate::error::{Error, require};

/// A store that releases draw on, and that refills with time. It is full at first. The default never
/// runs low.
///
/// ```text
/// at a release:  size = usual size × stock,  and the stock loses depletion × size
/// in between:    d stock / dt = (1 − stock) / refill_time
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reservoir {
    depletion: f64,
    refill_time: f64,
}

impl Reservoir {
    /// A release of the largest level takes the share `depletion` of what is there.
    pub fn new(depletion: f64, refill_time: Seconds) -> Result<Self, Error> {
        require("release_depletion", depletion, (0.0..=1.0).contains(&depletion), "from 0 to 1")?;
        require("refill_time", refill_time.0, refill_time.0 > 0.0, "above 0")?;
        Ok(if depletion > 0.0 {
            Self { depletion, refill_time: refill_time.0 }
        } else {
            Self::default()
        })
    }

    /// The size of a release of this `share`, `waited` seconds after the last symbol. `spent` is 1 − stock.
    #[inline]
    pub fn draw(&self, spent: &mut f64, share: f64, waited: f64) -> f64 {
        if self.depletion == 0.0 {
            return share;
        }
        *spent *= (-waited / self.refill_time).exp();
        let size = share * (1.0 - *spent);
        *spent += self.depletion * size;
        size
    }
}
