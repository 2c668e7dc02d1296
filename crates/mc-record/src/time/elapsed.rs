//! Clock times as seconds since the first, across midnight and changes of daylight saving.

use chrono::{Datelike, NaiveDate, Weekday};

use super::rows::{FAR_STEPS, RowTimes, usual_step};
use crate::cell::Kind;
use crate::clock::{DAY, Day, Form, HOUR};
use crate::error::{Error, ambiguous};
use crate::table::Table;
use crate::terms::TIME_UNIT;

pub(super) fn of_clocks(
    table: &mut Table,
    column: usize,
    given: Option<f64>,
) -> Result<RowTimes, Error> {
    let clocks = &table.columns[column];
    let all_are = |forms: &[Form]| clocks.days().all(|day| forms.contains(&day.form));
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
    let dates = [clocks]
        .into_iter()
        .chain(beside)
        .map(|series| (series, series.date_readings()))
        .find(|(_, readings)| !readings.is_empty());
    let day_at = |row: usize| match dates
        .as_ref()
        .map(|(series, readings)| (series.get(row), readings[0]))
    {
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
        first_days: dates.map_or(Vec::new(), |(series, readings)| {
            let first = series.days().next();
            first
                .iter()
                .flat_map(|day| readings.iter().map(|&reading| day.numbers[reading]))
                .collect()
        }),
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
    /// If there are dates: the first, in each way that it may be read.
    first_days: Vec<i32>,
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
                if self.first_days.is_empty()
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
        // With steps this long, a few lost rows look the same, so the month must fit too.
        const COARSE: f64 = HOUR / 6.0;
        const MONTHS: [u32; 5] = [3, 4, 9, 10, 11];
        let is_coarse = self.usual >= COARSE;
        let steps =
            if is_coarse { 0.5 * self.usual..=1.5 * self.usual } else { 0.0..=3.0 * self.usual };
        let shift =
            [HOUR, -HOUR].into_iter().find(|shift| steps.contains(&(now - before - shift)))?;
        let (day, of_day) = ((before / DAY).floor(), before.rem_euclid(DAY));
        let is_day = |first: &i32| {
            NaiveDate::from_num_days_from_ce_opt(first.saturating_add(day as i32)).is_some_and(
                |date| {
                    date.weekday() == Weekday::Sun && (!is_coarse || MONTHS.contains(&date.month()))
                },
            )
        };
        let may_be_day =
            self.first_days.iter().any(is_day) || (self.first_days.is_empty() && !is_coarse);
        let is_on_the_hour = HOUR - of_day % HOUR <= *steps.end() && of_day < 4.0 * HOUR;
        (self.is_local && self.has_hours && self.usual <= HOUR && is_on_the_hour && may_be_day)
            .then_some(shift)
    }
}
