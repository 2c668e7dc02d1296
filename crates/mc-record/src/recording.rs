//! From a table to times and signals.

use std::io::Read;
use std::path::PathBuf;

use mc_channel::Seconds;

use crate::column::{Column, take_signal};
use crate::error::{Skipped, ambiguous, not_a_log};
use crate::memory::{self, Values};
use crate::select::Selection;
use crate::select::shape::Trend;
use crate::table::Table;
use crate::terms::{COLUMN, DECIMAL, SAMPLE_INTERVAL};
use crate::time::order::Samples;
use crate::time::rows::{Extent, NOT_RISING, RowTimes};
use crate::{Decimal, Error, MOST_BYTES, Options, formats, time};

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
    /// Its file, if whoever read that has noted it here. mcsync never writes over that file.
    pub file: Option<PathBuf>,
}

impl Recording {
    /// Reads a file or a pipe to its end, or to the size limit.
    pub fn read(source: impl Read, options: &Options) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        source.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
        Self::from_bytes(&bytes, options)
    }

    /// Takes named `arrays` of one length, as if they were the variables of a file. A NaN is a missing value.
    pub fn from_arrays(arrays: Vec<(String, Vec<f64>)>, options: &Options) -> Result<Self, Error> {
        let arrays = arrays.into_iter().map(|(name, values)| (name, Values::Numbers(values)));
        memory::recording(arrays.collect(), options)
    }

    /// Reads the contents of a file. The format is told from the bytes.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self, Error> {
        let parsed = Parsed::new(bytes, options, Extent::Whole).map(|parsed| parsed.recording);
        let disorder = |parsed: &Result<Self, Error>| match parsed {
            Err(Error::Ambiguous { problem, .. }) => {
                Some(problem.clone()).filter(|problem| problem.contains(NOT_RISING))
            }
            Ok(recording) => recording
                .warnings
                .iter()
                .find(|warning| {
                    time::order::OUT_OF_ORDER.iter().any(|words| warning.contains(words))
                })
                .cloned(),
            Err(_) => None,
        };
        // 800 is followed by 1.000 where points group the thousands. The start of a file shows that.
        const START: usize = 1 << 20;
        let is_mended_by_commas = || {
            let start = &bytes
                [..if formats::is_text(bytes) { bytes.len().min(START) } else { bytes.len() }];
            let with = |decimal| {
                Parsed::new(start, &Options { decimal, ..options.clone() }, Extent::Whole)
                    .map(|parsed| parsed.recording)
            };
            let with_commas = with(Some(Decimal::Comma));
            with_commas.is_ok()
                && disorder(&with_commas).is_none()
                && disorder(&with(None)).is_some()
        };
        match disorder(&parsed) {
            Some(problem) if options.decimal.is_none() && is_mended_by_commas() => {
                let commas = DECIMAL.to("comma");
                Err(ambiguous(problem, format!("if the points group thousands, give {commas}")))
            }
            _ => parsed,
        }
    }
}

/// A recording, and where in its file it was found.
pub(crate) struct Parsed {
    pub recording: Recording,
    /// For each sample: its line, and for a piece, its time before repeated times were spread.
    pub lines: Vec<u32>,
    pub written: Vec<f64>,
    /// The first line below the header, and the lines at which the clock of a stream restarts.
    pub first_line: u32,
    pub restarts: Vec<u32>,
    /// The options that pick the same columns again.
    pub pinned: Options,
}

impl Parsed {
    pub fn new(bytes: &[u8], options: &Options, extent: Extent) -> Result<Self, Error> {
        let mut table = formats::read(bytes, options)?;
        let lack = table.lack.take();
        table.warnings.extend(lack.clone());
        Self::of_table(table, options, extent)
            .map_err(|error| lack.map_or(error, Error::Unreadable))
    }

    pub fn of_table(mut table: Table, options: &Options, extent: Extent) -> Result<Self, Error> {
        if extent != Extent::Whole && table.has_variables {
            return Err(not_a_log());
        }
        let first_line = table.lines[0];
        let Selection { time, signals, pinned } = table.select(options, extent)?;
        // Another run may go on for longer.
        let used = signals.iter().chain(&time).map(|&column| table.columns[column].values.len());
        let has_other_run = |rows: &usize| {
            let is_longer = |column: usize| table.columns[column].values.len() > *rows;
            time.is_some() && *rows > 0 && (0..table.columns.len()).any(is_longer)
        };
        if let Some(rows) = used.max().filter(has_other_run) {
            table.truncate(rows);
        }
        if time.is_some_and(|time| table.columns[time].trend() == Trend::Falling) {
            table.reverse();
            table.warnings.push("the newest row comes first, so the rows were turned round".into());
        }

        let mut columns: Vec<Column> = Vec::new();
        for (at, &signal) in signals.iter().enumerate() {
            let is_needed_again = Some(signal) == time || signals[at + 1..].contains(&signal);
            let kept = is_needed_again.then(|| table.columns[signal].clone());
            columns.push(take_signal(&mut table, signal)?);
            table.columns[signal] = kept.unwrap_or_default();
        }
        let RowTimes { times, source } = time::row_times(&mut table, time, options, extent)?;
        let (rows, Table { lines, mut warnings, noise, .. }) = (table.rows(), table);

        let mut samples = Samples { times, lines, columns, restarts: Vec::new() };
        if extent == Extent::Whole && samples.times.iter().any(|time| time.is_nan()) {
            check_times_are_read(&samples)?;
        }
        let mut missing = samples.drop_where(|samples, row| samples.times[row].is_nan());
        // Rows without a value still show how the clock ticks, so they are dropped last.
        let written = samples.put_in_order(extent, &mut warnings)?;
        let is_whole = |samples: &Samples, row: usize| {
            samples.columns.iter().all(|column| !column.values[row].is_nan())
        };
        let written = written
            .into_iter()
            .enumerate()
            .filter(|&(row, _)| is_whole(&samples, row))
            .map(|pair| pair.1)
            .collect();
        missing.join(samples.drop_where(|samples, row| !is_whole(samples, row)));
        let Samples { times, lines, columns, restarts } = samples;
        if time.is_none() && !noise.is_empty() {
            check_for_boots(&lines, &noise)?;
        }
        if times.len() < 2 || missing.count > 9 * times.len() {
            let first = if missing.count > 0 {
                format!(" (line {} does not)", missing.first_line)
            } else {
                String::new()
            };
            let problem =
                format!("only {} of {rows} rows have a time and a value{first}", times.len());
            return Err(ambiguous(
                problem,
                format!("a recording needs more; check {COLUMN} and {DECIMAL}"),
            ));
        }
        missing.report("with a missing value", &mut warnings);
        let recording = Recording {
            file: None,
            times: times.into_iter().map(Seconds).collect(),
            columns,
            time_source: source,
            warnings,
        };
        Ok(Self { recording, lines, written, first_line, restarts, pinned })
    }
}

/// Many values without a time mean that its form is not understood, not that a few cells are empty.
fn check_times_are_read(samples: &Samples) -> Result<(), Error> {
    const FEW: usize = 10;
    let untimed: Skipped =
        (samples.times.iter().zip(&samples.columns[0].values).zip(&samples.lines))
            .filter(|((time, value), _)| time.is_nan() && !value.is_nan())
            .map(|(_, &line)| line)
            .collect();
    if untimed.count <= FEW.max(samples.times.len() / 5) {
        return Ok(());
    }
    Err(ambiguous(
        format!(
            "{} of {} rows have a value, but no time that is understood (first at line {})",
            untimed.count,
            samples.times.len(),
            untimed.first_line
        ),
        format!("write all times in one form, or give {SAMPLE_INTERVAL} to ignore them"),
    ))
}

/// Without a clock, only noise among other lines that are no samples shows that a board was reset.
fn check_for_boots(samples: &[u32], noise: &[u32]) -> Result<(), Error> {
    let Some(usual) = samples.windows(2).take(100).map(|pair| pair[0].abs_diff(pair[1])).min()
    else {
        return Ok(());
    };
    let is_boot = |&&line: &&u32| {
        let after = samples.partition_point(|&sample| sample < line);
        (2..samples.len()).contains(&after)
            && samples[after].abs_diff(samples[after - 1]) > 2 * usual + 1
    };
    noise.iter().find(is_boot).map_or(Ok(()), |line| {
        Err(ambiguous(
            format!("line {line}: the board restarts, and nobody knows how long that took"),
            "split the file there",
        ))
    })
}
