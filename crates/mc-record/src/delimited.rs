//! Delimited text: finds the separator and the decimal mark, and splits the lines.

use crate::cell::{Cell, Row};
use crate::decimal::Votes;
use crate::error::{Error, ambiguous, check_cells};
use crate::{Decimal, Options};

/// In order of preference. A space stands for any run of white space, and `\n` for no separator.
const SEPARATORS: [char; 6] = ['\t', ';', '|', ',', ' ', '\n'];
const SAMPLE_LINES: usize = 400;
const SAMPLE_BYTES: usize = 4000;

pub(crate) fn read(text: &str, options: &Options) -> Result<Vec<Row>, Error> {
    if text.chars().take(4000).filter(|c| c.is_control() && !c.is_whitespace()).count() > 20 {
        return Err(Error::Unreadable(
            "this is not text; save the recording as CSV or xlsx".into(),
        ));
    }
    let lines = text.lines().count();
    check_cells(lines)?;
    let with_digits = text.lines().filter(|line| line.contains(|c: char| c.is_ascii_digit()));
    let sample: Vec<&str> = with_digits
        .step_by(lines / SAMPLE_LINES + 1)
        .map(|line| &line[..line.floor_char_boundary(SAMPLE_BYTES)])
        .collect();
    let separator = separator(text, &sample, options)?;
    check_cells(text.matches(separator).count())?;
    let decimal = options.decimal.map_or_else(|| decimal(text, separator), Ok)?;
    let row = |(index, line)| {
        let mut cells = Vec::new();
        split(line, separator, |field| cells.push(Cell::parse(field, decimal)));
        Row { line: index + 1, cells }
    };
    Ok(text.lines().enumerate().map(row).collect())
}

/// Each line stands alone, so that a stray quote in a title cannot swallow the data.
fn split(line: &str, separator: char, mut field: impl FnMut(&str)) {
    let line = if separator == ' ' { line.trim() } else { line };
    let (mut start, mut quoted, mut depth) = (0, false, 0);
    let mut rest = line.char_indices().peekable();
    while let Some((at, c)) = rest.next() {
        match c {
            '"' => quoted = !quoted,
            '(' | '[' if separator == ' ' => depth += 1,
            ')' | ']' if depth > 0 => depth -= 1,
            _ if quoted || depth > 0 => {}
            _ if separator == ' ' && c.is_whitespace() => {
                while rest.next_if(|next| next.1.is_whitespace()).is_some() {}
                // A unit in brackets belongs to the name before it.
                if let Some(&(next, _)) = rest.peek().filter(|next| !"([".contains(next.1)) {
                    field(&line[start..at]);
                    start = next;
                }
            }
            _ if c == separator => {
                field(&line[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    field(&line[start..]);
}

fn separator(text: &str, sample: &[&str], options: &Options) -> Result<char, Error> {
    // The share of fields that are values, and whether most lines have several fields.
    let judge = |separator: char| {
        let (mut values, mut others, mut split_lines) = (0.0, 0.0, 0);
        for line in sample {
            let mut fields = 0;
            split(line, separator, |field| {
                fields += 1;
                let cell = Cell::parse(field, options.decimal.unwrap_or(Decimal::Comma));
                if cell.is_value()
                    || (options.decimal.is_none() && Cell::parse(field, Decimal::Point).is_value())
                {
                    values += 1.0;
                } else if cell.is_text() && field.contains(|c: char| c.is_ascii_digit()) {
                    others += 1.0;
                }
            });
            split_lines += usize::from(fields > 1);
        }
        let splits = separator == '\n'
            || 2 * split_lines > sample.len()
            || values > 2.0 * sample.len() as f64;
        if splits { values / (values + others + 1e-9) } else { 0.0 }
    };
    let scores = SEPARATORS.map(judge);
    let best = scores.iter().copied().fold(0.0, f64::max);
    // Commas and spaces also occur inside numbers and dates, so the other separators need less proof.
    let enough = |index: usize| {
        scores[index] > 0.0 && scores[index] >= best * if index < 3 { 0.45 } else { 0.9 }
    };
    let chosen =
        (0..SEPARATORS.len()).find(|&index| enough(index)).map_or('\n', |index| SEPARATORS[index]);
    if chosen != ',' || !enough(5) {
        return Ok(chosen);
    }
    // Lines such as "3,25" are two whole numbers or one with a decimal comma.
    if let Some(decimal) = options.decimal {
        return Ok(if decimal == Decimal::Comma { '\n' } else { ',' });
    }
    let is_number = |line: &str| Cell::parse(line, Decimal::Comma).is_value();
    let before = text
        .lines()
        .take_while(|line| !is_number(line))
        .filter(|line| !line.trim().is_empty())
        .last();
    let pairs: Vec<(&str, &str)> = sample
        .iter()
        .filter(|line| is_number(line))
        .filter_map(|line| line.trim().split_once(','))
        .collect();
    let firsts: Vec<f64> = pairs.iter().filter_map(|pair| pair.0.parse().ok()).collect();
    let rising = 10 * firsts.windows(2).filter(|pair| pair[1] > pair[0]).count()
        >= 9 * firsts.len().saturating_sub(1);
    let fractions = pairs
        .iter()
        .any(|pair| pair.1.contains(['e', 'E']) || (pair.1.len() > 1 && pair.1.starts_with('0')));
    if before.is_some_and(|header| header.contains(','))
        || rising
        || pairs.iter().any(|pair| pair.0.contains('.'))
    {
        Ok(',')
    } else if fractions {
        Ok('\n')
    } else {
        let (index, line) = text
            .lines()
            .enumerate()
            .find(|(_, line)| is_number(line) && line.contains(','))
            .unwrap_or((0, ""));
        Err(ambiguous(
            format!("line {}: {line:?} may be one number or two", index + 1),
            "give --decimal comma or --decimal point",
        ))
    }
}

fn decimal(text: &str, separator: char) -> Result<Decimal, Error> {
    let mut votes = Votes::default();
    if separator == ';' || (text.contains(',') && (separator != ',' || text.contains('"'))) {
        (1..)
            .zip(text.lines())
            .for_each(|(number, line)| split(line, separator, |field| votes.add(number, field)));
    }
    votes.conclude(if separator == ';' { Decimal::Comma } else { Decimal::Point })
}
