//! Splits text into records, and those into fields.

use crate::clock;
use crate::encoding::lines;
use crate::unit::Unit;

/// Stands for any run of white space.
pub(super) const SPACES: char = ' ';
/// Stands for no separator.
pub(super) const NONE: char = '\n';

/// The lines with their numbers, joined where a quoted field has a line break. A quote that is not
/// closed soon, and at the end of a field, is a stray one and cannot swallow the data.
pub(super) fn records(text: &str, separator: char) -> impl Iterator<Item = (u32, &str)> {
    const MOST_BREAKS: usize = 20;
    let (mut lines, has_quotes) = (lines(text), memchr::memchr(b'"', text.as_bytes()).is_some());
    let is_odd = |line: &str| line.bytes().filter(|&byte| byte == b'"').count() % 2 == 1;
    std::iter::from_fn(move || {
        let start = lines.rest;
        let (number, line) = lines.next()?;
        if !has_quotes || !is_odd(line) {
            return Some((number, line));
        }
        let mut ahead = lines.clone();
        for _ in 0..MOST_BREAKS {
            let offset = start.len() - ahead.rest.len();
            let Some((_, next)) = ahead.next() else { break };
            if is_odd(next) {
                let unescaped = next.replace("\"\"", "");
                if unescaped
                    .split_once('"')
                    .is_some_and(|(_, after)| after.is_empty() || after.starts_with(separator))
                {
                    lines = ahead;
                    return Some((number, &start[..offset + next.len()]));
                }
                break;
            }
        }
        Some((number, line))
    })
}

#[inline]
pub(super) fn split(record: &str, separator: char, mut field: impl FnMut(&str)) {
    if separator == SPACES {
        return split_at_spaces(record.trim(), field);
    }
    let (mut start, mut quoted) = (0, false);
    for (at, byte) in record.bytes().enumerate() {
        if byte == b'"' {
            quoted = !quoted;
        } else if byte == separator as u8 && !quoted {
            field(&record[start..at]);
            start = at + 1;
        }
    }
    field(&record[start..]);
}

fn split_at_spaces(line: &str, mut field: impl FnMut(&str)) {
    // A commented header that is lined up with runs of spaces has single ones within its names.
    if line.starts_with(['#', '%']) && line[1..].trim_start().contains("  ") {
        return line[1..].split("  ").filter(|name| !name.trim().is_empty()).for_each(field);
    }
    let (mut start, mut quoted, mut depth) = (0, false, 0);
    let mut rest = line.char_indices().peekable();
    while let Some((at, c)) = rest.next() {
        match c {
            '"' => quoted = !quoted,
            '(' | '[' => depth += 1,
            ')' | ']' if depth > 0 => depth -= 1,
            _ if quoted || depth > 0 || !c.is_whitespace() => {}
            _ => {
                while rest.next_if(|next| next.1.is_whitespace()).is_some() {}
                if let Some(&(next, _)) =
                    rest.peek().filter(|next| !continues(&line[start..at], &line[next.0..]))
                {
                    field(&line[start..at]);
                    start = next;
                }
            }
        }
    }
    field(&line[start..]);
}

/// Whether the word that `rest` begins with belongs to the field before it: a unit in brackets after
/// a name, a unit after a number, or a zone after a time.
fn continues(before: &str, rest: &str) -> bool {
    if rest.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
        return before.ends_with(" days") || before.ends_with(" day,");
    }
    let word = rest.split(char::is_whitespace).next().unwrap_or_default();
    let is_value = before.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    rest.starts_with(['(', '['])
        || (is_value
            && if before.contains(':') {
                clock::is_suffix(word)
            } else {
                before.ends_with(|c: char| c.is_ascii_digit()) && Unit::is_known(word)
            })
}
