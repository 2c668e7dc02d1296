//! Lists as Python, NumPy and MATLAB print them: `[1, 2]`, `[(0, 1.5), (1, 2.5)]`, `x = [0 1.5; 1 2.5];`.

use crate::Decimal;
use crate::cell::Cell;
use crate::error::Error;
use crate::layout::Builder;
use crate::table::Table;

/// From the first bracket on, if only a name stands before it.
fn body(text: &str) -> Option<&str> {
    let open = text.find(['[', '('])?;
    let before = text[..open].trim();
    let is_assignment =
        before.ends_with('=') || before.ends_with("array") || before.ends_with("<- c");
    (before.is_empty() || (is_assignment && !before.contains(['\n', '\r', ','])))
        .then(|| &text[open..])
}

pub(super) fn is_list(text: &str) -> bool {
    let text = text.trim();
    text.trim_end_matches([';', ',']).ends_with([']', ')']) && body(text).is_some()
}

pub(super) fn read(text: &str) -> Result<Table, Error> {
    if text.contains(" ...") && !text.contains(" ...\n") && !text.contains(" ...\r") {
        return Err(Error::Unreadable("this list was printed with \"...\" in place of most values; save it with numpy.save or numpy.savetxt".into()));
    }
    let body = body(text).unwrap_or(text);
    let has_commas = body.contains(',');
    // A narrow matrix has a row on each line, while a long vector is only wrapped.
    let are_lines_rows = !has_commas
        && (2..=3).contains(&body.lines().nth(1).map_or(0, |line| line.split_whitespace().count()))
        && body.lines().nth(2).is_some();
    let (mut builder, mut line, mut column, mut start) = (Builder::default(), 1, 0, 0);
    // For each open bracket, whether it only wraps a value, as that of `np.float64(1.5)` does.
    let mut wrappers = Vec::new();
    for (at, mark) in
        body.match_indices(|c: char| ",;[]()\n\r".contains(c) || (!has_commas && c.is_whitespace()))
    {
        let field = body[start..at].trim();
        let is_call = mark == "(" && field.ends_with(char::is_alphanumeric);
        if !field.is_empty() && !is_call && field != "..." && !field.contains('=') {
            builder.put(column, Cell::parse(field, Decimal::Point), field)?;
            column += 1;
        }
        let ends_row = match mark {
            "(" | "[" => {
                wrappers.push(is_call);
                false
            }
            ")" | "]" => wrappers.pop() != Some(true),
            _ => mark == ";" || (mark == "\n" && are_lines_rows),
        };
        if ends_row && column > 0 {
            builder.end_row(line)?;
            column = 0;
        }
        (start, line) = (at + mark.len(), line + u32::from(mark == "\n"));
    }
    if column > 0 {
        builder.end_row(line)?;
    }
    builder.finish()
}
