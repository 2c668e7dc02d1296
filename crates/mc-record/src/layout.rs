//! Finds the table among titles, headers, blank rows and closing lines.

use crate::cell::{Cell, Row, time_unit};
use crate::error::{Error, check_cells};

/// Data rows, and a name for each column; a name is empty where the file gives none.
pub(crate) struct Table {
    pub names: Vec<String>,
    pub rows: Vec<Row>,
}

/// Notes how many rows of a kind were skipped.
pub(crate) fn skipped(warnings: &mut Vec<String>, lines: &[usize], kind: &str) {
    match lines {
        [] => {}
        [line] => warnings.push(format!("skipped 1 row {kind} (line {line})")),
        [line, ..] => {
            warnings.push(format!("skipped {} rows {kind} (first at line {line})", lines.len()))
        }
    }
}

pub(crate) fn find_table(rows: Vec<Row>, warnings: &mut Vec<String>) -> Result<Table, Error> {
    let (blank, mut rows): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(Row::is_blank);
    skipped(warnings, &blank.iter().map(|row| row.line).collect::<Vec<_>>(), "with nothing in it");
    let widest = rows.iter().map(Row::values).max().unwrap_or(0);
    let filled = rows.iter().filter(|row| 2 * row.values() > widest).count();
    if widest > 2 * filled && widest > 3 {
        rows = transpose(rows, widest, warnings)?;
    }

    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let mut counts = vec![(0usize, 0usize); width];
    for row in &rows {
        for (count, cell) in counts.iter_mut().zip(&row.cells) {
            *count =
                (count.0 + usize::from(cell.is_value()), count.1 + usize::from(cell.is_text()));
        }
    }
    let fullest = counts.iter().map(|count| count.0).max().unwrap_or(0);
    let numeric: Vec<bool> = counts
        .iter()
        .map(|&(values, texts)| values > 0 && (values >= texts || 2 * values > fullest))
        .collect();
    let has = |row: &Row, test: fn(&Cell) -> bool| {
        row.cells.iter().zip(&numeric).any(|(cell, &numeric)| numeric && test(cell))
    };
    let is_data = |row: &Row| has(row, Cell::is_value) && !has(row, Cell::is_text);
    let sustained = (0..rows.len())
        .find(|&start| {
            is_data(&rows[start])
                && !rows[start..].iter().take(3).any(|row| has(row, Cell::is_text))
        })
        .or_else(|| rows.iter().position(is_data));
    let sustained = sustained.ok_or_else(|| {
        Error::Unreadable(
            "there are no rows of numbers; a recording has a value on each line".into(),
        )
    })?;

    // The header is the last row of words above the data. Without one, the data start after any row that begins with a word.
    let words = |row: &Row| has(row, Cell::is_text) && !has(row, Cell::is_value);
    let named = |row: &Row| row.cells.iter().filter(|cell| cell.is_text()).count();
    let data_width = rows[sustained].values();
    let header =
        rows[..sustained].iter().rposition(|row| words(row) && named(row) >= data_width.min(2));
    let titled = rows[..sustained].iter().rposition(|row| row.cell(0).is_text());
    let start = header.max(titled).map_or(0, |row| row + 1);
    let mut names = header.map_or(Vec::new(), |header| names_in(&rows[header]));
    let mut used = header.map_or(0..0, |header| header..header + 1);
    if let Some(above) = header.and_then(|header| header.checked_sub(1))
        && words(&rows[above])
        && named(&rows[above]) >= named(&rows[above + 1]).max(2)
        && names.iter().any(|name| time_unit(name.trim_matches(['(', ')', '[', ']'])).is_some())
    {
        // The row below the names holds their units.
        names.resize(width, String::new());
        names = names_in(&rows[above])
            .iter()
            .zip(&names)
            .map(|(name, unit)| format!("{name} {unit}").trim().into())
            .collect();
        used.start = above;
    }
    names.resize(width, String::new());

    let titles: Vec<usize> = rows
        .drain(..start)
        .enumerate()
        .filter(|row| !used.contains(&row.0))
        .map(|row| row.1.line)
        .collect();
    skipped(warnings, &titles, "of titles");
    // A word in place of a value marks a failed sample, which keeps its place in time; at the end it is a closing line.
    let end = rows.iter().rposition(|row| has(row, Cell::is_value)).map_or(0, |row| row + 1);
    let mut notes = Vec::new();
    let mut index = 0;
    rows.retain(|row| {
        let note = index >= end || (words(row) && (data_width > 1 || matches!(row.cell(0), Cell::Text(text) if text.starts_with(['#', '%']) || names.contains(&text.to_string()))));
        notes.extend(note.then_some(row.line));
        index += 1;
        !note
    });
    skipped(warnings, &notes, "without numbers");
    Ok(Table { names, rows })
}

fn names_in(header: &Row) -> Vec<String> {
    let name = |cell: &Cell| {
        if let Cell::Text(text) = cell {
            text.trim_start_matches(['#', '%']).trim().to_owned()
        } else {
            String::new()
        }
    };
    let comment_mark = matches!(header.cell(0), Cell::Text(text) if ["#", "%"].contains(&&**text));
    let marks_a_column = comment_mark && header.cells.len() <= 2;
    header.cells.iter().skip(usize::from(comment_mark && !marks_a_column)).map(name).collect()
}

/// Turns series saved as rows into columns.
fn transpose(rows: Vec<Row>, widest: usize, warnings: &mut Vec<String>) -> Result<Vec<Row>, Error> {
    let (series, others): (Vec<Row>, Vec<Row>) =
        rows.into_iter().partition(|row| 2 * row.values() > widest);
    skipped(warnings, &others.iter().map(|row| row.line).collect::<Vec<_>>(), "of titles");
    let length = series
        .iter()
        .filter_map(|row| row.cells.iter().rposition(|cell| *cell != Cell::Empty))
        .max()
        .map_or(0, |last| last + 1);
    let first = series
        .iter()
        .filter_map(|row| row.cells.iter().position(|cell| *cell != Cell::Empty))
        .min()
        .unwrap_or(0);
    check_cells(length.saturating_mul(series.len()))?;
    Ok((first..length)
        .map(|column| Row {
            line: series[0].line,
            cells: series.iter().map(|row| row.cell(column).clone()).collect(),
        })
        .collect())
}
