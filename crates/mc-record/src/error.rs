/// Why a recording cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file is past a limit on its size.
    #[error("{0}; cut out the part with the transmission, or save fewer samples")]
    TooLarge(String),
    /// The file is not a recording, or is damaged.
    #[error("{0}")]
    Unreadable(String),
    /// The file can be read in more than one way, or an option does not fit it.
    #[error("{problem}; {fix}")]
    Ambiguous {
        /// What is unclear, and where.
        problem: String,
        /// The option that settles it.
        fix: String,
    },
}

pub(crate) fn ambiguous(problem: impl Into<String>, fix: impl Into<String>) -> Error {
    Error::Ambiguous { problem: problem.into(), fix: fix.into() }
}

pub(crate) fn check_cells(cells: usize) -> Result<(), Error> {
    if cells > crate::MOST_CELLS {
        Err(Error::TooLarge(format!("the file has more than {} cells", crate::MOST_CELLS)))
    } else {
        Ok(())
    }
}
