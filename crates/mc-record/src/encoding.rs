//! From bytes to text, and from text to lines.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Marks also turn up inside joined files, and old editors end a file with Ctrl-Z.
const STRAY: [char; 3] = ['\u{feff}', '\u{1a}', '\0'];

/// Text from bytes in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else in
/// Windows-1252. Every line end becomes `\n`.
///
/// Other legacy code pages share its digits and separators, so only names can come out wrong.
pub fn text_from_bytes(bytes: &[u8]) -> String {
    decode(bytes).replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// The same with the line ends as they are, and without a copy where none is needed.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let wide = |word: fn([u8; 4]) -> u32| -> String {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&four| char::from_u32(word(four)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let head = &bytes[..bytes.len().min(2000)];
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |these: usize, those: usize| 4 * these > head.len() && 4 * those < these;
    let text = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..], _) => wide(u32::from_le_bytes).into(),
        ([0, 0, 0xfe, 0xff, ..], _) => wide(u32::from_be_bytes).into(),
        (_, Some((encoding, _))) if encoding == UTF_8 || may_be_wide(head) => {
            in_pieces(bytes, encoding)
        }
        _ if mostly(zeros(1), zeros(0)) => in_pieces(bytes, UTF_16LE),
        _ if mostly(zeros(0), zeros(1)) => in_pieces(bytes, UTF_16BE),
        _ => std::str::from_utf8(bytes).map_or_else(|_| in_pieces(bytes, WINDOWS_1252), Into::into),
    };
    // These are the first bytes of the stray characters.
    if memchr::memchr3(0xef, 0x1a, 0, text.as_bytes()).is_none() || !text.contains(STRAY) {
        return text;
    }
    let mut text = text.into_owned();
    text.retain(|c| !STRAY.contains(&c));
    text.into()
}

/// Noise may begin as the mark of UTF-16 does, but lacks the zeros in its digits and line ends.
pub(crate) fn may_be_wide(start: &[u8]) -> bool {
    start.iter().filter(|&&byte| byte == 0).count() >= start.len() / 16
}

/// Decoding all at once would reserve three times the size.
fn in_pieces<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Cow<'a, str> {
    const PIECE: usize = 1 << 16;
    if let Some(Ok(text)) = bytes.strip_prefix(b"\xef\xbb\xbf").map(std::str::from_utf8) {
        return text.into();
    }
    let usual =
        if encoding == UTF_16LE || encoding == UTF_16BE { bytes.len() / 2 } else { bytes.len() };
    let (mut decoder, mut text) =
        (encoding.new_decoder_with_bom_removal(), String::with_capacity(usual + PIECE));
    let mut decoded = String::with_capacity(4 * PIECE);
    for piece in bytes.chunks(PIECE) {
        decoded.clear();
        // There is room for all of it, and a bad character is replaced.
        let _ = decoder.decode_to_string(piece, &mut decoded, false);
        if text.capacity() - text.len() < decoded.len() {
            text.reserve_exact(decoded.len() + text.len() / 8);
        }
        text.push_str(&decoded);
    }
    text.into()
}

/// The lines of a text, whatever their ends, each with its number from 1.
#[derive(Clone)]
pub(crate) struct Lines<'a> {
    pub rest: &'a str,
    number: u32,
}

pub(crate) fn lines(text: &str) -> Lines<'_> {
    Lines { rest: text, number: 0 }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (u32, &'a str);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', self.rest.as_bytes()).unwrap_or(self.rest.len());
        let (line, after) = self.rest.split_at(end);
        let skipped = match after.as_bytes() {
            [b'\r', b'\r', b'\n', ..] => 3,
            [b'\r', b'\n', ..] => 2,
            other => other.len().min(1),
        };
        (self.rest, self.number) = (&after[skipped..], self.number + 1);
        Some((self.number, line))
    }
}
