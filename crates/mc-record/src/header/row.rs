//! One of the first rows of a file, with its words kept.

use crate::cell::Cell;
use crate::series::Series;
use crate::table::MOST_COLUMNS;

/// The cells of a row above the data that are searched for a time step.
const PREAMBLE_CELLS: usize = 32;
const LONGEST_WORD: usize = 200;
/// A first cell may be a whole line of settings.
const LONGEST_LINE: usize = 1000;

#[derive(Default)]
pub(crate) struct Row {
    pub line: u32,
    /// The number of its cells, with the empty ones at its end.
    pub fields: usize,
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
            let end =
                text.floor_char_boundary(if column == 0 { LONGEST_LINE } else { LONGEST_WORD });
            self.words.push(Word { column, cell, text: text[..end].into() });
        }
        if let Cell::Value(value, kind) = cell { self.values.put(column, value, kind) } else { 0 }
    }

    fn word(&self, column: usize) -> Option<&Word> {
        self.words.binary_search_by_key(&column, |word| word.column).ok().map(|at| &self.words[at])
    }

    pub fn width(&self) -> usize {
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

    pub fn text(&self, column: usize) -> String {
        let number = || self.values.get(column).map(|value| value.0.to_string());
        self.word(column).map(|word| word.text.to_string()).or_else(number).unwrap_or_default()
    }

    pub fn texts(&self) -> Vec<String> {
        (0..self.width().min(PREAMBLE_CELLS)).map(|column| self.text(column)).collect()
    }

    pub fn first_value(&self) -> Option<f64> {
        self.values.get(0).map(|first| first.0)
    }

    pub fn is_text(&self, column: usize) -> bool {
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

    pub fn names(&self) -> Vec<String> {
        let name = |column| match self.text(column) {
            text if text.len() == 1 || column > 0 => text,
            text => text.trim_start_matches(['#', '%']).trim().chars().take(LONGEST_WORD).collect(),
        };
        (0..self.width().min(MOST_COLUMNS)).map(name).collect()
    }
}
