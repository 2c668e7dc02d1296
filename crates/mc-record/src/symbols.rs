//! A list of bits, digits or soft values, without times.

use crate::encoding::{decode, lines};
use crate::error::{Error, ambiguous};
use crate::formats::{self, accord};
use crate::name::words;
use crate::select::shape::Trend;
use crate::table::Table;
use crate::terms::COLUMN;
use crate::{Options, error};

/// The names of the column that holds the symbols, surest first.
const NAMES: [&str; 12] = [
    "true_bit",
    "true_digit",
    "bit",
    "bits",
    "level",
    "digit",
    "sent",
    "truth",
    "tx",
    "llr",
    "soft",
    "data",
];
/// Text with the digits alone is looked for in files up to this size.
const MOST_DIGIT_BYTES: usize = 64 << 20;

/// The symbols that a file lists: a run of digits, a list, a column of any table that a
/// [`Recording`](crate::Recording) can be, or the bits that AcCoRD's active actor sent.
///
/// ```
/// for file in ["1011", "[1, 0, 1, 1]", "bit\nTrue\nFalse\nTrue\nTrue", "n,tx\n0,1.0\n1,0.0\n2,1.0\n3,1.0"] {
///     assert_eq!(mc_record::symbols_from_bytes(file.as_bytes(), &Default::default())?, [1.0, 0.0, 1.0, 1.0]);
/// }
/// # Ok::<(), mc_record::Error>(())
/// ```
pub fn symbols_from_bytes(bytes: &[u8], options: &Options) -> Result<Vec<f64>, Error> {
    let unpacked = formats::unpack(bytes)?;
    if unpacked.is_unfinished {
        return Err(error::damaged("gzip file", "it is cut off"));
    }
    let bytes = unpacked.bytes;
    let mut table = if formats::is_text(&bytes) && bytes.len() <= MOST_DIGIT_BYTES {
        let mut text = decode(&bytes).into_owned();
        if accord::is_output(&text) {
            return accord::sent_bits(&text, options);
        }
        for (word, digit) in [
            ("True", "1"),
            ("TRUE", "1"),
            ("true,", "1,"),
            ("true\n", "1\n"),
            ("true]", "1]"),
            ("False", "0"),
            ("FALSE", "0"),
            ("false", "0"),
        ] {
            text = text.replace(word, digit);
        }
        if let Some(digits) = digits(&text).filter(|_| options.columns.is_empty()) {
            error::check_cells(digits.clone().count())?;
            return Ok(digits.collect());
        }
        formats::read(text.as_bytes(), options)?
    } else {
        let named = |name: &&str| {
            formats::read(&bytes, &Options { variables: vec![name.to_string()], ..options.clone() })
                .ok()
        };
        let found = NAMES
            .iter()
            .take_while(|_| options.variables.is_empty() && formats::has_variables(&bytes))
            .find_map(named);
        found.map_or_else(|| formats::read(&bytes, options), Ok)?
    };
    let column = column(&table, options)?;
    // The truth of a generated trace stands on a few of its rows. Elsewhere a hole would shift all that follows.
    let (is_sparse, values) = (table.names[column].starts_with("true_"), table.take(column));
    if let Some(row) = values.iter().position(|value| value.is_nan()).filter(|_| !is_sparse) {
        return Err(Error::Unreadable(format!(
            "{}a symbol is missing or is no number; write one in every row",
            table.place(row)
        )));
    }
    Ok(values.into_iter().filter(|value| !value.is_nan()).collect())
}

/// The digits of a text that has nothing else, but for titles above them and for what separates them.
fn digits(text: &str) -> Option<impl Iterator<Item = f64> + Clone> {
    /// A longer number is a run of digits.
    const LONGEST_NUMBER: usize = 6;
    // `mcsync decode --json` has them under this key.
    let text = text
        .split_once("\"bits\":\"")
        .filter(|_| text.starts_with('{'))
        .and_then(|(_, rest)| rest.split('"').next())
        .unwrap_or(text);
    let is_title =
        |line: &str| line.starts_with(['#', '%']) || !line.contains(|c: char| c.is_ascii_digit());
    let mut body = lines(text);
    while body.clone().next().is_some_and(|(_, line)| is_title(line)) {
        body.next();
    }
    let is_table = text[..text.len() - body.rest.len()]
        .lines()
        .any(|line| !line.starts_with(['#', '%']) && line.contains([',', ';', '\t']));
    let body = body.rest.split_once('=').map_or(body.rest, |(_, assigned)| assigned);
    let tokens = body
        .split(|c: char| c.is_whitespace() || ",;\"'[](){}|_".contains(c))
        .filter(|token| !token.is_empty());
    let is_bits = tokens.clone().all(|token| token.bytes().all(|byte| matches!(byte, b'0' | b'1')));
    let is_run = tokens.clone().all(|token| token.bytes().all(|byte| byte.is_ascii_digit()))
        && tokens.clone().next()?.len() > LONGEST_NUMBER;
    let is_lone = tokens.clone().nth(1).is_none()
        && tokens.clone().all(|token| token.bytes().all(|byte| byte.is_ascii_digit()));
    let digits = tokens.flat_map(str::bytes).map(|byte| f64::from(byte - b'0'));
    (!is_table && (is_bits || is_run || is_lone) && !body.trim().is_empty()).then_some(digits)
}

fn column(table: &Table, options: &Options) -> Result<usize, Error> {
    if let Some(wanted) = options.columns.first() {
        return table.find(wanted, COLUMN);
    }
    let has_values = |&column: &usize| table.columns[column].present().next().is_some();
    let named = |name: &&str| {
        (0..table.names.len())
            .filter(has_values)
            .find(|&column| words(&table.names[column]).ends_with(&words(name)))
    };
    if let Some(column) = NAMES.iter().find_map(named) {
        return Ok(column);
    }
    let mut candidates = table.filled();
    let is_binary =
        |&column: &usize| table.columns[column].present().all(|value| value == 0.0 || value == 1.0);
    let is_unordered = |&column: &usize| table.columns[column].trend() == Trend::Neither;
    for keep in [&is_binary as &dyn Fn(&usize) -> bool, &is_unordered] {
        if candidates.iter().any(keep) {
            candidates.retain(keep);
        }
    }
    match candidates[..] {
        [only] => Ok(only),
        _ => Err(ambiguous(
            format!("{}several columns could hold the bits", table.place(0)),
            "keep one, or name it \"bit\" in a header",
        )),
    }
}
