//! Lines of `name:value` or `name=value`, as a microcontroller prints them.

use super::pairs::{self, pairs};
use super::terminal::{Line, STAMP, Terminal};
use crate::cell::Cell;
use crate::encoding::lines;
use crate::error::{Error, Skipped};
use crate::table::Table;
use crate::{Decimal, Options};

/// A named value, and how it was written.
pub(super) struct Field<'a> {
    pub name: &'a str,
    pub cell: Cell,
    pub text: &'a str,
}

/// Gathers named values into rows. A row ends when a name comes again, so it may span lines.
#[derive(Default)]
pub(super) struct Records {
    table: Table,
    /// The line on which the present row began, and the columns that it has.
    open: Option<u32>,
    filled: Vec<usize>,
    others: Skipped,
}

impl Records {
    /// Takes the values of one line, and the time that a terminal has put before it.
    pub fn add<'a>(
        &mut self,
        line: u32,
        stamp: Cell,
        fields: impl IntoIterator<Item = Field<'a>>,
    ) -> Result<(), Error> {
        let (mut placed, mut words) = (Vec::new(), Vec::new());
        for field in fields {
            if field.cell == Cell::Text && !self.table.has_column(field.name) {
                words.push(field);
            } else {
                placed.push((self.table.column_named(field.name)?, field.cell));
            }
        }
        if placed.is_empty() {
            self.others.add(line);
            return Ok(());
        }
        if placed.iter().any(|(column, _)| self.filled.contains(column)) {
            self.close()?;
        }
        if self.open.is_none() && stamp.is_value() {
            placed.push((self.table.column_named(STAMP)?, stamp));
        }
        self.open.get_or_insert(line);
        words.iter().for_each(|word| self.table.put_label(word.name, None, word.text));
        self.filled.extend(placed.iter().map(|pair| pair.0));
        placed.into_iter().try_for_each(|(column, cell)| self.table.put(column, cell))
    }

    /// Ends the present row.
    pub fn close(&mut self) -> Result<(), Error> {
        self.filled.clear();
        self.open.take().map_or(Ok(()), |line| self.table.end_row(line))
    }

    pub fn finish(mut self) -> Result<Table, Error> {
        self.close()?;
        self.others.report("without named values", &mut self.table.warnings);
        Ok(self.table)
    }
}

pub(super) fn read(text: &str, terminal: Terminal, options: &Options) -> Result<Table, Error> {
    let mut records = Records::default();
    for (number, line) in lines(text).filter(|(_, line)| !line.trim().is_empty()) {
        let Line { stamp, rest } = terminal.split(line);
        // A comma that does not end a pair is a decimal one.
        let cell = |value: &str| {
            pairs::value(
                value,
                options.decimal.unwrap_or(if value.contains('.') {
                    Decimal::Point
                } else {
                    Decimal::Comma
                }),
            )
        };
        records.add(
            number,
            stamp,
            pairs(&rest).map(|(name, text)| Field { name, cell: cell(text), text }),
        )?;
    }
    records.finish()
}
