//! MATLAB's MAT-file of version 5, which `-v6` and `-v7` write. The libraries for it lack structs,
//! or take a damaged file's word for its sizes, so it is read here.
//!
//! After a header of 128 bytes come elements: a type, a size, and data padded to eight bytes.

use std::io::Read;

use flate2::bufread::ZlibDecoder;

use super::arrays::{Array, Arrays, Fastest};
use super::numbers::Encoding;
use super::packed::measure;
use crate::error::{Error, check_bytes, damaged};
use crate::table::Table;
use crate::{MOST_BYTES, Options};

// The types of elements.
pub(crate) const INT8: u32 = 1;
pub(crate) const INT32: u32 = 5;
pub(crate) const UINT32: u32 = 6;
pub(crate) const DOUBLE: u32 = 9;
pub(crate) const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
// The classes of matrices. The numeric ones run from double to `CLASS_UINT64`.
const CLASS_CELL: u32 = 1;
const CLASS_STRUCT: u32 = 2;
const CLASS_CHAR: u32 = 4;
pub(crate) const CLASS_DOUBLE: u32 = 6;
const CLASS_UINT64: u32 = 15;
const CLASS_OPAQUE: u32 = 17;
const COMPLEX: u32 = 0x800;

const HEADER: usize = 128;
const DEEPEST: usize = 16;

fn cut_off() -> Error {
    damaged("MAT-file", "it ends inside a variable")
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

struct Element<'a> {
    kind: u32,
    data: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn word(&self, index: usize) -> Result<u32, Error> {
        let bytes = *self.rest.as_chunks().0.get(index).ok_or_else(cut_off)?;
        Ok(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn next(&mut self) -> Result<Element<'a>, Error> {
        // Up to four bytes of data share eight with their type and size.
        let first = self.word(0)?;
        let (kind, start, size) = if first >> 16 != 0 {
            (first & 0xffff, 4, first >> 16)
        } else {
            (first, 8, self.word(1)?)
        };
        let end = start + size as usize;
        let data = Self { rest: self.rest.get(start..end).ok_or_else(cut_off)?, ..*self };
        self.rest = self
            .rest
            .get(if kind == COMPRESSED { end } else { end.next_multiple_of(8) }..)
            .unwrap_or_default();
        Ok(Element { kind, data })
    }
}

fn name(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(64)]).trim_end_matches('\0').into()
}

/// What every matrix begins with.
struct Head {
    flags: u32,
    shape: Vec<usize>,
    name: String,
}

impl Head {
    fn read(matrix: &mut Elements<'_>) -> Result<Self, Error> {
        const MOST_SIDES: usize = 32;
        let flags = matrix.next()?.data.word(0)?;
        // An object, such as a table, has no shape.
        let sides = if flags & 0xff == CLASS_OPAQUE { None } else { Some(matrix.next()?.data) };
        let shape = sides
            .iter()
            .flat_map(|sides| (0..MOST_SIDES).map_while(|side| sides.word(side).ok()))
            .map(|side| side as usize)
            .collect();
        Ok(Self { flags, shape, name: name(matrix.next()?.data.rest) })
    }

    fn count(&self) -> usize {
        self.shape.iter().fold(1, |count, &side| count.saturating_mul(side))
    }

    /// The numbers that follow, if they are real ones.
    fn numbers<'a>(
        &self,
        matrix: &mut Elements<'a>,
    ) -> Result<Option<impl ExactSizeIterator<Item = f64> + use<'a>>, Error> {
        if !(CLASS_DOUBLE..=CLASS_UINT64).contains(&(self.flags & 0xff))
            || self.flags & COMPLEX != 0
        {
            return Ok(None);
        }
        // Whatever the class, they are stored in the smallest type that holds them.
        let Element { kind, data } = matrix.next()?;
        let (letter, bytes) = match kind {
            INT8..=UINT32 => (if kind % 2 == 1 { 'i' } else { 'u' }, 1 << ((kind - 1) / 2)),
            7 => ('f', 4),
            DOUBLE => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => return Ok(None),
        };
        let encoding = Encoding { letter, bytes, is_big_endian: data.is_big_endian };
        Ok(Some(data.rest.chunks_exact(bytes).map(move |stored| encoding.decode(stored))))
    }
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let mut elements =
        Elements { rest: &bytes[HEADER..], is_big_endian: bytes[HEADER - 2] == b'M' };
    let (mut arrays, mut total) = (Arrays::new(options), 0);
    let mut counted = elements;
    while !counted.rest.is_empty() {
        let Element { kind, data } = counted.next()?;
        if kind == COMPRESSED {
            total += measure(ZlibDecoder::new(data.rest), MOST_BYTES - total)
                .map_err(|cause| damaged("MAT-file", cause))?;
            check_bytes(total, "the file unpacks to more than")?;
        }
    }
    while !elements.rest.is_empty() {
        let (mut element, mut unpacked) = (elements.next()?, Vec::new());
        if element.kind == COMPRESSED {
            let packed = element.data.rest;
            unpacked.resize(measure(ZlibDecoder::new(packed), MOST_BYTES)? as usize, 0);
            ZlibDecoder::new(packed).read_exact(&mut unpacked)?;
            element = Elements { rest: &unpacked, ..elements }.next()?;
        }
        if element.kind == MATRIX {
            matrix(element.data, None, 0, &mut arrays)?;
        }
    }
    arrays.into_table()
}

/// Adds a matrix, or all that are inside it. A field or a cell is given its `path`.
fn matrix(
    mut data: Elements<'_>,
    path: Option<String>,
    depth: usize,
    arrays: &mut Arrays<'_>,
) -> Result<(), Error> {
    if data.rest.is_empty() || depth > DEEPEST {
        return Ok(());
    }
    let head = Head::read(&mut data)?;
    // The data of objects have no name.
    let Some(path) = path.or(Some(head.name.clone())).filter(|path| !path.is_empty()) else {
        return Ok(());
    };
    match head.flags & 0xff {
        CLASS_CELL => (1..=head.count()).try_for_each(|cell| {
            matrix(data.next()?.data, Some(format!("{path}{{{cell}}}")), depth + 1, arrays)
        }),
        CLASS_STRUCT => fields(data, &path, head.count(), depth, arrays),
        CLASS_CHAR => {
            // Units are written in ASCII, whatever the width of a character.
            let text = data.next().map_or(&[][..], |text| text.data.rest);
            arrays.add_setting(&path, &String::from_utf8_lossy(text).replace('\0', ""));
            Ok(())
        }
        _ => match head.numbers(&mut data)? {
            Some(numbers) if arrays.admits(&path, numbers.len())? => {
                arrays.add_matrix(&path, &head.shape, Fastest::First, numbers)
            }
            Some(_) => Ok(()),
            None => {
                arrays.skip(&path);
                Ok(())
            }
        },
    }
}

/// Of `count` structs. Where each has a single number in a field, those make one vector.
fn fields(
    mut data: Elements<'_>,
    path: &str,
    count: usize,
    depth: usize,
    arrays: &mut Arrays<'_>,
) -> Result<(), Error> {
    let width = data.next()?.data.word(0)?.max(1) as usize;
    let names: Vec<String> =
        data.next()?.data.rest.chunks(width).take(crate::table::MOST_COLUMNS).map(name).collect();
    let mut singles = vec![Vec::new(); names.len()];
    for index in (0..count).take_while(|_| !names.is_empty()) {
        for (field, singles) in names.iter().zip(&mut singles) {
            let inner = data.next()?.data;
            let mut ahead = inner;
            let single = Head::read(&mut ahead)
                .ok()
                .filter(|head| count > 1 && head.count() == 1)
                .and_then(|head| head.numbers(&mut ahead).ok()??.next());
            if let Some(number) = single {
                singles.resize(index, f64::NAN);
                singles.push(number);
                arrays.admits(field, 1)?;
            } else {
                let place = if count > 1 { format!("({})", index + 1) } else { String::new() };
                matrix(inner, Some(format!("{path}{place}.{field}")), depth + 1, arrays)?;
            }
        }
    }
    names.iter().zip(singles).try_for_each(|(field, singles)| {
        arrays.add(Array::vector(format!("{path}.{field}"), singles.into()))
    })
}
