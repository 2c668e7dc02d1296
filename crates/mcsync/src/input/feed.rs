//! The bytes of a pipe, a growing file or a serial port, as they arrive.

mod growing;
mod port;

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use self::growing::Growing;
use self::port::Port;
pub(crate) use self::port::is_terminal;
use crate::error::{Error, require};
use crate::internal::terms::{BAUD, SAVE};

const POLL: Duration = Duration::from_millis(20);
const CHUNK_BYTES: usize = 1 << 12;
/// A port's own buffer is small, so it is read on while the decoder is busy.
const QUEUED_CHUNKS: usize = 1 << 12;
/// Ends a line that was cut off, with a byte that makes the reader skip it.
const CANCEL_LINE: &[u8] = b"\x18\n";

/// How a [`Feed`] reads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FeedOptions {
    /// The input ends once nothing has come for this long.
    pub idle: Option<Duration>,
    /// The speed of a serial port. Otherwise the port keeps the speed that it has.
    pub baud: Option<u32>,
    /// A new file, which gets all bytes as they arrive.
    pub save: Option<PathBuf>,
}

/// A log that is being written: a file, a serial port, or standard input for `-`. A file is followed when
/// it is rotated or replaced, and a port when it goes away for a few seconds.
pub struct Feed {
    path: PathBuf,
    idle: Option<Duration>,
    events: Receiver<io::Result<Event>>,
    /// Taken from the queue, and not yet given out.
    held: Option<io::Result<Event>>,
    /// Tells the reading thread to end. What it has read by then is still given out.
    is_stopped: Arc<AtomicBool>,
}

enum Event {
    Bytes(Vec<u8>),
    /// What follows does not continue the last line.
    Break(String),
    Warning(String),
    Nothing,
    End,
}

/// Waits for a moment at most, unless it is a pipe.
trait Source: Send {
    fn next(&mut self) -> io::Result<Event>;
}

struct Pipe<R>(R);

impl<R: Read + Send> Source for Pipe<R> {
    fn next(&mut self) -> io::Result<Event> {
        Ok(Some(chunk(&mut self.0)?)
            .filter(|bytes| !bytes.is_empty())
            .map_or(Event::End, Event::Bytes))
    }
}

fn chunk(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; CHUNK_BYTES];
    loop {
        match source.read(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            length => return length.map(|length| bytes[..length].to_vec()),
        }
    }
}

impl Feed {
    /// Begins to read.
    pub fn open(path: &Path, options: &FeedOptions) -> Result<Self, Error> {
        if let Some(copy) = &options.save {
            require!(
                copy.canonicalize().ok().is_none_or(|copy| path.canonicalize().ok() != Some(copy)),
                "{} is the log itself; give {SAVE} a new file",
                copy.display()
            );
            require!(
                !copy.metadata().is_ok_and(|found| found.is_file() && found.len() > 0),
                "{} exists already, and would be lost; give {SAVE} a new file",
                copy.display()
            );
        }
        let source = source(path, options.baud)?;
        let create =
            |copy: &PathBuf| File::create(copy).map_err(|cause| Error::io("write", copy, cause));
        let copy = options.save.as_ref().map(create).transpose()?;
        // A pipe blocks its reader, so that is a thread of its own.
        let (sender, events) = sync_channel(if path.is_file() { 1 } else { QUEUED_CHUNKS });
        let is_stopped = Arc::<AtomicBool>::default();
        let should_stop = is_stopped.clone();
        std::thread::spawn(move || supply(source, copy, &sender, &should_stop));
        Ok(Self { path: path.to_owned(), idle: options.idle, events, held: None, is_stopped })
    }

    /// Waits for the next bytes. There are none once the input has ended, or once `should_stop` has
    /// said so and all that had come is given out.
    pub fn next_bytes(
        &mut self,
        should_stop: impl Fn() -> bool,
        mut warn: impl FnMut(String),
    ) -> Result<Option<Vec<u8>>, Error> {
        let began = Instant::now();
        loop {
            let is_stopped = self.is_stopped.fetch_or(should_stop(), Ordering::Relaxed);
            match self.held.take().map_or_else(|| self.events.recv_timeout(POLL), Ok) {
                Ok(Ok(Event::Bytes(bytes))) => return Ok(Some(self.with_queued(bytes))),
                Ok(Ok(Event::Warning(warning) | Event::Break(warning))) => {
                    warn(format!("{}: {warning}", self.path.display()))
                }
                Ok(Err(cause)) => return Err(Error::io("read", &self.path, cause)),
                Ok(Ok(Event::End)) | Err(RecvTimeoutError::Disconnected) => return Ok(None),
                _ if is_stopped || self.idle.is_some_and(|idle| began.elapsed() > idle) => {
                    return Ok(None);
                }
                _ => {}
            }
        }
    }

    /// A fast port gives a line at a time, and lines are read sooner together.
    fn with_queued(&mut self, mut bytes: Vec<u8>) -> Vec<u8> {
        while bytes.len() < CHUNK_BYTES && self.held.is_none() {
            match self.events.try_recv() {
                Ok(Ok(Event::Bytes(more))) => bytes.extend(more),
                Ok(other) => self.held = Some(other),
                Err(_) => break,
            }
        }
        bytes
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}

/// Yields the bytes of a [`Feed`], without its warnings. It ends when a pipe is closed, when nothing has
/// come for the time `idle`, or once `should_stop` says so.
pub fn follow(
    path: &Path,
    idle: Option<Duration>,
    should_stop: impl Fn() -> bool,
) -> Result<impl Iterator<Item = Result<Vec<u8>, Error>>, Error> {
    let mut feed = Feed::open(path, &FeedOptions { idle, ..FeedOptions::default() })?;
    Ok(std::iter::from_fn(move || feed.next_bytes(&should_stop, drop).transpose()))
}

fn source(path: &Path, baud: Option<u32>) -> Result<Box<dyn Source>, Error> {
    let is_stdin = path == "-";
    require!(
        baud.is_none() || !(is_stdin || path.is_file()),
        "{} is no serial port; leave {BAUD} out, or name the port, such as /dev/ttyUSB0",
        path.display()
    );
    if is_stdin {
        return Ok(Box::new(Pipe(io::stdin())));
    }
    if baud.is_some() || is_terminal(path) {
        return Ok(Box::new(Port::open(path, baud)?));
    }
    let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
    Ok(if path.is_file() { Box::new(Growing::new(path, file)) } else { Box::new(Pipe(file)) })
}

/// Passes on what the source gives, until that ends or it should stop.
fn supply(
    mut source: Box<dyn Source>,
    mut copy: Option<File>,
    sender: &SyncSender<io::Result<Event>>,
    should_stop: &AtomicBool,
) {
    let mut is_inside_line = false;
    while !should_stop.load(Ordering::Relaxed) {
        let (bytes, event) = match source.next() {
            Ok(Event::Bytes(bytes)) => (bytes, Ok(Event::Nothing)),
            Ok(cut @ Event::Break(_)) if is_inside_line => (CANCEL_LINE.to_vec(), Ok(cut)),
            event => (Vec::new(), event),
        };
        let mut events = Vec::new();
        if let Some(last) = bytes.last() {
            // In UTF-16 a zero follows the line end.
            is_inside_line = !b"\r\n\0".contains(last);
            if let Some(Err(cause)) = copy.as_mut().map(|file| file.write_all(&bytes)) {
                copy = None;
                events.push(Ok(Event::Warning(format!("from here on nothing is saved: {cause}"))));
            }
            events.push(Ok(Event::Bytes(bytes)));
        }
        let has_ended = matches!(event, Ok(Event::End) | Err(_));
        events.extend((!matches!(event, Ok(Event::Nothing))).then_some(event));
        if events.into_iter().any(|event| sender.send(event).is_err()) || has_ended {
            return;
        }
    }
}
