//! The time of each row, and their order.

use crate::Options;
use crate::cell::Cell;
use crate::clock::elapsed;
use crate::error::{Error, ambiguous};
use crate::layout::{Table, skipped};

/// A time and the index of its row.
pub(crate) type Stamp = (f64, usize);

/// The time of each row in seconds, NaN where it has none, and a description of their source.
pub(crate) fn row_times(
    table: &Table,
    column: Option<usize>,
    options: &Options,
) -> Result<(Vec<f64>, String), Error> {
    for (option, value) in
        [("--sample-interval", options.sample_interval), ("--time-unit", options.time_unit)]
    {
        if let Some(value) = value.filter(|value| !(1e-15..=1e9).contains(&value.0)) {
            return Err(ambiguous(
                format!("{option} is {} s", value.0),
                "give a time from 1e-15 s to 1e9 s",
            ));
        }
    }
    if let Some(step) = options.sample_interval {
        return Ok((
            (0..table.rows.len()).map(|index| index as f64 * step.0).collect(),
            format!("a row every {} s", step.0),
        ));
    }
    let Some(column) = column else {
        let problem = format!("line {}: no column holds rising times", table.rows[0].line);
        return Err(ambiguous(
            problem,
            "give the time between rows with --sample-interval, or name one with --time-column",
        ));
    };
    let cells = || table.rows.iter().map(|row| row.cell(column));
    let given = options.time_unit.map(|unit| unit.0);
    let clocks: Vec<_> = cells()
        .map(|cell| if let Cell::Clock(clock) = cell { Some(*clock) } else { None })
        .collect();
    if 2 * clocks.iter().flatten().count() > clocks.len() {
        if given.is_none() && clocks.iter().flatten().all(|clock| clock.short) {
            let problem = format!(
                "line {}: times such as 12:30 may end in minutes or in seconds",
                table.rows[0].line
            );
            return Err(ambiguous(problem, "give --time-unit min or --time-unit s"));
        }
        return Ok((
            elapsed(&clocks, given.unwrap_or(1.0)),
            format!("{}, as clock times", table.label(column)),
        ));
    }
    let unit = given.or(table.unit(column));
    // A spreadsheet counts days from 1900; these are the years 2000 to 2099.
    let day_numbers = || cells().filter_map(Cell::number);
    let ends = day_numbers().next().zip(day_numbers().next_back());
    let like_days = |(first, last): (f64, f64)| {
        (36_526.0..73_050.0).contains(&first) && last - first < 1e-3 * table.rows.len() as f64
    };
    if unit.is_none() && ends.is_some_and(like_days) {
        return Err(ambiguous(
            format!("line {}: the times may be a spreadsheet's day numbers", table.rows[0].line),
            "give --time-unit d or --time-unit s",
        ));
    }
    // Dividing by 1000 is exact where multiplying by 0.001 is not.
    let scale = |value: f64| {
        unit.map_or(value, |unit| if unit < 1.0 { value / unit.recip() } else { value * unit })
    };
    let seconds = |cell: &Cell| match *cell {
        Cell::Number(value) => scale(value),
        Cell::Duration(seconds) => seconds,
        _ => f64::NAN,
    };
    let source = match unit {
        Some(1.0) => format!("{}, in seconds", table.label(column)),
        Some(unit) => format!("{}, in units of {unit} s", table.label(column)),
        None => format!("{}, taken as seconds", table.label(column)),
    };
    Ok((
        cells().map(seconds).map(|time| if time.abs() < 1e18 { time } else { f64::NAN }).collect(),
        source,
    ))
}

/// Makes the times rise strictly.
pub(crate) fn put_in_order(
    stamps: &mut Vec<Stamp>,
    table: &Table,
    warnings: &mut Vec<String>,
) -> Result<(), Error> {
    let line = |stamp: &Stamp| table.rows[stamp.1].line;
    let mut steps: Vec<f64> =
        stamps.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&step| step > 0.0).collect();
    if steps.is_empty() {
        return Err(ambiguous("the times never rise", "give --sample-interval or --time-column"));
    }
    let middle = steps.len() / 2;
    let usual = *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
    let far = 20.0 * usual;

    let is_stray = |three: &&[Stamp]| {
        three[2].0 >= three[0].0 && !(three[0].0 - far..=three[2].0 + far).contains(&three[1].0)
    };
    let strays: Vec<Stamp> = stamps.windows(3).filter(is_stray).map(|three| three[1]).collect();
    skipped(
        warnings,
        &strays.iter().map(line).collect::<Vec<_>>(),
        "with a time far from those around it",
    );
    stamps.retain(|stamp| strays.binary_search_by_key(&stamp.1, |stray| stray.1).is_err());

    let backward: Vec<&[Stamp]> = stamps.windows(2).filter(|pair| pair[1].0 < pair[0].0).collect();
    if let Some(pair) = backward.iter().find(|pair| pair[0].0 - pair[1].0 > far) {
        let problem = format!(
            "line {}: the time goes back from {} s to {} s",
            line(&pair[1]),
            pair[0].0,
            pair[1].0
        );
        return Err(ambiguous(
            problem,
            "split the file there, or give --sample-interval to ignore the times",
        ));
    }
    if let Some(pair) = backward.first() {
        warnings.push(format!(
            "sorted the rows, as the time steps back at {} of them (first at line {})",
            backward.len(),
            line(&pair[1])
        ));
        stamps.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let gaps: Vec<&[Stamp]> =
        stamps.windows(2).filter(|pair| pair[1].0 - pair[0].0 > far).collect();
    if let Some(longest) =
        gaps.iter().max_by(|a, b| (a[1].0 - a[0].0).total_cmp(&(b[1].0 - b[0].0)))
    {
        let length = longest[1].0 - longest[0].0;
        warnings.push(format!(
            "gaps in the times: {}; the longest is {length:.4} s, before line {}",
            gaps.len(),
            line(&longest[1])
        ));
    }

    // A clock coarser than the sampling repeats its value; those rows share the tick evenly.
    let (mut repeats, mut start) = (0, 0);
    while start < stamps.len() {
        let time = stamps[start].0;
        let length = stamps[start..].iter().take_while(|stamp| stamp.0 == time).count();
        let tick = stamps.get(start + length).map_or(usual, |next| usual.min(next.0 - time));
        stamps[start..start + length]
            .iter_mut()
            .zip(0u32..)
            .for_each(|(stamp, index)| stamp.0 += tick * f64::from(index) / length as f64);
        (repeats, start) = (repeats + length - 1, start + length);
    }
    if repeats > 0 {
        warnings.push(format!(
            "spread {repeats} rows that repeat the time before them evenly up to the next time"
        ));
    }
    stamps.dedup_by(|later, earlier| later.0 <= earlier.0);
    Ok(())
}
