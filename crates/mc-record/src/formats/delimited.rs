//! Text with a separator between its fields.

mod dialect;
mod fields;
mod plain;

use self::dialect::Dialect;
pub(super) use self::dialect::has_own_separator;
use super::terminal::{self, Line, Terminal};
use crate::Options;
use crate::cell::Cell;
use crate::error::Error;
use crate::layout::Builder;
use crate::table::Table;

/// `sample` has some of the lines, without what the `terminal` adds.
pub(super) fn read(
    text: &str,
    terminal: Terminal,
    sample: &[&str],
    options: &Options,
) -> Result<Table, Error> {
    let dialect = Dialect::of(text, terminal, sample, options)?;
    let mut builder = Builder::default();
    let (mut numbers, mark) = (Vec::new(), dialect.mark());
    for (number, record) in fields::records(text, dialect.separator) {
        if builder.is_settled()
            && !terminal.has_stamps()
            && plain::numbers(record, dialect.separator as u8, mark, &mut numbers)
        {
            builder.put_row(&numbers, number)?;
            continue;
        }
        let Line { stamp, rest } = terminal.split(record);
        let (mut column, mut outcome) = (0, Ok(()));
        if terminal.has_stamps() {
            // The device's own header has a time before it too.
            let mut has_value = false;
            fields::split(&rest, dialect.separator, |field| {
                has_value = has_value || dialect.cell(field).is_value()
            });
            let is_header =
                !has_value && !rest.trim().is_empty() && rest.contains(dialect.separator);
            builder.put(0, if is_header { Cell::Text } else { stamp }, terminal::STAMP)?;
            column = 1;
        }
        fields::split(&rest, dialect.separator, |field| {
            if outcome.is_ok() {
                outcome = builder.put(column, dialect.cell(field), field);
            }
            column += 1;
        });
        outcome?;
        builder.end_row(number)?;
    }
    builder.finish()
}
