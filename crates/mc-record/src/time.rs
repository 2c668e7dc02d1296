//! The time of each row, in seconds.

mod elapsed;
mod numeric;
pub(crate) mod order;
mod parts;
pub(crate) mod preamble;
mod rounding;
pub(crate) mod rows;

use self::preamble::Stated;
use self::rows::{Extent, LATEST, NOT_RISING, RowTimes};
use crate::Options;
use crate::cell::Kind;
use crate::error::{Error, ambiguous};
use crate::name::{names_counter, names_time};
use crate::table::Table;
use crate::terms::{SAMPLE_INTERVAL, TIME_COLUMN, TIME_UNIT};
use crate::unit::scaled;

pub(crate) fn row_times(
    table: &mut Table,
    column: Option<usize>,
    options: &Options,
    extent: Extent,
) -> Result<RowTimes, Error> {
    for (option, value) in
        [(SAMPLE_INTERVAL, options.sample_interval), (TIME_UNIT, options.time_unit)]
    {
        if let Some(value) = value.filter(|value| !(1e-15..=1e9).contains(&value.0)) {
            return Err(ambiguous(
                format!("{option} is {} s", value.0),
                "give a time from 1e-15 s to 1e9 s",
            ));
        }
    }
    let counter = column.filter(|&column| table.is_counter(column));
    if let Some(step) = options.sample_interval {
        if let (Some(column), None) = (column, counter) {
            table.warnings.push(format!(
                "ignored the times in {}, as {SAMPLE_INTERVAL} is given",
                table.label(column)
            ));
        }
        let times = row_numbers(table, counter, true).into_iter().map(|row| row * step.0).collect();
        return Ok(RowTimes { times, source: format!("a row every {} s", step.0) });
    }
    let given = options.time_unit.map(|unit| unit.0);
    if column == counter {
        if let Some(stated) = preamble::find(&table.preamble, given)? {
            return Ok(as_stated(table, counter, stated));
        }
        if let Some(counter) = counter.filter(|_| given.is_none() && options.time_column.is_none())
        {
            doubt_counter(table, counter)?;
        }
    }
    let Some(column) = column else { return Err(no_times(table)) };

    table.columns[column].keep_one_kind();
    let mut found = match table.columns[column].kind() {
        Kind::Clock(_) => elapsed::of_clocks(table, column, given)?,
        Kind::DURATION => RowTimes {
            times: table.take(column),
            source: format!("{}, with their units", table.label(column)),
        },
        Kind::Quantity(unit) if given.is_none() && unit.symbol() != "S" => {
            let problem = format!(
                "{}the times are in {:?}, which is not understood",
                table.place(0),
                unit.symbol()
            );
            let fix = format!("give {TIME_UNIT}, such as {}", TIME_UNIT.to("ms"));
            return Err(ambiguous(problem, fix));
        }
        Kind::Quantity(_) | Kind::Number => {
            return numeric::of_numbers(table, column, given, extent);
        }
    };
    if extent == Extent::Whole {
        table.warnings.extend(rounding::restore_even_steps(&mut found.times, 1.0));
    }
    found.times.iter_mut().filter(|time| time.abs() >= LATEST).for_each(|time| *time = f64::NAN);
    Ok(found)
}

/// The number of each row. Where a `counter` skips, rows were lost, and those leave a gap.
fn row_numbers(table: &Table, counter: Option<usize>, is_from_zero: bool) -> Vec<f64> {
    let is_complete = |counts: &&Vec<f64>| {
        counts.len() == table.rows() && counts.is_sorted_by(|one, next| one < next)
    };
    let Some(counts) = counter.map(|counter| &table.columns[counter].values).filter(is_complete)
    else {
        return (0..table.rows()).map(|row| row as f64).collect();
    };
    let origin = if is_from_zero { counts[0] } else { 0.0 };
    counts.iter().map(|count| count - origin).collect()
}

fn as_stated(table: &mut Table, counter: Option<usize>, stated: Stated) -> RowTimes {
    let is_named = counter.is_some_and(|counter| names_counter(&table.names[counter]));
    let times = row_numbers(table, counter, is_named)
        .into_iter()
        .map(|row| stated.start + scaled(row, stated.step))
        .collect();
    table.warnings.extend(stated.doubt);
    RowTimes { times, source: format!("a row every {} s, as the file states", stated.step) }
}

/// Only where no column has a name may 0, 1, 2 be the seconds of a log.
fn doubt_counter(table: &mut Table, counter: usize) -> Result<(), Error> {
    let fix = format!("give the time between rows with {SAMPLE_INTERVAL}");
    let label = table.label(counter);
    if table.has_header() {
        let problem =
            format!("{}no column holds times, as {label:?} only counts the rows", table.place(0));
        return Err(ambiguous(problem, fix));
    }
    table.warnings.push(format!(
        "{label} has no name and may only count the rows, but is taken as seconds; {fix}"
    ));
    Ok(())
}

fn no_times(table: &Table) -> Error {
    let fix = format!("give the time between rows with {SAMPLE_INTERVAL}");
    let is_named = |&column: &usize| names_time(&table.names[column]) && !table.are_times_named;
    let (place, named) = (table.place(0), table.filled().into_iter().find(is_named));
    match named.map(|column| (column, table.label(column))) {
        Some((column, label)) if table.may_be_temperature(column) => ambiguous(
            format!("{place}the only name for a time is {label:?}, and that may be a temperature"),
            format!("{fix}, or if it is the time, {}", TIME_COLUMN.to(&label)),
        ),
        Some((_, label)) => ambiguous(
            format!("{place}the {NOT_RISING} again and again in {label:?}"),
            format!("{fix}, to ignore it"),
        ),
        None => ambiguous(format!("{place}no column holds rising times"), fix),
    }
}
