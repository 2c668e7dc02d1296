//! Reading within a limit, and the one place where files are written.
//!
//! A job never replaces a file that it has read. It replaces only what mcsync wrote and can write again, unless its
//! [`Destination`] is forced. The hidden file `.mcsync-written` in each folder lists those files.
//!
//! ```
//! use mcsync::files::{self, Destination};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("bits.txt");
//! files::write(&path, "1101")?;
//! files::write(&path, "0110")?;
//!
//! // Once it is edited, the file is the user's.
//! std::fs::write(&path, "0110, as sent on Monday")?;
//! assert!(files::write(&path, "1101").is_err());
//! files::write(Destination::from(&path).with_force(true), "1101")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod claim;
mod destination;
mod ledger;
#[cfg(feature = "recordings")]
mod log;
mod origin;
mod staging;

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

pub(crate) use self::claim::Fate;
pub use self::destination::Destination;
pub(crate) use self::ledger::Digest;
#[cfg(feature = "recordings")]
pub(crate) use self::log::Log;
pub(crate) use self::staging::WARNINGS;
#[doc(hidden)]
pub use self::{
    claim::Claim,
    destination::{begin_job, inputs_of_job},
    origin::Origin,
    staging::Output,
};
use crate::error::{Error, require};

/// The limit for scenarios and for files to send.
pub(crate) const SMALL_FILE: u64 = 64 << 20;

/// `-` is standard input.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let failed = |cause| Error::io("read", path, cause);
    let check = |size: u64| {
        let (name, most) = (path.display(), limit >> 20);
        require!(
            size <= limit,
            "{name} is larger than the limit of {most} MiB; give a smaller file"
        );
        Ok(())
    };
    destination::note_input(path);
    let mut bytes = Vec::new();
    let source: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        let file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        check(size)?;
        bytes.reserve_exact(size as usize);
        Box::new(file)
    };
    let mut source = source.take(limit);
    source.read_to_end(&mut bytes).map_err(failed)?;
    source.set_limit(1);
    check(bytes.len() as u64 + std::io::copy(&mut source, &mut std::io::sink()).map_err(failed)?)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

/// Creates a folder and those above it, unless they exist.
pub fn create_folder(path: &Path) -> Result<(), Error> {
    fs::create_dir_all(path).map_err(|cause| Error::io("create the folder", path, cause))
}

/// Writes a file. Whatever stops the write, the file is then the old one or the new one.
pub fn write(to: impl Into<Destination>, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let (claim, name) = Claim::file(to.into())?;
    claim.add(vec![Output::new(name, bytes)])
}
