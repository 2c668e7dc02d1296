//! What a serial terminal or a logging script puts around each line of a device.

use std::borrow::Cow;

use super::pairs::are_pairs;
use crate::Decimal;
use crate::cell::{Cell, Kind};

/// The name of the column of a terminal's times.
pub(super) const STAMP: &str = "received";

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Terminal {
    stamp: Option<Stamp>,
    /// Python prints bytes as `b'300\r\n'`.
    prints_bytes: bool,
}

/// How the time stands before a line.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stamp {
    /// `[12:34:56.789] 300`
    Bracketed,
    /// `12:34:56.789 -> 300`
    Before(&'static str),
    /// `12:34:56.789 1000,300`
    Spaced,
    /// `I (1310) adc: 300`, in milliseconds, as Espressif's boards log.
    Levelled,
}

pub(super) struct Line<'a> {
    pub stamp: Cell,
    pub rest: Cow<'a, str>,
}

impl Stamp {
    const ALL: [Self; 7] = [
        Self::Levelled,
        Self::Bracketed,
        Self::Before("->"),
        Self::Before(">"),
        Self::Before(" - "),
        Self::Before(": "),
        Self::Spaced,
    ];

    fn split(self, line: &str) -> Option<(Cell, &str)> {
        let clock = |(stamp, rest)| {
            Some((Cell::parse(stamp, Decimal::Point), rest))
                .filter(|(cell, _)| cell.is_value() && str::contains(stamp, ':'))
        };
        match self {
            Self::Bracketed => {
                let (stamp, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
                // A script may add the time since the line before.
                let cell = [stamp, stamp.split_whitespace().next()?]
                    .into_iter()
                    .map(|text| Cell::parse(text, Decimal::Point))
                    .find(|cell| cell.is_value())?;
                Some((cell, rest.trim_start_matches([':', ' '])))
                    .filter(|split| !split.1.is_empty() && !split.1.starts_with([',', ']']))
            }
            Self::Levelled => {
                let (stamp, rest) = line
                    .strip_prefix(['E', 'W', 'I', 'D', 'V'])?
                    .strip_prefix(" (")?
                    .split_once(") ")?;
                Some((
                    Cell::value(f64::from(stamp.parse::<u32>().ok()?) / 1e3, Kind::DURATION),
                    rest,
                ))
            }
            Self::Before(mark) => line.split_once(mark).and_then(clock),
            Self::Spaced => {
                let end =
                    line.find(':').and_then(|colon| Some(colon + line[colon..].find(' ')?))?;
                let (cell, rest) = clock(line.split_at(end))?;
                let rest = rest.trim_start();
                // A zone or a year would belong to the time.
                (rest.starts_with(|c: char| c.is_ascii_digit() || c == '{')
                    && !line[..end].starts_with(char::is_alphabetic)
                    || are_pairs(&[rest]))
                .then_some((cell, rest))
            }
        }
    }
}

impl Terminal {
    pub fn of(sample: &[&str], has_own_separator: impl Fn(&[&str]) -> bool) -> Self {
        let most = |count: usize| 5 * count > 3 * sample.len();
        let suits = |stamp: &Stamp| {
            let rests: Vec<&str> =
                sample.iter().filter_map(|line| Some(stamp.split(line)?.1)).collect();
            // After a mere space, it is a column like any other unless the rest is laid out otherwise.
            let differs =
                || are_pairs(&rests) || rests[0].starts_with('{') || has_own_separator(&rests);
            most(rests.len()) && (*stamp != Stamp::Spaced || differs())
        };
        let is_bytes =
            |line: &&&str| line.contains("b'") && line.trim_end_matches('"').ends_with('\'');
        Self {
            stamp: Stamp::ALL.into_iter().find(suits),
            prints_bytes: most(sample.iter().filter(is_bytes).count()),
        }
    }

    pub fn has_stamps(self) -> bool {
        self.stamp.is_some()
    }

    #[inline]
    pub fn split(self, line: &str) -> Line<'_> {
        let (stamp, rest) =
            self.stamp.and_then(|stamp| stamp.split(line)).unwrap_or((Cell::Empty, line));
        if !self.prints_bytes {
            return Line { stamp, rest: rest.into() };
        }
        let plain = ["b'", "\\r", "\\n", "'", "\""]
            .iter()
            .fold(rest.replace("\\t", "\t"), |text, mark| text.replace(mark, ""));
        Line { stamp, rest: plain.into() }
    }
}
