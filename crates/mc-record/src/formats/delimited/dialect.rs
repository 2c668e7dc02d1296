//! Finds the separator and the decimal mark.

use super::fields::{NONE, SPACES, split};
use crate::cell::{Cell, Kind};
use crate::decimal::Votes;
use crate::encoding::lines;
use crate::error::{Error, ambiguous};
use crate::formats::pairs::has_pair;
use crate::formats::terminal::Terminal;
use crate::terms::DECIMAL;
use crate::{Decimal, Options};

/// In order of preference. Commas and spaces also occur inside numbers and dates, so the first
/// three need less proof.
const SEPARATORS: [char; 6] = ['\t', ';', '|', ',', SPACES, NONE];
const PROOF: [f64; 6] = [0.45, 0.45, 0.45, 0.9, 0.9, 0.9];

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub separator: char,
    /// None if each field has its own mark.
    decimal: Option<Decimal>,
    /// Whether fields are written as `name:value`.
    has_labels: bool,
}

impl Dialect {
    pub fn of(
        text: &str,
        terminal: Terminal,
        sample: &[&str],
        options: &Options,
    ) -> Result<Self, Error> {
        let has_labels = 2 * sample.iter().filter(|line| has_pair(line)).count() > sample.len();
        let separator = match separator(sample, has_labels, options) {
            Some(separator) => separator,
            None => one_number_or_two(text, terminal, sample)?,
        };
        let decimal = options
            .decimal
            .map_or_else(|| decimal(text, terminal, separator), |given| Ok(Some(given)))?;
        Ok(Self { separator, decimal, has_labels })
    }

    pub fn mark(&self) -> u8 {
        if self.decimal == Some(Decimal::Comma) { b',' } else { b'.' }
    }

    #[inline]
    pub fn cell(&self, field: &str) -> Cell {
        let own = || if field.contains(',') { Decimal::Comma } else { Decimal::Point };
        let decimal = self.decimal.unwrap_or_else(own);
        match Cell::parse(field, decimal) {
            Cell::Text if self.has_labels => field
                .split_once([':', '='])
                .map_or(Cell::Text, |(_, value)| Cell::parse(value, decimal)),
            cell => cell,
        }
    }
}

/// Whether these lines surely have several fields, and not spaces between them.
pub(in crate::formats) fn has_own_separator(sample: &[&str], options: &Options) -> bool {
    separator(sample, false, options).is_some_and(|separator| ![SPACES, NONE].contains(&separator))
}

/// None if lines such as "3,25" may be two whole numbers or one with a decimal comma.
fn separator(sample: &[&str], has_labels: bool, options: &Options) -> Option<char> {
    // The share of fields that are values, if most lines have several fields.
    let judge = |separator: char| {
        let (mut values, mut others, mut split_lines) = (0.0, 0.0, 0);
        for line in sample {
            let mut fields = 0;
            split(line, separator, |field| {
                fields += 1;
                let cell =
                    |decimal| Dialect { separator, decimal: Some(decimal), has_labels }.cell(field);
                let cells = [Decimal::Comma, Decimal::Point]
                    .map(|decimal| cell(options.decimal.unwrap_or(decimal)));
                if cells.iter().any(|cell| cell.is_value()) {
                    values += 1.0;
                } else if cells[0] == Cell::Text && field.contains(|c: char| c.is_ascii_digit()) {
                    others += 1.0;
                }
            });
            split_lines += usize::from(fields > 1);
        }
        let splits = separator == NONE
            || 2 * split_lines > sample.len()
            || values > 2.0 * sample.len() as f64;
        if splits { values / (values + others + 1e-9) } else { 0.0 }
    };
    let scores = SEPARATORS.map(judge);
    let best = scores.iter().copied().fold(0.0, f64::max);
    let enough = |index: &usize| scores[*index] > 0.0 && scores[*index] >= best * PROOF[*index];
    let chosen = (0..SEPARATORS.len()).find(enough).map_or(NONE, |index| SEPARATORS[index]);
    if chosen != ',' || !enough(&(SEPARATORS.len() - 1)) {
        return Some(chosen);
    }
    if let Some(decimal) = options.decimal {
        return Some(if decimal == Decimal::Comma { NONE } else { ',' });
    }
    let pairs: Vec<(&str, &str)> = sample
        .iter()
        .filter(|line| is_one_number(line))
        .filter_map(|line| line.trim().split_once(','))
        .collect();
    let firsts: Vec<f64> = pairs.iter().filter_map(|pair| pair.0.parse().ok()).collect();
    let steady = |way: fn(&[f64]) -> bool| {
        10 * firsts.windows(2).filter(|pair| way(pair)).count()
            >= 9 * firsts.len().saturating_sub(1)
    };
    let is_clock = pairs.iter().any(|pair| pair.0.contains(':'));
    (is_clock
        || steady(|pair| pair[1] > pair[0])
        || (firsts.len() > 8 && steady(|pair| pair[1] < pair[0]))
        || pairs.iter().any(|pair| pair.0.contains('.')))
    .then_some(',')
}

fn is_one_number(line: &str) -> bool {
    Cell::parse(line, Decimal::Comma).is_value()
}

/// Settles that by the header, or by digits that only a fraction has.
fn one_number_or_two(text: &str, terminal: Terminal, sample: &[&str]) -> Result<char, Error> {
    let bodies = || lines(text).map(|(number, line)| (number, terminal.split(line).rest));
    let header = bodies()
        .take_while(|(_, line)| !is_one_number(line))
        .filter(|(_, line)| !line.trim().is_empty())
        .last();
    if header.is_some_and(|(_, header)| header.contains(',')) {
        return Ok(',');
    }
    let is_fraction =
        |digits: &str| digits.contains(['e', 'E']) || (digits.len() > 1 && digits.starts_with('0'));
    let has_unit =
        |line: &str| matches!(Cell::parse(line, Decimal::Comma), Cell::Value(_, Kind::Quantity(_)));
    if sample.iter().filter(|line| is_one_number(line)).any(|line| {
        line.trim().split_once(',').is_some_and(|pair| is_fraction(pair.1) || has_unit(line))
    }) {
        return Ok(NONE);
    }
    let (number, line) =
        bodies().find(|(_, line)| is_one_number(line) && line.contains(',')).unwrap_or_default();
    Err(ambiguous(
        format!("line {number}: {line:?} may be one number or two"),
        format!("give {} or {}", DECIMAL.to("comma"), DECIMAL.to("point")),
    ))
}

fn decimal(text: &str, terminal: Terminal, separator: char) -> Result<Option<Decimal>, Error> {
    /// A mark that has not shown in this many lines will not show later.
    const MOST_LINES: usize = 200_000;
    let mut votes = Votes::default();
    let has = |byte| memchr::memchr(byte, text.as_bytes()).is_some();
    if separator == ';' || (has(b',') && (separator != ',' || has(b'"'))) {
        for (number, line) in lines(text).take(MOST_LINES) {
            split(&terminal.split(line).rest, separator, |field| votes.add(number, field));
            if votes.is_settled() {
                break;
            }
        }
    }
    let usual = if separator == ';' { Decimal::Comma } else { Decimal::Point };
    (!votes.are_split()).then(|| votes.conclude(usual)).transpose()
}
