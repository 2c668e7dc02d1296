//! The time of each row, in seconds.

mod elapsed;
mod numeric;
pub(crate) mod order;
mod preamble;
mod rounding;
pub(crate) mod rows;

use self::rows::{Extent, LATEST, NOT_RISING, RowTimes};
use crate::Options;
use crate::cell::Kind;
use crate::error::{Error, ambiguous};
use crate::table::Table;
use crate::terms::{SAMPLE_INTERVAL, TIME_UNIT};
use crate::unit::{names_time, scaled};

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
    if let Some(step) = options.sample_interval {
        if let Some(column) = column {
            table.warnings.push(format!(
                "ignored the times in {}, as {SAMPLE_INTERVAL} is given",
                table.label(column)
            ));
        }
        let times = (0..table.rows()).map(|row| row as f64 * step.0).collect();
        return Ok(RowTimes { times, source: format!("a row every {} s", step.0) });
    }
    let given = options.time_unit.map(|unit| unit.0);
    let is_counter =
        |column: usize| !names_time(&table.names[column]) && table.columns[column].counts_rows();
    if let Some(stated) =
        preamble::find(&table.preamble, given).filter(|_| column.is_none_or(is_counter))
    {
        table.warnings.extend(stated.doubt);
        let counts = column
            .map(|column| table.take(column))
            .unwrap_or_else(|| (0..table.rows()).map(|row| row as f64).collect());
        let times = counts
            .into_iter()
            .map(|count: f64| stated.start + scaled(count, stated.step))
            .collect();
        return Ok(RowTimes {
            times,
            source: format!("a row every {} s, as the file states", stated.step),
        });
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

fn no_times(table: &Table) -> Error {
    let fix = format!("give the time between rows with {SAMPLE_INTERVAL}");
    match table
        .filled()
        .into_iter()
        .find(|&column| names_time(&table.names[column]) && !table.are_times_named)
    {
        Some(column) => ambiguous(
            format!(
                "{}the {NOT_RISING} again and again in {:?}",
                table.place(0),
                table.label(column)
            ),
            format!("{fix}, to ignore it"),
        ),
        None => ambiguous(format!("{}no column holds rising times", table.place(0)), fix),
    }
}
