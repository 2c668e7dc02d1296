//! What every format is turned into.

use std::collections::HashMap;

use crate::cell::Cell;
use crate::error::{Error, check_cells};
use crate::labels::Labels;
use crate::series::{Series, make_room};

/// As in a spreadsheet.
pub(crate) const MOST_COLUMNS: usize = 16_384;
const MOST_LABEL_COLUMNS: usize = 16;

/// Named columns of values.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// One for each column. It is empty where the file gives none.
    pub names: Vec<String>,
    /// The same without their units, if those stand in a row of their own.
    pub bare_names: Vec<String>,
    pub columns: Vec<Series>,
    /// The columns of words.
    pub labels: Vec<Labels>,
    /// The variables that were added as possible times, and so are no signal.
    pub unasked: Vec<usize>,
    /// For each row, its line in the file.
    pub lines: Vec<u32>,
    /// The cells of the rows above the data, which may state the time step.
    pub preamble: Vec<Vec<String>>,
    /// Whether only a column that is named so holds times.
    pub are_times_named: bool,
    /// Whether the columns are the variables of the file, and `lines` only count the samples.
    pub has_variables: bool,
    /// What the file lacks, with the remedy. If the table cannot be used, that is the likely cause.
    pub lack: Option<String>,
    /// The lines that were noise.
    pub noise: Vec<u32>,
    /// Why the names of the header are not used.
    pub misfit: Option<String>,
    pub warnings: Vec<String>,
    cells: usize,
    by_name: HashMap<String, usize>,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// The column's name, or its number.
    pub fn label(&self, column: usize) -> String {
        if self.names[column].is_empty() {
            format!("column {}", column + 1)
        } else {
            self.names[column].clone()
        }
    }

    pub fn has_header(&self) -> bool {
        self.names.iter().any(|name| !name.is_empty())
    }

    /// Whether a column is a whole variable, and not part of a matrix.
    pub fn is_own_variable(&self, column: usize) -> bool {
        self.has_variables && !self.names[column].is_empty() && !self.names[column].contains(':')
    }

    /// Where a row is, to begin a message.
    pub fn place(&self, row: usize) -> String {
        let line = self.lines.get(row).filter(|_| !self.has_variables);
        line.map_or(String::new(), |line| format!("line {line}: "))
    }

    pub fn widen(&mut self, width: usize) -> Result<(), Error> {
        if width > MOST_COLUMNS {
            return Err(Error::TooLarge(format!("a row has more than {MOST_COLUMNS} cells")));
        }
        self.columns.resize_with(width.max(self.columns.len()), Series::default);
        self.names.resize(self.columns.len(), String::new());
        Ok(())
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The column of this name, which is added if it is new.
    pub fn column_named(&mut self, name: &str) -> Result<usize, Error> {
        if let Some(&column) = self.by_name.get(name) {
            return Ok(column);
        }
        let column = self.columns.len();
        self.widen(column + 1)?;
        self.names[column] = name.chars().take(200).collect();
        self.by_name.insert(name.into(), column);
        Ok(column)
    }

    /// Puts a cell in the row that is being read.
    #[inline(always)]
    pub fn put(&mut self, column: usize, cell: Cell) -> Result<(), Error> {
        if let Cell::Value(value, kind) = cell {
            if column >= self.columns.len() {
                self.widen(column + 1)?;
            }
            let row = self.rows();
            check_cells(self.cells + row.saturating_sub(self.columns[column].values.len()))?;
            self.cells += self.columns[column].put(row, value, kind);
        }
        Ok(())
    }

    /// Puts a word in the row that is being read, under a `name` and perhaps in a `column`.
    pub fn put_label(&mut self, name: &str, column: Option<usize>, text: &str) {
        let is_it =
            |labels: &Labels| labels.column == column && (column.is_some() || labels.name == name);
        let at = self.labels.iter().position(is_it).unwrap_or(self.labels.len());
        if at == self.labels.len() && at < MOST_LABEL_COLUMNS {
            self.labels.push(Labels::new(name.into(), column));
        }
        let row = self.rows();
        self.labels.get_mut(at).into_iter().for_each(|labels| labels.put(row, text));
    }

    #[inline]
    pub fn end_row(&mut self, line: u32) -> Result<(), Error> {
        let rows = self.rows() + 1;
        check_cells(rows)?;
        make_room(&mut self.lines, rows);
        self.lines.push(line);
        Ok(())
    }

    /// Drops the rows from this one on, and what has been put in the next.
    pub fn truncate(&mut self, rows: usize) {
        self.lines.truncate(rows);
        self.columns.iter_mut().for_each(|column| column.truncate(rows));
        self.labels.iter_mut().for_each(|labels| labels.truncate(rows));
    }

    /// Drops the other rows.
    pub fn keep_rows(&mut self, is_kept: impl Fn(usize) -> bool) {
        let kept: Vec<usize> = (0..self.rows()).filter(|&row| is_kept(row)).collect();
        for column in &mut self.columns {
            let all = std::mem::take(column);
            for (place, &row) in kept.iter().take_while(|&&row| row < all.values.len()).enumerate()
            {
                all.get(row)
                    .into_iter()
                    .for_each(|(value, kind)| _ = column.put(place, value, kind));
            }
        }
        self.lines = kept.iter().map(|&row| self.lines[row]).collect();
        for labels in &mut self.labels {
            labels.rows = kept.iter().map_while(|&row| labels.rows.get(row).copied()).collect();
        }
    }

    /// Adds a whole column, for a format that stores them so. `line` gives that of each row.
    pub fn add_column(
        &mut self,
        name: String,
        series: Series,
        line: impl Fn(u32) -> u32,
    ) -> Result<(), Error> {
        self.cells += series.values.len();
        check_cells(self.cells)?;
        let column = self.columns.len();
        self.widen(column + 1)?;
        self.lines.extend((self.rows() as u32..series.values.len() as u32).map(line));
        (self.names[column], self.columns[column]) = (name, series);
        Ok(())
    }

    pub fn reverse(&mut self) {
        let rows = self.rows();
        self.columns
            .iter_mut()
            .filter(|column| !column.values.is_empty())
            .for_each(|column| column.reverse(rows));
        self.lines.reverse();
    }

    /// Takes a column's values out, one for each row.
    pub fn take(&mut self, column: usize) -> Vec<f64> {
        let mut values = std::mem::take(&mut self.columns[column]).values;
        values.reserve_exact(self.rows().saturating_sub(values.len()));
        values.resize(self.rows(), f64::NAN);
        values
    }
}
