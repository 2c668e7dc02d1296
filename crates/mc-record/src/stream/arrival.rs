//! From bytes that arrive in pieces to whole lines.

use encoding_rs::{Decoder, Encoding, UTF_8};

use crate::encoding::{decode, may_be_wide};
use crate::error::{Error, not_a_log};

const LONGEST_LINE: usize = 1 << 16;
/// After the mark of UTF-16, this many bytes show whether it is one.
const TESTED_BYTES: usize = 128;

#[derive(Default)]
pub(super) struct Arrival {
    /// What follows the last line end.
    unfinished: Vec<u8>,
    /// For text with two bytes a character.
    wide: Option<Decoder>,
    is_encoding_known: bool,
}

impl Arrival {
    /// The lines that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> Result<Vec<String>, Error> {
        self.append(bytes);
        self.settle_encoding(false);
        self.whole_lines()
    }

    pub fn finish(&mut self) -> Result<Vec<String>, Error> {
        self.settle_encoding(true);
        self.unfinished.extend(self.unfinished.ends_with(b"\r").then_some(b'\n'));
        self.whole_lines()
    }

    /// Whether something is left that no line end follows. It is dropped.
    pub fn is_cut_off(&mut self) -> bool {
        !std::mem::take(&mut self.unfinished).trim_ascii().is_empty()
    }

    fn append(&mut self, bytes: &[u8]) {
        let Some(decoder) = &mut self.wide else { return self.unfinished.extend(bytes) };
        let mut text = String::with_capacity(2 * bytes.len() + 16);
        // There is room for all of it, and a bad character is replaced.
        let _ = decoder.decode_to_string(bytes, &mut text, false);
        self.unfinished.extend(text.as_bytes());
    }

    fn settle_encoding(&mut self, has_ended: bool) {
        let marked = Encoding::for_bom(&self.unfinished)
            .map(|found| found.0)
            .filter(|&found| found != UTF_8);
        let needed = if marked.is_some() { TESTED_BYTES } else { 2 };
        if self.is_encoding_known || (self.unfinished.len() < needed && !has_ended) {
            return;
        }
        self.is_encoding_known = true;
        if let Some(encoding) = marked.filter(|_| may_be_wide(&self.unfinished)) {
            self.wide = Some(encoding.new_decoder());
            let bytes = std::mem::take(&mut self.unfinished);
            self.append(&bytes);
        }
    }

    fn whole_lines(&mut self) -> Result<Vec<String>, Error> {
        // A carriage return at the very end may be half of a line end.
        let whole = self.unfinished.strip_suffix(b"\r").unwrap_or(&self.unfinished);
        let last = memchr::memrchr2(b'\n', b'\r', whole).filter(|_| self.is_encoding_known);
        let mut bytes: Vec<u8> = self.unfinished.drain(..last.map_or(0, |last| last + 1)).collect();
        if self.unfinished.len() > LONGEST_LINE {
            return Err(not_a_log());
        }
        // Without its zeros, no noise is taken for wide text.
        bytes.retain(|&byte| byte != 0);
        let text = decode(&bytes);
        Ok(crate::encoding::lines(&text).map(|line| line.1.to_owned()).collect())
    }
}
