//! A file that is one JSON value, in any of the layouts that pandas and others give a table.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use super::{MOST_DOCUMENT_BYTES, add, cell, joined, with_nulls};
use crate::cell::{Cell, Kind};
use crate::error::{Error, check_cells, damaged};
use crate::formats::arrays::{Array, Arrays};
use crate::formats::keyed::Records;
use crate::labels::Labels;
use crate::series::Series;
use crate::table::Table;
use crate::{Decimal, Options};

type Object = Map<String, Value>;

pub(in crate::formats) fn read_document(text: &str, options: &Options) -> Result<Table, Error> {
    if text.len() > MOST_DOCUMENT_BYTES {
        return Err(Error::TooLarge(format!(
            "JSON without one record on each line may have {} MiB",
            MOST_DOCUMENT_BYTES >> 20
        )));
    }
    let document: Value =
        serde_json::from_str(&with_nulls(text)).map_err(|cause| damaged("JSON file", cause))?;
    let mut arrays = Arrays::new(options);
    gather("", &document, &mut arrays)?;
    arrays.into_table()
}

fn gather(name: &str, value: &Value, arrays: &mut Arrays<'_>) -> Result<(), Error> {
    match value {
        // Each row is under its index.
        Value::Object(rows) if is_indexed(rows) => {
            let keys = index_of(name, [rows], arrays)?;
            let values: Vec<&Value> = keys.into_iter().map(|key| &rows[key]).collect();
            let is_series = !values[0].is_object() && !values[0].is_array();
            list(&if is_series { joined(name, "value") } else { name.into() }, &values, &[], arrays)
        }
        // So is each value of each column.
        Value::Object(columns)
            if columns.values().all(|column| column.as_object().is_some_and(is_indexed)) =>
        {
            let keys = index_of(name, columns.values().filter_map(Value::as_object), arrays)?;
            check_cells(keys.len().saturating_mul(columns.len()))?;
            columns.iter().try_for_each(|(key, column)| {
                list(
                    &joined(name, key),
                    &Vec::from_iter(keys.iter().map(|&row| &column[row])),
                    &[],
                    arrays,
                )
            })
        }
        Value::Object(fields) => {
            let names =
                fields.get("columns").and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
            fields.iter().try_for_each(|(key, inner)| match (key.as_str(), inner) {
                _ if names.is_empty() || names[0].is_object() || !fields.contains_key("data") => {
                    gather(&joined(name, key), inner, arrays)
                }
                ("data", Value::Array(rows)) => list(name, &Vec::from_iter(rows), names, arrays),
                ("index", Value::Array(index)) => add_index(name, index.iter().map(cell), arrays),
                ("columns", _) => Ok(()),
                _ => gather(&joined(name, key), inner, arrays),
            })
        }
        Value::Array(items) => list(name, &Vec::from_iter(items), &[], arrays),
        Value::String(text) => {
            arrays.add_setting(name, text);
            Ok(())
        }
        single => list(name, &[single], &[], arrays),
    }
}

fn key_cell(key: &str) -> Cell {
    Cell::parse(key, Decimal::Point)
}

/// Whether the keys are numbers or times, and each has a single value or a record of them.
fn is_indexed(object: &Object) -> bool {
    let is_row = |value: &Value| match value {
        Value::Object(fields) => {
            fields.iter().all(|(key, field)| !field.is_array() && !key_cell(key).is_value())
        }
        other => !other.is_array(),
    };
    object.len() > 1 && object.iter().all(|(key, value)| key_cell(key).is_value() && is_row(value))
}

/// The keys of all `objects` in their order. They are added as an array.
fn index_of<'a>(
    name: &str,
    objects: impl IntoIterator<Item = &'a Object>,
    arrays: &mut Arrays<'_>,
) -> Result<Vec<&'a str>, Error> {
    let instant = |key: &str| match key_cell(key) {
        Cell::Value(seconds, Kind::Clock(day)) => day.start(0) + seconds,
        Cell::Value(number, _) => number,
        _ => f64::NAN,
    };
    let keys: BTreeSet<&str> =
        objects.into_iter().flat_map(Map::keys).map(String::as_str).collect();
    let mut keys = Vec::from_iter(keys.into_iter().map(|key| (instant(key), key)));
    keys.sort_by(|a, b| a.0.total_cmp(&b.0));
    add_index(name, keys.iter().map(|pair| key_cell(pair.1)), arrays)?;
    Ok(keys.into_iter().map(|pair| pair.1).collect())
}

fn series(cells: impl ExactSizeIterator<Item = Cell>) -> Series {
    let (length, mut series) = (cells.len(), Series::default());
    for (place, cell) in cells.enumerate() {
        if let Cell::Value(value, kind) = cell {
            series.put(place, value, kind);
        }
    }
    series.values.resize(if series.values.is_empty() { 0 } else { length }, f64::NAN);
    series
}

/// An index that only numbers the rows from 0 says nothing. One that does not count them holds times.
fn add_index(
    name: &str,
    cells: impl ExactSizeIterator<Item = Cell>,
    arrays: &mut Arrays<'_>,
) -> Result<(), Error> {
    let index = series(cells);
    if index.counts_rows() || index.values.len() < 3 {
        return Ok(());
    }
    let own = if index.counts_most_rows() { "index" } else { "index time" };
    arrays.add(Array::vector(joined(name, own), index))
}

/// A list of values, or of records. Records that are lists themselves may have `names`.
fn list(
    name: &str,
    items: &[&Value],
    names: &[Value],
    arrays: &mut Arrays<'_>,
) -> Result<(), Error> {
    let holds_samples =
        |value: &Value| value.as_array().is_some_and(|list| list.len() > items.len().max(3));
    let is_run = |item: &&Value| {
        holds_samples(item) || item.as_object().is_some_and(|run| run.values().any(holds_samples))
    };
    if names.is_empty() && items.first().is_some_and(is_run) && items.len() < 1000 {
        return (1..)
            .zip(items)
            .try_for_each(|(number, run)| gather(&format!("{name}({number})"), run, arrays));
    }
    if !items.first().is_some_and(|first| first.is_object() || first.is_array()) {
        let mut labels = Labels::new(name.into(), None);
        for (row, item) in items.iter().enumerate().filter(|(_, item)| cell(item) == Cell::Text) {
            labels.put(row, item.as_str().unwrap_or_default());
        }
        if labels.rows.len() == items.len() {
            arrays.add_labels(labels);
        }
        return arrays.add(Array::vector(name.into(), series(items.iter().map(|item| cell(item)))));
    }
    let mut records = Records::default();
    (1..)
        .zip(items)
        .try_for_each(|(number, item)| add(&mut records, number, Cell::Empty, Some(item)))?;
    let mut table = records.finish()?;
    let named = |own: &str| {
        let place =
            own.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')?.parse::<usize>().ok());
        match place.and_then(|place| names.get(place.checked_sub(1)?)) {
            Some(Value::String(given)) => given.clone(),
            _ => own.into(),
        }
    };
    for column in 0..table.columns.len() {
        let mut series = std::mem::take(&mut table.columns[column]);
        series.values.resize(table.rows(), f64::NAN);
        arrays.add(Array::vector(joined(name, &named(&table.names[column])), series))?;
    }
    for mut labels in std::mem::take(&mut table.labels) {
        labels.name = named(&labels.name);
        arrays.add_labels(labels);
    }
    Ok(())
}
