//! Columns that are in memory, as those of a data frame are.

use crate::cell::{Cell, Kind};
use crate::error::{Error, ambiguous};
use crate::labels::Labels;
use crate::name::{NamedUnit, unit_in_name};
use crate::recording::Parsed;
use crate::series::Series;
use crate::table::Table;
use crate::time::rows::Extent;
use crate::{Decimal, Options, Recording};

/// What a column holds. A NaN is a missing value.
pub enum Values {
    Numbers(Vec<f64>),
    /// Durations or dates, to which no other unit applies.
    Seconds(Vec<f64>),
    /// Each is read as a cell of a file is.
    Texts(Vec<String>),
}

/// Reads named `columns` of one length, as if they were the variables of a file.
pub fn recording(columns: Vec<(String, Values)>, options: &Options) -> Result<Recording, Error> {
    let mut table = Table::default();
    table.has_variables = true;
    for (name, values) in columns {
        let series = match values {
            Values::Numbers(numbers) => numbers.into(),
            Values::Seconds(seconds) => Series::of_kind(seconds, Kind::DURATION),
            Values::Texts(texts) => {
                let (mut series, mut labels) = (Series::default(), Labels::new(name.clone(), None));
                for (row, text) in texts.iter().enumerate() {
                    match Cell::parse(text, options.decimal.unwrap_or(Decimal::Point)) {
                        Cell::Value(value, kind) => _ = series.put(row, value, kind),
                        Cell::Text => labels.put(row, text),
                        Cell::Empty | Cell::Missing => {}
                    }
                }
                let is_named = !options.columns.is_empty() || options.time_column.is_some();
                if labels.words().next().is_some() && !is_named {
                    table.warnings.push(format!(
                        "left out '{name}', which is not a list of numbers or of dates"
                    ));
                    series = Series::default();
                }
                series.values.resize(texts.len(), f64::NAN);
                table.labels.push(labels);
                series
            }
        };
        let length = series.values.len();
        if let Some(first) = table.names.first().filter(|_| length != table.rows()) {
            let problem =
                format!("{first:?} has {} numbers, but {name:?} has {length}", table.rows());
            return Err(ambiguous(problem, "give as many of each"));
        }
        table.add_column(name, series, |row| row + 1)?;
    }
    if table.rows() < 2 {
        return Err(ambiguous(
            format!("there are {} samples", table.rows()),
            "a recording needs more",
        ));
    }
    Parsed::of_table(table, options, Extent::Whole).map(|parsed| parsed.recording)
}

/// Whether plain numbers show their unit of time: by their `name`, or as only ticks since 1970 are so large.
pub fn shows_unit(name: &str, times: &[f64]) -> bool {
    const BEYOND_SECONDS: f64 = 1e11;
    matches!(unit_in_name(name), NamedUnit::Seconds(_))
        || times.iter().any(|&time| time > BEYOND_SECONDS)
}
