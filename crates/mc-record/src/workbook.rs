use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use crate::cell::{Cell, Row};
use crate::clock::Clock;
use crate::decimal::Votes;
use crate::error::{Error, ambiguous, check_cells};
use crate::{Decimal, MOST_BYTES, Options};

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Unreadable(format!(
        "this is not a readable xlsx workbook ({cause}); save it again as xlsx or CSV"
    ))
}

pub(crate) fn read(bytes: &[u8], options: &Options) -> Result<Vec<Row>, Error> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    if let Some(wanted) = &options.sheet {
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names.iter().find(|name| name.eq_ignore_ascii_case(wanted)).or_else(by_number);
        let name = name.ok_or_else(|| {
            ambiguous(
                format!("there is no sheet {wanted:?}"),
                format!("give --sheet with one of {names:?}"),
            )
        })?;
        return sheet(&mut workbook, name, options);
    }
    let mut found: Option<Vec<Row>> = None;
    for name in &names {
        let rows = match sheet(&mut workbook, name, options) {
            // A chart has a tab of its own, but no cells.
            Err(Error::Unreadable(_)) if names.len() > 1 => continue,
            rows => rows?,
        };
        if rows.iter().map(Row::values).sum::<usize>() >= 2 && found.replace(rows).is_some() {
            return Err(ambiguous(
                "several sheets hold numbers",
                format!("give --sheet with one of {names:?}"),
            ));
        }
    }
    Ok(found.unwrap_or_default())
}

/// Declared sizes refuse at once; unpacking catches an archive that understates them.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let too_large =
        || Error::TooLarge(format!("the workbook unpacks to more than {} MiB", MOST_BYTES >> 20));
    if archive.decompressed_size().is_some_and(|size| size > MOST_BYTES.into()) {
        return Err(too_large());
    }
    let mut left = MOST_BYTES;
    for index in 0..archive.len() {
        let size = std::io::copy(
            &mut archive.by_index(index).map_err(damaged)?.take(left + 1),
            &mut std::io::sink(),
        )
        .map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// Reads cell by cell, because a range would allocate for every empty cell up to the farthest.
fn sheet(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    options: &Options,
) -> Result<Vec<Row>, Error> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut rows, mut cells) = (Vec::<Row>::new(), 0);
    while let Some(entry) = reader.next_cell().map_err(damaged)? {
        let cell = match entry.get_value() {
            DataRef::Empty => continue,
            &DataRef::Int(number) => Cell::Number(number as f64),
            &DataRef::Float(number) if number.is_finite() => Cell::Number(number),
            DataRef::DateTime(time) if time.as_f64().is_finite() => {
                Cell::Clock(Clock::from_serial(time.as_f64()))
            }
            DataRef::String(content) | DataRef::DateTimeIso(content) => {
                Cell::Text(content.as_str().into())
            }
            DataRef::SharedString(content) => {
                Cell::Text(content[..content.floor_char_boundary(200)].into())
            }
            _ => Cell::Missing,
        };
        let (row, column) = (entry.get_position().0 as usize, entry.get_position().1 as usize);
        cells += (row + 1).saturating_sub(rows.len())
            + (column + 1).saturating_sub(rows.get(row).map_or(0, |row| row.cells.len()));
        check_cells(cells)?;
        rows.extend((rows.len()..=row).map(|index| Row { line: index + 1, cells: Vec::new() }));
        let row = &mut rows[row].cells;
        row.resize(row.len().max(column + 1), Cell::Empty);
        row[column] = cell;
    }
    parse_text_cells(&mut rows, options)?;
    Ok(rows)
}

/// Numbers are often stored as text, with the decimal mark of whoever typed them.
fn parse_text_cells(rows: &mut [Row], options: &Options) -> Result<(), Error> {
    let mut votes = Votes::default();
    for row in rows.iter() {
        for cell in &row.cells {
            if let Cell::Text(text) = cell {
                votes.add(row.line, text);
            }
        }
    }
    let decimal = options.decimal.map_or_else(|| votes.conclude(Decimal::Point), Ok)?;
    for cell in rows.iter_mut().flat_map(|row| &mut row.cells) {
        if let Cell::Text(text) = cell {
            *cell = Cell::parse(text, decimal);
        }
    }
    Ok(())
}
