//! Reads a text log while it is being written.

mod arrival;
mod window;

use std::collections::VecDeque;

use self::arrival::Arrival;
use self::window::{Given, LINES_AT_ONCE, Latest, MOST_FIRST_LINES, MOST_WAITING, PATIENCE_LINES};
use crate::error::Skipped;
use crate::layout::MOVED_COLUMNS;
use crate::noise::{self, GARBLED};
use crate::terms::BAUD;
use crate::{Error, Options, Seconds};

const MOST_WARNINGS: usize = 100;

/// One row of a [`Stream`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Later than that of the sample before.
    pub time: Seconds,
    /// One for each signal column.
    pub values: Vec<f64>,
    /// Whether the log restarted just before, so that an unknown time is missing.
    pub follows_restart: bool,
}

/// Turns the bytes of a text log into samples as they arrive, in constant memory. It reads the same
/// rows as [`Recording`](crate::Recording) does, one row behind the writer. Where the clock restarts,
/// as at the reset of a board, the times are counted on.
///
/// ```
/// let mut stream = mc_record::Stream::new(Default::default());
/// let mut samples = stream.push(b"time (ms),signal\n")?;
/// for row in 0..100 {
///     samples.extend(stream.push(format!("{},{}\n", 20 * row, row % 7).as_bytes())?);
/// }
/// samples.extend(stream.finish()?);
/// assert_eq!((samples.len(), samples[50].time.0, samples[50].values[0]), (100, 1.0, 1.0));
/// # Ok::<(), mc_record::Error>(())
/// ```
pub struct Stream {
    options: Options,
    arrival: Arrival,
    /// The lines above the first sample, once that is known.
    header: Option<Vec<String>>,
    /// Lines whose samples were given out, and lines that wait.
    given: VecDeque<Given>,
    waiting: Vec<String>,
    /// The lines that one sample takes.
    sample_lines: usize,
    latest: Option<Latest>,
    time_source: String,
    warnings: Vec<String>,
    skipped: usize,
    /// All lines so far, and those in a row that were noise or could not be read.
    lines: u32,
    garbled: Skipped,
    rejected: usize,
    /// What ends the log. It waits while there are samples to return, as text, so that a stream may cross `catch_unwind`.
    failure: Option<String>,
}

impl Stream {
    /// A stream that has seen nothing yet.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            arrival: Arrival::default(),
            header: None,
            given: VecDeque::new(),
            waiting: Vec::new(),
            sample_lines: 1,
            latest: None,
            time_source: String::new(),
            warnings: Vec::new(),
            skipped: 0,
            lines: 0,
            garbled: Skipped::default(),
            rejected: 0,
            failure: None,
        }
    }

    /// Takes the next bytes, which may end anywhere, and returns the samples that they complete.
    pub fn push(&mut self, bytes: &[u8]) -> Result<Vec<Sample>, Error> {
        self.failure.take().map(Error::Unreadable).map_or(Ok(()), Err)?;
        let (lines, mut samples) = (self.arrival.push(bytes)?, Vec::new());
        match self.take(lines, &mut samples) {
            Err(failure) if samples.is_empty() => return Err(failure),
            outcome => self.failure = outcome.err().map(|failure| failure.to_string()),
        }
        Ok(samples)
    }

    /// Ends the log, and returns the remaining samples. A last line without a line end may have been
    /// cut off, and is skipped.
    pub fn finish(&mut self) -> Result<Vec<Sample>, Error> {
        self.failure.take().map(Error::Unreadable).map_or(Ok(()), Err)?;
        let (lines, mut samples) = (self.arrival.finish()?, Vec::new());
        self.skipped += usize::from(self.arrival.is_cut_off());
        self.take(lines, &mut samples)?;
        self.report_garbled();
        if self.waiting.is_empty() && self.header.is_none() && self.lines > 0 {
            return Err(no_text());
        }
        samples.extend(self.read(true)?);
        Ok(samples)
    }

    /// Where the times come from, in words, once there is a sample.
    pub fn time_source(&self) -> &str {
        &self.time_source
    }

    /// What was skipped or assumed in the first lines, and each later restart. The list only grows.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The lines below the header that gave no sample.
    pub fn skipped_lines(&self) -> usize {
        self.skipped
    }

    fn warn(&mut self, warning: String) {
        self.warnings.extend((self.warnings.len() < MOST_WARNINGS).then_some(warning));
    }

    fn report_garbled(&mut self) {
        let mut warnings = Vec::new();
        std::mem::take(&mut self.garbled).report(GARBLED, &mut warnings);
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    fn take(&mut self, lines: Vec<String>, samples: &mut Vec<Sample>) -> Result<(), Error> {
        for lines in lines.chunks(LINES_AT_ONCE) {
            let old = self.waiting.len();
            for line in lines.iter().map(|line| noise::without_frame(line)) {
                self.lines = self.lines.saturating_add(1);
                if noise::is_garbled(&line) {
                    self.garbled.add(self.lines);
                } else if !line.trim().is_empty() {
                    self.waiting.push(line.into());
                }
            }
            if self.header.is_none()
                && self.garbled.count > PATIENCE_LINES.max(self.waiting.len()) * 2
            {
                return Err(no_text());
            }
            match self.read(false) {
                Ok(new) => samples.extend(new),
                Err(_) if self.header.is_some() && self.waiting.len() <= MOST_WAITING => {
                    self.read_singly(old, samples)?
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    /// Reads the waiting lines from `first` on one by one, and skips those that cannot be read.
    fn read_singly(&mut self, first: usize, samples: &mut Vec<Sample>) -> Result<(), Error> {
        for line in self.waiting.split_off(first) {
            self.waiting.push(line);
            match self.read(false) {
                Ok(new) => samples.extend(new),
                Err(failure) => {
                    self.waiting.pop();
                    (self.skipped, self.rejected) = (self.skipped + 1, self.rejected + 1);
                    if self.rejected > MOST_FIRST_LINES
                        || failure.to_string().contains(MOVED_COLUMNS)
                    {
                        return Err(failure);
                    }
                }
            }
        }
        Ok(())
    }
}

fn no_text() -> Error {
    Error::Unreadable(format!("what arrives is not text; for a serial port, check {BAUD}"))
}
