use std::ops::RangeInclusive;

use crate::Seconds;

/// Why a channel cannot be built or measured.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is NaN or outside its range.
    #[error("{name} is {value:?}; it must be {allowed}")]
    OutOfRange {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What may be given.
        allowed: String,
    },
    /// The pulse is zero throughout, or rises for ever.
    #[error(
        "the pulse has no peak: it stays at zero or never falls; give a table a value above 0, \
         or give forward and backward rates above 0, and a distance that molecules reach against \
         any flow and before they degrade"
    )]
    NoPeak,
    /// A tabulated pulse has fewer than two points.
    #[error("a tabulated pulse needs at least 2 points, but has {0}")]
    TooFewPoints(usize),
}

pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    allowed: impl Into<String>,
) -> Result<f64, Error> {
    if holds && value.is_finite() {
        return Ok(value);
    }
    Err(Error::OutOfRange { name, value, allowed: allowed.into() })
}

/// The ranges are far wider than physics needs; they keep every product a finite number.
pub(crate) fn within(
    name: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<f64, Error> {
    let allowed = format!("from {:e} to {:e}", range.start(), range.end());
    require(name, value, range.contains(&value), allowed)
}

pub(crate) fn rate(name: &'static str, value: f64) -> Result<f64, Error> {
    within(name, value, 0.0..=1e15)
}

pub(crate) fn speed(name: &'static str, value: f64) -> Result<f64, Error> {
    within(name, value, -1e4..=1e4)
}

pub(crate) fn length(name: &'static str, value: f64) -> Result<f64, Error> {
    within(name, value, 1e-12..=1e6)
}

pub(crate) fn diffusion_coefficient(value: f64) -> Result<f64, Error> {
    within("diffusion", value, 1e-20..=1e3)
}

pub(crate) fn counting_window(Seconds(window): Seconds) -> Result<f64, Error> {
    within("counting window", window, 1e-12..=1e6)
}
