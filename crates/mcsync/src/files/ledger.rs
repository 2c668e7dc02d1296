//! The list of what mcsync has written in a folder. Losing it is harmless: those files then count as the user's.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::origin::Source;
use crate::error::{Error, require};

/// Begins the names of the ledger and of files that are being written.
pub(super) const RESERVED: &str = ".mcsync-";
const NAME: &str = ".mcsync-written";
const HEADER: &str =
    "# Format 1. mcsync wrote these files, and may replace them while they are unchanged.\n";

/// The length and the CRC-32 of some bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Digest(u64, u32);

impl Digest {
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self::default().and(bytes.as_ref())
    }

    /// None unless it is a plain file that can be read.
    pub fn of_file(path: &Path) -> Option<Self> {
        let mut file = path.is_file().then(|| File::open(path))?.ok()?;
        let (mut digest, mut piece) = (Self::default(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut piece).ok()? {
                0 => return Some(digest),
                length => digest = digest.and(&piece[..length]),
            }
        }
    }

    /// With these `bytes` appended.
    pub fn and(self, bytes: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.1);
        hasher.update(bytes);
        Self(self.0 + bytes.len() as u64, hasher.finalize())
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:08x}", self.1)
    }
}

/// One line of the ledger.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Receipt {
    pub name: String,
    pub digest: Digest,
    /// The job whose results fill the folder, if the file is one of them.
    pub job: Option<String>,
    pub source: Option<Source>,
}

pub(super) struct Ledger {
    path: PathBuf,
    /// Locked for as long as this lives.
    file: Option<File>,
    pub receipts: Vec<Receipt>,
}

impl Ledger {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(NAME);
        let file = File::open(&path).ok().inspect(|file| drop(file.lock_shared()));
        Ok(Self { file: None, ..Self::load(path, file)? })
    }

    /// Waits until no other job writes in the folder, if the file system has locks.
    pub fn open_to_write(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(NAME);
        match File::options().read(true).write(true).create(true).truncate(false).open(&path) {
            Ok(file) => {
                drop(file.lock());
                share_like_folder(&file, folder);
                Self::load(path, Some(file))
            }
            // Another user's ledger must not stop the job.
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => Self::read(folder),
            Err(cause) => Err(Error::io("write in", folder, cause)),
        }
    }

    fn load(path: PathBuf, file: Option<File>) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        if let Some(mut file) = file.as_ref() {
            file.read_to_end(&mut bytes).map_err(|cause| Error::io("read", &path, cause))?;
        }
        let text = String::from_utf8_lossy(&bytes);
        require!(
            HEADER.starts_with(text.lines().next().unwrap_or_default()),
            "{} is not a list that this release of mcsync can read; move it away",
            path.display()
        );
        // A line that a crash has damaged costs only its own receipt.
        let receipts = text.lines().filter_map(|line| serde_json::from_str(line).ok());
        let is_here = |Receipt { name, .. }: &Receipt| {
            Path::new(name).file_name().is_some_and(|own| own == name.as_str())
        };
        Ok(Self { receipts: receipts.filter(is_here).collect(), path, file })
    }

    /// The receipt of a file that is still as it was written.
    pub fn intact(&self, name: &OsStr) -> Option<&Receipt> {
        let listed = name.to_string_lossy();
        let mut own = self.receipts.iter().filter(|receipt| receipt.name == listed).peekable();
        let digest = own.peek().and_then(|_| Digest::of_file(&self.path.with_file_name(name)))?;
        own.rfind(|receipt| receipt.digest == digest)
    }

    pub fn lists(&self, name: &str) -> bool {
        self.receipts.iter().any(|receipt| receipt.name == name)
    }

    pub fn save(&mut self) -> Result<(), Error> {
        let Some(file) = &mut self.file else { return Ok(()) };
        self.receipts.sort_by(|one, other| one.name.cmp(&other.name));
        let mut text = Vec::from(HEADER);
        let mut save = || -> io::Result<()> {
            for receipt in &self.receipts {
                serde_json::to_writer(&mut text, receipt)?;
                text.push(b'\n');
            }
            file.rewind()?;
            file.write_all(&text)?;
            file.set_len(text.len() as u64)
        };
        save().map_err(|cause| Error::io("write", &self.path, cause))
    }
}

/// Whoever may write in the folder may keep its ledger.
#[cfg_attr(not(unix), allow(unused_variables))]
fn share_like_folder(ledger: &File, folder: &Path) {
    #[cfg(unix)]
    if let (Ok(own), Ok(folder)) = (ledger.metadata(), folder.join(".").metadata())
        && own.len() == 0
    {
        use std::os::unix::fs::PermissionsExt;
        drop(
            ledger.set_permissions(PermissionsExt::from_mode(folder.permissions().mode() & 0o666)),
        );
    }
}
