//! MATLAB's MAT-file of version 4, which oscilloscopes still write.
//!
//! Each matrix has five words: its type, rows, columns, whether it is complex, and the length of its
//! name. The name and the numbers follow.

use super::arrays::{Arrays, Fastest};
use super::numbers::Encoding;
use crate::Options;
use crate::error::{Error, damaged};
use crate::table::Table;

const HEAD: usize = 20;
const LONGEST_NAME: usize = 64;
/// The tens of the type.
const ENCODINGS: [(char, usize); 6] = [('f', 8), ('f', 4), ('i', 4), ('i', 2), ('u', 2), ('u', 1)];
/// The ones of the type. The third is a sparse matrix.
const NUMBERS: usize = 0;
const TEXT: usize = 1;

struct Head<'a> {
    name: &'a str,
    shape: [usize; 2],
    encoding: Encoding,
    contents: usize,
    is_complex: bool,
    rest: &'a [u8],
}

fn head(bytes: &[u8]) -> Option<Head<'_>> {
    let (words, rest) = bytes.split_first_chunk::<HEAD>()?;
    // The thousands of the type are 1 in a big-endian file, and 0 in any other.
    let is_big_endian = words[2] != 0;
    let word = |at: usize| {
        Encoding { letter: 'u', bytes: 4, is_big_endian }.decode(&words[4 * at..]) as usize
    };
    let kind = word(0).checked_sub(1000 * usize::from(is_big_endian))?;
    let &(letter, size) = ENCODINGS.get(kind / 10)?;
    let (name, rest) = rest.split_at_checked(word(4))?;
    let name = std::str::from_utf8(name.strip_suffix(b"\0")?).ok()?;
    let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.len() < LONGEST_NAME;
    (is_name && kind % 10 <= 2 && word(3) <= 1).then_some(Head {
        name: name.trim_end_matches('\0'),
        shape: [word(1), word(2)],
        encoding: Encoding { letter, bytes: size, is_big_endian },
        contents: kind % 10,
        is_complex: word(3) == 1,
        rest,
    })
}

pub(super) fn is_file(bytes: &[u8]) -> bool {
    head(bytes).is_some()
}

pub(super) fn read(mut bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let (mut arrays, cut_off) =
        (Arrays::new(options), || damaged("MAT-file", "it ends inside a variable"));
    while !bytes.is_empty() {
        let Head { name, shape, encoding, contents, is_complex, rest } =
            head(bytes).ok_or_else(cut_off)?;
        let size = shape[0]
            .saturating_mul(shape[1])
            .saturating_mul(encoding.bytes << usize::from(is_complex));
        let data;
        (data, bytes) = rest.split_at_checked(size).ok_or_else(cut_off)?;
        let numbers = data.chunks_exact(encoding.bytes).map(|stored| encoding.decode(stored));
        match contents {
            TEXT => arrays
                .add_setting(name, &String::from_iter(numbers.map(|code| char::from(code as u8)))),
            NUMBERS if !is_complex => {
                if arrays.admits(name, numbers.len())? {
                    arrays.add_matrix(name, &shape, Fastest::First, numbers)?;
                }
            }
            _ => arrays.skip(name),
        }
    }
    arrays.into_table()
}
