//! Files are written in full under another name, and only then take their place.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mc_plot::{Figure, Format};

use super::ledger::{Digest, RESERVED};
use crate::Error;

pub(crate) const WARNINGS: &str = "warnings.txt";

type Fill<'a> = Box<dyn FnOnce(&mut File) -> io::Result<()> + 'a>;

/// A file that is to be written.
pub struct Output<'a> {
    pub(super) name: OsString,
    pub(super) fill: Fill<'a>,
}

impl<'a> Output<'a> {
    /// With these `bytes`.
    pub fn new(name: impl Into<OsString>, bytes: impl AsRef<[u8]> + 'a) -> Self {
        Self::filled_by(name, move |file| file.write_all(bytes.as_ref()))
    }

    pub(crate) fn filled_by(
        name: impl Into<OsString>,
        fill: impl FnOnce(&mut File) -> io::Result<()> + 'a,
    ) -> Self {
        Self { name: name.into(), fill: Box::new(fill) }
    }

    /// A line for each of the `warnings`, if there are any.
    pub fn of_warnings(warnings: &[String]) -> Option<Self> {
        (!warnings.is_empty()).then(|| Self::new(WARNINGS, warnings.join("\n") + "\n"))
    }

    /// A `figure` in each format.
    pub fn of_figure(stem: &str, figure: &Figure) -> Result<Vec<Self>, Error> {
        let formats = Self::figure_names(stem).zip(Format::ALL);
        formats.map(|(name, &format)| Ok(Self::new(name, figure.render(format)?))).collect()
    }

    /// The names of those files.
    pub fn figure_names(stem: &str) -> impl Iterator<Item = OsString> {
        Format::ALL.iter().map(move |format| format!("{stem}.{}", format.extension()).into())
    }

    /// The folder's ledger must be locked, as every job uses the same name for this.
    pub(super) fn stage(self, folder: &Path) -> Result<Staged, Error> {
        let path = folder.join(&self.name);
        let partial = format!("{RESERVED}{}.partial", Digest::of(self.name.as_encoded_bytes()));
        let mut staged =
            Staged { partial: folder.join(partial), name: self.name, digest: Digest::default() };
        let write = || {
            // A job that was killed may have left one.
            drop(fs::remove_file(&staged.partial));
            let mut file = File::create_new(&staged.partial)?;
            if let Some(earlier) = path.metadata().ok().filter(fs::Metadata::is_file) {
                // Not every file system has modes.
                drop(file.set_permissions(earlier.permissions()));
            }
            (self.fill)(&mut file)?;
            file.sync_all()
        };
        write().map_err(|cause| Error::io("write", &path, cause))?;
        staged.digest = Digest::of_file(&staged.partial).unwrap_or_default();
        Ok(staged)
    }
}

/// It is removed unless it has taken its place.
pub(super) struct Staged {
    pub name: OsString,
    pub digest: Digest,
    partial: PathBuf,
}

impl Staged {
    pub fn take_place(&self) -> Result<(), Error> {
        let path = self.partial.with_file_name(&self.name);
        fs::rename(&self.partial, &path).map_err(|cause| Error::io("write", &path, cause))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.partial));
    }
}

/// The `path` with a `label` after its stem, and a number too if that is taken.
pub(crate) fn free_name(path: &Path, label: &str) -> PathBuf {
    let named = |number: u32| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(if number == 1 { format!("-{label}") } else { format!("-{label}-{number}") });
        name.extend(path.extension().into_iter().flat_map(|ending| [".".as_ref(), ending]));
        path.with_file_name(name)
    };
    (1..).map(named).find(|path| path.symlink_metadata().is_err()).expect("some number is free")
}
