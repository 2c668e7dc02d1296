use crate::error::{Error, diffusion_coefficient, length, require, within};

/// A point transmitter and a spherical receiver in an unbounded fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pub(crate) diffusion: f64,
    pub(crate) radius: f64,
    pub(crate) distance: f64,
}

impl Geometry {
    /// Takes the diffusion coefficient (m²/s), the receiver's radius (m), and the distance from
    /// the transmitter to the receiver's centre (m), which must exceed the radius.
    pub fn new(diffusion: f64, radius: f64, distance: f64) -> Result<Self, Error> {
        diffusion_coefficient(diffusion)?;
        within("radius", radius, 1e-12..=1e3)?;
        length("distance", distance)?;
        require(
            "distance",
            distance,
            distance > radius,
            format!("above the receiver's radius of {radius:e} m"),
        )?;
        Ok(Self { diffusion, radius, distance })
    }

    /// The forward rate (m³/s) of a surface with `receptors` discs of `receptor_radius` (m),
    /// each binding as a fully covered surface would at `forward_rate`.
    ///
    /// With cover = M rs² / (4 a²), it is 1 / (1 / (cover kf) + (1 − cover) / (4 D rs M)).
    pub fn effective_forward_rate(
        &self,
        forward_rate: f64,
        receptors: f64,
        receptor_radius: f64,
    ) -> Result<f64, Error> {
        within("forward_rate", forward_rate, 0.0..=1e3)?;
        within("receptor_radius", receptor_radius, 1e-15..=1e3)?;
        let most = (2.0 * self.radius / receptor_radius).powi(2);
        let allowed = format!("from 0 to {most:.0}, which cover the whole receiver");
        require(
            "receptors",
            receptors,
            (0.0..=most * (1.0 + 1e-12)).contains(&receptors),
            allowed,
        )?;
        if receptors == 0.0 || forward_rate == 0.0 {
            return Ok(0.0);
        }
        let cover = (receptors / most).min(1.0);
        let capture = 4.0 * self.diffusion * receptor_radius * receptors;
        Ok(1.0 / (1.0 / (cover * forward_rate) + (1.0 - cover) / capture))
    }

    /// The gap to the surface over √D, in √s.
    pub(crate) fn scaled_gap(&self) -> f64 {
        (self.distance - self.radius) / self.diffusion.sqrt()
    }
}

impl Default for Geometry {
    /// Table III: D = 5e-9 m²/s, radius 1 µm, distance 2 µm.
    fn default() -> Self {
        Self { diffusion: 5e-9, radius: 1e-6, distance: 2e-6 }
    }
}
