use std::io::Read;

use mc_channel::Seconds;

use crate::error::ambiguous;
use crate::layout::{Table, find_table, skipped};
use crate::{Error, MOST_BYTES, Options, accord, delimited, text_from_bytes, timeline, workbook};

/// One signal of a recording.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its header, or `column N`.
    pub name: String,
    /// One finite value for each time.
    pub values: Vec<f64>,
}

/// The samples of a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// At least two, rising strictly. Clock times are counted from the first.
    pub times: Vec<Seconds>,
    /// The columns asked for. Otherwise the only signal, or the two named A and B.
    pub columns: Vec<Column>,
    /// Where the times come from, in words.
    pub time_source: String,
    /// Everything that was skipped or repaired.
    pub warnings: Vec<String>,
}

impl Recording {
    /// Reads a file or a pipe to its end, or to the size limit.
    pub fn read(source: impl Read, options: &Options) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        source.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
        Self::from_bytes(&bytes, options)
    }

    /// Reads the contents of a file. The format is told from the bytes.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self, Error> {
        Ok(Parsed::new(bytes, options)?.recording)
    }
}

/// A recording, and where in its file it was found.
pub(crate) struct Parsed {
    pub recording: Recording,
    /// For each sample: its line, and its time before repeated times were spread.
    pub sources: Vec<Source>,
    /// The options that pick the same columns again.
    pub pinned: Options,
}

pub(crate) struct Source {
    pub line: usize,
    pub time: f64,
}

impl Parsed {
    pub fn new(bytes: &[u8], options: &Options) -> Result<Self, Error> {
        if bytes.len() as u64 > MOST_BYTES {
            return Err(Error::TooLarge(format!(
                "the file is larger than {} MiB",
                MOST_BYTES >> 20
            )));
        }
        let mut warnings = Vec::new();
        let table = table(bytes, options, &mut warnings)?;
        let time = table.time_column(options)?;
        let columns = table.signal_columns(time, options)?;
        let (times, time_source) = timeline::row_times(&table, time, options)?;
        if let Some(column) = time.filter(|_| options.sample_interval.is_some()) {
            warnings.push(format!(
                "ignored the times in {}, as --sample-interval is given",
                table.label(column)
            ));
        }

        // Rows without a value still show how the clock ticks, so they are dropped last.
        let (mut stamps, untimed): (Vec<_>, Vec<_>) =
            times.iter().copied().zip(0..).partition(|stamp| !stamp.0.is_nan());
        if stamps.len() >= 2 {
            timeline::put_in_order(&mut stamps, &table, &mut warnings)?;
        }
        let value = |row: usize, column: usize| table.rows[row].cell(column).number();
        let (stamps, mut missing): (Vec<_>, Vec<_>) = stamps
            .into_iter()
            .partition(|stamp| columns.iter().all(|&column| value(stamp.1, column).is_some()));
        missing.extend(untimed);
        missing.sort_by_key(|stamp| stamp.1);
        let lines: Vec<usize> = missing.iter().map(|stamp| table.rows[stamp.1].line).collect();
        if stamps.len() < 2 || lines.len() > 9 * stamps.len() {
            let first =
                lines.first().map_or(String::new(), |line| format!(" (line {line} does not)"));
            let problem = format!(
                "only {} of {} rows have a time and a value{first}",
                stamps.len(),
                table.rows.len()
            );
            return Err(ambiguous(problem, "a recording needs more; check --column and --decimal"));
        }
        skipped(&mut warnings, &lines, "with a missing value");

        let column = |&column: &usize| Column {
            name: table.label(column),
            values: stamps.iter().filter_map(|stamp| value(stamp.1, column)).collect(),
        };
        let recording = Recording {
            times: stamps.iter().map(|stamp| Seconds(stamp.0)).collect(),
            columns: columns.iter().map(column).collect(),
            time_source,
            warnings,
        };
        let source =
            |stamp: &(f64, usize)| Source { line: table.rows[stamp.1].line, time: times[stamp.1] };
        let number = |column: &usize| (column + 1).to_string();
        let pinned = Options {
            time_column: time.as_ref().map(number),
            columns: columns.iter().map(number).collect(),
            ..options.clone()
        };
        Ok(Self { recording, sources: stamps.iter().map(source).collect(), pinned })
    }
}

fn table(bytes: &[u8], options: &Options, warnings: &mut Vec<String>) -> Result<Table, Error> {
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::Unreadable(
            "this is an old or encrypted Excel workbook; save it as xlsx or CSV".into(),
        ));
    }
    let table = if bytes.starts_with(b"PK\x03\x04") {
        find_table(workbook::read(bytes, options)?, warnings)?
    } else {
        let text = text_from_bytes(bytes);
        if accord::is_output(&text) {
            accord::read(&text, options, warnings)?
        } else {
            find_table(delimited::read(&text, options)?, warnings)?
        }
    };
    if table.rows.is_empty() {
        Err(Error::Unreadable("there are no rows of numbers".into()))
    } else {
        Ok(table)
    }
}
