//! A file that grows, and may be rotated, replaced or written anew. Its bytes tell which.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::{Event, POLL, Source, chunk};

/// The bytes that are remembered from the start of the log, and from the end of what was read.
const HEAD_BYTES: usize = 1 << 16;
const TAIL_BYTES: usize = 256;
/// How far a new file is searched for that end.
const WINDOW_BYTES: usize = 16 << 20;

pub(super) struct Growing {
    path: PathBuf,
    file: File,
    /// The bytes of this log that were read.
    offset: u64,
    head: Vec<u8>,
    tail: Vec<u8>,
    has_caught_up: bool,
    is_missing: bool,
}

fn bytes_at(mut file: &File, start: u64, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.take(count as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Growing {
    pub fn new(path: &Path, file: File) -> Self {
        Self {
            path: path.to_owned(),
            file,
            offset: 0,
            head: Vec::new(),
            tail: Vec::new(),
            has_caught_up: false,
            is_missing: false,
        }
    }

    /// Whether this file has what was read last, in the same place. It is then positioned after that.
    fn continues(&self, file: &File) -> io::Result<bool> {
        Ok(bytes_at(file, self.offset - self.tail.len() as u64, self.tail.len())? == self.tail)
    }

    fn read_on(&mut self) -> io::Result<Event> {
        let bytes = chunk(&mut self.file)?;
        self.offset += bytes.len() as u64;
        self.head.extend(bytes.iter().take(HEAD_BYTES - self.head.len()));
        self.tail.extend(&bytes);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
        self.has_caught_up = bytes.is_empty();
        Ok(if bytes.is_empty() { Event::Nothing } else { Event::Bytes(bytes) })
    }
}

impl Source for Growing {
    fn next(&mut self) -> io::Result<Event> {
        if self.has_caught_up {
            std::thread::sleep(POLL);
        }
        // A file that was renamed may still get its last lines.
        if self.continues(&self.file)?
            && let bytes @ Event::Bytes(_) = self.read_on()?
        {
            return Ok(bytes);
        }
        self.has_caught_up = true;
        let Ok(present) = File::open(&self.path) else {
            let is_new = !std::mem::replace(&mut self.is_missing, true);
            return Ok(if is_new {
                Event::Warning("it is gone; waiting for a new one".into())
            } else {
                Event::Nothing
            });
        };
        self.is_missing = false;
        if self.continues(&present)? {
            self.file = present;
            return Ok(Event::Nothing);
        }
        let start = bytes_at(&present, 0, self.head.len())?;
        // So far it may be the same log, written anew.
        if self.head.starts_with(&start) && present.metadata()?.len() < self.offset {
            return Ok(Event::Nothing);
        }
        // A logger may keep only its latest rows.
        let window = bytes_at(&present, 0, WINDOW_BYTES)?;
        let mut places =
            window.windows(TAIL_BYTES).enumerate().filter(|(_, bytes)| *bytes == self.tail);
        if let (Some((start, _)), None) = (places.next(), places.next()) {
            (self.file, self.offset) = (present, (start + TAIL_BYTES) as u64);
            self.head = window[..HEAD_BYTES.min(start + TAIL_BYTES)].into();
            return Ok(Event::Nothing);
        }
        *self = Self::new(&self.path, present);
        Ok(Event::Break(
            "it was rotated or replaced; going on with the new file from its start".into(),
        ))
    }
}
