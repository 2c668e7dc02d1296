//! One cell of a file, as a value or a word.

use std::borrow::Cow;

use crate::Decimal;
use crate::clock::{self, Clock, Day};
use crate::unit::Unit;

/// What a number stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Number,
    /// It was written with a unit, and is now in that unit without its prefix.
    Quantity(Unit),
    /// The seconds into this day.
    Clock(Day),
}

impl Kind {
    pub const DURATION: Self = Self::Quantity(Unit::SECOND);

    /// Whether both can stand in one column.
    pub fn matches(self, other: Self) -> bool {
        self == other || (self.is_clock() && other.is_clock())
    }

    pub fn is_clock(self) -> bool {
        matches!(self, Self::Clock(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    /// A word for no value, such as `NaN`.
    Missing,
    Text,
    /// A finite number.
    Value(f64, Kind),
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::value(number, Kind::Number)
    }
}

impl From<Clock> for Cell {
    fn from(clock: Clock) -> Self {
        Self::value(clock.seconds, Kind::Clock(clock.day))
    }
}

/// A field without the spaces and quotes around it.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim().trim_start_matches(['\'', '=']).trim_matches(['"', '\'']).trim()
}

/// The same for a name, in which CSV writes a quote twice.
pub(crate) fn unquoted(text: &str) -> Cow<'_, str> {
    match text.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains("\"\"") => inner.trim().replace("\"\"", "\"").into(),
        _ => trimmed(text).into(),
    }
}

impl Cell {
    pub fn value(number: f64, kind: Kind) -> Self {
        if number.is_finite() { Self::Value(number, kind) } else { Self::Missing }
    }

    #[inline]
    pub fn parse(text: &str, decimal: Decimal) -> Self {
        match text.parse::<f64>() {
            Ok(number)
                if decimal == Decimal::Point
                    && number.is_finite()
                    && text.len() != clock::COMPACT_DIGITS =>
            {
                Self::Value(number, Kind::Number)
            }
            _ => Self::parse_any(trimmed(text), decimal),
        }
    }

    fn parse_any(text: &str, decimal: Decimal) -> Self {
        const MISSING: [&str; 15] = [
            "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nat", "-", "--", "?", "inf",
            "-inf", "infinity", "–",
        ];
        const LONGEST: usize = 400;
        let text = without_type(text);
        if text.is_empty() {
            return Self::Empty;
        }
        if text.len() > LONGEST || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            // Sodium is a species.
            let is_missing =
                text != "Na" && MISSING.iter().any(|word| word.eq_ignore_ascii_case(text));
            return if is_missing { Self::Missing } else { Self::Text };
        }
        if text.contains(':') {
            return Clock::parse(text)
                .map(Self::from)
                .or_else(|| duration(text))
                .unwrap_or(Self::Text);
        }
        let numeric = || number(text, decimal).map(Self::from);
        let dated = || Clock::parse(text).map(Self::from);
        let found = if text.len() == clock::COMPACT_DIGITS {
            dated().or_else(numeric)
        } else {
            numeric().or_else(dated)
        };
        found.or_else(|| quantity(text, decimal)).or_else(|| duration(text)).unwrap_or(Self::Text)
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Value(..))
    }

    pub fn number(self) -> Option<f64> {
        if let Self::Value(number, Kind::Number) = self { Some(number) } else { None }
    }
}

/// The number in what Python prints as `np.float64(1.5)`.
fn without_type(text: &str) -> &str {
    let is_type =
        |name: &str| name.starts_with("np.") || name.starts_with("numpy.") || name == "tensor";
    match text.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some((name, number)) if is_type(name) => number,
        _ => text,
    }
}

fn duration(text: &str) -> Option<Cell> {
    clock::duration(text).map(|seconds| Cell::value(seconds, Kind::DURATION))
}

fn quantity(text: &str, decimal: Decimal) -> Option<Cell> {
    let is_exponent = |at: usize| {
        text[at..].starts_with(['e', 'E'])
            && text[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
    };
    let (start, _) = text
        .char_indices()
        .find(|&(at, c)| (c.is_alphabetic() || "%°".contains(c)) && !is_exponent(at))?;
    let (value, unit) = Unit::convert(number(text[..start].trim_end(), decimal)?, &text[start..])?;
    Some(Cell::value(value, Kind::Quantity(unit)))
}

fn number(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let finite = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    if let Some(number) = finite(text).filter(|_| !text.contains(other)) {
        return Some(number);
    }
    let mut bytes = [0; 32];
    if let Some(copy) =
        bytes.get_mut(..text.len()).filter(|_| decimal == Decimal::Comma && !text.contains('.'))
    {
        copy.iter_mut()
            .zip(text.bytes())
            .for_each(|(to, from)| *to = if from == b',' { b'.' } else { from });
        if let Some(number) = std::str::from_utf8(copy).ok().and_then(finite) {
            return Some(number);
        }
    }
    // Fortran marks the exponent of a double with D.
    if let Some((digits, power)) = text.split_once(['D', 'd']) {
        let is_exponent = digits.contains('.') && power.starts_with(['+', '-']);
        return finite(&format!("{digits}e{power}")).filter(|_| is_exponent);
    }
    if text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)) {
        return None;
    }
    // A meter may put the sign at the left of a field of fixed width.
    let text = match text.replace('−', "-") {
        text if text.starts_with(['+', '-']) => format!("{}{}", &text[..1], text[1..].trim_start()),
        text => text,
    };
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
