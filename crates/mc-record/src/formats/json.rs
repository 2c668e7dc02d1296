//! JSON: an object on each line, a list of objects, or an object of lists.

mod document;

use std::borrow::Cow;

use serde_json::Value;

pub(super) use self::document::read_document;
use super::keyed::{Field, Records};
use super::terminal::Terminal;
use crate::Decimal;
use crate::cell::Cell;
use crate::encoding::lines;
use crate::error::Error;
use crate::table::Table;

/// Parsed JSON takes many times the memory of its text.
const MOST_DOCUMENT_BYTES: usize = 16 << 20;

/// Python writes NaN and Infinity, which JSON does not have.
fn with_nulls(text: &str) -> Cow<'_, str> {
    const WORDS: [&str; 3] = ["NaN", "-Infinity", "Infinity"];
    if !WORDS.iter().any(|word| text.contains(word)) {
        return text.into();
    }
    let (mut mended, mut is_quoted) = (String::with_capacity(text.len()), false);
    for piece in text.split_inclusive('"') {
        if is_quoted {
            mended += piece;
        } else {
            mended +=
                &WORDS.iter().fold(piece.to_owned(), |piece, word| piece.replace(word, "null"));
        }
        let before_quote = piece.strip_suffix('"').unwrap_or(piece);
        let is_escaped = (before_quote.len() - before_quote.trim_end_matches('\\').len()) % 2 == 1;
        is_quoted ^= !is_escaped;
    }
    mended.into()
}

fn object(line: &str) -> Option<Value> {
    let line = Some(line.trim().trim_end_matches(','))
        .filter(|line| line.starts_with('{') && line.len() < MOST_DOCUMENT_BYTES)?;
    serde_json::from_str(line).or_else(|_| serde_json::from_str(&with_nulls(line))).ok()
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
fn flatten<'a>(name: String, value: &'a Value, cells: &mut Vec<(String, &'a Value)>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, inner)| flatten(joined(&name, key), inner, cells))
        }
        Value::Array(items) => (1..)
            .zip(items)
            .for_each(|(number, inner)| flatten(format!("{name}({number})"), inner, cells)),
        other => cells.push((name, other)),
    }
}

fn add(records: &mut Records, line: u32, stamp: Cell, record: Option<&Value>) -> Result<(), Error> {
    let mut cells = Vec::new();
    record.into_iter().for_each(|record| flatten(String::new(), record, &mut cells));
    let fields = cells.iter().map(|(name, value)| Field {
        name,
        cell: cell(value),
        text: value.as_str().unwrap_or_default(),
    });
    records.add(line, stamp, fields)?;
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
