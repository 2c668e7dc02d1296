//! What a serial line adds to a log: a board's bytes at boot, and a terminal's colours.

use std::borrow::Cow;

use crate::encoding::lines;
use crate::error::Error;

pub(crate) const GARBLED: &str = "of bytes that are no text, as a board sends at boot";
const ESCAPE: char = '\x1b';
/// Stands alone in a line that was noise. No reader counts that line again.
pub(crate) const SKIPPED: char = '\x0c';
/// This much shows whether a file is text at all.
const SEARCHED_BYTES: usize = 1 << 16;

pub(crate) fn is_garbled(line: &str) -> bool {
    line.bytes().any(is_noise)
}

fn is_noise(byte: u8) -> bool {
    byte.is_ascii_control() & !(b'\t'..=b'\r').contains(&byte) & (byte != ESCAPE as u8)
}

pub(crate) struct Cleaned<'a> {
    /// With as many lines as before.
    pub text: Cow<'a, str>,
    pub garbled: Vec<u32>,
}

/// It is an error if there is more noise than text.
pub(crate) fn clean(text: &str) -> Result<Cleaned<'_>, Error> {
    let start = &text[..text.floor_char_boundary(SEARCHED_BYTES)];
    // Without an early exit, this compiles to vector instructions.
    if !text.bytes().fold(false, |found, byte| found | is_noise(byte) | (byte == ESCAPE as u8)) {
        return Ok(Cleaned { text: text.into(), garbled: Vec::new() });
    }
    let has_number = |line: &&str| line.contains(|c: char| c.is_ascii_digit()) && line.is_ascii();
    let (noisy, others): (Vec<&str>, Vec<&str>) =
        lines(start).map(|line| line.1).partition(|line| is_garbled(&without_frame(line)));
    if !noisy.is_empty() && others.into_iter().filter(has_number).count() <= noisy.len() {
        return Err(Error::Unreadable("this is not text, nor a workbook, MATLAB, NumPy or WAV file; save the recording as CSV".into()));
    }
    let (mut cleaned, mut garbled) = (String::with_capacity(text.len()), Vec::new());
    for (number, line) in lines(text) {
        let line = without_frame(line);
        if is_garbled(&line) {
            garbled.push(number);
            cleaned.push(SKIPPED);
        } else {
            cleaned += &line;
        }
        cleaned.push('\n');
    }
    // A last line without an end may be cut off.
    cleaned.truncate(cleaned.len() - usize::from(!text.ends_with(['\n', '\r'])));
    Ok(Cleaned { text: cleaned.into(), garbled })
}

/// Without sequences such as `ESC [ 0 ; 32 m`, and without the marks that some meters put around a reading.
pub(crate) fn without_frame(line: &str) -> Cow<'_, str> {
    let line = line.trim_matches(['\x02', '\x03']);
    let mut pieces = line.split(ESCAPE);
    let first = pieces.next().unwrap_or_default();
    pieces.fold(first.into(), |text: Cow<'_, str>, piece| {
        let after = piece
            .strip_prefix('[')
            .and_then(|rest| rest.split_once(|c: char| c.is_ascii_alphabetic()));
        (text.into_owned() + after.map_or(piece, |split| split.1)).into()
    })
}
