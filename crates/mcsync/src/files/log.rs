//! The copy of a live log. It cannot be staged, as each byte must be safe when it has arrived.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Once, OnceLock};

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
    secured: Once,
}

impl Log {
    pub fn check(to: &Destination) -> Result<(), Error> {
        let (claim, name) = Claim::file(to.clone())?;
        claim.named_by(SAVE).check(&[name])
    }

    pub fn create(to: &Destination) -> Result<Self, Error> {
        Self::check(to)?;
        // A plain file is read too, if it must be restored.
        let is_plain = to.path.is_file() || !to.path.exists();
        let file =
            File::options().read(is_plain).write(true).create(true).truncate(true).open(&to.path);
        Self::new(&to.path, file)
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
        Ok(Self { path: path.to_owned(), file, failure: OnceLock::new(), secured: Once::new() })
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
        self.secured.call_once(|| drop(self.secure().map_err(|cause| self.failure.set(cause))));
        let Some(cause) = self.failure.get() else { return Ok(()) };
        let cause = io::Error::new(cause.kind(), cause.to_string());
        Err(Error::io("save all of the input in", &self.path, cause))
    }

    /// A log that was deleted while it grew is still held here, and is put back.
    fn secure(&self) -> io::Result<()> {
        let metadata = self.file.metadata()?;
        #[cfg(unix)]
        if metadata.is_file() && std::os::unix::fs::MetadataExt::nlink(&metadata) == 0 {
            let mut restored = File::create_new(&self.path)?;
            io::Seek::rewind(&mut &self.file)?;
            return io::copy(&mut &self.file, &mut restored).and_then(|_| restored.sync_all());
        }
        if metadata.is_file() { self.file.sync_all() } else { Ok(()) }
    }
}
