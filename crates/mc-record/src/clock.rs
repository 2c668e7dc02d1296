//! Dates, times of day and durations, as they are written.

mod zone;

use chrono::{Datelike, NaiveDate};

use crate::unit::time_unit;

pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 86_400.0;
/// A date and a time to the millisecond, without separators. A double cannot hold so many digits.
pub(crate) const COMPACT_DIGITS: usize = 17;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// A date may begin with the day, the month or the year.
pub(crate) const DATE_ORDERS: usize = 3;
const NO_DATE: [i32; DATE_ORDERS] = [0; DATE_ORDERS];
/// For a date without a year. It has a 29 February.
const ANY_YEAR: u32 = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    DateOnly,
    /// `12:30`, which may be hours or minutes; it is counted as minutes.
    Short,
    /// `12:30.5`.
    Minutes,
    /// With hours, in local time.
    Local,
    /// With hours and a zone, and counted in UTC.
    Zoned,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Day {
    /// Counted from the year 1, in each of the [`DATE_ORDERS`]; 0 where that gives no date.
    pub numbers: [i32; DATE_ORDERS],
    pub form: Form,
}

impl Day {
    pub fn is_date_only(self) -> bool {
        self.form == Form::DateOnly
    }

    /// Its start in seconds, by one of the [`DATE_ORDERS`].
    pub fn start(self, reading: usize) -> f64 {
        f64::from(self.numbers[reading]) * DAY
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    pub day: Day,
    pub seconds: f64,
}

fn decimal(text: &str) -> Option<f64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let digits = |text: &str| {
        text.bytes().try_fold(0.0, |sum, byte| {
            byte.is_ascii_digit().then(|| 10.0 * sum + f64::from(byte - b'0'))
        })
    };
    Some(
        digits(whole).filter(|_| !whole.is_empty())?
            + digits(fraction)? / 10f64.powi(fraction.len() as i32),
    )
}

impl Clock {
    pub fn parse(text: &str) -> Option<Self> {
        let Some(colon) = text.find(':') else {
            let date_only =
                |numbers| Self { day: Day { numbers, form: Form::DateOnly }, seconds: 0.0 };
            return Self::compact(text).or_else(|| date(text, None).map(date_only));
        };
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let (day, time) = (text[..start].trim_end_matches([' ', ',', '_', '-']), &text[start..]);
        let day = day
            .strip_suffix(['T', 't'])
            .filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()))
            .unwrap_or(day);
        let (time, suffix) = time.split_at(
            time.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(time.len()),
        );
        let suffix = Suffix::parse(suffix)?;
        let numbers = if day.is_empty() {
            NO_DATE
        } else {
            date(day, Some(suffix.year.unwrap_or(ANY_YEAR)))?
        };
        if day.is_empty() && suffix.year.is_some() {
            return None;
        }

        let (mut parts, mut count) = ([0.0; 4], 0);
        for part in time.split(':') {
            (*parts.get_mut(count)?, count) = (decimal(part)?, count + 1);
        }
        let has_hours = count > 2
            || !day.is_empty()
            || suffix.is_afternoon.is_some()
            || suffix.offset.is_some();
        let [hours, minutes, seconds, thousandths] =
            if has_hours { parts } else { [0.0, parts[0], parts[1], 0.0] };
        let hours = suffix
            .is_afternoon
            .map_or(hours, |is_afternoon| hours % 12.0 + 12.0 * f64::from(is_afternoon));
        let seconds = 3600.0 * hours + 60.0 * minutes + seconds + thousandths / 1e3
            - suffix.offset.unwrap_or(0.0);
        let form = match (has_hours, suffix.offset) {
            (true, Some(_)) => Form::Zoned,
            (true, None) => Form::Local,
            (false, _) if time.contains(['.', ',']) => Form::Minutes,
            (false, _) => Form::Short,
        };
        (seconds.abs() < 1e12).then_some(Self { day: Day { numbers, form }, seconds })
    }

    /// From `20240305T123456.789` or `2024-03-05_12-34-56`, as in the name of a file.
    fn compact(text: &str) -> Option<Self> {
        const WHOLE_DIGITS: usize = 14;
        let (mut whole, mut digits, mut fraction) = (0.0, 0, 0.0);
        for byte in text.trim_end_matches('Z').bytes().filter(|byte| !b"-_T ./".contains(byte)) {
            let digit = f64::from(byte.is_ascii_digit().then(|| byte - b'0')?);
            digits += 1;
            if digits <= WHOLE_DIGITS {
                whole = 10.0 * whole + digit
            } else {
                fraction += digit / 10f64.powi((digits - WHOLE_DIGITS) as i32)
            }
        }
        let is_decimal =
            text.bytes().take(WHOLE_DIGITS).all(|byte| byte.is_ascii_digit() || byte == b'.')
                && text.bytes().take(WHOLE_DIGITS).any(|byte| byte == b'.');
        let clock = Self::from_digits(whole)
            .filter(|_| digits >= WHOLE_DIGITS && !is_decimal && !text.starts_with('-'))?;
        Some(Self { seconds: clock.seconds + fraction, ..clock })
    }

    /// From a number such as 20240305123456.
    pub fn from_digits(number: f64) -> Option<Self> {
        let whole = Some(number).filter(|number| (1970e10..2100e10).contains(number))? as u64;
        let pair = |place: u32| (whole / 100u64.pow(place) % 100) as u32;
        let day = NaiveDate::from_ymd_opt((whole / 100u64.pow(5)) as i32, pair(4), pair(3))?
            .num_days_from_ce();
        // A double holds such a number to 4 ms.
        let seconds = f64::from(3600 * pair(2) + 60 * pair(1) + pair(0))
            + (100.0 * number.fract()).round() / 100.0;
        (pair(2) < 24 && pair(1) < 60 && pair(0) <= 60).then_some(Self {
            day: Day { numbers: [day; DATE_ORDERS], form: Form::Local },
            seconds,
        })
    }

    /// From a spreadsheet's count of days.
    pub fn from_serial(days: f64) -> Self {
        /// The day before its first, counted from the year 1.
        const ORIGIN: i32 = 693_594;
        let number = if days >= 1.0 { ORIGIN + days.min(1e7) as i32 } else { 0 };
        Self {
            day: Day { numbers: [number; DATE_ORDERS], form: Form::Local },
            seconds: (days.fract() * DAY * 1e6).round() / 1e6,
        }
    }
}

/// What may follow a time of day.
#[derive(Default)]
struct Suffix {
    is_afternoon: Option<bool>,
    offset: Option<f64>,
    year: Option<u32>,
}

impl Suffix {
    fn parse(text: &str) -> Option<Self> {
        let mut suffix = Self::default();
        // A zone's full name may follow in brackets.
        for word in text.split('(').next()?.split_whitespace() {
            if let Some(half) =
                ["am", "pm", "a.m.", "p.m."].iter().position(|half| half.eq_ignore_ascii_case(word))
            {
                suffix.is_afternoon = Some(half % 2 == 1);
            } else if word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit()) {
                suffix.year = Some(word.parse().ok().filter(|year| (1970..2100).contains(year))?);
            } else {
                suffix.offset = suffix.offset.or(Some(zone::offset(word)?));
            }
        }
        Some(suffix)
    }
}

/// Whether a word may follow a time of day as part of it.
pub(crate) fn is_suffix(word: &str) -> bool {
    word.starts_with(char::is_alphabetic) && Suffix::parse(word).is_some()
}

/// `year` is for a date that names its month and has no year.
fn date(text: &str, year: Option<u32>) -> Option<[i32; DATE_ORDERS]> {
    let is_among = |names: &[&str], part: &str| {
        names
            .iter()
            .position(|name| part.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(name)))
    };
    let named = |part: &str| is_among(&MONTHS, part).map(|month| month as u32 + 1);
    let mut parts =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).peekable();
    parts.next_if(|part| {
        part.starts_with(char::is_alphabetic) && is_among(&WEEKDAYS, part).is_some()
    });
    let number = |part: &str| part.parse::<u32>().ok().or_else(|| named(part));
    let day = |year: u32, month, day| {
        NaiveDate::from_ymd_opt(year.min(9999) as i32, month, day)
            .map_or(0, |date| date.num_days_from_ce())
    };
    let numbers = match [parts.next()?, parts.next().unwrap_or(""), parts.next().unwrap_or("")] {
        _ if parts.next().is_some() => return None,
        [all, "", ""] if all.len() == 8 && year.is_some() => {
            number(all).map(|all| [day(all / 10_000, all / 100 % 100, all % 100); DATE_ORDERS])?
        }
        [first, second, ""] => {
            [named(first).map_or_else(
                || Some(day(year?, named(second)?, number(first)?)),
                |month| Some(day(year?, month, number(second)?)),
            )?; DATE_ORDERS]
        }
        [first, second, third] => {
            let (a, b, c) = (number(first)?, number(second)?, number(third)?);
            let year = if c < 100 { c + 2000 } else { c };
            match (named(first), named(second)) {
                (Some(_), _) => [day(year, a, b); DATE_ORDERS],
                _ if first.len() == 4 => [day(a, b, c); DATE_ORDERS],
                (_, Some(_)) => [day(year, b, a); DATE_ORDERS],
                _ if matches!(third.len(), 2 | 4) => {
                    let is_short = first.len() == 2 && third.len() == 2;
                    let year_first = if is_short { day(a.saturating_add(2000), b, c) } else { 0 };
                    [day(year, b, a), day(year, a, b), year_first]
                }
                _ => return None,
            }
        }
    };
    (numbers != NO_DATE).then_some(numbers)
}

/// The seconds in `0 days 00:00:01.5`, `1m2.5s` or `PT1M2.5S`.
pub(crate) fn duration(text: &str) -> Option<f64> {
    if let Some((days, time)) = text.split_once(" day") {
        let clock = Clock::parse(time.trim_start_matches(['s', ',', ' ', '+']))
            .filter(|clock| clock.day.numbers == NO_DATE)?;
        return Some(DAY * f64::from(days.parse::<i32>().ok()?) + clock.seconds);
    }
    let (mut rest, mut seconds, mut parts) =
        (text.strip_prefix('P').unwrap_or(text), 0.0, usize::from(text.starts_with('P')));
    while !rest.is_empty() {
        rest = rest.trim_start_matches(['T', ' ']);
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (unit, after) = after
            .split_at(after.find(|c: char| !c.is_alphabetic() || c == 'T').unwrap_or(after.len()));
        let size = match unit {
            "m" | "M" => 60.0,
            "d" | "D" => DAY,
            other => time_unit(other)?,
        };
        (rest, seconds, parts) = (after, seconds + size * decimal(number.trim_end())?, parts + 1);
    }
    (parts > 1).then_some(seconds)
}
