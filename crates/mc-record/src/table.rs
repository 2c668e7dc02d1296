//! What every format is turned into.

use std::collections::HashMap;

use crate::cell::Cell;
use crate::error::{Error, check_cells};
use crate::series::{Series, make_room};

/// As in a spreadsheet.
pub(crate) const MOST_COLUMNS: usize = 16_384;

/// Named columns of values.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// One for each column. It is empty where the file gives none.
    pub names: Vec<String>,
    pub columns: Vec<Series>,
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
