use crate::error::{Error, require};

/// A sensor's instant response to a signal x. Each has a *level* L, at which it is clearly bent.
/// Below zero, which only adaptation can reach, all are straight.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Curve {
    /// x.
    #[default]
    Straight,
    /// x / (1 + x / L), which never passes L.
    Saturating(f64),
    /// L ln(1 + x / L).
    Logarithm(f64),
    /// x (1 + x / L).
    Expanding(f64),
    /// L (x / L)ⁿ.
    Power {
        /// L.
        level: f64,
        /// n, from 0.1 to 10.
        exponent: f64,
    },
}

impl Curve {
    /// The response to a `signal`.
    pub(crate) fn at(self, signal: f64) -> f64 {
        match self {
            _ if signal <= 0.0 => signal,
            Self::Straight => signal,
            Self::Saturating(level) => signal / (1.0 + signal / level),
            Self::Logarithm(level) => level * (signal / level).ln_1p(),
            Self::Expanding(level) => signal * (1.0 + signal / level),
            Self::Power { level, exponent } => level * (signal / level).powf(exponent),
        }
    }

    pub(super) fn checked(self) -> Result<Self, Error> {
        let level = match self {
            Self::Straight => return Ok(self),
            Self::Saturating(level) | Self::Logarithm(level) | Self::Expanding(level) => level,
            Self::Power { level, exponent } => {
                let holds = (0.1..=10.0).contains(&exponent);
                require("sensor.curve_exponent", exponent, holds, "from 0.1 to 10")?;
                level
            }
        };
        super::level("sensor.curve_level", level).map(|_| self)
    }
}
