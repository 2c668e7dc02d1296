//! Times that are plain numbers: their unit, their epoch, and counters that overflow.

use super::rows::{Extent, FAR_STEPS, LATEST, RowTimes, UNITS, usual_step};
use super::{elapsed, preamble, rounding};
use crate::cell::Kind;
use crate::clock::{Clock, DAY};
use crate::error::{Error, ambiguous};
use crate::name::{NamedUnit, unit_in_name};
use crate::series::Series;
use crate::table::Table;
use crate::terms::{SAMPLE_INTERVAL, TIME_UNIT};
use crate::unit::scaling;

/// The seconds since 1970 in the years 2001 to 2096, and a spreadsheet's days in 2000 to 2099.
const EPOCH: std::ops::Range<f64> = 1e9..4e9;
const SPREADSHEET_DAYS: std::ops::Range<f64> = 36_526.0..73_050.0;
/// MATLAB's `datenum` counts from the year 0.
const MATLAB_DAYS: std::ops::Range<f64> = 730_486.0..767_010.0;

pub(super) fn of_numbers(
    table: &mut Table,
    column: usize,
    given: Option<f64>,
    extent: Extent,
) -> Result<RowTimes, Error> {
    let named = unit_in_name(&table.names[column]);
    if given.is_none()
        && !matches!(named, NamedUnit::Seconds(_))
        && let Some(clocks) = compact_clocks(&table.columns[column])
    {
        table.columns[column] = clocks;
        return elapsed::of_clocks(table, column, None);
    }
    let (label, mut times) = (table.label(column), table.take(column));
    let overflowed = unwrap(&mut times);
    if let Some(row) = overflowed {
        table.warnings.push(format!(
            "the counter of the times overflows at line {}, and is counted on",
            table.lines[row]
        ));
    }
    let mut unit = match (given, named) {
        (Some(unit), _) | (None, NamedUnit::Seconds(unit)) => Some(unit),
        _ => preamble::time_unit_of(&table.preamble)
            .or_else(|| unit_by_clock(table, &times))
            .or_else(|| unit_by_epoch(&times).filter(|_| overflowed.is_none())),
    };
    if unit.is_none() {
        unit = unit_by_step(table, &label, &times)?;
    }
    if unit.is_none() {
        check_for_days(table, &times)?;
        // A microcontroller counts in whole milliseconds or microseconds.
        let is_ticks = overflowed.is_some()
            || (usual_step(&times).is_some_and(|step| step >= 100.0)
                && times.iter().all(|time| time.fract() == 0.0));
        if named == NamedUnit::NotUnderstood || is_ticks {
            table.warnings.push(format!("the unit of the times in {label:?} is not known, so they are taken as seconds; otherwise give {TIME_UNIT}, such as {}", TIME_UNIT.to("ms")));
        }
    }
    if extent == Extent::Whole {
        table.warnings.extend(rounding::restore_even_steps(&mut times, unit.unwrap_or(1.0)));
    }
    let seconds = scaling(unit.unwrap_or(1.0));
    times.iter_mut().for_each(|time| {
        *time = Some(seconds(*time)).filter(|time| time.abs() < LATEST).unwrap_or(f64::NAN)
    });
    let source = match unit {
        Some(1.0) => format!("{label}, in seconds"),
        Some(unit) => format!("{label}, in units of {unit} s"),
        None => format!("{label}, taken as seconds"),
    };
    Ok(RowTimes { times, source })
}

fn ends(times: &[f64]) -> Option<[f64; 2]> {
    let present = || times.iter().copied().filter(|time| !time.is_nan());
    Some([present().next()?, present().next_back()?])
}

/// Numbers such as 20240305123456 as dates and times, if all of them are.
fn compact_clocks(series: &Series) -> Option<Series> {
    let mut clocks = Series::default();
    for (row, number, _) in series.entries() {
        let Clock { day, seconds } = Clock::from_digits(number)?;
        clocks.put(row, seconds, Kind::Clock(day));
    }
    Some(clocks)
}

/// Counts on where a counter of 16 or 32 bits starts again. Returns the first row where it does.
fn unwrap(times: &mut [f64]) -> Option<usize> {
    const RANGES: [f64; 2] = [65_536.0, 4_294_967_296.0];
    let far = FAR_STEPS * usual_step(times)?;
    let (mut before, mut added, mut first) = (f64::NAN, 0.0, None);
    for (row, time) in times.iter_mut().enumerate().filter(|(_, time)| !time.is_nan()) {
        let overflows = |range: &f64| {
            (0.0..=far.min(range / 8.0)).contains(&(*time + range - before))
                && before < *range
                && time.fract() == 0.0
        };
        if *time < before
            && let Some(range) = RANGES.into_iter().find(overflows)
        {
            (added, first) = (added + range, first.or(Some(row)));
        }
        (before, *time) = (*time, *time + added);
    }
    first
}

/// The unit that makes the times as long as those of a clock beside them.
fn unit_by_clock(table: &Table, times: &[f64]) -> Option<f64> {
    let clock = table.columns.iter().rfind(|column| column.kind().is_clock())?;
    let ([first, last], span) = (ends(times)?, clock.instants().last()? - clock.instants().next()?);
    UNITS.into_iter().find(|unit| (0.5..2.0).contains(&((last - first) * unit / span)))
}

/// The unit in which the times advance as the file states. It is a doubt if there is none.
fn unit_by_step(table: &mut Table, label: &str, times: &[f64]) -> Result<Option<f64>, Error> {
    const NEAR: std::ops::Range<f64> = 0.8..1.25;
    let stated = preamble::find(&table.preamble, None).ok().flatten();
    let Some(stated) = stated.filter(|stated| stated.doubt.is_none()) else { return Ok(None) };
    // What is stated may be for another run.
    let is_one_of_several = table.names.iter().filter(|name| *name == label).count() > 1;
    let Some(step) = usual_step(times).filter(|_| !is_one_of_several) else { return Ok(None) };
    if let Some(unit) = UNITS[..4].iter().find(|&unit| NEAR.contains(&(step * unit / stated.step)))
    {
        return Ok(Some(*unit));
    }
    let problem = format!(
        "the file states a row every {} s, but {label:?} advances by {step:.6}",
        stated.step
    );
    let fix = format!("give {}, or {TIME_UNIT} for that column", SAMPLE_INTERVAL.to(stated.step));
    if times.windows(2).all(|pair| pair[1] - pair[0] == 1.0) {
        return Err(ambiguous(problem, fix));
    }
    table.warnings.push(format!("{problem}, which is taken as seconds; otherwise {fix}"));
    Ok(None)
}

/// The unit in which the times are those of today, counted from 1970.
fn unit_by_epoch(times: &[f64]) -> Option<f64> {
    const LONGEST_STEP: f64 = 3600.0;
    let ([_, last], step) = (ends(times)?, usual_step(times)?);
    UNITS[..4].iter().copied().find(|unit| {
        EPOCH.contains(&(last * unit))
            && step * unit <= LONGEST_STEP
            && (*unit < 1.0 || step < 100.0)
    })
}

fn check_for_days(table: &Table, times: &[f64]) -> Result<(), Error> {
    let Some([first, last]) = ends(times) else { return Ok(()) };
    // Minutes are no round share of a day, while steps in seconds mostly are round.
    let is_round = |step: f64, quantum: f64, slack: f64| {
        (step - quantum * (step / quantum).round()).abs() < slack
    };
    let is_minutes =
        |step: f64| step < 1.0 && is_round(step * DAY, 30.0, 0.1) && !is_round(step, 1e-3, 1e-7);
    let mean_step = (last - first) / (times.len() - 1) as f64;
    if (SPREADSHEET_DAYS.contains(&first) || MATLAB_DAYS.contains(&first))
        && (mean_step < 1e-3 || is_minutes(mean_step) || usual_step(times).is_some_and(is_minutes))
    {
        let problem = format!(
            "{}the times may be day numbers, as a spreadsheet and MATLAB count them",
            table.place(0)
        );
        let fix = format!("give {} or {}", TIME_UNIT.to("d"), TIME_UNIT.to("s"));
        return Err(ambiguous(problem, fix));
    }
    Ok(())
}
