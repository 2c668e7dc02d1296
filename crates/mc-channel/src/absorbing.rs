mod flow;

use errorfunctions::RealErrorFunctions;

use self::flow::{HIGHEST_PECLET, Series};
use crate::error::{Error, counting_window, rate, require, speed};
use crate::pulse::find_peak;
use crate::sampled::{Lazy, Sampled};
use crate::{Geometry, Peak, Pulse, Seconds};

/// A sphere that absorbs every molecule that touches it. The pulse is the fraction absorbed
/// during the last counting window, which is usually the sample interval.
///
/// With the radius a and the distance d, (a/d) erfc((d − a)/√(4Dt)) has been absorbed by time t, if the fluid is still and
/// nothing degrades. In a uniform flow with the speed u, of which v is towards the sphere, the rate of absorption has this
/// Laplace transform:
///
/// ```text
/// exp(vd / 2D) Σₙ (2n + 1) iₙ(ua / 2D) Pₙ(−v / u) kₙ(qd) / kₙ(qa),   q = √((s + k) / D + u² / 4D²)
/// ```
///
/// There k is the degradation rate, iₙ and kₙ are the modified spherical Bessel functions, and Pₙ are Legendre's
/// polynomials. The sphere does not deflect the flow.
///
/// ```
/// use mc_channel::{AbsorbingSphere, Geometry, Pulse, Seconds};
///
/// // What is absorbed in the first 2 ms, in still fluid and at 5 mm/s.
/// let still = AbsorbingSphere::new(Geometry::default(), 0.0, Seconds(2e-3))?;
/// assert!((still.fraction(Seconds(2e-3)) - 0.41).abs() < 0.01);
/// assert!((still.with_flow(5e-3, 0.0)?.fraction(Seconds(2e-3)) - 0.60).abs() < 0.01);
/// # Ok::<(), mc_channel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AbsorbingSphere {
    geometry: Geometry,
    degradation_rate: f64,
    window: f64,
    flow: f64,
    cross_flow: f64,
    /// The rate of absorption in a flow.
    rate: Lazy,
}

impl AbsorbingSphere {
    /// Takes the degradation rate (1/s) and the time over which each sample counts arrivals.
    pub fn new(geometry: Geometry, degradation_rate: f64, window: Seconds) -> Result<Self, Error> {
        Ok(Self {
            geometry,
            degradation_rate: rate("degradation_rate", degradation_rate)?,
            window: counting_window(window)?,
            flow: 0.0,
            cross_flow: 0.0,
            rate: Lazy::default(),
        })
    }

    /// Adds a flow (m/s): `flow` from the transmitter towards the receiver, `cross_flow` across. Their speed u may be up
    /// to 25 D / a, as beyond that the series is lost in rounding.
    pub fn with_flow(self, flow: f64, cross_flow: f64) -> Result<Self, Error> {
        let total = speed("flow", flow)?.hypot(speed("cross_flow", cross_flow)?);
        let most = HIGHEST_PECLET * self.geometry.diffusion / self.geometry.radius;
        let allowed = format!(
            "at most {most:.3e} m/s for an absorbing sphere, which is {HIGHEST_PECLET} × diffusion / radius; \
             for a faster flow, use the model line, duct or passive"
        );
        require("the speed of flow and cross_flow", total, total <= most * (1.0 + 1e-12), allowed)?;
        Ok(Self { flow, cross_flow, rate: Lazy::default(), ..self })
    }

    /// None in still fluid.
    fn rate_in_flow(&self) -> Option<&Sampled> {
        let Self { geometry, degradation_rate, flow, cross_flow, .. } = *self;
        let sample = || {
            let series = Series::new(geometry, degradation_rate, flow, cross_flow);
            let arrival = (geometry.distance - geometry.radius) / flow.hypot(cross_flow);
            Sampled::new(|time| series.rate(time), &[arrival], &[])
        };
        (flow != 0.0 || cross_flow != 0.0).then(|| self.rate.get(sample))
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
        match self.rate_in_flow() {
            Some(rate) => (self.window * rate.mean_before(time, self.window)).min(1.0),
            None => (self.absorbed_by(time) - self.absorbed_by(time - self.window)).max(0.0),
        }
    }

    fn peak(&self) -> Result<Peak, Error> {
        let hint = self.rate_in_flow().map(|rate| rate.highest() + self.window / 2.0);
        find_peak(|time| self.fraction(Seconds(time)), hint)
    }

    fn return_chance(&self, _lag: Seconds) -> Option<f64> {
        Some(0.0)
    }
}
