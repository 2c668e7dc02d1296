//! Turns rows of cells into a table. The first rows are held back until they show where the data
//! begin. The others go straight into the columns.

use crate::cell::{Cell, Kind, trimmed, unquoted};
use crate::error::{Error, Skipped, check_cells};
use crate::header::row::Row;
use crate::header::{self, Layout};
use crate::table::{MOST_COLUMNS, Table};

/// The rows that settle the layout: this many with values, or the second figure in all.
const HEAD_ROWS: [usize; 2] = [1000, 20_000];
/// The most words that are kept from them.
const MOST_WORDS: usize = 60_000;
pub(crate) const MOVED_COLUMNS: &str =
    "a second header has other columns, or has them in another order";
/// The names that a later header is compared with.
const MOST_COMPARED: usize = 100;

#[derive(Default)]
pub(crate) struct Builder {
    /// Whether only spaces separate the cells.
    is_spaced: bool,
    head: Vec<Row>,
    current: Row,
    head_values: usize,
    head_cells: usize,
    head_words: usize,
    /// Known once the head is over.
    layout: Option<Layout>,
    table: Table,
    seen: Seen,
    /// The rows up to the last that is surely data.
    sure_rows: usize,
    blanks: Skipped,
    titles: Skipped,
    notes: Skipped,
}

/// What the row that is being read has so far, in the columns of values.
#[derive(Default)]
struct Seen {
    anything: bool,
    value: bool,
    text: bool,
    /// A comment, or the header once more.
    remark: bool,
    /// The name of the first column in its place, another word in place of a name, and the name of
    /// another column there.
    has_first_name: bool,
    has_new_name: bool,
    has_moved_name: bool,
}

impl Builder {
    pub fn of_spaced_cells(is_spaced: bool) -> Self {
        Self { is_spaced, ..Self::default() }
    }

    /// Takes the cells of a row from left to right. `text` is the cell as it was written.
    #[inline]
    pub fn put(&mut self, column: usize, cell: Cell, text: &str) -> Result<(), Error> {
        self.current.fields = column + 1;
        if cell == Cell::Empty {
            return Ok(());
        }
        self.seen.anything = true;
        let Some(layout) = &self.layout else {
            check_cells(self.head_cells + column.saturating_sub(self.current.values.values.len()))?;
            let is_word = cell.number().is_none() && self.head_words < MOST_WORDS;
            self.head_words += usize::from(is_word);
            self.head_cells +=
                self.current.put(column, cell, is_word.then(|| unquoted(text)).as_deref());
            return Ok(());
        };
        let holds_values = layout.kinds.get(column).is_some_and(Option::is_some);
        if holds_values {
            self.seen.value |= cell.is_value();
            self.seen.text |= cell == Cell::Text;
        }
        if cell == Cell::Text {
            let (names, word) = (&layout.names, trimmed(text));
            let written = if names.bare.is_empty() { &names.full } else { &names.bare };
            let is_own = written.get(column).is_some_and(|name| *name == unquoted(text));
            self.seen.has_first_name |= column == 0 && is_own;
            self.seen.remark |= column == 0 && (is_own || word.starts_with(['#', '%']));
            if holds_values && !is_own {
                self.seen.has_new_name |= column < written.len() && !self.is_spaced;
                self.seen.has_moved_name |=
                    written.iter().take(MOST_COMPARED).any(|name| name == word);
            } else if !holds_values && column < MOST_COLUMNS {
                self.table.widen(column + 1)?;
                self.table.put_label(
                    names.full.get(column).map_or("", String::as_str),
                    Some(column),
                    word,
                );
            }
        }
        self.table.put(column, cell)
    }

    #[inline]
    pub fn end_row(&mut self, line: u32) -> Result<(), Error> {
        let seen = std::mem::take(&mut self.seen);
        if !seen.anything {
            self.blanks.add(line);
            return Ok(());
        }
        let Some(layout) = &self.layout else {
            self.head_values += usize::from(self.current.values.present().next().is_some());
            self.head.push(Row { line, ..std::mem::take(&mut self.current) });
            let is_full = self.head_values >= HEAD_ROWS[0] || self.head.len() >= HEAD_ROWS[1];
            return if is_full { self.settle() } else { Ok(()) };
        };
        // A header with a mark before it, or without a name for its index, has moved as a whole.
        let is_reordered = seen.has_moved_name
            && (seen.has_first_name || self.current.fields == layout.names.full.len());
        if !seen.value && (is_reordered || (seen.has_first_name && seen.has_new_name)) {
            return Err(Error::Unreadable(format!(
                "line {line}: {MOVED_COLUMNS}; split the file there"
            )));
        }
        // In a single column, a word marks a failed sample, which keeps its place in time.
        if seen.remark || (seen.text && !seen.value && layout.width > 1) {
            self.notes.add(line);
            self.table.truncate(self.table.rows());
            return Ok(());
        }
        self.table.end_row(line)?;
        if seen.value && !seen.text {
            self.sure_rows = self.table.rows();
        }
        Ok(())
    }

    pub fn is_settled(&self) -> bool {
        self.layout.is_some()
    }

    /// The same as putting each of these finite numbers and ending the row, once the layout is settled.
    #[inline]
    pub fn put_row(&mut self, numbers: &[f64], line: u32) -> Result<(), Error> {
        for (column, &number) in numbers.iter().enumerate() {
            self.table.put(column, Cell::Value(number, Kind::Number))?;
        }
        self.table.end_row(line)?;
        if self
            .layout
            .as_ref()
            .is_some_and(|layout| layout.kinds.iter().take(numbers.len()).any(Option::is_some))
        {
            self.sure_rows = self.table.rows();
        }
        Ok(())
    }

    /// Finds the layout in the rows held back, and reads them by it.
    fn settle(&mut self) -> Result<(), Error> {
        let mut head = std::mem::take(&mut self.head);
        (self.head_values, self.head_cells, self.head_words) = (0, 0, 0);
        let Some(layout) = header::find(&head, self.is_spaced) else {
            head.iter().for_each(|row| self.titles.add(row.line));
            return Ok(());
        };
        for (place, row) in head.drain(..layout.start).enumerate() {
            if !layout.header_rows.contains(&place) {
                self.titles.add(row.line);
            }
            self.table.preamble.extend((place < header::PREAMBLE_ROWS).then(|| row.texts()));
        }
        let names = &layout.names;
        self.table.widen(names.full.len())?;
        self.table.names[..names.full.len()].clone_from_slice(&names.full);
        self.table.bare_names.clone_from(&names.bare);
        self.table.warnings.extend(names.doubt.clone());
        self.table.misfit.clone_from(&names.misfit);
        self.layout = Some(layout);
        for row in head {
            row.cells().try_for_each(|(column, cell, text)| self.put(column, cell, text))?;
            (self.seen.anything, self.current.fields) = (true, row.fields);
            self.end_row(row.line)?;
        }
        Ok(())
    }

    /// Whether the series are saved as rows.
    fn is_transposed(&self) -> bool {
        let counts: Vec<usize> = self.head.iter().map(|row| row.values.present().count()).collect();
        let widest = counts.iter().copied().max().unwrap_or(0);
        let (series, others): (Vec<usize>, Vec<usize>) =
            counts.into_iter().partition(|count| 2 * count > widest);
        // A log with a rarely filled column also has few wide rows, but those hold few of its values.
        let holds_most = series.iter().sum::<usize>() > others.iter().sum();
        widest > 3 && widest > 2 * series.len() && holds_most
    }

    fn transpose(&mut self) -> Result<(), Error> {
        let widest = self.head.iter().map(|row| row.values.present().count()).max().unwrap_or(0);
        let (series, others): (Vec<Row>, Vec<Row>) = std::mem::take(&mut self.head)
            .into_iter()
            .partition(|row| 2 * row.values.present().count() > widest);
        others.iter().for_each(|row| self.titles.add(row.line));
        self.table.preamble = others.iter().take(header::PREAMBLE_ROWS).map(Row::texts).collect();
        let first = series.iter().map(Row::first_sample).min().unwrap_or(0);
        for mut row in series {
            let name = row.name_before(first);
            row.values.drop_first(first);
            self.table.add_column(name, row.values, |_| row.line)?;
        }
        self.sure_rows = self.table.rows();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Table, Error> {
        if self.layout.is_none() {
            if self.is_transposed() { self.transpose()? } else { self.settle()? }
        }
        let mut table = self.table;
        table.lines[self.sure_rows..].iter().for_each(|&line| self.notes.add(line));
        table.truncate(self.sure_rows);
        self.blanks.report("with nothing in it", &mut table.warnings);
        self.titles.report("of titles", &mut table.warnings);
        self.notes.report("without numbers", &mut table.warnings);
        Ok(table)
    }
}
