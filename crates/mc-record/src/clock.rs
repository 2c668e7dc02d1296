//! Dates and times of day, in seconds.

use chrono::{Datelike, NaiveDate};

const DAY: f64 = 86_400.0;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    /// The day, read with the day first and with the month first; 0 where that is no date.
    pub days: [i32; 2],
    pub seconds: f64,
    /// Written as `12:30`, which may be hours or minutes; `seconds` takes it as minutes.
    pub short: bool,
}

impl Clock {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let Some(colon) = text.find(':') else {
            return Some(Self { days: date(&text)?, seconds: 0.0, short: false });
        };
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let day = text[..start].trim_end_matches(['t', ' ', ',', '_', '-']);
        let days = if day.is_empty() { [0; 2] } else { date(day)? };
        let time = &text[start..];
        let (time, suffix) = time.split_at(
            time.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(time.len()),
        );
        let parts: Vec<f64> = time
            .split(':')
            .map(|part| part.replace(',', ".").parse().ok())
            .collect::<Option<_>>()?;
        let suffix = suffix.trim();
        let two_parts_are_hours = !day.is_empty() || !suffix.is_empty();
        let (hours, rest) = match parts[..] {
            [hours, minutes, seconds] => (hours, 60.0 * minutes + seconds),
            [hours, minutes, seconds, thousandths] => {
                (hours, 60.0 * minutes + seconds + thousandths / 1e3)
            }
            [hours, minutes] if two_parts_are_hours => (hours, 60.0 * minutes),
            [minutes, seconds] => (0.0, 60.0 * minutes + seconds),
            _ => return None,
        };
        let seconds = match suffix {
            "am" => 3600.0 * (hours % 12.0) + rest,
            "pm" => 3600.0 * (hours % 12.0 + 12.0) + rest,
            zone => 3600.0 * hours + rest - offset(zone)?,
        };
        let short = parts.len() == 2 && !two_parts_are_hours && !time.contains(['.', ',']);
        (seconds.abs() < 1e12).then_some(Self { days, seconds, short })
    }

    /// From a spreadsheet's count of days.
    pub fn from_serial(days: f64) -> Self {
        let seconds = (days.fract() * DAY * 1e6).round() / 1e6;
        Self { days: [days.clamp(0.0, 1e7) as i32; 2], seconds, short: false }
    }
}

fn offset(zone: &str) -> Option<f64> {
    if ["", "z", "utc", "gmt"].contains(&zone) {
        return Some(0.0);
    }
    let sign = if zone.starts_with('-') { -1.0 } else { 1.0 };
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let number =
        f64::from(digits.parse::<u16>().ok()?) * if digits.len() <= 2 { 100.0 } else { 1.0 };
    Some(sign * ((number / 100.0).floor() * 3600.0 + number % 100.0 * 60.0))
}

fn date(text: &str) -> Option<[i32; 2]> {
    let parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    let named =
        |part: &str| (1..).zip(MONTHS).find(|month| part.starts_with(month.1)).map(|month| month.0);
    let [first, second, third] = parts[..] else { return None };
    let number = |part: &str| part.parse::<u32>().ok().or_else(|| named(part));
    let (a, b, c) = (number(first)?, number(second)?, number(third)?);
    let day = |year: u32, month, day| {
        NaiveDate::from_ymd_opt(year.min(9999) as i32, month, day)
            .map_or(0, |date| date.num_days_from_ce())
    };
    let year = if c < 100 { c + 2000 } else { c };
    let days = match (named(first), named(second)) {
        (Some(_), _) => [day(year, a, b); 2],
        _ if first.len() == 4 => [day(a, b, c); 2],
        (_, Some(_)) => [day(year, b, a); 2],
        _ if matches!(third.len(), 2 | 4) => [day(year, b, a), day(year, a, b)],
        _ => return None,
    };
    (days != [0; 2]).then_some(days)
}

/// Seconds since the first clock, or NaN for a missing one. Of the two readings of the dates, the
/// one with the smaller jumps is taken; a time of day without a date runs on past midnight.
pub(crate) fn elapsed(clocks: &[Option<Clock>], short_unit: f64) -> Vec<f64> {
    let present = || clocks.iter().flatten();
    let jumps = |reading: usize| {
        present()
            .zip(present().skip(1))
            .map(|(a, b)| u64::from(a.days[reading].abs_diff(b.days[reading])))
            .sum::<u64>()
    };
    let valid = |reading: usize| present().all(|clock| clock.days[reading] != 0);
    let reading = usize::from(valid(1) && (!valid(0) || jumps(1) < jumps(0)));
    let dated = valid(reading);
    let Some(first) = present().next() else { return vec![f64::NAN; clocks.len()] };
    let of_day = |clock: &Clock| clock.seconds * if clock.short { short_unit } else { 1.0 };
    let period = if present().all(|clock| of_day(clock) < 3600.0) { 3600.0 } else { DAY };
    let (mut before, mut wraps) = (of_day(first), 0.0);
    let since = |clock: &Clock| {
        if !dated && of_day(clock) < before - period / 2.0 {
            wraps += period;
        }
        before = of_day(clock);
        let days = if dated { f64::from(clock.days[reading] - first.days[reading]) } else { 0.0 };
        ((days * DAY + wraps + before - of_day(first)) * 1e6).round() / 1e6
    };
    clocks
        .iter()
        .map(Option::as_ref)
        .scan(since, |since, clock| Some(clock.map_or(f64::NAN, since)))
        .collect()
}
