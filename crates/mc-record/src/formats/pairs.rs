//! Finds `name:value` and `name=value` in a line.

use crate::cell::Cell;
use crate::unit::Unit;
use crate::{Decimal, clock};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const WRAPPING: [char; 7] = [' ', '"', '\'', '{', '}', '>', '\t'];

/// Where the signs stand that follow a name.
fn signs(line: &str) -> impl Iterator<Item = usize> {
    const LONGEST_NAME: usize = 100;
    line.match_indices([':', '=']).map(|found| found.0).filter(|&at| {
        let before = line[line.floor_char_boundary(at.saturating_sub(LONGEST_NAME))..at]
            .trim_end_matches(WRAPPING);
        let word = before
            .rsplit(|c: char| c.is_whitespace() || SEPARATORS.contains(&c) || ":=".contains(c))
            .next()
            .unwrap_or_default();
        word.trim_start_matches(WRAPPING)
            .starts_with(|c: char| c.is_alphabetic() || "([_".contains(c))
    })
}

/// Splits the text between two signs into the value of one pair and the name of the next.
fn value_and_name(between: &str) -> (&str, &str) {
    if let Some(at) = between
        .rfind(SEPARATORS)
        .filter(|&at| !between[at + 1..].starts_with(|c: char| c.is_ascii_digit()))
    {
        return (&between[..at], &between[at + 1..]);
    }
    let between = between.trim();
    let mut spaces = between.match_indices(' ').map(|found| found.0).peekable();
    // The name has at least the last word.
    while let Some(space) = spaces.next() {
        let word = spaces.peek().map(|&next| &between[space + 1..next]);
        if !word.is_some_and(|word| {
            Unit::is_known(word)
                || clock::is_suffix(word)
                || word.starts_with(|c: char| c.is_ascii_digit())
        }) {
            return between.split_at(space);
        }
    }
    ("", between)
}

pub(super) fn pairs(line: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut signs = signs(line).peekable();
    let mut name = signs.peek().map_or("", |&first| &line[..first]);
    std::iter::from_fn(move || {
        let sign = signs.next()?;
        let (value, next) = signs
            .peek()
            .map_or((&line[sign + 1..], ""), |&end| value_and_name(&line[sign + 1..end]));
        Some((
            std::mem::replace(&mut name, next).trim_matches(WRAPPING),
            value.trim_matches(WRAPPING).trim_end_matches(SEPARATORS),
        ))
    })
}

/// The value of a pair. Of `404  2.02V`, it is the first.
pub(super) fn value(text: &str, decimal: Decimal) -> Cell {
    match (Cell::parse(text, decimal), text.split_once(' ')) {
        (Cell::Text, Some((first, rest))) if Cell::parse(rest, decimal).is_value() => {
            Cell::parse(first, decimal)
        }
        (cell, _) => cell,
    }
}

pub(super) fn has_pair(line: &str) -> bool {
    pairs(line).any(|(_, text)| value(text, Decimal::Comma).is_value())
}

/// Whether most of the later lines begin with a pair. The first ones may be settings above a table.
pub(super) fn are_pairs(sample: &[&str]) -> bool {
    let begins_with_name = |line: &str| {
        pairs(line).next().is_some_and(|(name, _)| {
            name.starts_with(char::is_alphabetic) && !name.contains(SEPARATORS)
        })
    };
    let later = &sample[sample.len() / 2..];
    5 * later.iter().filter(|line| has_pair(line) && begins_with_name(line)).count()
        > 4 * later.len()
}
