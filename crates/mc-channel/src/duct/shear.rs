//! How far from the axis a molecule has been on average, which sets how far the flow has carried it.
//!
//! Let y be the mean of (r / R)² along its path. The law of y depends only on the release and on the *age*
//! τ = Dt / R², so one table serves every duct. It is pieced together from:
//!
//! - a closed form near the axis, for molecules that have not felt the wall;
//! - the numerical solution of [`modes`](super::modes), at ages from 1/1024 to 2;
//! - before that, the same layer at the wall, thinner in proportion to √τ;
//! - after that, the normal law of Taylor and Aris, which the solution at 2 approaches in powers of 1 / √τ.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::modes::Solution;
use super::{Injection, normal_below};

/// The ages that the solution covers. Molecules from the axis need longer to reach the wall.
const YOUNGEST_UNIFORM: f64 = 1.0 / 1024.0;
const YOUNGEST_FROM_AXIS: f64 = 1.0 / 128.0;
const OLDEST: f64 = 2.0;
/// A path to the wall with the mean y has a chance of about exp(−1 / (16 y τ)). So the closed form holds while
/// y τ is under the first of these, and y itself under the second.
const CLEAR_OF_THE_WALL: [f64; 2] = [1.0 / 200.0, 0.3];
/// A molecule's y / τ is hardly ever under the first of these, and from the axis hardly ever over the second.
const EDGE: [f64; 2] = [0.04, 32.0];
/// Series end at e to the minus this.
const NEGLIGIBLE: f64 = 34.0;
const DEVIATIONS: f64 = 7.0;

fn solution(injection: Injection) -> &'static Solution {
    static SOLUTIONS: [OnceLock<Solution>; 2] = [const { OnceLock::new() }; 2];
    SOLUTIONS[injection as usize]
        .get_or_init(|| Solution::new(injection, youngest(injection), OLDEST))
}

fn youngest(injection: Injection) -> f64 {
    match injection {
        Injection::Uniform => YOUNGEST_UNIFORM,
        Injection::Axis => YOUNGEST_FROM_AXIS,
    }
}

/// The law of y at one age.
pub(super) struct Law {
    injection: Injection,
    age: f64,
    /// At the nearest age that the solution covers.
    solved: super::modes::AtAge<'static>,
}

impl Law {
    pub fn new(injection: Injection, age: f64) -> Self {
        Self {
            injection,
            age,
            solved: solution(injection).at(age.clamp(youngest(injection), OLDEST)),
        }
    }

    /// The least and the most that y can be.
    pub fn support(&self) -> [f64; 2] {
        let [mean, deviation] = taylor_aris(self.injection, self.age.max(OLDEST));
        match self.injection {
            _ if self.age > OLDEST => {
                [mean - DEVIATIONS * deviation, mean + DEVIATIONS * deviation]
            }
            Injection::Uniform => [0.0, 1.0],
            Injection::Axis => [0.0, (EDGE[1] * self.age).min(1.0)],
        }
    }

    /// The smallest change of y over which its density changes much.
    pub fn finest(&self) -> f64 {
        (self.age / 8.0).min(taylor_aris(self.injection, self.age)[1] / 4.0)
    }

    /// The chance that y is less than this.
    pub fn below(&self, y: f64) -> f64 {
        let [least, most] = self.support();
        if y <= least || y >= most {
            return f64::from(y >= most);
        }
        if self.age > OLDEST {
            return self.when_old(y);
        }
        if self.age < youngest(self.injection) {
            return self.without_wall(y) + self.young_wall(y);
        }
        let nearness = (y * self.age / CLEAR_OF_THE_WALL[0]).max(y / CLEAR_OF_THE_WALL[1]);
        match 2.0 * nearness - 1.0 {
            ..0.0 => self.without_wall(y),
            1.0.. => self.solved.below(y),
            fade => {
                let weight = fade * fade * (3.0 - 2.0 * fade);
                weight * self.solved.below(y) + (1.0 - weight) * self.without_wall(y)
            }
        }
    }

    /// From the Laplace transform of y / τ, which is 1 / cosh 2√λ for a start on the axis (Cameron and Martin),
    /// and 2τ / (√λ sinh 2√λ) summed over all starts.
    fn without_wall(&self, y: f64) -> f64 {
        let x = y / self.age;
        if x < EDGE[0] {
            return 0.0;
        }
        // Σ ± exp(−n² π² x / 4) / nᵖ, over n from the first in steps of one.
        let series = |first: f64, power: i32| -> f64 {
            let terms = (0..).map(|k| (first + f64::from(k), if k % 2 == 0 { 1.0 } else { -1.0 }));
            let exponent = |n: f64| (n * PI).powi(2) * x / 4.0;
            let terms = terms.take_while(|&(n, _)| exponent(n) < NEGLIGIBLE);
            terms.map(|(n, sign)| sign * (-exponent(n)).exp() / n.powi(power)).sum()
        };
        match self.injection {
            Injection::Uniform => y - self.age * (2.0 / 3.0 - 8.0 / (PI * PI) * series(1.0, 2)),
            Injection::Axis => 1.0 - 2.0 / PI * series(0.5, 1),
        }
    }

    /// What the wall adds to that. Its main part shrinks as √τ. It also makes up for the 2τ / 3 that the closed form
    /// lacks at y = 1.
    fn young_wall(&self, y: f64) -> f64 {
        let thinning = (self.age / YOUNGEST_UNIFORM).sqrt();
        let depth = (1.0 - y) / thinning;
        if self.injection == Injection::Axis || depth > 0.5 {
            return 0.0;
        }
        let lack = 2.0 / 3.0 * YOUNGEST_UNIFORM;
        let added = self.solved.below(1.0 - depth) - (1.0 - depth - lack);
        let made_up = lack * (-depth * depth / (2.0 * YOUNGEST_UNIFORM)).exp();
        thinning * (added - (1.0 - thinning) * made_up)
    }

    /// In Edgeworth's series, the departure from the normal law has an even part that falls as 1 / √τ, and an odd
    /// part that falls as 1 / τ.
    fn when_old(&self, y: f64) -> f64 {
        let ([mean, deviation], [solved_mean, solved_deviation]) =
            (taylor_aris(self.injection, self.age), taylor_aris(self.injection, OLDEST));
        let z = (y - mean) / deviation;
        let [here, opposite] = [z, -z]
            .map(|z| self.solved.below(solved_mean + z * solved_deviation) - normal_below(z));
        let fading = OLDEST / self.age;
        normal_below(z) + (fading.sqrt() * (here + opposite) + fading * (here - opposite)) / 2.0
    }
}

/// The mean and the deviation of y at a great age.
fn taylor_aris(injection: Injection, age: f64) -> [f64; 2] {
    let head_start = if injection == Injection::Axis { 1.0 / 24.0 } else { 0.0 };
    [0.5 - head_start / age, (96.0 * age).sqrt().recip()]
}
