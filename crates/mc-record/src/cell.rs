use crate::Decimal;
use crate::clock::Clock;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    /// A word for no value, such as `NaN`.
    Missing,
    Number(f64),
    /// A number with a unit of time after it, in seconds.
    Duration(f64),
    Clock(Clock),
    Text(Box<str>),
}

/// A line of a file, or a row of a sheet.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Empty)
    }

    pub fn values(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_value()).count()
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(|cell| *cell == Cell::Empty)
    }
}

impl Cell {
    pub fn parse(text: &str, decimal: Decimal) -> Self {
        const MISSING: [&str; 14] = [
            "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "inf", "-inf",
            "infinity", "–",
        ];
        let text = text.trim().trim_start_matches(['\'', '=']).trim_matches(['"', '\'']).trim();
        if text.is_empty() {
            return Self::Empty;
        }
        if let Some(number) = number(text, decimal) {
            return Self::Number(number);
        }
        if MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)) {
            return Self::Missing;
        }
        let digits = text.trim_end_matches(char::is_alphabetic);
        if let Some((number, unit)) =
            number(digits.trim_end(), decimal).zip(time_unit(&text[digits.len()..]))
        {
            return Self::Duration(number * unit);
        }
        Clock::parse(text).map_or_else(|| Self::Text(text.into()), Self::Clock)
    }

    pub fn is_value(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Duration(_) | Self::Clock(_))
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

/// The seconds in a unit of time.
pub(crate) fn time_unit(name: &str) -> Option<f64> {
    Some(match name.to_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" | "sekunden" => 1.0,
        "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => 1e-3,
        // The last is how the DOS code pages' µ reads in Windows-1252.
        "us" | "µs" | "μs" | "usec" | "micros" | "microsecond" | "microseconds" | "æs" => 1e-6,
        "ns" | "nanoseconds" => 1e-9,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hour" | "hours" => 3600.0,
        _ => return None,
    })
}

fn number(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let finite = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    if let Some(number) = finite(text).filter(|_| !text.contains(other)) {
        return Some(number);
    }
    let text = text.replace('−', "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let grouped = (1..=3).contains(&groups[0].trim_start_matches(['-', '+', '0']).len())
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if groups.len() > 1 && !grouped {
        // No group of thousands, so a stray mark of the other kind is a decimal one.
        return finite(&text.replace(other, ".")).filter(|_| decimal == Decimal::Comma);
    }
    finite(&if fraction.is_empty() {
        groups.concat()
    } else {
        format!("{}.{fraction}", groups.concat())
    })
}
