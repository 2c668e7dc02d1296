//! Excel's older xls, and OpenDocument's ods. The library reads each whole, at 32 bytes for every
//! cell of the rectangle that a sheet fills.

use std::io::{BufReader, Cursor};

use calamine::{Data, DataRef, Ods, Reader, Xls};
use quick_xml::events::Event;

use super::packed;
use super::sheets::{self, Entry};
use crate::Options;
use crate::error::{Error, damaged};
use crate::table::Table;

const MOST_ODS_CELLS: u64 = 8_000_000;

pub(super) fn read_xls(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    read::<Xls<_>>(bytes, "xls workbook without a password", options)
}

pub(super) fn read_ods(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    if ods_cells(bytes).map_err(|cause| damaged("ods workbook", cause))? > MOST_ODS_CELLS {
        return Err(Error::TooLarge(format!("an ods workbook may span {MOST_ODS_CELLS} cells")));
    }
    read::<Ods<_>>(bytes, "ods workbook", options)
}

fn read<'a, R: Reader<Cursor<&'a [u8]>>>(
    bytes: &'a [u8],
    kind: &str,
    options: &Options,
) -> Result<Table, Error>
where
    R::Error: std::fmt::Display,
{
    let mut workbook = R::new(Cursor::new(bytes)).map_err(|cause| damaged(kind, cause))?;
    sheets::read(&workbook.sheet_names(), options, |name, visitor| {
        let range = workbook.worksheet_range(name).map_err(|cause| damaged(kind, cause))?;
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, column, data)| {
            let value = match data {
                &Data::Int(whole) => DataRef::Int(whole),
                &Data::Float(number) => DataRef::Float(number),
                &Data::Bool(truth) => DataRef::Bool(truth),
                &Data::DateTime(time) => DataRef::DateTime(time),
                Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
                    DataRef::SharedString(text)
                }
                Data::Error(error) => DataRef::Error(error.clone()),
                Data::Empty => DataRef::Empty,
            };
            visitor(Entry {
                row: top + row as u32,
                column: left as usize + column,
                value: &value,
                unit: None,
            })
        })
    })
}

/// The cells in the rectangles that the sheets fill. A row or a cell may say that it repeats, so a
/// small file can span millions.
fn ods_cells(bytes: &[u8]) -> Result<u64, Box<dyn std::error::Error>> {
    let mut archive = packed::open(bytes)?;
    let mut reader =
        quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml")?));
    // The rows and columns that have been passed, and those up to the last value.
    let (mut buffer, mut total, mut passed, mut filled) = (Vec::new(), 0u64, [0u64; 2], [0u64; 2]);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(total.saturating_add(filled[0].saturating_mul(filled[1]))),
            _ => continue,
        };
        let attribute = |ending: &str| {
            tag.attributes()
                .flatten()
                .find(|attribute| attribute.key.local_name().as_ref() == ending)
        };
        let repeats = |ending| {
            attribute(ending).and_then(|found| found.value.parse::<u32>().ok()).map_or(1, u64::from)
        };
        match tag.local_name().as_ref() {
            "table" => {
                (total, passed, filled) =
                    (total.saturating_add(filled[0].saturating_mul(filled[1])), [0; 2], [0; 2])
            }
            "table-row" => passed = [passed[0] + repeats("number-rows-repeated"), 0],
            "table-cell" | "covered-table-cell" => {
                passed[1] += repeats("number-columns-repeated");
                if ["value-type", "value", "formula"]
                    .into_iter()
                    .any(|ending| attribute(ending).is_some())
                {
                    filled = [passed[0], filled[1].max(passed[1])];
                }
            }
            _ => {}
        }
    }
}
