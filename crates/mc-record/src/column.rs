//! From a column of a table to a signal.

use crate::cell::Kind;
use crate::error::{Error, Skipped, ambiguous};
use crate::labels::Labels;
use crate::name::words;
use crate::series::Series;
use crate::table::Table;
use crate::terms::COLUMN;
use crate::unit::{Unit, time_unit};

/// One signal of a recording.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its header, or `column N`.
    pub name: String,
    /// One finite value for each time.
    pub values: Vec<f64>,
}

impl Column {
    /// For a signal that was not read, such as a fit.
    #[doc(hidden)]
    pub fn new(name: impl Into<String>, values: Vec<f64>) -> Self {
        Self { name: name.into(), values }
    }
}

impl Table {
    /// A meter that changes its range writes the unit of each reading in the next column.
    pub(crate) fn apply_unit_column(&mut self, column: usize, is_time: bool, is_piece: bool) {
        let is_beside = |labels: &&Labels| match labels.column {
            Some(place) => place == column + 1,
            None => {
                !is_time && words(&labels.name).last().is_some_and(|word| word.starts_with("unit"))
            }
        };
        let Some(labels) = self.labels.iter().find(is_beside) else { return };
        let units =
            Vec::from_iter(labels.words().map(|text| text.split(' ').next().unwrap_or(text)));
        let fits =
            |unit: &&str| if is_time { time_unit(unit).is_some() } else { Unit::is_known(unit) };
        // A piece of a stream may have one range only, so even one unit is converted.
        let is_needed = !units.is_empty()
            && (is_time || is_piece || units.iter().any(|unit| *unit != units[0]));
        // Letters such as A and H may be the names of states.
        let base = |unit: &str| Unit::convert(1.0, unit).map(|converted| converted.1);
        let are_units = labels.name.to_lowercase().contains("unit")
            || units.iter().all(|unit| base(unit) == base(units[0]));
        if !(is_needed
            && are_units
            && units.iter().all(fits)
            && self.columns[column].kind() == Kind::Number)
        {
            return;
        }
        let mut converted = Series::default();
        for (row, value, _) in self.columns[column].entries() {
            let unit = labels
                .rows
                .get(row)
                .and_then(|&label| units.get(usize::from(label).checked_sub(1)?));
            if let Some((value, unit)) = unit.and_then(|unit| Unit::convert(value, unit)) {
                converted.put(row, value, Kind::Quantity(unit));
            }
        }
        self.columns[column] = converted;
    }
}

/// The values of a column, NaN where a cell is of another kind or marks an overload.
pub(crate) fn take_signal(table: &mut Table, column: usize) -> Result<Column, Error> {
    let (mut name, kind) = (table.label(column), table.columns[column].kind());
    if kind.is_clock() {
        return Err(ambiguous(
            format!("{name:?} holds dates or clock times"),
            format!("give the sensor's reading as {COLUMN}"),
        ));
    }
    let odd = table.columns[column].keep_one_kind();
    if let Some(&first) = odd.first() {
        let usual = if let Kind::Quantity(unit) = kind {
            format!("are in {}", unit.symbol())
        } else {
            "have no unit".into()
        };
        if 5 * odd.len() > table.columns[column].present().count().max(50) {
            let problem = format!(
                "{}most values of {name:?} {usual}, but {} differ",
                table.place(first as usize),
                odd.len()
            );
            return Err(ambiguous(problem, "save them all in one unit"));
        }
        table.warnings.push(format!(
            "most values of {name:?} {usual}; {} that differ count as missing",
            odd.len()
        ));
    }
    if let Kind::Quantity(unit) = kind {
        name = format!("{name} [{}]", unit.symbol());
    }
    let mut values = table.take(column);
    let markers: Skipped = blank_markers(&mut values).map(|row| table.lines[row]).collect();
    if markers.count > 0 {
        table.warnings.push(format!("{} values mark an overload or a failed reading, and count as missing (first at line {})", markers.count, markers.first_line));
    }
    Ok(Column { name, values })
}

/// Replaces the numbers that instruments write for no reading with NaN, and gives their rows.
fn blank_markers(values: &mut [f64]) -> impl Iterator<Item = usize> {
    /// SCPI has 9.9e37 for an overload, and loggers have runs of nines.
    const OVERLOAD: f64 = 9e37;
    const NINES: [f64; 4] = [-999.0, -9999.0, -99_999.0, -999.9];
    let is_marker = |value: f64| value.abs() > OVERLOAD || NINES.contains(&value);
    let has_markers = values
        .iter()
        .fold(false, |found, value| found | (*value <= NINES[0]) | (*value > OVERLOAD));
    let values = if has_markers { values } else { &mut [] };
    let others = values.iter().copied().filter(|&value| !is_marker(value) && !value.is_nan());
    let (low, high) =
        others.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let is_apart = move |value: f64| {
        low <= high
            && if value.abs() > OVERLOAD {
                high.max(-low) < OVERLOAD.sqrt()
            } else {
                low > value / 4.0
            }
    };
    values
        .iter_mut()
        .enumerate()
        .filter(move |(_, value)| is_marker(**value) && is_apart(**value))
        .map(|(row, value)| {
            *value = f64::NAN;
            row
        })
}
