/// Why a scenario or a run cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is unknown, malformed, out of range or at odds with another.
    #[error("{0}")]
    Setting(String),
    /// Stored results are damaged, newer than this release, or do not belong together.
    #[error("{0}")]
    Results(String),
    /// The channel cannot be built.
    #[error(transparent)]
    Channel(#[from] mc_channel::Error),
    /// The link cannot be built.
    #[error(transparent)]
    Signal(#[from] mc_signal::Error),
    /// A receiver cannot be built.
    #[error(transparent)]
    Receiver(#[from] mc_sync::Error),
    /// The code cannot be built.
    #[error(transparent)]
    Code(#[from] mc_code::Error),
    /// Two keys of one scenario, or of one [`Scenario::set_all`](crate::Scenario::set_all), say the same in different ways.
    #[error("{} and {} each set the same thing; keep one", .0[0], .0[1])]
    RivalKeys([&'static str; 2]),
    /// A receiver, pulse or code of the user's own has failed, or has broken its contract.
    #[error("{name} failed: {cause}")]
    OwnPart {
        /// The name that it was given.
        name: String,
        /// Its error, followed by the causes of that.
        cause: String,
    },
}

impl Error {
    pub(crate) fn own_part(name: &str, error: &dyn std::error::Error) -> Self {
        let causes = std::iter::successors(Some(error), |error| error.source());
        let cause = causes.map(ToString::to_string).collect::<Vec<_>>().join(": ");
        Self::OwnPart { name: name.to_owned(), cause }
    }
}
