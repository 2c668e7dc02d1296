//! What a job may replace, and the writing of all its files or of none.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::ledger::{Ledger, RESERVED, Receipt};
use super::origin::Source;
use super::staging::{Staged, free_name};
use super::{Destination, Digest, Origin, Output, create_folder};
use crate::error::{Error, require};
use crate::internal::terms::{FORCE, OUT, Setting};

/// What becomes of a file that is in the way.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fate {
    Replaced,
    /// Under its name with this label.
    Kept(String),
    /// It stays as it is, as the job would write the same.
    Untouched,
}

/// A job's right to write in a folder.
#[derive(Clone, Debug)]
pub struct Claim {
    to: Destination,
    folder: PathBuf,
    /// The job whose results fill the folder: a word for its kind, and perhaps more that tells it from others of that kind.
    /// Files that stand alone have none.
    job: Option<String>,
    origin: Option<Origin>,
    /// Of the files that the job knows better than the ledger does.
    fates: Vec<(OsString, Fate)>,
    /// The destination is a device or a pipe, which loses nothing by being written to.
    is_stream: bool,
    /// The option that names the destination.
    option: Setting,
}

impl Claim {
    /// For files in a folder. If they are the results of a `job`, no other job's may be there.
    pub fn folder(to: Destination, job: Option<&str>) -> Self {
        let (folder, job) = (to.path.clone(), job.map(String::from));
        Self { to, folder, job, origin: None, fates: Vec::new(), is_stream: false, option: OUT }
    }

    /// For one file, with its name. A link is followed.
    pub fn file(to: Destination) -> Result<(Self, OsString), Error> {
        let target = target_of(&to.path).map_err(|cause| Error::io("write", &to.path, cause))?;
        let path = target.as_ref().unwrap_or(&to.path);
        let (folder, name) = (path.with_file_name(""), path.file_name().unwrap_or_default().into());
        Ok((Self { folder, is_stream: target.is_none(), ..Self::folder(to, None) }, name))
    }

    /// What the files are made from.
    pub fn with_origin(self, origin: Option<Origin>) -> Self {
        Self { origin, ..self }
    }

    #[cfg(feature = "recordings")]
    pub(super) fn named_by(self, option: Setting) -> Self {
        Self { option, ..self }
    }

    pub(crate) fn with_fate(mut self, name: impl Into<OsString>, fate: Fate) -> Self {
        self.fates.insert(0, (name.into(), fate));
        self
    }

    /// Whether mcsync has written a file of this name here, changed since or not.
    pub(crate) fn has_written(&self, name: &str) -> Result<bool, Error> {
        Ok(Ledger::read(&self.folder)?.lists(name))
    }

    /// Whether such a file is still there, and unchanged.
    pub(crate) fn holds(&self, name: &str) -> bool {
        Ledger::read(&self.folder).is_ok_and(|ledger| ledger.intact(name).is_some())
    }

    /// Fails as [`Claim::replace`] would with files of these `names`, and changes nothing.
    pub fn check(&self, names: &[OsString]) -> Result<(), Error> {
        self.check_for(names, false)
    }

    /// The same for [`Claim::add`], if the job `keeps_own` files.
    pub(crate) fn check_for(&self, names: &[OsString], keeps_own: bool) -> Result<(), Error> {
        if self.is_stream {
            return Ok(());
        }
        let ledger = Ledger::read(&self.folder)?;
        self.displaced(&ledger, names, &[], keeps_own, self.source().as_ref()).map(drop)
    }

    /// Writes the `outputs` in place of all that an earlier job has left here.
    pub fn replace(&self, outputs: Vec<Output<'_>>) -> Result<(), Error> {
        self.write(outputs, false)
    }

    /// The same, but the other files of this very job stay.
    pub fn add(&self, outputs: Vec<Output<'_>>) -> Result<(), Error> {
        self.write(outputs, true)
    }

    fn write(&self, outputs: Vec<Output<'_>>, keeps_own: bool) -> Result<(), Error> {
        if self.is_stream {
            let stream = File::options().append(true).open(&self.to.path);
            let first = outputs.into_iter().next();
            let written = stream.and_then(|mut to| first.map_or(Ok(()), |own| (own.fill)(&mut to)));
            return written.map_err(|cause| Error::io("write", &self.to.path, cause));
        }
        create_folder(&self.folder)?;
        let (mut ledger, source) = (Ledger::open_to_write(&self.folder)?, self.source());
        let staged = outputs.into_iter().map(|output| output.stage(&self.folder));
        let staged = staged.collect::<Result<Vec<Staged>, _>>()?;
        let (same, new): (Vec<&Staged>, _) = staged
            .iter()
            .partition(|file| Digest::of_file(&self.folder.join(&file.name)) == Some(file.digest));
        let [same_names, new_names] =
            [&same, &new].map(|files| Vec::from_iter(files.iter().map(|file| file.name.clone())));
        let displaced =
            self.displaced(&ledger, &new_names, &same_names, keeps_own, source.as_ref())?;

        let own = staged.iter().filter(|file| !self.to.has_input(&self.folder.join(&file.name)));
        let receipts = Vec::from_iter(own.map(|file| Receipt {
            name: file.name.to_string_lossy().into(),
            digest: file.digest,
            job: self.job.clone(),
            source: source.clone(),
        }));
        // Until all are in place, the old files and the new ones both count as ours.
        ledger.receipts.extend(receipts.clone());
        ledger.save()?;
        self.clear_away(&displaced, &new_names)?;
        new.into_iter().try_for_each(Staged::take_place)?;
        ledger.receipts.retain(|old| {
            receipts.iter().all(|new| new.name != old.name) && self.folder.join(&old.name).exists()
        });
        ledger.receipts.extend(receipts);
        ledger.save()
    }

    fn source(&self) -> Option<Source> {
        self.origin.as_ref().map(|origin| origin.seen_from(&self.folder))
    }

    /// The files that make way if these `names` are written, and the `same` ones are there already.
    fn displaced(
        &self,
        ledger: &Ledger,
        names: &[OsString],
        same: &[OsString],
        keeps_own: bool,
        source: Option<&Source>,
    ) -> Result<Vec<(OsString, Fate)>, Error> {
        let is_earlier_result = |receipt: &&Receipt| {
            self.job.is_some()
                && receipt.job.is_some()
                && !(keeps_own && receipt.job == self.job)
                && ledger.intact(&receipt.name) == Some(receipt)
        };
        let earlier =
            ledger.receipts.iter().filter(is_earlier_result).map(|own| (&own.name).into());
        let known = self.fates.iter().filter(|_| !keeps_own).map(|(name, _)| name.clone());
        let mut displaced: Vec<(OsString, Fate)> = Vec::new();
        for name in names.iter().cloned().chain(earlier).chain(known) {
            if !same.contains(&name) && displaced.iter().all(|(other, _)| *other != name) {
                displaced.extend(self.fate(ledger, &name, source)?.map(|fate| (name, fate)));
            }
        }
        Ok(displaced)
    }

    /// None if nothing needs to make way, and an error if it must not.
    fn fate(
        &self,
        ledger: &Ledger,
        name: &OsStr,
        source: Option<&Source>,
    ) -> Result<Option<Fate>, Error> {
        let (path, option) = (self.folder.join(name), self.option);
        let (shown, name) = (path.display(), name.to_string_lossy());
        require!(
            !name.starts_with(RESERVED),
            "mcsync needs the name {name}; choose another {option}"
        );
        let known = self.fates.iter().find(|(known, _)| *known == *name).map(|(_, fate)| fate);
        if known == Some(&Fate::Untouched) || path.symlink_metadata().is_err() {
            return Ok(None);
        }
        require!(
            !self.to.has_input(&path),
            "{shown} is an input of this job, and would be lost; choose another {option}"
        );
        require!(!path.is_dir(), "{shown} is a folder; choose another {option}");
        if known.is_some() {
            return Ok(known.cloned());
        }
        let metadata = path.metadata().ok().filter(fs::Metadata::is_file);
        if self.to.is_forced || metadata.as_ref().is_some_and(|file| file.len() == 0) {
            return Ok(Some(Fate::Replaced));
        }
        let kind = |job: &Option<String>| Some(job.as_ref()?.split(' ').next()?.to_owned());
        let reason = match ledger.intact(&name) {
            None if ledger.lists(&name) => "has changed since mcsync wrote it".into(),
            None => "exists, and mcsync has no record of writing it".into(),
            Some(_) if metadata.is_some_and(|file| file.permissions().readonly()) => {
                "is write-protected".into()
            }
            Some(Receipt { job: job @ Some(_), .. }) if kind(job) != kind(&self.job) => {
                format!("is among the results of another job, a {}", kind(job).unwrap_or_default())
            }
            Some(Receipt { source: Some(own), .. }) if !own.gives_way_to(source, &self.folder) => {
                if matches!(self.origin, Some(Origin::Unrepeatable)) {
                    return Ok(Some(Fate::Kept("earlier".into())));
                }
                own.refusal.clone()
            }
            Some(_) => return Ok(Some(Fate::Replaced)),
        };
        let what = if self.job.is_some() { "the earlier results" } else { "it" };
        let what = if ledger.intact(&name).is_some() { what } else { "it" };
        Err(Error::Refused(format!(
            "{shown} {reason}; choose another {option}, or give {FORCE} to replace {what}"
        )))
    }

    /// A file that is `written` anew is replaced in one step, and so is not removed first.
    fn clear_away(
        &self,
        displaced: &[(OsString, Fate)],
        written: &[OsString],
    ) -> Result<(), Error> {
        let mut kept = Vec::new();
        for (name, fate) in displaced {
            let path = self.folder.join(name);
            let cleared = match fate {
                Fate::Kept(label) => {
                    let new = free_name(&path, label);
                    kept.push(format!("{} as {}", path.display(), new.display()));
                    fs::rename(&path, new)
                }
                _ if written.contains(name) => Ok(()),
                _ => fs::remove_file(&path),
            };
            cleared.map_err(|cause| Error::io("replace", &path, cause))?;
        }
        if !kept.is_empty() {
            self.to.warn(format!("kept the earlier {}", kept.join(", and ")));
        }
        Ok(())
    }
}

/// The plain file, old or new, that a `path` leads to. None for a device or a pipe.
fn target_of(path: &Path) -> std::io::Result<Option<PathBuf>> {
    match path.metadata() {
        Ok(found) if found.is_dir() => Err(ErrorKind::IsADirectory.into()),
        // /dev/stdout is a link, whatever it is redirected to.
        Ok(found) if !found.is_file() || (path.starts_with("/dev") && path.is_symlink()) => {
            Ok(None)
        }
        Ok(_) if path.is_symlink() => Ok(path.canonicalize().ok()),
        Ok(_) => Ok(Some(path.to_owned())),
        Err(cause) if cause.kind() != ErrorKind::NotFound || path.file_name().is_none() => {
            Err(cause)
        }
        Err(_) => match path.read_link() {
            Ok(target) => target_of(&path.with_file_name("").join(target)),
            Err(_) => path.with_file_name(".").metadata().map(|_| Some(path.to_owned())),
        },
    }
}
