//! AcCoRD's output: realizations, then actors, then one line of counts for each molecule.

use std::collections::BTreeSet;

use crate::cell::{Cell, Row};
use crate::error::{Error, ambiguous, check_cells};
use crate::layout::Table;
use crate::{Decimal, Options};

pub(crate) fn is_output(text: &str) -> bool {
    text.lines().take(50).any(|line| heading(line, "Realization").is_some())
}

fn heading(line: &str, name: &str) -> Option<u32> {
    line.trim().strip_prefix(name)?.strip_suffix(':')?.trim().parse().ok()
}

pub(crate) fn read(
    text: &str,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Table, Error> {
    let realizations: Vec<u32> =
        text.lines().filter_map(|line| heading(line, "Realization")).collect();
    let first = realizations.first().copied().unwrap_or(0);
    let wanted = options.realization.unwrap_or(first);
    if !realizations.contains(&wanted) {
        let fix =
            format!("give --realization from {first} to {}", realizations.last().unwrap_or(&first));
        return Err(ambiguous(format!("there is no realization {wanted}"), fix));
    }
    if realizations.len() > 1 && options.realization.is_none() {
        warnings.push(format!(
            "skipped {} more realizations; --realization picks one",
            realizations.len() - 1
        ));
    }

    // The actor, the column's name, the line's number and its values.
    let mut series: Vec<(u32, String, usize, &str)> = Vec::new();
    let (mut actor, mut molecule, mut awaited) = (None, 0, None);
    let own = text
        .lines()
        .enumerate()
        .skip_while(|(_, line)| heading(line, "Realization") != Some(wanted))
        .skip(1);
    for (index, line) in own
        .take_while(|(_, line)| heading(line, "Realization").is_none())
        .filter(|(_, line)| !line.trim().is_empty())
    {
        if line.contains("Actor") {
            (actor, awaited) = (heading(line, "PassiveActor"), None);
        } else if let Some(number) = heading(line, "MolID") {
            molecule = number;
        } else if let Some((actor, name)) = actor.zip(awaited.take()) {
            series.push((actor, name, index + 1, line));
        } else if line.trim() == "Time:" {
            awaited = Some("Time".to_owned());
        } else if line.trim() == "Count:" {
            awaited = Some(format!("MolID {molecule}"));
        }
    }
    let actors: BTreeSet<u32> = series.iter().map(|entry| entry.0).collect();
    let fix = format!("give --actor with one of {actors:?}");
    let actor = match (options.actor, actors.first()) {
        (_, None) => {
            return Err(Error::Unreadable(
                "this AcCoRD output has no passive actor with counts; record one".into(),
            ));
        }
        (Some(actor), _) if actors.contains(&actor) => actor,
        (Some(actor), _) => {
            return Err(ambiguous(format!("there is no passive actor {actor}"), fix));
        }
        (None, Some(&only)) if actors.len() == 1 => only,
        _ => return Err(ambiguous("several passive actors have counts", fix)),
    };

    series.retain(|entry| entry.0 == actor);
    let length = series.iter().map(|entry| entry.3.split_whitespace().count()).max().unwrap_or(0);
    check_cells(length.saturating_mul(series.len()))?;
    let mut rows = vec![Row { line: series[0].2, cells: vec![Cell::Empty; series.len()] }; length];
    for (column, (_, name, _, line)) in series.iter().enumerate() {
        let mut cells: Vec<Cell> =
            line.split_whitespace().map(|field| Cell::parse(field, Decimal::Point)).collect();
        if name == "Time" {
            restore_even_steps(&mut cells);
        }
        rows.iter_mut().zip(cells).for_each(|(row, cell)| row.cells[column] = cell);
    }
    Ok(Table { names: series.into_iter().map(|entry| entry.1).collect(), rows })
}

/// Times are printed with five digits, which late in a run is less than one step.
fn restore_even_steps(times: &mut [Cell]) {
    let Some((first, last)) =
        times.first().and_then(Cell::number).zip(times.last().and_then(Cell::number))
    else {
        return;
    };
    let even =
        |index: usize| first + (last - first) * index as f64 / (times.len() - 1).max(1) as f64;
    let restored: Vec<f64> = (0..times.len()).map(even).collect();
    let coarse = 1e-4 * last.abs() > 0.02 * (even(1) - first);
    if coarse
        && times.iter().zip(&restored).all(|(time, even)| {
            time.number().is_some_and(|time| (time - even).abs() <= 1e-4 * even.abs())
        })
    {
        times.iter_mut().zip(restored).for_each(|(time, even)| *time = Cell::Number(even));
    }
}
