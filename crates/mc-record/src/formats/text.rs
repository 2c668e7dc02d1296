//! Tells the layouts of text apart.

use super::terminal::Terminal;
use super::{accord, delimited, json, keyed, list, octave, pairs};
use crate::encoding::lines;
use crate::error::{Error, Skipped, check_cells};
use crate::noise::{self, Cleaned};
use crate::table::Table;
use crate::{MOST_CELLS, Options};

const SAMPLE_LINES: usize = 400;
const SAMPLE_BYTES: usize = 4000;

pub(super) fn read(text: &str, options: &Options) -> Result<Table, Error> {
    if text.starts_with("Octave-1-") {
        return Err(Error::Unreadable(
            "this is Octave's own binary format; save it with -v7".into(),
        ));
    }
    let Cleaned { text, garbled } = noise::clean(text)?;
    let mut table = read_clean(&text, options)?;
    Skipped::from_iter(garbled.iter().copied()).report(noise::GARBLED, &mut table.warnings);
    table.noise = garbled;
    Ok(table)
}

fn read_clean(text: &str, options: &Options) -> Result<Table, Error> {
    check_numbers(text)?;
    accord::refuse_summary(text)?;
    if accord::is_output(text) {
        return accord::read(text, options);
    }
    if octave::is_saved(text) {
        return octave::read(text, options);
    }
    let sample = sample(text);
    let terminal = Terminal::of(&sample, |lines| delimited::has_own_separator(lines, options));
    let bodies: Vec<_> = sample.iter().map(|line| terminal.split(line).rest).collect();
    let bodies: Vec<&str> = bodies.iter().map(|body| &**body).collect();
    let (whole, cut_off) = without_cut_line(text);
    let mut table = if json::are_lines(&bodies) {
        return json::read_lines(text, terminal);
    } else if json::is_document(text) {
        return json::read_document(text, options);
    } else if list::is_list(text) {
        return list::read(text);
    } else if pairs::are_pairs(&bodies) {
        keyed::read(whole, terminal, options)?
    } else {
        delimited::read(whole, terminal, &bodies, options)?
    };
    if cut_off {
        table.warnings.push(format!(
            "skipped the last line, {:?}, as it seems to be cut off",
            &text[whole.len()..]
        ));
    }
    Ok(table)
}

/// Refuses too many numbers before any is stored.
fn check_numbers(text: &str) -> Result<(), Error> {
    if text.len() / 2 < MOST_CELLS {
        return Ok(());
    }
    // Counting in bytes, a block at a time, compiles to vector instructions.
    let ends_field = |(&last, &next): (&u8, &u8)| {
        let is_separator = (next == b',') | (next == b';') | (next == b'|') | (next <= b' ');
        u8::from(last.is_ascii_digit() & is_separator)
    };
    let blocks = text.as_bytes().chunks(256).zip(text.as_bytes()[1..].chunks(256));
    check_cells(
        blocks
            .map(|(last, next)| {
                usize::from(last.iter().zip(next).map(ends_field).fold(0, u8::wrapping_add))
            })
            .sum(),
    )
}

/// Lines with digits from all over the text.
fn sample(text: &str) -> Vec<&str> {
    let has_digit = |line: &&str| line.bytes().any(|byte| byte.is_ascii_digit());
    let sample: Vec<&str> = if text.len() < SAMPLE_LINES * SAMPLE_BYTES {
        let all: Vec<&str> = lines(text).map(|line| line.1).filter(has_digit).collect();
        all.iter().copied().step_by(all.len() / SAMPLE_LINES + 1).collect()
    } else {
        // The first line of each part is only the end of one, unless it is all that there is.
        let parts = (0..SAMPLE_LINES)
            .map(|part| &text[text.floor_char_boundary(part * (text.len() / SAMPLE_LINES))..]);
        let whole = parts.filter_map(|part| {
            lines(&part[..part.floor_char_boundary(2 * SAMPLE_BYTES)])
                .skip(1)
                .map(|line| line.1)
                .find(has_digit)
        });
        whole.chain(lines(text).map(|line| line.1).filter(has_digit).take(4)).collect()
    };
    sample.into_iter().map(|line| &line[..line.floor_char_boundary(SAMPLE_BYTES)]).collect()
}

/// A logger that is stopped may leave half a line: one without a line end that has fewer fields, or
/// a shorter last field, than all before it.
fn without_cut_line(text: &str) -> (&str, bool) {
    const COMPARED: usize = 200;
    const FEWEST: usize = 8;
    let start = text.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let (before, last) = text.split_at(start);
    let size = |line: &str| {
        let mut fields = line.split([',', ';', '\t', '|', ' ']).filter(|field| !field.is_empty());
        (fields.clone().count(), fields.next_back().map_or(0, str::len))
    };
    let earlier: Vec<&str> = before
        .rsplit(['\n', '\r'])
        .filter(|line| line.ends_with(|c: char| c.is_ascii_digit() || " V".contains(c)))
        .take(COMPARED)
        .collect();
    // The oldest may be a header.
    let compared = &earlier[..earlier.len().saturating_sub(1)];
    let is_cut = compared.len() >= FEWEST
        && last.contains(|c: char| c.is_ascii_digit())
        && last.len() < 1000
        && compared.iter().all(|line| size(last) < size(line));
    (if is_cut { before } else { text }, is_cut)
}
