use std::path::{Path, PathBuf};

/// Why a job cannot be done. Each message is whole, with its causes.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused to read or write.
    #[error("{action}: {cause}")]
    Io {
        /// What failed, with the path.
        action: String,
        /// The system's error.
        cause: std::io::Error,
    },
    /// The contents of a file are at fault.
    #[error("{}: {cause}", path.display())]
    InFile {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// The inputs do not fit together, or the job would overwrite something.
    #[error("{0}")]
    Refused(String),
    /// Counts of two molecules hold no transmission over the link that was stated.
    #[error("{0}")]
    NothingFound(String),
    /// A scenario or stored results cannot be used.
    #[error(transparent)]
    Simulation(#[from] mc_sim::Error),
    /// A pulse cannot be used.
    #[error(transparent)]
    Channel(#[from] mc_channel::Error),
    /// A link or its counts cannot be used.
    #[error(transparent)]
    Signal(#[from] mc_signal::Error),
    /// A receiver cannot be built, or has found no transmission.
    #[error(transparent)]
    Receiver(#[from] mc_sync::Error),
    /// A code cannot be built, or frames were lost.
    #[error(transparent)]
    Code(#[from] mc_code::Error),
    /// A recording cannot be read.
    #[cfg(feature = "recordings")]
    #[error(transparent)]
    Recording(#[from] mc_record::Error),
    /// A figure cannot be drawn.
    #[error(transparent)]
    Plot(#[from] mc_plot::Error),
}

impl Error {
    pub(crate) fn io(verb: &str, path: &Path, cause: std::io::Error) -> Self {
        Self::Io { action: format!("cannot {verb} {}", path.display()), cause }
    }

    pub(crate) fn in_file(path: &Path, cause: impl Into<Self>) -> Self {
        Self::InFile { path: path.to_owned(), cause: Box::new(cause.into()) }
    }
}

/// Returns [`Error::Refused`] with this message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Refused(format!($($message)+)));
        }
    };
}
pub(crate) use require;
