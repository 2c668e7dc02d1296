use std::f64::consts::{PI, TAU};

use errorfunctions::ComplexErrorFunctions;
use num_complex::Complex64;

use crate::error::{Error, rate, within};
use crate::pulse::find_peak;
use crate::{Geometry, Peak, Pulse, Seconds, cubic};

/// A sphere that binds molecules reversibly, in a fluid where free molecules degrade
/// (Ahmadzadeh et al., arXiv:1606.07717). The pulse is the fraction bound.
///
/// Its Laplace transform is kf (a/r0) exp(−q (r0 − a)) / (kf s + kD (1 + a q)(s + kb)), with
/// q = √((s + kd)/D) and kD = 4π a D. The inverse is a divided difference over the three roots of
/// the denominator, which stays accurate where they coincide. For a molecule that is bound at
/// first, the numerator is kf + kD (1 + a q).
#[derive(Clone, Debug)]
pub struct ReactiveReceiver {
    scale: f64,
    gap: f64,
    degradation_rate: f64,
    releases: bool,
    /// (kf + kD) √D / (kD a), which is minus the sum of the roots.
    escape: f64,
    /// The closest two come first.
    roots: [Complex64; 3],
}

impl ReactiveReceiver {
    /// Takes the forward rate (m³/s), the backward rate (1/s) and the degradation rate (1/s).
    /// For a finite number of receptors, pass [`Geometry::effective_forward_rate`].
    pub fn new(
        geometry: Geometry,
        forward_rate: f64,
        backward_rate: f64,
        degradation_rate: f64,
    ) -> Result<Self, Error> {
        within("forward_rate", forward_rate, 0.0..=1e3)?;
        let net_rate =
            rate("backward_rate", backward_rate)? - rate("degradation_rate", degradation_rate)?;
        let Geometry { diffusion, radius, distance } = geometry;
        let collision_rate = 4.0 * PI * radius * diffusion;
        let leading = collision_rate * radius / diffusion.sqrt();
        let escape = (forward_rate + collision_rate) / leading;
        let [u, v, w] = cubic::roots(
            escape,
            net_rate,
            (collision_rate * net_rate - forward_rate * degradation_rate) / leading,
        );
        let spread = |roots: &[Complex64; 3]| (roots[0] - roots[1]).norm();
        let roots = [[v, w, u], [w, u, v]].into_iter().fold([u, v, w], |best, other| {
            if spread(&other) < spread(&best) { other } else { best }
        });
        Ok(Self {
            scale: forward_rate * radius / (distance * leading),
            gap: geometry.scaled_gap(),
            degradation_rate,
            releases: backward_rate > 0.0,
            escape,
            roots,
        })
    }

    /// u exp(−kd t − x²/4t) erfcx(x/2√t − u√t).
    fn term(&self, u: Complex64, time: f64) -> Complex64 {
        let z = self.argument(u, time);
        let decay = (-self.degradation_rate * time - self.gap * self.gap / (4.0 * time)).exp();
        if z.re >= 0.0 {
            return u * decay * z.erfcx();
        }
        // erfcx overflows here, so its exponential is joined with the decay.
        let joined = ((u * u - self.degradation_rate) * time - u * self.gap).exp();
        u * (2.0 * joined - decay * (-z).erfcx())
    }

    fn argument(&self, u: Complex64, time: f64) -> Complex64 {
        self.gap / (2.0 * time.sqrt()) - u * time.sqrt()
    }

    fn divided_difference(&self, roots: &[Complex64], time: f64) -> Complex64 {
        const NODES: u32 = 24;
        let [first, .., last] = roots else {
            return self.term(roots[0], time);
        };
        let centre = roots.iter().sum::<Complex64>() / roots.len() as f64;
        let z = self.argument(centre, time);
        // The distance over which the term changes by a factor of order one.
        let reach =
            if z.re >= 0.0 { z.re.max(1.0) } else { 1.0 / (1.0 + z.norm()) } / (4.0 * time.sqrt());
        if roots.iter().any(|root| (root - centre).norm() > reach / 16.0) {
            let upper = self.divided_difference(&roots[1..], time);
            let lower = self.divided_difference(&roots[..roots.len() - 1], time);
            return (upper - lower) / (last - first);
        }
        // Differences of close roots cancel; Cauchy's integral around them does not.
        let integrand = |node| {
            let offset = Complex64::from_polar(reach, TAU * f64::from(node) / f64::from(NODES));
            let poles: Complex64 = roots.iter().map(|root| centre + offset - root).product();
            self.term(centre + offset, time) * offset / poles
        };
        (0..NODES).map(integrand).sum::<Complex64>() / f64::from(NODES)
    }
}

impl Default for ReactiveReceiver {
    /// Table III, with receptors of radius 27.9 nm: the paper gives none, and this one yields
    /// its stated SNR.
    fn default() -> Self {
        let geometry = Geometry::default();
        geometry
            .effective_forward_rate(50e-14, 1000.0, 27.9e-9)
            .and_then(|forward_rate| Self::new(geometry, forward_rate, 1e5, 0.0))
            .expect("Table III is in range")
    }
}

impl Pulse for ReactiveReceiver {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        if time > 0.0 {
            let fraction = self.scale * self.divided_difference(&self.roots, time).re;
            // Rounding can leave a vanishing tail just under zero.
            if fraction > 0.0 {
                return fraction.min(1.0);
            }
        }
        0.0
    }

    fn return_chance(&self, Seconds(lag): Seconds) -> Option<f64> {
        let (bound, [.., last]) = (Self { gap: 0.0, ..*self }, self.roots);
        // Leibniz's rule for the divided difference of (u + escape) × term.
        let chance = (last + self.escape) * bound.divided_difference(&self.roots, lag)
            + bound.divided_difference(&self.roots[..2], lag);
        Some(chance.re.clamp(0.0, 1.0))
    }

    fn peak(&self) -> Result<Peak, Error> {
        if !self.releases {
            return Err(Error::NoPeak);
        }
        find_peak(|time| self.fraction(Seconds(time)), None)
    }
}
