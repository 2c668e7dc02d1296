//! Excel's xlsx. It is read cell by cell, because a range would allocate for every empty cell up to
//! the farthest.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx};

use super::sheets::{self, Entry, Visitor};
use crate::Options;
use crate::error::{Error, damaged};
use crate::table::Table;
use crate::unit::Unit;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn failed(cause: calamine::XlsxError) -> Error {
    damaged("xlsx workbook", cause)
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(failed)?;
    // A chart has a tab of its own, but no cells.
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet || options.sheet.is_some());
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let mut unsaved = None;
    let mut table = sheets::read(&names, options, |name, visitor| {
        unsaved = unsaved.take().or(visit(&mut workbook, name, visitor)?);
        Ok(())
    })?;
    table.lack = unsaved;
    Ok(table)
}

/// The unit in a number format such as `0.0 "ms"`.
fn unit(format: &str) -> Option<String> {
    let first = format.split(';').next()?;
    let shown = first[first
        .rfind(['0', '#'])
        .map_or(first.strip_prefix("General").map(|_| "General".len()), |last| Some(last + 1))?..]
        .replace(['"', '\\'], "");
    Some(shown.trim().to_owned()).filter(|unit| unit != "%" && Unit::is_known(unit))
}

/// Returns a sentence if there are formulas without a value.
fn visit(
    workbook: &mut Workbook<'_>,
    name: &str,
    visitor: &mut Visitor<'_>,
) -> Result<Option<String>, Error> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(failed)?;
    let units: Vec<Option<String>> = reader
        .styles()
        .iter()
        .map(|style| unit(&style.number_format.as_ref()?.format_code))
        .collect();
    let mut has_holes = false;
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(failed)? {
        let (row, column) = cell.get_position();
        has_holes |= *cell.get_value() == DataRef::Empty;
        visitor(Entry {
            row,
            column: column as usize,
            value: cell.get_value(),
            unit: units.get(style).and_then(Option::as_deref),
        })?;
    }
    drop(reader);
    let mut reader = workbook.worksheet_cells_reader(name).map_err(failed)?;
    while has_holes && let Some(cell) = reader.next_cell_with_formula().map_err(failed)? {
        if cell.formula.is_some() && cell.value == DataRef::Empty {
            return Ok(Some(format!(
                "formulas of sheet {name:?} have no saved values (first in row {}); open the workbook in a spreadsheet and save it again",
                cell.pos.0.saturating_add(1)
            )));
        }
    }
    Ok(None)
}
