mod modes;
mod shear;

use std::f64::consts::{SQRT_2, TAU};
use std::sync::Arc;

use errorfunctions::RealErrorFunctions;

use self::shear::Law;
use crate::error::{Error, diffusion_coefficient, length, rate, require, speed};
use crate::internal::{Motion, Normals, Place, Walk, Whereabouts};
use crate::pulse::find_peak;
use crate::quadrature::simpson;
use crate::sampled::{Lazy, Sampled};
use crate::{Peak, Pulse, Seconds};

/// Diffusion along the tube is followed for this many of its deviations, in this many steps.
const DEVIATIONS: f64 = 6.5;
const STEPS: u32 = 256;
/// From this regime on, released molecules reach the receiver spread over the cross-section.
const MIXED_REGIME: f64 = 3.0;
/// After this many times R² / D, a molecule may be anywhere across the tube.
const MIXING_AGE: f64 = 2.0;

/// Where in the cross-section of a [`Duct`] the molecules are released.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Injection {
    /// Evenly over all of it.
    #[default]
    Uniform,
    /// On the axis, where the flow is fastest.
    Axis,
}

/// Laminar flow in a long round tube whose wall reflects. The pulse is the fraction of the molecules in a
/// transparent slice of the tube.
///
/// With the mean speed U and the radius R, the concentration obeys
///
/// ```text
/// ∂c/∂t = D ∇²c − 2U (1 − r² / R²) ∂c/∂x − k c
/// ```
///
/// The *regime* DL / (UR²) says how well the molecules mix across the tube on their way of length L. Far above 1
/// the pulse is the Gaussian of Taylor and Aris. Far below, it begins at L / 2U and then falls as 1 / t. Near 0.1 it has
/// two peaks. The equation is solved in all regimes, to within 0.1 % of the peak.
///
/// ```
/// use mc_channel::{Duct, Pulse, Seconds};
///
/// // A slice of 1 mm, 10 mm down a tube with a radius of 0.1 mm, at 1 mm/s. The regime is 0.1.
/// let duct = Duct::new(1e-10, 1e-4, 1e-2, 1e-3, 0.0)?.with_flow(1e-3)?;
/// let [first, dip, second] = [6.25, 9.0, 12.0].map(|time| duct.fraction(Seconds(time)));
/// assert!(first > dip && dip < second);
/// # Ok::<(), mc_channel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Duct {
    tube: Tube,
    degradation_rate: f64,
    pulse: Lazy,
    returns: Lazy,
}

#[derive(Clone, Copy, Debug)]
struct Tube {
    diffusion: f64,
    radius: f64,
    distance: f64,
    receiver_length: f64,
    flow: f64,
    injection: Injection,
}

impl Duct {
    /// A tube of still fluid. Takes the diffusion coefficient (m²/s), then the tube's radius, the distance to the middle
    /// of the receiver and its length (m), and the degradation rate (1/s).
    pub fn new(
        diffusion: f64,
        tube_radius: f64,
        distance: f64,
        receiver_length: f64,
        degradation_rate: f64,
    ) -> Result<Self, Error> {
        let tube = Tube {
            diffusion: diffusion_coefficient(diffusion)?,
            radius: length("tube_radius", tube_radius)?,
            distance: length("distance", distance)?,
            receiver_length: length("receiver_length", receiver_length)?,
            flow: 0.0,
            injection: Injection::Uniform,
        };
        let allowed = format!("under {:e} m, twice the distance to its middle", 2.0 * distance);
        require("receiver_length", receiver_length, receiver_length < 2.0 * distance, allowed)?;
        Ok(Self::of(tube, rate("degradation_rate", degradation_rate)?))
    }

    /// Adds a flow towards the receiver with this mean speed, in m/s. On the axis it is twice as fast.
    pub fn with_flow(self, flow: f64) -> Result<Self, Error> {
        Ok(Self::of(Tube { flow: speed("flow", flow)?, ..self.tube }, self.degradation_rate))
    }

    /// Releases the molecules elsewhere than evenly over the cross-section.
    pub fn with_injection(self, injection: Injection) -> Self {
        Self::of(Tube { injection, ..self.tube }, self.degradation_rate)
    }

    fn of(tube: Tube, degradation_rate: f64) -> Self {
        Self { tube, degradation_rate, pulse: Lazy::default(), returns: Lazy::default() }
    }

    fn sampled(&self) -> &Sampled {
        self.pulse.get(|| {
            let [near, far] = self.tube.ends();
            let inside = |time: f64| {
                let cloud = Cloud::new(&self.tube, self.tube.injection, time);
                (cloud.before(far) - cloud.before(near)) * (-self.degradation_rate * time).exp()
            };
            // When the fastest and the average molecule reach each end.
            let arrivals =
                [2.0, 1.0].map(|haste| [near, far].map(|end| end / (haste * self.tube.flow)));
            Sampled::new(inside, arrivals.as_flattened(), &[])
        })
    }
}

impl Pulse for Duct {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        self.sampled().at(time).min(1.0)
    }

    fn peak(&self) -> Result<Peak, Error> {
        find_peak(|time| self.fraction(Seconds(time)), Some(self.sampled().highest()))
    }

    fn return_chance(&self, Seconds(lag): Seconds) -> Option<f64> {
        let Tube { receiver_length, flow, .. } = self.tube;
        let stays = |lag| Cloud::new(&self.tube, Injection::Uniform, lag).overlap(receiver_length);
        let sampled =
            self.returns.get(|| Sampled::new(stays, &[receiver_length / flow.abs()], &[]));
        Some(sampled.at(lag).min(1.0) * (-self.degradation_rate * lag).exp())
    }

    fn walk(&self) -> Option<Walk> {
        let Tube { diffusion, radius, distance, flow, .. } = self.tube;
        Some(Walk {
            motion: Arc::new(self.tube),
            degradation_rate: self.degradation_rate,
            release_duration: 0.0,
            is_like_a_bath: diffusion * distance >= MIXED_REGIME * flow * radius * radius,
        })
    }
}

/// Molecules some time after they set out. Each is at front × (1 − y) + deviation × a normal number, with the y of
/// [`shear`].
struct Cloud {
    law: Law,
    front: f64,
    deviation: f64,
}

impl Cloud {
    fn new(tube: &Tube, injection: Injection, time: f64) -> Self {
        Self {
            law: Law::new(injection, tube.age(time)),
            front: 2.0 * tube.flow * time,
            deviation: (2.0 * tube.diffusion * time).sqrt(),
        }
    }

    /// The share that is not past `x`.
    fn before(&self, x: f64) -> f64 {
        /// Gauss and Hermite's three nodes are exact for a blur under this share of the law's finest detail.
        const SLIGHT: f64 = 0.1;
        /// The flow changes nothing while it has moved the molecules by under this share of their diffusion.
        const STILL: f64 = 1e-9;
        if self.front.abs() < STILL * self.deviation {
            return normal_below(x / self.deviation);
        }
        let (y, blur) = (1.0 - x / self.front, self.deviation / self.front.abs());
        let [least, most] = self.law.support();
        let (from, to) = (least.max(y - DEVIATIONS * blur), most.min(y + DEVIATIONS * blur));
        let faster = if from >= to {
            f64::from(y > most)
        } else if blur < SLIGHT * self.law.finest() {
            let [early, middle, late] =
                [-1.0, 0.0, 1.0].map(|side| self.law.below(y + side * 3f64.sqrt() * blur));
            (early + 4.0 * middle + late) / 6.0
        } else {
            let blurred = |at: f64| self.law.below(at) * normal_density((y - at) / blur) / blur;
            simpson(blurred, from, to, STEPS) + normal_below((y - to) / blur)
        };
        if self.front > 0.0 { 1.0 - faster } else { faster }
    }

    /// The mean of max(0, 1 − |x| / length): the share of a slice of this `length` that is still inside it.
    fn overlap(&self, length: f64) -> f64 {
        /// A slice under this share of the deviation is a point.
        const THIN: f64 = 0.01;
        let (front, deviation) = (self.front.abs(), self.deviation);
        // The mean of max(0, x + deviation × a normal number).
        let ramp =
            |x: f64| x * normal_below(x / deviation) + deviation * normal_density(x / deviation);
        let triangle = |x: f64| {
            if length < THIN * deviation {
                return length / deviation * normal_density(x / deviation);
            }
            (ramp(length - x) - 2.0 * ramp(-x) + ramp(-length - x)) / length
        };
        let [least, most] = self.law.support();
        let from = least.max(1.0 - (length + DEVIATIONS * deviation) / front).min(most);
        let y = |step: u32| from + (most - from) * f64::from(step) / f64::from(STEPS);
        let below: Vec<f64> = (0..=STEPS).map(|step| self.law.below(y(step))).collect();
        let part = |(step, pair): (u32, &[f64])| {
            (pair[1] - pair[0]) * triangle(front * (1.0 - (y(step) + y(step + 1)) / 2.0))
        };
        (0..).zip(below.windows(2)).map(part).sum()
    }
}

fn normal_below(z: f64) -> f64 {
    RealErrorFunctions::erfc(-z / SQRT_2) / 2.0
}

fn normal_density(z: f64) -> f64 {
    (-z * z / 2.0).exp() / TAU.sqrt()
}

impl Tube {
    fn ends(&self) -> [f64; 2] {
        [-0.5, 0.5].map(|side| self.distance + side * self.receiver_length)
    }

    fn age(&self, seconds: f64) -> f64 {
        self.diffusion * seconds / self.radius.powi(2)
    }

    /// A molecule that has had the time to forget its place across the tube moves as Taylor and Aris say. It gains on
    /// the others by how near the axis it begins and ends.
    fn advance_far(&self, [x, y, z]: Place, seconds: f64, normals: Normals<'_>) -> Place {
        let (before, after) = ((y * y + z * z) / self.radius.powi(2), normal_below(normals()));
        let gain =
            |s: f64| (1.0 / 12.0 - s / 4.0 + s * s / 8.0) * self.radius.powi(2) / self.diffusion;
        let dispersion =
            self.diffusion + (self.flow * self.radius).powi(2) / (48.0 * self.diffusion);
        let moved = self.flow * (seconds + gain(before) + gain(after))
            + (2.0 * dispersion * seconds).sqrt() * normals();
        [x + moved, self.radius * after.sqrt(), 0.0]
    }

    fn speed_at(&self, [_, y, z]: Place) -> f64 {
        2.0 * self.flow * (1.0 - (y * y + z * z) / self.radius.powi(2))
    }
}

impl Motion for Tube {
    fn start(&self, normals: Normals<'_>) -> Place {
        match self.injection {
            Injection::Uniform => [0.0, self.radius * normal_below(normals()).sqrt(), 0.0],
            Injection::Axis => [0.0; 3],
        }
    }

    fn advance(&self, mut place: Place, seconds: f64, normals: Normals<'_>) -> Place {
        /// No step is longer than the first share of R² / D, or the second of the way at the mean speed.
        const LONGEST_STEP: [f64; 2] = [0.004, 0.03];
        if self.age(seconds) > MIXING_AGE {
            return self.advance_far(place, seconds, normals);
        }
        let longest = f64::min(
            LONGEST_STEP[0] * self.radius.powi(2) / self.diffusion,
            LONGEST_STEP[1] * self.distance / self.flow.abs(),
        );
        let steps = (seconds / longest).ceil().max(1.0);
        let (step, deviation) = (seconds / steps, (2.0 * self.diffusion * seconds / steps).sqrt());
        for _ in 0..steps as u64 {
            // Only the distance from the axis matters, so the molecule is turned back onto the y axis.
            let across = ((place[1] + deviation * normals()).powi(2)
                + (deviation * normals()).powi(2))
            .sqrt();
            let moved = [place[0], across.min(2.0 * self.radius - across), 0.0];
            place = [
                place[0] + step * (self.speed_at(place) + self.speed_at(moved)) / 2.0,
                moved[1],
                0.0,
            ];
        }
        [place[0] + (2.0 * self.diffusion * seconds).sqrt() * normals(), place[1], 0.0]
    }

    fn whereabouts(&self, [x, ..]: Place) -> Whereabouts {
        let [near, far] = self.ends();
        // Diffusion against the flow is easiest at the wall, where the flow at a depth of δ is 4Uδ / R.
        let at_the_wall =
            (self.flow * self.diffusion / self.radius).abs().sqrt().min(self.flow.abs());
        let downstream = if self.flow > 0.0 { x - far } else { near - x };
        if Whereabouts::is_gone(downstream, at_the_wall, self.diffusion) {
            return Whereabouts::Gone;
        }
        Whereabouts::at_gap((near - x).max(x - far), 2.0 * self.flow.abs(), self.diffusion)
    }
}
