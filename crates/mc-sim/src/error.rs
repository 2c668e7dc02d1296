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
}
