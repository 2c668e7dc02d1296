//! Standard output for results, standard error for everything else.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::Mutex;

use anyhow::{Context, Result};
use mcsync::internal::summary;
use mcsync::{Results, text};

/// A reader that has gone away, as `head` does, is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    offer(bytes).map(drop)
}

/// Prints, and tells whether anyone still reads.
pub fn offer(bytes: impl AsRef<[u8]>) -> Result<bool> {
    print_with(|out| out.write_all(bytes.as_ref()))
}

/// The same for what `fill` writes.
pub fn print_with(fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<bool> {
    let mut out = std::io::stdout().lock();
    match fill(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        result => result.map(|()| true).context("cannot write to standard output"),
    }
}

pub fn note(message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(std::io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Results keep their warnings, and some of those were given before the run.
pub fn warn_once(message: impl Display) {
    static GIVEN: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let message = message.to_string();
    if let Ok(mut given) = GIVEN.lock()
        && !given.contains(&message)
    {
        warn(&message);
        given.push(message);
    }
}

/// Prints the results as CSV or as a table, after their warnings.
pub fn print_results(results: &Results, csv: bool) -> Result<()> {
    results.warnings().iter().for_each(warn_once);
    let table = || summary::aligned(&summary::of_results(results));
    print(if csv { text::csv(results.summary_table()) } else { table() })
}
