/// Why a link or a trace cannot be built.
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
    /// A count is NaN, negative or above 10¹².
    #[error("sample {index} is {value:?}; counts must be from 0 to 1e12")]
    BadCount {
        /// Its position in the counts given.
        index: usize,
        /// What was given.
        value: f64,
    },
    /// The two molecules have different numbers of samples.
    #[error("molecule A has {0} samples and B has {1}; give as many of each")]
    UnequalLengths(usize, usize),
    /// Words or levels do not make an alphabet, or do not suit the link.
    #[error("{0}")]
    Alphabet(String),
    /// The pulse cannot be used.
    #[error(transparent)]
    Channel(#[from] mc_channel::Error),
    /// The counts that were asked for do not suit the pulse or the sensor.
    #[error("{0}")]
    Counts(String),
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
