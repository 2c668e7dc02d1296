//! What all workbooks share: picking the sheet, and turning its cells into rows.

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType};

use crate::cell::{Cell, Kind};
use crate::clock::Clock;
use crate::decimal::Votes;
use crate::error::{Error, ambiguous};
use crate::layout::Builder;
use crate::table::Table;
use crate::terms::SHEET;
use crate::unit::Unit;
use crate::{Decimal, Options};

/// One cell of a sheet. Its row and column are counted from 0.
pub(super) struct Entry<'a> {
    pub row: u32,
    pub column: usize,
    pub value: &'a DataRef<'a>,
    /// The unit that its number format shows.
    pub unit: Option<&'a str>,
}

pub(super) type Visitor<'v> = dyn FnMut(Entry<'_>) -> Result<(), Error> + 'v;

/// The sheet that is asked for, or the only one with numbers. `visit` goes through the cells of a
/// sheet row by row.
pub(super) fn read(
    names: &[String],
    options: &Options,
    mut visit: impl FnMut(&str, &mut Visitor<'_>) -> Result<(), Error>,
) -> Result<Table, Error> {
    let fix = format!("give {SHEET} with one of {names:?}");
    let mut read = |name: &String| {
        sheet(options, |visitor| visit(name, visitor)).map_err(|error| match error {
            Error::Unreadable(cause) => Error::Unreadable(format!("sheet {name:?}: {cause}")),
            other => other,
        })
    };
    if let Some(wanted) = &options.sheet {
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names.iter().find(|name| name.eq_ignore_ascii_case(wanted)).or_else(by_number);
        return read(name.ok_or_else(|| ambiguous(format!("there is no sheet {wanted:?}"), fix))?);
    }
    let mut found = None;
    for name in names {
        let table = read(name)?;
        if table.columns.iter().flat_map(|column| column.present()).nth(1).is_some()
            && found.replace(table).is_some()
        {
            return Err(ambiguous("several sheets hold numbers", fix));
        }
    }
    Ok(found.unwrap_or_default())
}

fn text<'a>(value: &'a DataRef<'_>) -> Option<&'a str> {
    match value {
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Some(text)
        }
        DataRef::SharedString(text) => Some(text),
        _ => None,
    }
}

/// Workbooks from a Mac may count from 1904.
fn days_since_1900(time: &ExcelDateTime) -> f64 {
    const DAYS_TO_1904: f64 = 1462.0;
    let days = time.as_f64();
    let is_later =
        days >= 1.0 && *time == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true);
    if is_later { days + DAYS_TO_1904 } else { days }
}

fn sheet(
    options: &Options,
    mut visit: impl FnMut(&mut Visitor<'_>) -> Result<(), Error>,
) -> Result<Table, Error> {
    // Numbers are often stored as text, with the decimal mark of whoever typed them. Only then is a second pass needed.
    let mut votes = Votes::default();
    let table = table(options.decimal.unwrap_or(Decimal::Point), &mut votes, &mut visit)?;
    if options.decimal.is_none() && votes.conclude(Decimal::Point)? == Decimal::Comma {
        drop(table);
        return self::table(Decimal::Comma, &mut Votes::default(), &mut visit);
    }
    Ok(table)
}

fn table(
    decimal: Decimal,
    votes: &mut Votes,
    visit: &mut impl FnMut(&mut Visitor<'_>) -> Result<(), Error>,
) -> Result<Table, Error> {
    const LONGEST_TEXT: usize = 1000;
    let (mut builder, mut row) = (Builder::default(), None);
    visit(&mut |entry| {
        if let Some(ended) = row.replace(entry.row).filter(|&ended| ended != entry.row) {
            builder.end_row(ended.saturating_add(1))?;
        }
        let written = text(entry.value).map(|text| &text[..text.floor_char_boundary(LONGEST_TEXT)]);
        written.iter().for_each(|text| votes.add(entry.row.saturating_add(1), text));
        let number = |number: f64| {
            entry
                .unit
                .and_then(|unit| Unit::convert(number, unit))
                .map_or(number.into(), |(value, unit)| Cell::value(value, Kind::Quantity(unit)))
        };
        let cell = match entry.value {
            DataRef::Empty => Cell::Empty,
            &DataRef::Int(whole) => number(whole as f64),
            &DataRef::Float(float) => number(float),
            &DataRef::Bool(truth) => f64::from(truth).into(),
            DataRef::DateTime(time) if time.is_duration() => {
                Cell::value((time.as_f64() * 86_400e6).round() / 1e6, Kind::DURATION)
            }
            DataRef::DateTime(time) => Clock::from_serial(days_since_1900(time)).into(),
            _ => written.map_or(Cell::Missing, |text| Cell::parse(text, decimal)),
        };
        builder.put(entry.column, cell, written.unwrap_or_default())
    })?;
    row.into_iter().try_for_each(|last| builder.end_row(last.saturating_add(1)))?;
    builder.finish()
}
