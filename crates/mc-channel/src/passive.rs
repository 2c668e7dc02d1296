use std::f64::consts::PI;

use errorfunctions::RealErrorFunctions;

use crate::error::{Error, rate, within};
use crate::pulse::find_peak;
use crate::{Geometry, Peak, Pulse, Seconds};

/// A transparent sphere in a uniform flow. The pulse is the fraction of molecules inside it,
/// integrated exactly over its volume.
#[derive(Clone, Debug)]
pub struct PassiveSphere {
    geometry: Geometry,
    degradation_rate: f64,
    flow: f64,
    cross_flow: f64,
}

impl PassiveSphere {
    /// A sphere in still fluid, with a degradation rate in 1/s.
    pub fn new(geometry: Geometry, degradation_rate: f64) -> Result<Self, Error> {
        let degradation_rate = rate("degradation_rate", degradation_rate)?;
        Ok(Self { geometry, degradation_rate, flow: 0.0, cross_flow: 0.0 })
    }

    /// Adds a flow (m/s): `flow` from the transmitter towards the receiver, `cross_flow` across.
    pub fn with_flow(self, flow: f64, cross_flow: f64) -> Result<Self, Error> {
        Ok(Self {
            flow: within("flow", flow, -1e4..=1e4)?,
            cross_flow: within("cross_flow", cross_flow, -1e4..=1e4)?,
            ..self
        })
    }
}

impl Pulse for PassiveSphere {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let Geometry { diffusion, radius, distance } = self.geometry;
        let width = (4.0 * diffusion * time).sqrt();
        let offset = (distance - self.flow * time).hypot(self.cross_flow * time) / width;
        let radius = radius / width;
        let inside = if radius * offset.max(1.0) < 3e-3 {
            // The closed form cancels for a small sphere; its expansion about the centre does not.
            let curvature = radius * radius * (4.0 * offset * offset - 6.0) / 10.0;
            4.0 * radius.powi(3) / (3.0 * PI.sqrt()) * (-offset * offset).exp() * (1.0 + curvature)
        } else {
            let erfc = RealErrorFunctions::erfc;
            let edge = if offset > 0.0 {
                (-4.0 * radius * offset).exp_m1() / offset
            } else {
                -4.0 * radius
            };
            (erfc(offset - radius) - erfc(offset + radius)
                + edge * (-(radius - offset).powi(2)).exp() / PI.sqrt())
                / 2.0
        };
        (inside * (-self.degradation_rate * time).exp()).max(0.0)
    }

    fn peak(&self) -> Result<Peak, Error> {
        // A fast flow gives a pulse too narrow for the scan, near the closest approach.
        let closest =
            self.geometry.distance * self.flow / (self.flow.powi(2) + self.cross_flow.powi(2));
        find_peak(|time| self.fraction(Seconds(time)), (closest > 0.0).then_some(closest))
    }
}
