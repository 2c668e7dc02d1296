//! Clock times as seconds since the first, across midnight and changes of daylight saving.

use chrono::{Datelike, NaiveDate, Weekday};

use super::rows::{FAR_STEPS, RowTimes, usual_step};
use crate::cell::Kind;
use crate::clock::{DAY, Day, Form};
use crate::error::{Error, ambiguous};
use crate::series::Series;
use crate::table::Table;
use crate::terms::TIME_UNIT;

const HOUR: f64 = 3600.0;

fn days(series: &Series) -> impl Iterator<Item = Day> + Clone {
    series.runs().filter_map(|(_, kind)| if let Kind::Clock(day) = kind { Some(day) } else { None })
}

/// Whether the day or the month comes first: the reading with the smaller jumps. None without dates.
fn reading(series: &Series) -> Option<usize> {
    let jumps = |reading: &usize| {
        days(series)
            .zip(days(series).skip(1))
            .map(|(a, b)| u64::from(a.numbers[*reading].abs_diff(b.numbers[*reading])))
            .sum::<u64>()
    };
    (0..2).filter(|&reading| days(series).all(|day| day.numbers[reading] != 0)).min_by_key(jumps)
}

pub(super) fn of_clocks(
    table: &mut Table,
    column: usize,
    given: Option<f64>,
) -> Result<RowTimes, Error> {
    let clocks = &table.columns[column];
    let all_are = |forms: &[Form]| days(clocks).all(|day| forms.contains(&day.form));
    if given.is_none() && all_are(&[Form::Short]) {
        let problem =
            format!("{}times such as 12:30 may end in minutes or in seconds", table.place(0));
        let fix = format!("give {} or {}", TIME_UNIT.to("min"), TIME_UNIT.to("s"));
        return Err(ambiguous(problem, fix));
    }
    // The date may stand in a column of its own.
    let beside = table
        .columns
        .iter()
        .filter(|other| other.kind().is_clock() && other.present().all(|seconds| seconds == 0.0));
    let dates =
        [clocks].into_iter().chain(beside).find_map(|series| Some((series, reading(series)?)));
    let day_at = |row: usize| match dates.map(|(series, reading)| (series.get(row), reading)) {
        None => Some(0),
        Some((Some((_, Kind::Clock(day))), reading)) => Some(day.numbers[reading]),
        Some(_) => None,
    };
    let first_day = (0..table.rows()).find_map(day_at).unwrap_or(0);
    let mut times = vec![f64::NAN; table.rows()];
    for (row, seconds, kind) in clocks.entries() {
        let is_short = matches!(kind, Kind::Clock(Day { form: Form::Short, .. }));
        let of_day = seconds * if is_short { given.unwrap_or(1.0) } else { 1.0 };
        times[row] = day_at(row).map_or(f64::NAN, |day| f64::from(day - first_day) * DAY + of_day);
    }
    let has_hours = !all_are(&[Form::Short, Form::Minutes]) || given.is_some_and(|unit| unit > 1.0);
    let dial = Dial {
        first_day: dates.map(|_| first_day),
        has_hours,
        is_local: !all_are(&[Form::Zoned]),
        usual: usual_step(&times).unwrap_or(0.0),
    };

    let (mut before, mut added, mut origin) = (f64::NAN, 0.0, None);
    for (row, time) in times.iter_mut().enumerate().filter(|(_, time)| !time.is_nan()) {
        let first = *origin.get_or_insert(*time);
        if let Some(shift) = dial.daylight_saving(before, *time) {
            added -= shift;
            let line = table.lines[row];
            table.warnings.push(format!("the clock jumps by an hour at line {line}, which is taken as a change of daylight saving and not as time that passed"));
        } else {
            added += dial.turn(before, *time, first);
        }
        (before, *time) = (*time, ((*time + added - first) * 1e6).round() / 1e6);
    }
    Ok(RowTimes { times, source: format!("{}, as clock times", table.label(column)) })
}

/// How a clock may jump without any time passing.
struct Dial {
    /// If there are dates.
    first_day: Option<i32>,
    has_hours: bool,
    is_local: bool,
    usual: f64,
}

impl Dial {
    /// The length of the dial, if the clock has just gone round it, and otherwise 0.
    fn turn(&self, before: f64, now: f64, first: f64) -> f64 {
        let far = FAR_STEPS * self.usual;
        let closes = |length: f64| (0.0..=far.min(length / 4.0)).contains(&(now + length - before));
        let is_stopwatch = first <= far && now <= first + far;
        match (now < before, self.has_hours) {
            (true, true) if closes(DAY / 2.0) => DAY / 2.0,
            (true, true)
                if self.first_day.is_none()
                    && (closes(DAY) || (before - now > DAY / 2.0 && !is_stopwatch)) =>
            {
                DAY
            }
            (true, false) if closes(HOUR) => HOUR,
            _ => 0.0,
        }
    }

    /// The jump, if the clock is put forward or back between two rows: by an hour, on the hour, in
    /// the small hours, and on a Sunday if there are dates.
    fn daylight_saving(&self, before: f64, now: f64) -> Option<f64> {
        let near = 3.0 * self.usual;
        let shift = [HOUR, -HOUR]
            .into_iter()
            .find(|shift| (0.0..=near).contains(&(now - before - shift)) && near < HOUR / 2.0)?;
        let (day, of_day) = ((before / DAY).floor(), before.rem_euclid(DAY));
        let is_sunday = |first: i32| {
            NaiveDate::from_num_days_from_ce_opt(first.saturating_add(day as i32))
                .is_some_and(|date| date.weekday() == Weekday::Sun)
        };
        let is_on_the_hour = HOUR - of_day % HOUR <= near && of_day < 4.0 * HOUR;
        (self.is_local && self.has_hours && is_on_the_hour && self.first_day.is_none_or(is_sunday))
            .then_some(shift)
    }
}
