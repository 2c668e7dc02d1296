//! The copy of a live log. It cannot be staged, as each byte must be safe when it has arrived.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::staging::free_name;
use super::{Claim, Destination};
use crate::Error;
use crate::internal::terms::SAVE;

/// It has no receipt, and so is the user's from the start.
pub(crate) struct Log {
    pub path: PathBuf,
    file: File,
    /// What has ended the saving.
    failure: OnceLock<io::Error>,
}

impl Log {
    pub fn check(to: &Destination) -> Result<(), Error> {
        let (claim, name) = Claim::file(to.clone())?;
        claim.named_by(SAVE).check(&[name])
    }

    pub fn create(to: &Destination) -> Result<Self, Error> {
        Self::check(to)?;
        Self::new(&to.path, File::create(&to.path))
    }

    /// A new file in the working folder, named by the date and the time.
    pub fn dated() -> Result<Self, Error> {
        let now = chrono::Local::now().format("%Y-%m-%d-%H%M%S").to_string();
        loop {
            let path = free_name(Path::new("mcsync.log"), &now);
            match File::create_new(&path) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                file => return Self::new(&path, file),
            }
        }
    }

    fn new(path: &Path, file: io::Result<File>) -> Result<Self, Error> {
        let action =
            format!("give {SAVE} a file that can be written: cannot write {}", path.display());
        let file = file.map_err(|cause| Error::Io { action, cause })?;
        Ok(Self { path: path.to_owned(), file, failure: OnceLock::new() })
    }

    /// Gives the cause if these `bytes` are the first that are lost.
    pub fn append(&self, bytes: &[u8]) -> Option<&io::Error> {
        let cause = self.is_saving().then(|| (&self.file).write_all(bytes))?.err()?;
        Some(self.failure.get_or_init(|| cause))
    }

    pub fn is_saving(&self) -> bool {
        self.failure.get().is_none()
    }

    /// Fails unless all bytes are on the disk.
    pub fn finish(&self) -> Result<(), Error> {
        let saved = match self.failure.get() {
            Some(cause) => Err(io::Error::new(cause.kind(), cause.to_string())),
            None if self.path.is_file() => self.file.sync_all(),
            None => Ok(()),
        };
        saved.map_err(|cause| Error::io("save all of the input in", &self.path, cause))
    }
}
