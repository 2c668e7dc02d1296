//! Text with a separator between its fields.

mod dialect;
mod fields;
mod plain;
mod spaced;

use self::dialect::Dialect;
pub(super) use self::dialect::has_own_separator;
use self::spaced::Spaced;
use super::terminal::{self, Line, Terminal};
use crate::Options;
use crate::cell::Cell;
use crate::error::Error;
use crate::layout::Builder;
use crate::noise;
use crate::table::Table;

/// `sample` has some of the lines, without what the `terminal` adds.
pub(super) fn read(
    text: &str,
    terminal: Terminal,
    sample: &[&str],
    options: &Options,
) -> Result<Table, Error> {
    let dialect = Dialect::of(text, terminal, sample, options)?;
    let mut spaced = (dialect.separator == fields::SPACES).then(|| Spaced::of(sample));
    let mut builder = Builder::of_spaced_cells(spaced.is_some());
    let (mut numbers, mark) = (Vec::new(), dialect.mark());
    for (number, record) in fields::records(text, dialect.separator) {
        if builder.is_settled()
            && !terminal.has_stamps()
            && plain::numbers(record, dialect.separator as u8, mark, &mut numbers)
        {
            spaced.iter_mut().for_each(|spaced| spaced.count(number, numbers.len()));
            builder.put_row(&numbers, number)?;
            continue;
        }
        if record.strip_prefix(noise::SKIPPED) == Some("") {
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
        let (first, mut has_value) = (column, false);
        let mut put = |field: &str| {
            let cell = dialect.cell(field);
            has_value |= column == first && cell.is_value();
            if outcome.is_ok() {
                outcome = builder.put(column, cell, field);
            }
            column += 1;
        };
        match spaced.as_ref().and_then(|spaced| spaced.regrouped(&rest)) {
            Some(fields) => fields.iter().for_each(|field| put(field)),
            None => fields::split(&rest, dialect.separator, put),
        }
        outcome?;
        spaced
            .iter_mut()
            .filter(|_| has_value)
            .for_each(|spaced| spaced.count(number, column - first));
        builder.end_row(number)?;
    }
    let mut table = builder.finish()?;
    table.warnings.extend(spaced.and_then(Spaced::doubt));
    Ok(table)
}
