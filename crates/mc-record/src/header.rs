//! Finds the header and the first row of data among the first rows of a file.

mod names;
pub(crate) mod row;

use std::ops::Range;

use self::names::{Data, Names};
use self::row::Row;
use crate::cell::{Cell, Kind};
use crate::name::names_time;
use crate::series::commonest;
use crate::table::MOST_COLUMNS;
use crate::time::order::MOST_STALE_ROWS;

/// The rows above the data that are searched for a time step.
pub(crate) const PREAMBLE_ROWS: usize = 200;

pub(crate) struct Layout {
    /// For each column that holds values, their kind.
    pub kinds: Vec<Option<Kind>>,
    /// The number of those columns.
    pub width: usize,
    pub names: Names,
    /// Among the rows: those that give the names, and the first of the data.
    pub header_rows: Range<usize>,
    pub start: usize,
}

fn kinds(rows: &[Row]) -> Vec<Option<Kind>> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0).min(MOST_COLUMNS);
    let (mut values, mut texts) = (vec![Vec::<(Kind, usize)>::new(); width], vec![0; width]);
    for (column, cell, _) in rows.iter().flat_map(Row::cells).filter(|cell| cell.0 < width) {
        match (cell, values[column].last_mut()) {
            (Cell::Value(_, kind), Some(last)) if last.0.matches(kind) => last.1 += 1,
            (Cell::Value(_, kind), _) => values[column].push((kind, 1)),
            _ => texts[column] += usize::from(cell == Cell::Text),
        }
    }
    let count = |runs: &[(Kind, usize)]| runs.iter().map(|run| run.1).sum::<usize>();
    let fullest = values.iter().map(|runs| count(runs)).max().unwrap_or(0);
    let holds_values = |count: usize, texts: usize| {
        10 * count > fullest && (count >= texts || 2 * count > fullest)
    };
    values
        .iter()
        .zip(texts)
        .map(|(runs, texts)| {
            holds_values(count(runs), texts).then(|| commonest(runs.iter().copied()))
        })
        .collect()
}

/// What one row has in the columns of values.
#[derive(Clone, Copy, Default)]
struct Contents {
    values: usize,
    /// A name such as `20cm` looks like a value, but of another kind than its column.
    words: usize,
    /// Whether a word stands before them all, as the key of a setting does.
    is_labelled: bool,
}

impl Contents {
    fn of(row: &Row, kinds: &[Option<Kind>]) -> Self {
        let mut contents = Self::default();
        for (column, cell, _) in row.cells() {
            match (cell, kinds.get(column).copied().flatten()) {
                (Cell::Value(_, kind), Some(usual))
                    if kind.matches(usual) || kind == Kind::Number =>
                {
                    contents.values += 1
                }
                (Cell::Value(..) | Cell::Text, Some(_)) => contents.words += 1,
                _ => contents.is_labelled |= column == 0 && cell == Cell::Text,
            }
        }
        contents
    }

    fn is_data(&self) -> bool {
        self.values > 0 && self.words == 0
    }

    fn is_words(&self) -> bool {
        self.words > 0 && self.values == 0
    }
}

/// The first row of data: one that is followed by more, and is not a setting above a header.
fn first_data(contents: &[Contents], width: usize) -> Option<usize> {
    const RUN: usize = 3;
    const SETTINGS: usize = 40;
    let are_rows_named =
        2 * contents.iter().filter(|row| row.is_labelled && row.is_data()).count() > contents.len();
    let is_setting = |at: usize| {
        let has_header_below = contents[at..].iter().take(SETTINGS).any(Contents::is_words);
        contents[at].is_labelled
            && !are_rows_named
            && (contents[at].values < width.max(2) || has_header_below)
    };
    let data = || (0..contents.len()).filter(|&at| contents[at].is_data());
    data()
        .find(|&at| !is_setting(at) && contents[at..].iter().take(RUN).all(|row| row.words == 0))
        .or_else(|| data().next())
}

/// A board prints its header after the lines that were left from before its reset. If those begin at the
/// `first` row of data, this is the one below that header.
fn after_stale_rows(
    rows: &[Row],
    contents: &[Contents],
    first: usize,
    width: usize,
) -> Option<usize> {
    let is_header = |&at: &usize| {
        contents[at].is_words()
            && rows[at].width() == rows[first].width()
            && rows[at].texts().iter().any(|name| names_time(name))
    };
    let header =
        (0..rows.len().min(first + MOST_STALE_ROWS)).find(is_header).filter(|&at| at > first)?;
    let later = header + first_data(&contents[header..], width)?;
    (rows[later].first_value() < rows[first].first_value()).then_some(later)
}

/// None if there is no row of data. `is_spaced` says that only spaces separate the cells.
pub(crate) fn find(rows: &[Row], is_spaced: bool) -> Option<Layout> {
    let kinds = kinds(rows);
    let width = kinds.iter().flatten().count();
    let contents: Vec<Contents> = rows.iter().map(|row| Contents::of(row, &kinds)).collect();
    let first = first_data(&contents, width)?;
    let data = after_stale_rows(rows, &contents, first, width).unwrap_or(first);

    // The header is the last row of words above the data. A column of times may stand beside numbers as names.
    let is_header = |&at: &usize| {
        let is_numbered = at + 1 == data
            && rows[at].width() == rows[data].width()
            && rows[at].is_text(0)
            && names_time(&rows[at].text(0));
        // The index of a data frame has no name.
        let is_beside_index = at + 1 == data && rows[at].width() == rows[data].width();
        let fewest = if is_beside_index && !is_spaced { 1 } else { contents[data].values.min(2) };
        let is_rule = rows[at].cells().all(|cell| cell.2.chars().all(|c| "-=_:+*".contains(c)));
        (contents[at].is_words() && rows[at].words.len() >= fewest && !is_rule) || is_numbered
    };
    let header = (0..data).rfind(is_header);
    let titled = (0..data).rfind(|&at| rows[at].is_text(0));
    // A remark may follow the very first samples.
    let is_above_data = |&at: &usize| {
        rows[at + 1].width() == rows[data].width()
            && contents[at + 1].is_data()
            && rows[at + 1].first_value().is_some_and(|time| Some(time) < rows[data].first_value())
    };
    let mut start = header.filter(is_above_data).or(header.max(titled)).map_or(0, |row| row + 1);

    let samples = rows.iter().zip(&contents).skip(data).filter(|pair| pair.1.is_data());
    let below = Data::of(samples.map(|pair| pair.0).collect(), is_spaced);
    let mut header_rows = header.map_or(0..0, |at| at..at + 1);
    // An oscilloscope names its channels by numbers.
    let is_all_words = |at: usize| {
        let has_channels =
            ["x-axis", "time"].iter().any(|name| rows[at].text(0).eq_ignore_ascii_case(name))
                && rows[at].width() == rows[data].width()
                && rows[at].values.present().all(|number| number.fract() == 0.0);
        has_channels || (contents[at].is_words() && rows[at].values.values.is_empty())
    };
    let above = |row: usize| row.checked_sub(1).filter(|&above| is_all_words(above));
    while let Some(upper) =
        above(header_rows.start).filter(|&at| below.is_note_on(&rows[at + 1], &rows[at]))
    {
        header_rows.start = upper;
    }
    let groups = above(header_rows.start)
        .filter(|&at| !is_spaced && names::are_groups_of(&rows[at], &rows[at + 1]));
    // pandas prints the name of its index on a line of its own.
    let index_name = titled
        .filter(|&at| at + 1 == data && Some(at) != header && rows[at].width() == 1)
        .map(|at| rows[at].text(0))
        .filter(|name| names_time(name) && width > 1 && (is_spaced || header.is_some()));
    let mut names = below.names(&rows[header_rows.clone()], index_name);
    if let Some(at) = groups {
        names.put_in_groups(&rows[at]);
        header_rows.start = at;
    }
    if header.is_none() && is_numbered_header(&rows[start..]) {
        if rows[start].values.get(0).is_none() && below.is_numbering(0) {
            names.full = vec![names::INDEX.into()];
        }
        start += 1;
    }
    Some(Layout { kinds, width, names, header_rows, start })
}

/// pandas names unnamed columns 0, 1, 2 and so on. Such a row is a header unless it fits the data.
fn is_numbered_header(rows: &[Row]) -> bool {
    let [first, data @ ..] = rows else { return false };
    let numbers: Vec<f64> = first.values.present().take(MOST_COLUMNS).collect();
    if data.len() < 4
        || !first.words.is_empty()
        || !(0u32..).zip(&numbers).all(|(name, &number)| number == f64::from(name))
    {
        return false;
    }
    let column = |column: usize| data.iter().filter_map(move |row| Some(row.values.get(column)?.0));
    match (first.values.get(0), &column(0).take(3).collect::<Vec<_>>()[..]) {
        // The column of the index has no name.
        (None, [..]) => data[0].values.get(0).is_some(),
        (_, &[a, b, c]) if numbers.len() > 1 && a < b && b < c => {
            a <= 0.0 || (a / (b - a) - 1.0).abs() > 0.5 || numbers.len() > 2
        }
        _ => {
            let (low, high) = column(0)
                .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
            numbers.len() > 2
                || (low > high - low && low < f64::MAX)
                || data[0].values.get(0).is_some_and(|value| value.1 != Kind::Number)
        }
    }
}
