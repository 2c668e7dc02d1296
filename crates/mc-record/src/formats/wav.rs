//! WAV, as sound cards and some loggers write it. Whole numbers stay as they are stored. The libraries
//! for it lack doubles or chunks of an odd size, so it is read here.
//!
//! After a header of 12 bytes come chunks: a name, a size, and data padded to two bytes.

use super::numbers::Encoding;
use crate::error::{Error, check_cells, damaged};
use crate::table::Table;

const HEADER: usize = 12;
// How samples are stored. The last defers to a later field.
const WHOLE: usize = 1;
const FLOAT: usize = 3;
const EXTENSIBLE: usize = 0xfffe;

fn failed(cause: &str) -> Error {
    damaged("WAV file", cause)
}

fn field(bytes: &[u8], start: usize, size: usize) -> Result<usize, Error> {
    let stored = bytes.get(start..start + size).ok_or_else(|| failed("it is cut off"))?;
    Ok(Encoding { letter: 'u', bytes: size, is_big_endian: false }.decode(stored) as usize)
}

struct Format {
    channels: usize,
    rate: usize,
    encoding: Encoding,
}

impl Format {
    fn read(chunk: &[u8]) -> Result<Self, Error> {
        let (channels, rate, frame) =
            (field(chunk, 2, 2)?, field(chunk, 4, 4)?, field(chunk, 12, 2)?);
        let bytes = frame.checked_div(channels).unwrap_or(0);
        let tag = field(chunk, if field(chunk, 0, 2)? == EXTENSIBLE { 24 } else { 0 }, 2)?;
        let letter = match tag {
            WHOLE if bytes == 1 => 'u',
            WHOLE => 'i',
            FLOAT => 'f',
            _ => return Err(failed("its samples are compressed")),
        };
        let encoding = Encoding { letter, bytes, is_big_endian: false };
        if !encoding.is_known() {
            return Err(failed("its samples have no usual size"));
        }
        Ok(Self { channels, rate, encoding })
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Table, Error> {
    let (mut rest, mut format) = (&bytes[HEADER..], None);
    loop {
        let (size, body) = (field(rest, 4, 4)?, &rest[8..]);
        match (&rest[..4], &format) {
            (b"fmt ", _) => format = Some(Format::read(body)?),
            (b"data", Some(format)) => return samples(format, body, size),
            _ => {}
        }
        // Some writers leave the padding out.
        let padding = usize::from(size % 2 == 1 && body.get(size) == Some(&0));
        rest = body.get(size + padding..).unwrap_or_default();
    }
}

/// `body` is all that follows the head of the chunk, which has the `stated` size.
fn samples(format: &Format, body: &[u8], stated: usize) -> Result<Table, Error> {
    let (&Format { channels, rate, encoding }, mut table) = (format, Table::default());
    // A recorder that is stopped has not brought the size up to date.
    let is_followed_by_chunk = |after: &[u8]| {
        let name = after.strip_prefix(b"\0").unwrap_or(after).iter().take(4);
        after.len() < 8
            || name.into_iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte))
    };
    let data = match body.split_at_checked(stated) {
        Some((data, after)) if is_followed_by_chunk(after) => data,
        _ => {
            let [held, stated] = [body.len(), stated].map(|size| size / encoding.bytes);
            table
                .warnings
                .push(format!("the file has {held} samples, not the {stated} that it states"));
            body
        }
    };
    check_cells(data.len() / encoding.bytes)?;
    // Single bytes are stored with an offset.
    let zero = if encoding.letter == 'u' { 128.0 } else { 0.0 };
    for channel in 0..channels {
        let frames = data.chunks_exact(channels * encoding.bytes);
        let values: Vec<f64> = frames
            .map(|frame| encoding.decode(&frame[channel * encoding.bytes..]) - zero)
            .collect();
        table.add_column(format!("channel {}", channel + 1), values.into(), |row| row + 1)?;
    }
    table.preamble = vec![vec![format!("sample rate {rate} Hz")]];
    table.are_times_named = true;
    Ok(table)
}
