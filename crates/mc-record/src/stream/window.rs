//! Reads the new lines of a stream together with its header and some earlier lines, as a small file.

use std::collections::HashSet;

use super::{Sample, Stream};
use crate::error::not_a_log;
use crate::recording::Parsed;
use crate::terms::SAMPLE_INTERVAL;
use crate::time::rows::Extent;
use crate::{Error, Seconds};

/// The samples that settle the layout, and the lines after which there is no more hope of that.
const FIRST_SAMPLES: usize = 12;
pub(super) const MOST_FIRST_LINES: usize = 400;
/// After this many lines without a sample, a warning says what is in the way.
pub(super) const PATIENCE_LINES: usize = 50;
/// The earlier lines and the new ones that are read together.
const CONTEXT_LINES: usize = 60;
pub(super) const LINES_AT_ONCE: usize = 256;
const MOST_SAMPLE_LINES: usize = 16;
/// The most rows that may share a time.
pub(super) const MOST_WAITING: usize = 10_000;

/// The time of the last sample given out: as its row has it, and as it was given.
#[derive(Clone, Copy)]
pub(super) struct Latest {
    written: f64,
    given: f64,
}

pub(super) struct Given {
    text: String,
    begins_sample: bool,
}

/// Where a sample is, and its time as that line has it.
struct Source {
    line: usize,
    time: f64,
}

impl Stream {
    pub(super) fn read(&mut self, has_ended: bool) -> Result<Vec<Sample>, Error> {
        let header = self.header.as_deref().unwrap_or_default();
        let known = header.len() + self.given.len();
        let text: String = header
            .iter()
            .chain(self.given.iter().map(|line| &line.text))
            .chain(&self.waiting)
            .flat_map(|line| [line, "\n"])
            .collect();
        let extent = if self.header.is_none() { Extent::Beginning } else { Extent::Continuation };
        let parsed = Parsed::new(text.as_bytes(), &self.options, extent);
        let is_early = self.header.is_none() && !has_ended && self.waiting.len() < MOST_FIRST_LINES;
        if is_early && !parsed.as_ref().is_ok_and(|parsed| parsed.lines.len() >= FIRST_SAMPLES) {
            const WAITING: &str = "no samples so far";
            if let Err(obstacle @ Error::Ambiguous { .. }) = parsed
                && (PATIENCE_LINES..LINES_AT_ONCE).contains(&self.waiting.len())
                && !self.warnings.iter().any(|warning| warning.starts_with(WAITING))
            {
                self.warn(format!("{WAITING}: {obstacle}"));
            }
            return Ok(Vec::new());
        }
        let Parsed { recording, lines, written, first_line, restarts, pinned } =
            parsed.map_err(|error| match self.latest {
                Some(latest) => Error::Unreadable(format!(
                    "after {:.3} s, counting only the latest lines: {error}",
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
                // Without a clock, only the noise at boot shows a reset.
                let has_booted = samples.is_empty()
                    && self.garbled.count > 0
                    && known > 0
                    && self.options.sample_interval.is_some();
                let follows_restart = has_booted || restarts.contains(&(source.line as u32));
                if follows_restart {
                    self.warn(format!("the log restarts at {time:.3} s, as at a reset, and its times are counted on from there"));
                }
                samples.push(Sample {
                    follows_restart,
                    time: Seconds(time),
                    values: recording.columns.iter().map(|column| column.values[at]).collect(),
                });
                lines.push(source.line - known - 1);
            }
        }
        if let (None, Some(&first)) = (&self.header, lines.iter().min()) {
            let above = self.waiting.drain(..first).take(first_line as usize - 1).collect();
            (self.header, self.options, self.time_source) =
                (Some(above), pinned, recording.time_source);
            self.warnings.extend(recording.warnings);
            let spans = lines.windows(2).map(|pair| pair[0].abs_diff(pair[1]));
            self.sample_lines = spans.min().unwrap_or(1).min(MOST_SAMPLE_LINES);
            lines.iter_mut().for_each(|line| *line -= first);
        }
        if !samples.is_empty() {
            self.rejected = 0;
            self.report_garbled();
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
        // A sample may go on over the next lines. Any other line could pass for a header later.
        let span = self.sample_lines;
        let is_needed = |line: usize| {
            line + 1 < span || lines.iter().any(|&first| (first..first + span).contains(&line))
        };
        let used = self.waiting.drain(..done).enumerate().filter(|(line, _)| is_needed(*line));
        self.given
            .extend(used.map(|(line, text)| Given { text, begins_sample: lines.contains(&line) }));
        while self.given.len() > CONTEXT_LINES
            || self.given.front().is_some_and(|line| !line.begins_sample)
        {
            self.given.pop_front();
        }
        if self.waiting.len() > MOST_WAITING {
            return Err(Error::Unreadable(format!(
                "{MOST_WAITING} lines in a row bring no new time; check the logger, or give {SAMPLE_INTERVAL}"
            )));
        }
        Ok(())
    }
}
