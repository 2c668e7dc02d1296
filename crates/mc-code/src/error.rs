/// Why a code cannot be built or used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is NaN or outside its range.
    #[error("{name} is {value}; it must be {allowed}")]
    OutOfRange {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What may be given.
        allowed: String,
    },
    /// A marker reads the same after a slip as before it.
    #[error(
        "this marker cannot tell an insertion from a deletion or from no slip; use one such as 100 or 11000"
    )]
    AmbiguousMarker,
    /// No sequence of errors with these rates leads to the bits received.
    #[error("the received bits are impossible at these error rates; raise the rates")]
    Impossible,
    /// These frames, counted from 0, failed or are missing.
    #[error("frames {0:?} (counted from 0) failed or are missing; send them again")]
    FailedFrames(Vec<usize>),
    /// A code of your own could not do its work, for this reason.
    #[error("{0}")]
    Other(String),
}

pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    allowed: impl std::fmt::Display,
) -> Result<f64, Error> {
    if holds {
        Ok(value)
    } else {
        Err(Error::OutOfRange { name, value, allowed: allowed.to_string() })
    }
}

pub(crate) fn probability(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, (0.0..=1.0).contains(&value), "from 0 to 1")
}
