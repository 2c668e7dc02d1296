//! Reads a text log while it is being written.

use std::collections::{HashSet, VecDeque};

use encoding_rs::{Decoder, Encoding, UTF_8};

use crate::error::not_a_log;
use crate::recording::Parsed;
use crate::terms::SAMPLE_INTERVAL;
use crate::time::rows::Extent;
use crate::{Error, Options, Seconds, text_from_bytes};

/// The samples that settle the layout, and the lines after which there is no more hope of that.
const FIRST_SAMPLES: usize = 12;
const MOST_FIRST_LINES: usize = 400;
/// New lines are read together with the header and this many earlier lines, as a small file.
const CONTEXT_LINES: usize = 60;
const RECORD_LINES: usize = 3;
const LINES_AT_ONCE: usize = 256;
/// The most rows that may share a time, and the most bytes in a line.
const MOST_WAITING: usize = 10_000;
const LONGEST_LINE: usize = 1 << 16;

/// One row of a [`Stream`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Later than that of the sample before.
    pub time: Seconds,
    /// One for each signal column.
    pub values: Vec<f64>,
}

/// Turns the bytes of a text log into samples as they arrive, in constant memory. It reads the same
/// rows as [`Recording`](crate::Recording) does, one row behind the writer.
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
    /// What follows the last line end.
    unfinished: Vec<u8>,
    /// For text with two bytes a character.
    wide: Option<Decoder>,
    /// The lines above the first sample, once that is known.
    header: Option<Vec<String>>,
    /// Lines whose samples were given out, and lines that wait.
    given: VecDeque<String>,
    waiting: Vec<String>,
    latest: Option<Latest>,
    time_source: String,
    warnings: Vec<String>,
    skipped: usize,
}

/// The time of the last sample given out: as its row has it, and as it was given.
#[derive(Clone, Copy)]
struct Latest {
    written: f64,
    given: f64,
}

/// Where a sample is, and its time as that line has it.
struct Source {
    line: usize,
    time: f64,
}

impl Stream {
    /// A stream that has seen nothing yet.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            unfinished: Vec::new(),
            wide: None,
            header: None,
            given: VecDeque::new(),
            waiting: Vec::new(),
            latest: None,
            time_source: String::new(),
            warnings: Vec::new(),
            skipped: 0,
        }
    }

    /// Takes the next bytes, which may end anywhere, and returns the samples that they complete.
    pub fn push(&mut self, bytes: &[u8]) -> Result<Vec<Sample>, Error> {
        self.take(bytes);
        let ends_line = |byte: &u8| matches!(byte, b'\n' | b'\r');
        // A carriage return at the very end may be half of a line end.
        let whole = self.unfinished.strip_suffix(b"\r").unwrap_or(&self.unfinished);
        let end = whole.iter().rposition(ends_line).map_or(0, |last| last + 1);
        let text = text_from_bytes(self.unfinished.drain(..end).as_slice());
        if self.unfinished.len() > LONGEST_LINE {
            return Err(not_a_log());
        }
        let mut samples = Vec::new();
        for lines in text.lines().collect::<Vec<_>>().chunks(LINES_AT_ONCE) {
            self.waiting.extend(lines.iter().map(ToString::to_string));
            samples.extend(self.read(false)?);
        }
        Ok(samples)
    }

    /// Ends the log, and returns the remaining samples. A last line without a line end may have been
    /// cut off, and is skipped.
    pub fn finish(&mut self) -> Result<Vec<Sample>, Error> {
        let mut samples = Vec::new();
        if self.unfinished.ends_with(b"\r") {
            samples = self.push(b"\n")?;
        }
        self.skipped += usize::from(!std::mem::take(&mut self.unfinished).trim_ascii().is_empty());
        samples.extend(self.read(true)?);
        Ok(samples)
    }

    /// Where the times come from, in words, once there is a sample.
    pub fn time_source(&self) -> &str {
        &self.time_source
    }

    /// What was skipped or assumed in the first lines, once there is a sample.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The lines below the header that gave no sample.
    pub fn skipped_lines(&self) -> usize {
        self.skipped
    }

    fn take(&mut self, bytes: &[u8]) {
        if let Some(decoder) = &mut self.wide {
            let mut text = String::with_capacity(2 * bytes.len() + 16);
            // There is room for all of it, and a bad character is replaced.
            let _ = decoder.decode_to_string(bytes, &mut text, false);
            return self.unfinished.extend(text.as_bytes());
        }
        self.unfinished.extend(bytes);
        let is_first = self.header.is_none() && self.waiting.is_empty();
        if let Some((encoding, _)) =
            Encoding::for_bom(&self.unfinished).filter(|found| is_first && found.0 != UTF_8)
        {
            self.wide = Some(encoding.new_decoder());
            let bytes = std::mem::take(&mut self.unfinished);
            self.take(&bytes);
        }
    }

    fn read(&mut self, has_ended: bool) -> Result<Vec<Sample>, Error> {
        let header = self.header.as_deref().unwrap_or_default();
        let known = header.len() + self.given.len();
        let text: String = header
            .iter()
            .chain(&self.given)
            .chain(&self.waiting)
            .flat_map(|line| [line, "\n"])
            .collect();
        let parsed = Parsed::new(text.as_bytes(), &self.options, Extent::Piece);
        let is_early = self.header.is_none() && !has_ended && self.waiting.len() < MOST_FIRST_LINES;
        if is_early && !parsed.as_ref().is_ok_and(|parsed| parsed.lines.len() >= FIRST_SAMPLES) {
            return Ok(Vec::new());
        }
        let Parsed { recording, lines, written, pinned } =
            parsed.map_err(|error| match self.latest {
                Some(latest) => Error::Unreadable(format!(
                    "after {} s, counting only the latest lines: {error}",
                    latest.given
                )),
                None => error,
            })?;
        let sources: Vec<Source> = lines
            .iter()
            .zip(written)
            .map(|(&line, time)| Source { line: line as usize, time })
            .collect();
        if lines.iter().collect::<HashSet<_>>().len() < lines.len() {
            return Err(not_a_log());
        }
        // Times are counted on from the last sample given out, as a clock's own count from the first row.
        let anchor = sources
            .iter()
            .filter(|source| source.line <= known)
            .map(|source| source.time)
            .reduce(f64::max);
        let shift = self.latest.zip(anchor).map_or(0.0, |(latest, anchor)| latest.written - anchor);
        // Rows that share a time are spread up to the next, so they wait for it.
        let open = if has_ended { f64::INFINITY } else { sources[sources.len() - 1].time };
        let (mut samples, mut lines) = (Vec::new(), Vec::new());
        for (at, source) in sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.line > known && source.time < open)
        {
            let time = recording.times[at].0 + shift;
            if self.latest.is_none_or(|latest| time > latest.given) {
                self.latest = Some(Latest { written: source.time + shift, given: time });
                samples.push(Sample {
                    time: Seconds(time),
                    values: recording.columns.iter().map(|column| column.values[at]).collect(),
                });
                lines.push(source.line - known - 1);
            }
        }
        if let (None, Some(&first)) = (&self.header, lines.iter().min()) {
            (self.header, self.options, self.time_source) =
                (Some(self.waiting.drain(..first).collect()), pinned, recording.time_source);
            self.warnings = recording.warnings;
            lines.iter_mut().for_each(|line| *line -= first);
        }
        self.retire(&lines, has_ended)?;
        Ok(samples)
    }

    /// Moves the waiting `lines` that gave samples to the context, and drops the others above them.
    fn retire(&mut self, lines: &[usize], has_ended: bool) -> Result<(), Error> {
        let done = if has_ended {
            self.waiting.len()
        } else {
            lines.iter().max().map_or(0, |last| last + 1)
        };
        self.skipped += done - lines.len();
        // A sample may go on over the next lines.
        let is_needed = |line: usize| {
            line < RECORD_LINES
                || lines.iter().any(|&first| (first..first + RECORD_LINES).contains(&line))
        };
        let used = self.waiting.drain(..done).enumerate().filter(|(line, _)| is_needed(*line));
        self.given.extend(used.map(|(_, text)| text));
        self.given.drain(..self.given.len().saturating_sub(CONTEXT_LINES));
        if self.waiting.len() > MOST_WAITING {
            return Err(Error::Unreadable(format!(
                "{MOST_WAITING} lines in a row bring no new time; check the logger, or give {SAMPLE_INTERVAL}"
            )));
        }
        Ok(())
    }
}
