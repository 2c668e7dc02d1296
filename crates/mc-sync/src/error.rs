/// Why a receiver cannot be built or run.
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
    /// T_max is above 2 T_min, which the ML and LF schemes assume it is not.
    #[error(
        "T_max is {0:.3} times T_min, but ML and LF need 2 at most (alpha up to 1/3); use the \
         sequence receiver, or opt in with Windows::allowing_overlap"
    )]
    WindowsOverlap(f64),
    /// A recording is flat, or pulses explain it no better than noise does.
    #[error("no transmission found: {0}; check the column and the symbol interval")]
    NoSignal(&'static str),
    /// The link or the counts cannot be used.
    #[error(transparent)]
    Signal(#[from] mc_signal::Error),
    /// A window of a [plain](crate::plain) scheme holds no sample, which the paper does not allow for.
    #[error("no sample lies where the next symbol can start; raise alpha, or sample more often")]
    EmptyWindow,
    /// A stored profile of the blind decoder cannot be read, or known bits give none.
    #[error("{0}")]
    Profile(String),
    /// A list of transmitters cannot be read, or their packets could not be told apart.
    #[error("{0}")]
    Transmitters(String),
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

pub(crate) fn not_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value >= 0.0, "0 or more")
}

/// For a `bound` that holds only if it knows the exact law of the readings.
pub(crate) fn require_poisson_counts(link: &mc_signal::Link, bound: &str) -> Result<(), Error> {
    link.receiver_departure().map_or(Ok(()), |settings| {
        let message = format!(
            "{bound} is a bound only for independent Poisson counts, and not with {settings}"
        );
        Err(mc_signal::Error::Counts(message).into())
    })
}
