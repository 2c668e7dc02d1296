//! JSON: an object on each line, a list of objects, or an object of lists.

use serde_json::Value;

use super::arrays::{Array, Arrays};
use super::keyed::Records;
use super::terminal::Terminal;
use crate::cell::Cell;
use crate::encoding::lines;
use crate::error::{Error, damaged};
use crate::series::Series;
use crate::table::Table;
use crate::{Decimal, Options};

/// Parsed JSON takes many times the memory of its text.
const MOST_DOCUMENT_BYTES: usize = 16 << 20;

fn object(line: &str) -> Option<Value> {
    let line = line.trim().trim_end_matches(',');
    serde_json::from_str(
        Some(line).filter(|line| line.starts_with('{') && line.len() < MOST_DOCUMENT_BYTES)?,
    )
    .ok()
}

pub(super) fn are_lines(sample: &[&str]) -> bool {
    let objects = sample.iter().filter(|line| object(line).is_some()).count();
    objects > 1 && 2 * objects > sample.len()
}

pub(super) fn is_document(text: &str) -> bool {
    let mut marks = text.trim_start().chars().filter(|c| !c.is_whitespace());
    matches!(
        [marks.next(), marks.next(), marks.next()],
        [Some('{'), Some('"'), _] | [Some('['), Some('{'), Some('"')]
    )
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::Number(number) => number.as_f64().map_or(Cell::Missing, Cell::from),
        Value::String(text) => Cell::parse(text, Decimal::Point),
        Value::Null => Cell::Missing,
        Value::Bool(_) | Value::Array(_) | Value::Object(_) => Cell::Text,
    }
}

fn joined(outer: &str, inner: &str) -> String {
    if outer.is_empty() { inner.into() } else { format!("{outer}.{inner}") }
}

/// The values inside `value`, each named by its path.
fn flatten(name: String, value: &Value, cells: &mut Vec<(String, Cell)>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, inner)| flatten(joined(&name, key), inner, cells))
        }
        Value::Array(items) => (1..)
            .zip(items)
            .for_each(|(number, inner)| flatten(format!("{name}({number})"), inner, cells)),
        other => cells.push((name, cell(other))),
    }
}

fn add(records: &mut Records, line: u32, stamp: Cell, record: Option<&Value>) -> Result<(), Error> {
    let mut cells = Vec::new();
    record.into_iter().for_each(|record| flatten(String::new(), record, &mut cells));
    records.add(line, stamp, cells.iter().map(|(name, cell)| (name.as_str(), *cell)))?;
    records.close()
}

pub(super) fn read_lines(text: &str, terminal: Terminal) -> Result<Table, Error> {
    let mut records = Records::default();
    for (number, line) in lines(text).filter(|(_, line)| !line.trim().is_empty()) {
        let line = terminal.split(line);
        add(&mut records, number, line.stamp, object(&line.rest).as_ref())?;
    }
    records.finish()
}

pub(super) fn read_document(text: &str, options: &Options) -> Result<Table, Error> {
    if text.len() > MOST_DOCUMENT_BYTES {
        return Err(Error::TooLarge(format!(
            "JSON without one record on each line may have {} MiB",
            MOST_DOCUMENT_BYTES >> 20
        )));
    }
    // Python writes NaN, which JSON does not have.
    let document: Value = serde_json::from_str(&text.replace("NaN", "null"))
        .map_err(|cause| damaged("JSON file", cause))?;
    let mut arrays = Arrays::new(options);
    gather("", &document, &mut arrays)?;
    arrays.into_table()
}

fn gather(name: &str, value: &Value, arrays: &mut Arrays<'_>) -> Result<(), Error> {
    match value {
        // pandas keeps a column as an object with the rows' numbers as keys.
        Value::Object(fields) if fields.contains_key("0") && fields.contains_key("1") => gather(
            name,
            &Value::Array(
                (0..fields.len())
                    .map(|row| fields.get(&row.to_string()).cloned().unwrap_or_default())
                    .collect(),
            ),
            arrays,
        ),
        Value::Object(fields) => {
            fields.iter().try_for_each(|(key, inner)| gather(&joined(name, key), inner, arrays))
        }
        Value::Array(items)
            if items.first().is_some_and(|first| first.is_object() || first.is_array()) =>
        {
            let mut records = Records::default();
            (1..).zip(items).try_for_each(|(number, item)| {
                add(&mut records, number, Cell::Empty, Some(item))
            })?;
            let mut table = records.finish()?;
            for column in 0..table.columns.len() {
                let mut series = std::mem::take(&mut table.columns[column]);
                series.values.resize(table.rows(), f64::NAN);
                arrays.add(Array::vector(joined(name, &table.names[column]), series))?;
            }
            Ok(())
        }
        other => {
            let (items, mut series) = (
                other.as_array().map_or(std::slice::from_ref(other), Vec::as_slice),
                Series::default(),
            );
            for (place, item) in items.iter().enumerate() {
                if let Cell::Value(value, kind) = cell(item) {
                    series.put(place, value, kind);
                }
            }
            if series.values.is_empty() {
                return Ok(());
            }
            series.values.resize(items.len(), f64::NAN);
            arrays.add(Array::vector(name.into(), series))
        }
    }
}
