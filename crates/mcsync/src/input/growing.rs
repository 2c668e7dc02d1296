//! The bytes of a pipe or of a growing file, as they arrive.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use crate::Error;

const POLL: Duration = Duration::from_millis(20);
const CHUNK_BYTES: usize = 1 << 12;

/// Yields the bytes of a file as it grows, or of standard input for `-`. It ends when a pipe is
/// closed, when nothing has come for the time `idle`, or once `should_stop` says so.
pub fn follow(
    path: &Path,
    idle: Option<Duration>,
    should_stop: impl Fn() -> bool,
) -> Result<impl Iterator<Item = Result<Vec<u8>, Error>>, Error> {
    let path = path.to_owned();
    let file = (path != Path::new("-")).then(|| File::open(&path)).transpose();
    let file = file.map_err(|cause| Error::io("read", &path, cause))?;
    // A pipe blocks its reader, so that is a thread of its own.
    let (sender, receiver) = sync_channel(1);
    std::thread::spawn(move || {
        if let Err(cause) = supply(file.as_ref(), &sender) {
            // If nobody listens any more, nobody needs the error.
            let _ = sender.send(Err(cause));
        }
    });
    Ok(std::iter::from_fn(move || {
        let began = Instant::now();
        while !should_stop() {
            match receiver.recv_timeout(POLL) {
                Ok(Ok(bytes)) if !bytes.is_empty() => return Some(Ok(bytes)),
                Ok(Err(cause)) => return Some(Err(Error::io("read", &path, cause))),
                Err(RecvTimeoutError::Disconnected) => break,
                _ if idle.is_some_and(|idle| began.elapsed() > idle) => break,
                _ => {}
            }
        }
        None
    }))
}

/// Sends chunks, and empty ones while a file does not grow, until the receiver has gone.
fn supply(
    file: Option<&File>,
    sender: &SyncSender<std::io::Result<Vec<u8>>>,
) -> std::io::Result<()> {
    let mut source: Box<dyn Read> =
        file.map_or_else(|| Box::new(std::io::stdin()) as _, |file| Box::new(file) as _);
    let mut total = 0;
    loop {
        let mut bytes = vec![0; CHUNK_BYTES];
        match source.read(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            length => bytes.truncate(length?),
        }
        total += bytes.len() as u64;
        if bytes.is_empty() {
            match file.map(File::metadata).transpose()?.filter(|metadata| metadata.is_file()) {
                None => return Ok(()),
                Some(metadata) if metadata.len() < total => {
                    return Err(std::io::Error::other(
                        "it has become shorter; start again to follow the new log",
                    ));
                }
                Some(_) => std::thread::sleep(POLL),
            }
        }
        if sender.send(Ok(bytes)).is_err() {
            return Ok(());
        }
    }
}
