//! What a job may replace, and the writing of all its files or of none.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::ledger::{Ledger, RESERVED, Receipt};
use super::origin::Source;
use super::staging::{Staged, free_name};
use super::{Destination, Digest, Origin, Output, create_folder};
use crate::error::{Error, require};
use crate::internal::terms::{FORCE, OUT, Setting};

/// For each kind of job, a file of its results and words near the start of that.
const MARKS: [(&str, &str, &str); 4] = [
    ("run", "results.json", "\"scenario\":\"format"),
    ("search", "target.csv", "scheme,target_ber"),
    ("decode", "decoded.html", "Decoded recording"),
    ("channel", "channel.csv", "setting,molecule"),
];
const MARK_BYTES: u64 = 1000;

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
    pub(crate) is_stream: bool,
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
        Ledger::read(&self.folder).is_ok_and(|ledger| ledger.intact(name.as_ref()).is_some())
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
            let fill = |mut to| outputs.into_iter().try_for_each(|own| (own.fill)(&mut to));
            let written = stream.and_then(fill);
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
        // A name that is not Unicode cannot be looked up.
        let is_there = |name: &str| name.contains('\u{fffd}') || self.folder.join(name).exists();
        ledger
            .receipts
            .retain(|old| receipts.iter().all(|new| new.name != old.name) && is_there(&old.name));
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
        let mut displaced: Vec<(OsString, Fate)> = Vec::new();
        let mut make_way = |name: &OsStr, fate: Option<Fate>| {
            if same
                .iter()
                .chain(displaced.iter().map(|(other, _)| other))
                .all(|other| other != name)
            {
                displaced
                    .extend(self.fate(ledger, name, fate, source)?.map(|fate| (name.into(), fate)));
            }
            Ok::<_, Error>(())
        };
        names.iter().try_for_each(|name| make_way(name, None))?;
        if self.job.is_none() {
            return Ok(displaced);
        }
        self.check_unlisted_results(ledger)?;
        let is_earlier = |own: &&Receipt| own.job.is_some() && !(keeps_own && own.job == self.job);
        for Receipt { name, job, .. } in ledger.receipts.iter().filter(is_earlier) {
            // An edited result is the user's, but must not pass for this job's.
            let is_edited = ledger.intact(name.as_ref()).is_none();
            let may_move = self.to.is_forced || kind(job) == kind(&self.job);
            make_way(name.as_ref(), (is_edited && may_move).then(|| Fate::Kept("earlier".into())))?;
        }
        self.fates.iter().filter(|_| !keeps_own).try_for_each(|(name, _)| make_way(name, None))?;
        Ok(displaced)
    }

    /// Without receipts, nothing says which files belong to another job's results, so those cannot be replaced.
    fn check_unlisted_results(&self, ledger: &Ledger) -> Result<(), Error> {
        for (job, name, words) in MARKS {
            let path = self.folder.join(name);
            if kind(&self.job) != Some(job) && !ledger.lists(name) && path.is_file() {
                let mut start = Vec::new();
                drop(
                    File::open(&path)
                        .and_then(|file| file.take(MARK_BYTES).read_to_end(&mut start)),
                );
                require!(
                    !String::from_utf8_lossy(&start).contains(words),
                    "{} is among the results of another job ({job}); move them away, or choose another {OUT}",
                    path.display()
                );
            }
        }
        Ok(())
    }

    /// None if nothing needs to make way, and an error if it must not.
    fn fate(
        &self,
        ledger: &Ledger,
        file: &OsStr,
        usual: Option<Fate>,
        source: Option<&Source>,
    ) -> Result<Option<Fate>, Error> {
        let (path, option) = (self.folder.join(file), self.option);
        let (shown, name) = (path.display(), file.to_string_lossy());
        require!(
            !name.starts_with(RESERVED),
            "mcsync needs the name {name}; choose another {option}"
        );
        let known = self.fates.iter().find(|(known, _)| *known == *name).map(|(_, fate)| fate);
        let known = known.or(usual.as_ref());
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
        let receipt = ledger.intact(file);
        let reason = match receipt {
            None if ledger.lists(&name) => "has changed since mcsync wrote it".into(),
            None => "exists, and is not a file that mcsync can write again".into(),
            Some(_) if metadata.is_some_and(|file| file.permissions().readonly()) => {
                "is write-protected".into()
            }
            Some(Receipt { job: job @ Some(_), .. }) if kind(job) != kind(&self.job) => {
                format!("is among the results of another job ({})", kind(job).unwrap_or_default())
            }
            Some(Receipt { source: Some(own), .. }) if !own.gives_way_to(source, &self.folder) => {
                if matches!(self.origin, Some(Origin::Unrepeatable(_))) {
                    return Ok(Some(Fate::Kept("earlier".into())));
                }
                own.refusal.clone()
            }
            Some(_) => return Ok(Some(Fate::Replaced)),
        };
        let what =
            if self.job.is_some() && receipt.is_some() { "the earlier results" } else { "it" };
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

fn kind(job: &Option<String>) -> Option<&str> {
    job.as_ref()?.split(' ').next()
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
