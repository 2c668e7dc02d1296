use crate::terms::FOLLOW;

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

#[inline]
pub(crate) fn check_cells(cells: usize) -> Result<(), Error> {
    if cells > crate::MOST_CELLS {
        Err(Error::TooLarge(format!("the file has more than {} cells", crate::MOST_CELLS)))
    } else {
        Ok(())
    }
}

pub(crate) fn check_bytes(bytes: u64, what: &str) -> Result<(), Error> {
    if bytes > crate::MOST_BYTES {
        Err(Error::TooLarge(format!("{what} {} MiB", crate::MOST_BYTES >> 20)))
    } else {
        Ok(())
    }
}

pub(crate) fn damaged(kind: &str, cause: impl std::fmt::Display) -> Error {
    let cause: String = cause.to_string().chars().take(200).collect();
    Error::Unreadable(format!(
        "this is not a readable {kind} ({}); save it again, or as CSV",
        cause.escape_debug()
    ))
}

pub(crate) fn not_a_log() -> Error {
    Error::Unreadable(format!(
        "{FOLLOW} needs text with one sample on each line; leave it out to read the whole file"
    ))
}

/// Counts rows of one kind that were skipped.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skipped {
    pub count: usize,
    pub first_line: u32,
}

impl Skipped {
    pub fn add(&mut self, line: u32) {
        self.first_line = if self.count == 0 { line } else { self.first_line.min(line) };
        self.count += 1;
    }

    pub fn join(&mut self, other: Self) {
        if other.count > 0 {
            self.add(other.first_line);
            self.count += other.count - 1;
        }
    }

    pub fn report(self, kind: &str, warnings: &mut Vec<String>) {
        match self {
            Self { count: 0, .. } => {}
            Self { count: 1, first_line } => {
                warnings.push(format!("skipped 1 row {kind} (line {first_line})"))
            }
            Self { count, first_line } => {
                warnings.push(format!("skipped {count} rows {kind} (first at line {first_line})"))
            }
        }
    }
}

impl FromIterator<u32> for Skipped {
    fn from_iter<I: IntoIterator<Item = u32>>(lines: I) -> Self {
        let mut skipped = Self::default();
        lines.into_iter().for_each(|line| skipped.add(line));
        skipped
    }
}
