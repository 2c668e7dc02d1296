//! NumPy's `.npy`, and `.npz`, which is a zip archive of those.

use std::io::Read;

use npyz::{DType, NpyHeader, Order, TypeStr};

use super::arrays::{Array, Arrays, Fastest};
use super::numbers::Encoding;
use super::packed;
use crate::Options;
use crate::cell::Kind;
use crate::error::{Error, damaged};
use crate::series::Series;
use crate::table::Table;
use crate::unit::scaled;

fn failed(cause: impl std::fmt::Display) -> Error {
    damaged("NumPy file", cause)
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let mut arrays = Arrays::new(options);
    add("", bytes, &mut arrays)?;
    arrays.into_table()
}

pub(super) fn read_archive(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let (mut archive, mut arrays) = (packed::open(bytes)?, Arrays::new(options));
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(failed)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else { continue };
        let mut stored = Vec::with_capacity(entry.size().min(crate::MOST_BYTES) as usize);
        entry.read_to_end(&mut stored).map_err(failed)?;
        add(name, &stored, &mut arrays)?;
    }
    arrays.into_table()
}

/// A type of number, and for a date or a duration, the seconds in its unit.
fn encoding(stored: &TypeStr) -> Option<(Encoding, Option<f64>)> {
    const UNITS: [(&str, f64); 7] = [
        ("D", 86_400.0),
        ("h", 3600.0),
        ("m", 60.0),
        ("s", 1.0),
        ("ms", 1e-3),
        ("us", 1e-6),
        ("ns", 1e-9),
    ];
    let letter = match stored.type_char().to_str() {
        "f" => 'f',
        "i" | "m" | "M" => 'i',
        "u" | "b" => 'u',
        _ => return None,
    };
    let unit = stored
        .time_units()
        .map(|unit| UNITS.iter().find(|known| known.0 == unit.to_str()).map(|known| known.1));
    let encoding = Encoding {
        letter,
        bytes: stored.num_bytes()?,
        is_big_endian: stored.endianness().to_str() == ">",
    };
    (encoding.is_known() && unit != Some(None)).then_some((encoding, unit.flatten()))
}

fn header(bytes: &[u8]) -> Result<(NpyHeader, &[u8]), Error> {
    /// The library's parser of the header takes ever longer with brackets inside brackets, and
    /// multiplies the sides without a check.
    const DEEPEST: i32 = 4;
    const LONGEST_NUMBER: usize = 9;
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes
        .get(8..start)
        .ok_or_else(|| failed("it is cut off"))?
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 8 | usize::from(byte));
    let text = bytes
        .get(start..start + length)
        .filter(|text| text.len() < 1 << 16)
        .ok_or_else(|| failed("it is cut off"))?;
    let mut depths = text.iter().scan(0, |depth, byte| {
        *depth =
            (*depth + i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte))).max(0);
        Some(*depth)
    });
    let shape = text.windows(5).rposition(|five| five == b"shape").map_or(text, |at| &text[at..]);
    if depths.any(|depth| depth > DEEPEST)
        || shape.iter().filter(|byte| byte.is_ascii_digit()).count() > 2 * LONGEST_NUMBER
    {
        return Err(failed("its header is too intricate"));
    }
    // Before version 3 the names are in Latin-1, which the library does not read.
    let text: String = match bytes[6] {
        ..3 => text.iter().copied().map(char::from).collect(),
        _ => String::from_utf8_lossy(text).into(),
    };
    let latest =
        [b"\x93NUMPY\x03\0", &(text.len() as u32).to_le_bytes()[..], text.as_bytes()].concat();
    let parsed = std::panic::catch_unwind(|| NpyHeader::from_reader(&latest[..]))
        .map_err(|_| failed("its header is damaged"))?;
    Ok((parsed.map_err(failed)?, &bytes[start + length..]))
}

fn add(name: &str, bytes: &[u8], arrays: &mut Arrays<'_>) -> Result<(), Error> {
    let (header, data) = header(bytes)?;
    let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
    let (dtype, count) = (header.dtype(), header.len() as usize);
    let Some(width) = dtype.num_bytes().filter(|&width| width > 0) else {
        arrays.skip(if name.is_empty() { "an array of Python objects" } else { name });
        return Ok(());
    };
    let (data, surplus) = count
        .checked_mul(width)
        .and_then(|size| data.split_at_checked(size))
        .ok_or_else(|| failed("it is cut off"))?;
    if surplus.iter().any(|&byte| byte != 0) {
        return Err(Error::Unreadable(
            "more data follow the first array, as when numpy.save is called again on an open file; call numpy.load as often, and save all parts as one array".into(),
        ));
    }
    if let (DType::Plain(stored), 1) = (&dtype, count)
        && "US".contains(stored.type_char().to_str())
    {
        arrays.add_setting(name, &String::from_utf8_lossy(data).replace('\0', ""));
        return Ok(());
    }
    let fields = match dtype {
        DType::Record(fields) => fields
            .into_iter()
            .map(|field| {
                (format!("{name}.{}", field.name).trim_start_matches('.').into(), field.dtype)
            })
            .collect(),
        plain => vec![(name.to_owned(), plain)],
    };
    let mut offset = 0;
    for (name, dtype) in fields {
        let start = offset;
        offset += dtype.num_bytes().unwrap_or(0);
        let Some((encoding, unit)) =
            (if let DType::Plain(stored) = &dtype { encoding(stored) } else { None })
        else {
            arrays.skip(&name);
            continue;
        };
        if !arrays.admits(&name, count)? {
            continue;
        }
        let numbers = data.chunks_exact(width).map(|record| encoding.decode(&record[start..]));
        match unit {
            // The lowest number stands for no time.
            Some(unit) => {
                let seconds = numbers.map(|number| {
                    if number == i64::MIN as f64 { f64::NAN } else { scaled(number, unit) }
                });
                arrays
                    .add(Array::vector(name, Series::of_kind(seconds.collect(), Kind::DURATION)))?;
            }
            None => arrays.add_matrix(
                &name,
                &shape,
                if header.order() == Order::Fortran { Fastest::First } else { Fastest::Last },
                numbers,
            )?,
        }
    }
    Ok(())
}
