//! Where a job writes, and which files it has read.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use same_file::Handle;

use super::Claim;
use crate::Error;

thread_local! {
    static INPUTS: RefCell<Option<Vec<PathBuf>>> = const { RefCell::new(None) };
}

/// From now on this thread does one job. Each file that it reads is an input, as are these `earlier` ones.
pub fn begin_job(earlier: Vec<PathBuf>) {
    INPUTS.with_borrow_mut(|inputs| inputs.get_or_insert_default().extend(earlier));
}

/// What has been read since [`begin_job`].
pub fn inputs_of_job() -> Vec<PathBuf> {
    INPUTS.with_borrow(Clone::clone).unwrap_or_default()
}

pub(super) fn note_input(path: &Path) {
    INPUTS.with_borrow_mut(|inputs| inputs.iter_mut().for_each(|all| all.push(path.to_owned())));
}

/// The file or the folder that a job writes. Any path converts to one.
#[derive(Clone)]
pub struct Destination {
    pub(crate) path: PathBuf,
    pub(crate) is_forced: bool,
    inputs: Vec<PathBuf>,
    warn: Arc<dyn Fn(String) + Send + Sync>,
}

impl Destination {
    /// If `is_forced`, whatever is in the way is replaced, unless it is an input.
    pub fn with_force(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// Names a file that the job reads, and so must not replace. A recording's own file need not be named.
    pub fn with_input(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(path.as_ref().to_owned());
        self
    }

    /// `warn` is told when an earlier file is kept under another name, or a folder cannot be locked.
    pub fn with_warnings(self, warn: impl Fn(String) + Send + Sync + 'static) -> Self {
        Self { warn: Arc::new(warn), ..self }
    }

    /// Fails if this is an input or a file of the user's. Writing checks that too, but only after the work.
    pub fn check_file(&self) -> Result<(), Error> {
        let (claim, name) = Claim::file(self.clone())?;
        claim.with_origin(Some(super::Origin::Unrepeatable(None))).check(&[name])
    }

    pub(crate) fn warn(&self, message: String) {
        (self.warn)(message);
    }

    pub(crate) fn has_input(&self, path: &Path) -> bool {
        // Only plain files are opened: a pipe would block, and a board would reset.
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let Some(file) = handle(path) else { return false };
        self.inputs.iter().chain(&inputs_of_job()).any(|input| {
            let input = if input == "-" { Handle::stdin().ok() } else { handle(input) };
            input.is_some_and(|input| input == file)
        })
    }
}

impl<P: AsRef<Path>> From<P> for Destination {
    fn from(path: P) -> Self {
        let path = path.as_ref().to_owned();
        Self { path, is_forced: false, inputs: Vec::new(), warn: Arc::new(drop) }
    }
}

impl From<&Destination> for Destination {
    fn from(other: &Destination) -> Self {
        other.clone()
    }
}

impl std::fmt::Debug for Destination {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.path.fmt(f)
    }
}
