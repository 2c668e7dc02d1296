//! The bytes of a pipe, a growing file or a serial port, as they arrive.

mod growing;
mod port;

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::time::{Duration, Instant};

use self::growing::Growing;
use self::port::Port;
pub(crate) use self::port::is_terminal;
use crate::Destination;
use crate::error::{Error, require};
use crate::files::Log;
use crate::internal::terms::BAUD;

const POLL: Duration = Duration::from_millis(20);
const CHUNK_BYTES: usize = 1 << 12;
/// A pipe's writer should not have to wait whenever the decoder is busy.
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
    /// The file that gets all bytes as they arrive. Without one, a serial port is saved in a new file in the
    /// working folder, which is named by the date.
    pub save: Option<Destination>,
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
    has_ended: bool,
    copy: Option<Arc<Log>>,
}

enum Event {
    Bytes(Vec<u8>),
    /// What follows does not continue the last line.
    Break(String),
    Warning(String),
    Nothing,
    End,
}

/// Passes on an event, and tells whether anyone still listens.
type Sender = Box<dyn Fn(io::Result<Event>) -> bool + Send>;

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
        let save = options.save.clone().map(|to| to.with_input(path));
        // Opening a port may reset its board, so a refusal comes first.
        save.iter().try_for_each(Log::check)?;
        let (source, is_port) = source(path, options.baud)?;
        let copy = save.map(|to| Log::create(&to)).or_else(|| is_port.then(Log::dated));
        let copy = copy.transpose()?.map(Arc::new);
        let (send, events): (Sender, _) = if is_port {
            // A board does not wait, so a port is read and saved however far the decoder falls behind.
            let (sender, events) = channel();
            (Box::new(move |event| sender.send(event).is_ok()), events)
        } else {
            let (sender, events) = sync_channel(if path.is_file() { 1 } else { QUEUED_CHUNKS });
            (Box::new(move |event| sender.send(event).is_ok()), events)
        };
        let is_stopped = Arc::<AtomicBool>::default();
        let (should_stop, log) = (is_stopped.clone(), copy.clone());
        // A pipe blocks its reader, so that is a thread of its own.
        std::thread::spawn(move || supply(source, log.as_deref(), &send, &should_stop));
        let (path, idle) = (path.to_owned(), options.idle);
        Ok(Self { path, idle, events, held: None, is_stopped, has_ended: false, copy })
    }

    /// The file in which the input is saved, if it is.
    pub fn saved_in(&self) -> Option<&Path> {
        self.copy.as_ref().map(|copy| copy.path.as_path())
    }

    /// Waits for the next bytes. There are none once the input has ended, or once `should_stop` has
    /// said so and all that had come is given out. If some could not be saved, the end is an error.
    pub fn next_bytes(
        &mut self,
        should_stop: impl Fn() -> bool,
        mut warn: impl FnMut(String),
    ) -> Result<Option<Vec<u8>>, Error> {
        let began = Instant::now();
        while !self.has_ended {
            let is_stopped = self.is_stopped.fetch_or(should_stop(), Ordering::Relaxed);
            match self.held.take().map_or_else(|| self.events.recv_timeout(POLL), Ok) {
                Ok(Ok(Event::Bytes(bytes))) => return Ok(Some(self.with_queued(bytes))),
                Ok(Ok(Event::Warning(warning) | Event::Break(warning))) => {
                    warn(format!("{}: {warning}", self.path.display()))
                }
                Ok(Err(cause)) => {
                    self.has_ended = true;
                    return Err(Error::io("read", &self.path, cause));
                }
                Ok(Ok(Event::End)) | Err(RecvTimeoutError::Disconnected) => self.has_ended = true,
                _ => {
                    self.has_ended =
                        is_stopped || self.idle.is_some_and(|idle| began.elapsed() > idle);
                }
            }
        }
        self.copy.iter().try_for_each(|copy| copy.finish()).map(|()| None)
    }

    /// Call this when decoding has stopped, for whatever `cause`. An experiment cannot be repeated, so an
    /// input that is being saved is read on to its end.
    pub fn save_the_rest(
        &mut self,
        cause: &str,
        should_stop: impl Fn() -> bool,
        mut warn: impl FnMut(String),
    ) -> Result<(), Error> {
        let Some(copy) = self.copy.clone() else { return Ok(()) };
        if !self.has_ended && copy.is_saving() {
            warn(format!(
                "decoding has stopped ({cause}), but the input is still saved in {}, until it ends or Ctrl-C",
                copy.path.display()
            ));
        }
        while copy.is_saving() && self.next_bytes(&should_stop, &mut warn)?.is_some() {}
        copy.finish()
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

/// Also tells whether it is a port.
fn source(path: &Path, baud: Option<u32>) -> Result<(Box<dyn Source>, bool), Error> {
    let is_stdin = path == "-";
    require!(
        baud.is_none() || !(is_stdin || path.is_file()),
        "{} is no serial port; leave {BAUD} out, or name the port, such as /dev/ttyUSB0",
        path.display()
    );
    if is_stdin {
        return Ok((Box::new(Pipe(io::stdin())), false));
    }
    if baud.is_some() || is_terminal(path) {
        return Ok((Box::new(Port::open(path, baud)?), true));
    }
    let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
    Ok((
        if path.is_file() { Box::new(Growing::new(path, file)) } else { Box::new(Pipe(file)) },
        false,
    ))
}

/// Passes on what the source gives, until that ends or it should stop.
fn supply(
    mut source: Box<dyn Source>,
    copy: Option<&Log>,
    send: &Sender,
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
            if let Some(cause) = copy.and_then(|copy| copy.append(&bytes)) {
                events.push(Ok(Event::Warning(format!("from here on nothing is saved: {cause}"))));
            }
            events.push(Ok(Event::Bytes(bytes)));
        }
        let has_ended = matches!(event, Ok(Event::End) | Err(_));
        events.extend((!matches!(event, Ok(Event::Nothing))).then_some(event));
        if events.into_iter().any(|event| !send(event)) || has_ended {
            return;
        }
    }
}
