//! Numbers, bits and tables as text.

use mc_sim::Value;

use crate::Seconds;
use crate::error::{Error, require};

/// Rows as CSV. Whatever a spreadsheet would run as a formula gets a leading apostrophe, also in one
/// that splits cells at semicolons or tabs.
pub fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut text = String::new();
    for row in rows {
        text += &row.iter().map(|cell| csv_cell(cell)).collect::<Vec<_>>().join(",");
        text.push('\n');
    }
    text
}

fn csv_cell(cell: &str) -> String {
    const BREAKS: [char; 4] = [';', '\t', '\n', '\r'];
    if cell.parse::<f64>().is_ok() {
        return cell.into();
    }
    let is_formula = |part: &str| {
        part.starts_with('\t')
            || part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@'])
    };
    let defused: String = cell
        .split_inclusive(BREAKS)
        .flat_map(|part| [if is_formula(part) { "'" } else { "" }, part])
        .collect();
    if cell.contains(BREAKS) || cell.contains([',', '"']) {
        format!("\"{}\"", defused.replace('"', "\"\""))
    } else {
        defused
    }
}

/// A value to five digits, with the SI prefix that suits its `unit`: `2.5 ms` for 0.0025 and `s`.
pub fn quantity(value: f64, unit: &str) -> String {
    let PrefixedUnit { name, size } = PrefixedUnit::new(value, unit);
    let rounded = format!("{:.4e}", value / size).parse().unwrap_or(value);
    format!("{} {name}", number(rounded)).trim_end().to_owned()
}

/// Bits as the digits 0 and 1.
pub fn bits(bits: impl IntoIterator<Item = bool>) -> String {
    bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}

/// Levels, or the values of words, as one digit each.
pub fn digits(values: impl IntoIterator<Item = u8>) -> String {
    values.into_iter().map(|value| char::from_digit(value.into(), 10).unwrap_or('?')).collect()
}

/// Reads the digits 0 and 1. White space, commas, semicolons and quotes may stand between them.
pub fn parse_bits(text: &str) -> Result<Vec<bool>, Error> {
    Ok(parse_digits(text, 2)?.into_iter().map(|digit| digit == 1).collect())
}

/// The same for symbols with this many `values`.
pub fn parse_digits(text: &str, values: usize) -> Result<Vec<u8>, Error> {
    let mut digits = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        for c in line.chars().filter(|&c| !c.is_whitespace() && !",;\"".contains(c)) {
            let digit = c.to_digit(10).filter(|&digit| (digit as usize) < values);
            digits.push(digit.ok_or_else(|| {
                Error::Refused(format!("line {number}: {c:?} {}", not_a_value(values)))
            })? as u8);
        }
    }
    require!(!digits.is_empty(), "there are no bits; write a run of 0 and 1");
    Ok(digits)
}

/// The complaint about a symbol that is not one of this many `values`.
pub(crate) fn not_a_value(values: usize) -> String {
    match values {
        2 => "is not a bit; write only 0 and 1".into(),
        _ => format!(
            "is not one of the {values} values; write only the digits 0 to {}",
            values.saturating_sub(1)
        ),
    }
}

/// In seconds, to a microsecond, or for a shorter time, to six digits.
pub(crate) fn rounded_time(Seconds(time): Seconds) -> String {
    let short = || format!("{time:.5e}").parse().unwrap_or(time);
    Value::Number(if time.abs() < 1.0 { short() } else { (time * 1e6).round() / 1e6 }).to_string()
}

pub(crate) fn packet_line(
    name: &str,
    start: Seconds,
    own: impl IntoIterator<Item = bool>,
) -> String {
    format!("{name}\t{}\t{}\n", rounded_time(start), bits(own))
}

/// The column of a generated log that has the bits of this transmitter, counted from 0.
pub(crate) fn true_bits_of(transmitter: usize) -> String {
    format!("true_bit_{}", transmitter + 1)
}

/// Twelve digits, which drops the noise of binary fractions.
pub(crate) fn number(value: f64) -> String {
    Value::Number(format!("{value:.11e}").parse().unwrap_or(value)).to_string()
}

/// A unit such as `ms`, and its size in SI units.
pub(crate) struct PrefixedUnit {
    pub name: String,
    pub size: f64,
}

impl PrefixedUnit {
    /// The one that suits values up to `largest`.
    pub fn new(largest: f64, unit: &str) -> Self {
        let prefixes = [("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9)];
        let suits =
            |&(_, size): &(&str, f64)| ["s", "m", "m/s"].contains(&unit) && largest.abs() >= size;
        let (prefix, size) = prefixes.into_iter().find(suits).unwrap_or(prefixes[0]);
        Self { name: format!("{prefix}{unit}"), size }
    }
}
