//! The series for an absorbing sphere in a uniform flow, which [`AbsorbingSphere`](crate::AbsorbingSphere) states.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::Geometry;

/// The terms alternate, and exceed their sum by up to exp(u a / D). This leaves five digits of it.
pub(super) const HIGHEST_PECLET: f64 = 25.0;
/// Terms are left out from this share of the first on.
const SMALLEST_TERM: f64 = 1e-17;
/// The integral runs over y √(Dt), in these steps and this far.
const STEP: f64 = 0.25;
const REACH: f64 = 6.5;
/// Its path keeps this far from the poles, in the same unit.
const LEAST_CLEARANCE: f64 = 1.5;

pub(super) struct Series {
    geometry: Geometry,
    degradation_rate: f64,
    flow: f64,
    cross_flow: f64,
    /// (2n + 1) iₙ(ua / 2D) Pₙ(−v / u).
    weights: Vec<f64>,
}

impl Series {
    pub fn new(geometry: Geometry, degradation_rate: f64, flow: f64, cross_flow: f64) -> Self {
        let speed = flow.hypot(cross_flow);
        let (x, cosine) = (speed * geometry.radius / (2.0 * geometry.diffusion), -flow / speed);
        // iₙ(x) = xⁿ / (2n + 1)!! × Σₖ (x² / 2)ᵏ / (k! (2n + 3) … (2n + 2k + 1)).
        let bessel = |n: f64, leading: f64| {
            let next = |term: &mut f64, k: u32| {
                *term *= x * x / (2.0 * f64::from(k) * (2.0 * (n + f64::from(k)) + 1.0));
                Some(*term).filter(|term| *term > SMALLEST_TERM)
            };
            leading * (1.0 + (1..).scan(1.0, next).sum::<f64>())
        };
        let (mut weights, mut leading, mut legendre) = (Vec::new(), 1.0, [0.0, 1.0]);
        while leading > SMALLEST_TERM * (-2.0 * x).exp() {
            let n = weights.len() as f64;
            weights.push((2.0 * n + 1.0) * bessel(n, leading) * legendre[1]);
            leading *= x / (2.0 * n + 3.0);
            legendre = [
                legendre[1],
                ((2.0 * n + 1.0) * cosine * legendre[1] - n * legendre[0]) / (n + 1.0),
            ];
        }
        Self { geometry, degradation_rate, flow, cross_flow, weights }
    }

    /// Σₙ weightₙ kₙ(qd) / kₙ(qa), without the factor (a / d) exp(−q (d − a)) that all terms share.
    fn sum(&self, q: Complex64) -> Complex64 {
        let inverses =
            [self.geometry.distance, self.geometry.radius].map(|length| (q * length).inv());
        // kₙ / kₙ₋₁ at both places, which unlike kₙ cannot overflow.
        let mut growth = [Complex64::ONE; 2];
        let (mut sum, mut ratio) = (Complex64::ZERO, Complex64::ONE);
        for (n, weight) in (0..).zip(&self.weights) {
            sum += weight * ratio;
            growth = [0, 1].map(|at| growth[at].inv() + f64::from(2 * n + 1) * inverses[at]);
            ratio *= growth[0] / growth[1];
        }
        sum
    }

    /// The fraction absorbed per second. The transform is inverted along q = q₀ + iy, through the saddle point
    /// q₀ = (d − a) / 2Dt. There its exponentials make a Gaussian in y, however late and narrow the pulse is.
    pub fn rate(&self, time: f64) -> f64 {
        let Geometry { diffusion, radius, distance } = self.geometry;
        let (root, gap) = ((diffusion * time).sqrt(), distance - radius);
        let saddle = gap / (2.0 * root);
        let offset = (gap - self.flow * time).hypot(self.cross_flow * time) / (2.0 * root);
        let scale = (self.flow * radius / (2.0 * diffusion)
            - offset * offset
            - self.degradation_rate * time)
            .exp();
        if scale == 0.0 {
            return 0.0;
        }
        let integrand = |step: u32| {
            let z = Complex64::new(saddle.max(LEAST_CLEARANCE), STEP * f64::from(step));
            ((z - saddle).powi(2).exp() * z * self.sum(z / root)).re
        };
        let integral =
            STEP * (integrand(0) + 2.0 * (1..=(REACH / STEP) as u32).map(integrand).sum::<f64>());
        radius / distance * scale * integral / (PI * time)
    }
}
