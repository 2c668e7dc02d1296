use errorfunctions::RealErrorFunctions;

use crate::error::{Error, counting_window, diffusion_coefficient, length, rate, speed};
use crate::pulse::find_peak;
use crate::{Peak, Pulse, Seconds};

/// Molecules drift and diffuse along a line, and its end absorbs them. The pulse is the fraction absorbed
/// during the last counting window, which is usually the sample interval.
///
/// With the distance d, the flow v, the degradation rate k and c = √(v² + 4kD), this has been absorbed by time t:
///
/// ```text
/// ½ exp((v − c) d / 2D) erfc((d − ct) / √(4Dt))  +  ½ exp((v + c) d / 2D) erfc((d + ct) / √(4Dt))
/// ```
///
/// Without degradation, and with a flow towards the end, the time of arrival has the inverse Gaussian law.
///
/// ```
/// use mc_channel::{Line, Pulse, Seconds};
///
/// // 10 cm at 1 cm/s: nearly all molecules arrive within a second of each other, after 10 s.
/// let line = Line::new(1e-7, 0.1, 0.0, Seconds(1.0))?.with_flow(0.01)?;
/// assert!(line.fraction(Seconds(10.5)) > 0.99);
/// assert!(line.fraction(Seconds(9.0)) < 1e-6);
/// # Ok::<(), mc_channel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Line {
    diffusion: f64,
    distance: f64,
    degradation_rate: f64,
    flow: f64,
    window: f64,
}

impl Line {
    /// A line of still fluid. Takes the diffusion coefficient (m²/s), the distance to the end (m), the degradation
    /// rate (1/s) and the time over which each sample counts arrivals.
    pub fn new(
        diffusion: f64,
        distance: f64,
        degradation_rate: f64,
        window: Seconds,
    ) -> Result<Self, Error> {
        Ok(Self {
            diffusion: diffusion_coefficient(diffusion)?,
            distance: length("distance", distance)?,
            degradation_rate: rate("degradation_rate", degradation_rate)?,
            flow: 0.0,
            window: counting_window(window)?,
        })
    }

    /// Adds a `flow` towards the end, in m/s.
    pub fn with_flow(self, flow: f64) -> Result<Self, Error> {
        Ok(Self { flow: speed("flow", flow)?, ..self })
    }

    /// c in the formula.
    fn front_speed(&self) -> f64 {
        (self.flow.powi(2) + 4.0 * self.degradation_rate * self.diffusion).sqrt()
    }

    fn absorbed_by(&self, time: f64) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let Self { diffusion, distance, degradation_rate, flow, .. } = *self;
        let front = self.front_speed();
        let width = (4.0 * diffusion * time).sqrt();
        // (c − v) / 2D, without the difference of close numbers.
        let loss = if flow > 0.0 {
            2.0 * degradation_rate / (front + flow)
        } else {
            (front - flow) / (2.0 * diffusion)
        };
        let early =
            (-loss * distance).exp() * RealErrorFunctions::erfc((distance - front * time) / width);
        // The second exponential overflows, so it is joined with the one inside erfc.
        let joined = (-((distance - flow * time) / width).powi(2) - degradation_rate * time).exp();
        (early + joined * ((distance + front * time) / width).erfcx()) / 2.0
    }
}

impl Pulse for Line {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        (self.absorbed_by(time) - self.absorbed_by(time - self.window)).max(0.0)
    }

    fn peak(&self) -> Result<Peak, Error> {
        // A fast flow gives a pulse too narrow for the scan, just after the likeliest arrival.
        let spread = 3.0 * self.diffusion;
        let likeliest =
            self.distance.powi(2) / (spread + spread.hypot(self.front_speed() * self.distance));
        find_peak(|time| self.fraction(Seconds(time)), Some(likeliest + self.window / 2.0))
    }

    fn return_chance(&self, _lag: Seconds) -> Option<f64> {
        Some(0.0)
    }
}
