//! Finds the header and the first row of data among the first rows of a file.

use std::ops::Range;

use crate::cell::{Cell, Kind};
use crate::series::{Series, commonest};
use crate::table::MOST_COLUMNS;
use crate::unit::{names_time, time_unit};

/// The rows above the data that are searched for a time step, and the cells of each.
pub(crate) const PREAMBLE_ROWS: usize = 200;
const PREAMBLE_CELLS: usize = 32;
const LONGEST_WORD: usize = 200;

#[derive(Default)]
pub(crate) struct Row {
    pub line: u32,
    pub values: Series,
    /// The cells that are not plain numbers, from left to right.
    pub words: Vec<Word>,
}

pub(crate) struct Word {
    column: usize,
    cell: Cell,
    text: Box<str>,
}

impl Row {
    /// Returns the places of values that this adds.
    pub fn put(&mut self, column: usize, cell: Cell, text: Option<&str>) -> usize {
        if let Some(text) =
            text.filter(|_| self.words.last().is_none_or(|last| last.column < column))
        {
            self.words.push(Word {
                column,
                cell,
                text: text[..text.floor_char_boundary(LONGEST_WORD)].into(),
            });
        }
        if let Cell::Value(value, kind) = cell { self.values.put(column, value, kind) } else { 0 }
    }

    fn word(&self, column: usize) -> Option<&Word> {
        self.words.binary_search_by_key(&column, |word| word.column).ok().map(|at| &self.words[at])
    }

    fn width(&self) -> usize {
        self.values.values.len().max(self.words.last().map_or(0, |last| last.column + 1))
    }

    /// The cells that are not empty: first the words, then the values.
    pub fn cells(&self) -> impl Iterator<Item = (usize, Cell, &str)> {
        let words = self
            .words
            .iter()
            .filter(|word| !word.cell.is_value())
            .map(|word| (word.column, word.cell, &*word.text));
        words.chain(
            self.values
                .entries()
                .map(|(column, value, kind)| (column, Cell::Value(value, kind), "")),
        )
    }

    fn text(&self, column: usize) -> String {
        let number = || self.values.get(column).map(|value| value.0.to_string());
        self.word(column).map(|word| word.text.to_string()).or_else(number).unwrap_or_default()
    }

    pub fn texts(&self) -> Vec<String> {
        (0..self.width().min(PREAMBLE_CELLS)).map(|column| self.text(column)).collect()
    }

    fn is_text(&self, column: usize) -> bool {
        self.word(column).is_some_and(|word| word.cell == Cell::Text)
    }

    /// Of a series that is saved as a row: where its samples begin, and its name before that.
    pub fn first_sample(&self) -> usize {
        self.cells().filter(|cell| cell.1 != Cell::Text).map(|cell| cell.0).min().unwrap_or(0)
    }

    pub fn name_before(&self, first: usize) -> String {
        let words = self.words.iter().take_while(|word| word.column < first).take(PREAMBLE_CELLS);
        words.map(|word| &*word.text).collect::<Vec<_>>().join(" ")
    }

    fn names(&self) -> Vec<String> {
        let is_mark = ["#", "%"].contains(&&*self.text(0)) && self.width() > 2;
        let name = |column| self.text(column).trim_start_matches(['#', '%']).trim().to_owned();
        (usize::from(is_mark)..self.width().min(MOST_COLUMNS)).map(name).collect()
    }
}

pub(crate) struct Layout {
    /// For each column that holds values, their kind.
    pub kinds: Vec<Option<Kind>>,
    /// The number of those columns.
    pub width: usize,
    pub names: Vec<String>,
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

/// None if there is no row of data.
pub(crate) fn find(rows: &[Row]) -> Option<Layout> {
    let kinds = kinds(rows);
    let width = kinds.iter().flatten().count();
    let contents: Vec<Contents> = rows.iter().map(|row| Contents::of(row, &kinds)).collect();
    let data = first_data(&contents, width)?;

    // The header is the last row of words above the data. A column of times may stand beside numbers as names.
    let is_header = |&at: &usize| {
        let is_numbered = at + 1 == data
            && rows[at].width() == rows[data].width()
            && rows[at].is_text(0)
            && names_time(&rows[at].text(0));
        (contents[at].is_words() && rows[at].words.len() >= contents[data].values.min(2))
            || is_numbered
    };
    let header = (0..data).rfind(is_header);
    let titled = (0..data).rfind(|&at| rows[at].is_text(0));
    let mut start = header.max(titled).map_or(0, |row| row + 1);
    let (mut names, mut header_rows) =
        header.map_or((Vec::new(), 0..0), |at| (rows[at].names(), at..at + 1));

    // A microcontroller's functions are names, not units.
    let is_unit = |name: &String| {
        let is_time = time_unit(name.trim_matches(['(', ')', '[', ']'])).is_some();
        (is_time && !["millis", "micros"].contains(&name.trim_end_matches("()")))
            || name == "Sequence"
    };
    if let Some(above) = header.and_then(|header| header.checked_sub(1))
        && contents[above].is_words()
        && rows[above].values.values.is_empty()
        && rows[above].words.len() >= rows[above + 1].words.len().max(2)
        && names.iter().any(is_unit)
    {
        let units = names.into_iter().chain(std::iter::repeat(String::new()));
        names = rows[above]
            .names()
            .iter()
            .zip(units)
            .map(|(name, unit)| format!("{name} {unit}").trim().into())
            .collect();
        header_rows.start = above;
    }
    if has_row_names(&rows[data..], &names) {
        names.insert(0, "row".into());
    }
    if header.is_none() && is_numbered_header(&rows[start..]) {
        start += 1;
    }
    Some(Layout { kinds, width, names, header_rows, start })
}

/// R leaves the column of row names out of the header.
fn has_row_names(data: &[Row], names: &[String]) -> bool {
    const TESTED: usize = 20;
    let data = &data[..data.len().min(TESTED)];
    let number = |row: &Row, column| row.values.get(column).map(|value| value.0);
    let rises = |column, by: fn(f64) -> bool| {
        data.windows(2).all(|pair| {
            number(&pair[0], column).zip(number(&pair[1], column)).is_some_and(|(a, b)| by(b - a))
        })
    };
    if names.is_empty() || data.iter().any(|row| row.width() != names.len() + 1) {
        return false;
    }
    let is_whole = number(&data[0], 0).is_some_and(|first| first >= 1.0 && first.fract() == 0.0)
        && rises(0, |step| step >= 1.0 && step.fract() == 0.0);
    let is_counter = if names_time(&names[0]) {
        is_whole && rises(1, |step| step >= 0.0)
    } else {
        is_whole && number(&data[0], 0) == Some(1.0)
    };
    is_counter || data.iter().all(|row| row.is_text(0))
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
