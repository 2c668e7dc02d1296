//! From a table to times and signals.

use std::io::Read;

use mc_channel::Seconds;

use crate::column::{Column, take_signal};
use crate::error::{ambiguous, not_a_log};
use crate::select::Trend;
use crate::table::Table;
use crate::terms::{COLUMN, DECIMAL};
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
        let mut table = Table::default();
        table.has_variables = true;
        for (name, values) in arrays {
            if let Some(first) = table.names.first().filter(|_| values.len() != table.rows()) {
                let problem = format!(
                    "{first:?} has {} numbers, but {name:?} has {}",
                    table.rows(),
                    values.len()
                );
                return Err(ambiguous(problem, "give as many of each"));
            }
            table.add_column(name, values.into(), |row| row + 1)?;
        }
        if table.rows() < 2 {
            return Err(ambiguous(
                format!("there are {} samples", table.rows()),
                "a recording needs more",
            ));
        }
        Parsed::of_table(table, options, Extent::Whole).map(|parsed| parsed.recording)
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

    fn of_table(mut table: Table, options: &Options, extent: Extent) -> Result<Self, Error> {
        if extent == Extent::Piece && table.has_variables {
            return Err(not_a_log());
        }
        let time = table.time_column(options)?;
        let signals = table.signal_columns(time, options)?;
        let pin = |&column: &usize| {
            let name = &table.names[column];
            if table.find(name, COLUMN).is_ok_and(|found| found == column) && !name.is_empty() {
                name.clone()
            } else {
                (column + 1).to_string()
            }
        };
        let pinned = Options {
            time_column: time.as_ref().map(pin),
            columns: signals.iter().map(pin).collect(),
            ..options.clone()
        };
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
        let (rows, Table { lines, mut warnings, .. }) = (table.rows(), table);

        let mut samples = Samples { times, lines, columns };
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
        let Samples { times, lines, columns } = samples;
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
            times: times.into_iter().map(Seconds).collect(),
            columns,
            time_source: source,
            warnings,
        };
        Ok(Self { recording, lines, written, pinned })
    }
}
