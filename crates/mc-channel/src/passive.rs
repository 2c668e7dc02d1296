use std::f64::consts::PI;
use std::sync::Arc;

use errorfunctions::RealErrorFunctions;

use crate::error::{Error, rate, speed};
use crate::internal::{Motion, Normals, Place, Walk, Whereabouts};
use crate::pulse::find_peak;
use crate::quadrature::simpson;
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
            flow: speed("flow", flow)?,
            cross_flow: speed("cross_flow", cross_flow)?,
            ..self
        })
    }

    fn speed(&self) -> f64 {
        self.flow.hypot(self.cross_flow)
    }
}

/// The share of a Gaussian cloud that is inside a sphere. The `radius`, and the `offset` between their centres, are in
/// units of √(4Dt).
fn inside(radius: f64, offset: f64) -> f64 {
    if radius * offset.max(1.0) < 3e-3 {
        // The closed form cancels for a small sphere; its expansion about the centre does not.
        let curvature = radius * radius * (4.0 * offset * offset - 6.0) / 10.0;
        return 4.0 * radius.powi(3) / (3.0 * PI.sqrt())
            * (-offset * offset).exp()
            * (1.0 + curvature);
    }
    let erfc = RealErrorFunctions::erfc;
    let edge =
        if offset > 0.0 { (-4.0 * radius * offset).exp_m1() / offset } else { -4.0 * radius };
    (erfc(offset - radius) - erfc(offset + radius)
        + edge * (-(radius - offset).powi(2)).exp() / PI.sqrt())
        / 2.0
}

/// The mean share that a sphere has in common with itself after such a move: 1 − 3x/2 + x³/2, for a distance of x
/// diameters. In still fluid, with y = a / √(Dt), it is erf y + ((1 − 2/y²) exp(−y²) + 2/y² − 3) / (y √π).
fn overlap(radius: f64, offset: f64) -> f64 {
    const REACH: f64 = 6.0;
    const STEPS: u32 = 128;
    let (from, to) = ((offset - REACH).max(0.0), (offset + REACH).min(2.0 * radius));
    let integrand = |distance: f64| {
        let shell = if offset > 0.0 {
            -(-4.0 * distance * offset).exp_m1() / offset
        } else {
            4.0 * distance
        };
        let x = distance / (2.0 * radius);
        distance * shell * (-(distance - offset).powi(2)).exp() / PI.sqrt()
            * (1.0 - 1.5 * x + 0.5 * x.powi(3))
    };
    if from < to { simpson(integrand, from, to, STEPS) } else { 0.0 }
}

impl Pulse for PassiveSphere {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let Geometry { diffusion, radius, distance } = self.geometry;
        let width = (4.0 * diffusion * time).sqrt();
        let offset = (distance - self.flow * time).hypot(self.cross_flow * time) / width;
        (inside(radius / width, offset) * (-self.degradation_rate * time).exp()).max(0.0)
    }

    fn return_chance(&self, Seconds(lag): Seconds) -> Option<f64> {
        let width = (4.0 * self.geometry.diffusion * lag).sqrt();
        let stays = overlap(self.geometry.radius / width, self.speed() * lag / width);
        Some(stays.min(1.0) * (-self.degradation_rate * lag).exp())
    }

    fn walk(&self) -> Option<Walk> {
        /// A cloud of which the sphere never holds more than this share is wide, and so about even inside it.
        const WIDE: f64 = 0.1;
        let lasting = Self { degradation_rate: 0.0, ..self.clone() };
        // Diffusion also mixes the inside of the sphere if it is faster than the flow across it.
        let is_slow = self.speed() * self.geometry.radius <= self.geometry.diffusion;
        Some(Walk {
            is_like_a_bath: is_slow || lasting.peak().is_ok_and(|peak| peak.fraction < WIDE),
            motion: Arc::new(lasting),
            degradation_rate: self.degradation_rate,
            release_duration: 0.0,
        })
    }

    fn peak(&self) -> Result<Peak, Error> {
        // A fast flow gives a pulse too narrow for the scan, near the closest approach.
        let closest =
            self.geometry.distance * self.flow / (self.flow.powi(2) + self.cross_flow.powi(2));
        find_peak(|time| self.fraction(Seconds(time)), (closest > 0.0).then_some(closest))
    }
}

impl Motion for PassiveSphere {
    fn start(&self, _: Normals<'_>) -> Place {
        [0.0; 3]
    }

    fn advance(&self, place: Place, seconds: f64, normals: Normals<'_>) -> Place {
        let (flow, deviation) =
            ([self.flow, self.cross_flow, 0.0], (2.0 * self.geometry.diffusion * seconds).sqrt());
        [0, 1, 2].map(|axis| place[axis] + flow[axis] * seconds + deviation * normals())
    }

    fn whereabouts(&self, [x, y, z]: Place) -> Whereabouts {
        let (Geometry { diffusion, radius, distance }, speed) = (self.geometry, self.speed());
        let x = x - distance;
        if speed > 0.0
            && Whereabouts::is_gone(
                (x * self.flow + y * self.cross_flow) / speed - radius,
                speed,
                diffusion,
            )
        {
            return Whereabouts::Gone;
        }
        Whereabouts::at_gap((x * x + y * y + z * z).sqrt() - radius, speed, diffusion)
    }
}
