//! Makes a table of a file's named arrays: those that are asked for, or else the longest.

use crate::Options;
use crate::error::{Error, ambiguous, check_cells};
use crate::series::Series;
use crate::table::{MOST_COLUMNS, Table};
use crate::terms::VARIABLE;
use crate::unit::names_time;

/// The names that a message lists, and the arrays that a file may have.
const LISTED: usize = 20;
const MOST_ARRAYS: usize = 100_000;

pub(super) struct Array {
    pub name: String,
    /// All of the same length, which is the longer side of a matrix.
    pub columns: Vec<Series>,
}

/// Which index of a matrix changes from one stored number to the next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fastest {
    First,
    Last,
}

impl Array {
    pub fn vector(name: String, series: Series) -> Self {
        Self { name, columns: vec![series] }
    }

    /// None unless the `shape` is that of a vector or a matrix, and there is a number for each place.
    pub fn matrix(
        name: String,
        shape: &[usize],
        fastest: Fastest,
        numbers: impl ExactSizeIterator<Item = f64>,
    ) -> Option<Self> {
        let sides: Vec<usize> = shape.iter().copied().filter(|&side| side != 1).collect();
        let [rows, others] = match sides[..] {
            [] => [1, 1],
            [length] => [length, 1],
            [rows, columns] => [rows, columns],
            _ => return None,
        };
        let (length, width) = (rows.max(others), rows.min(others));
        if width == 0 || width > MOST_COLUMNS || length.checked_mul(width) != Some(numbers.len()) {
            return None;
        }
        let is_contiguous = (rows >= others) == (fastest == Fastest::First);
        let mut columns: Vec<Vec<f64>> = (0..width).map(|_| Vec::with_capacity(length)).collect();
        numbers.enumerate().for_each(|(at, number)| {
            columns[if is_contiguous { at / length } else { at % width }].push(number)
        });
        Some(Self { name, columns: columns.into_iter().map(Series::from).collect() })
    }

    pub fn length(&self) -> usize {
        self.columns[0].values.len()
    }
}

pub(super) struct Arrays<'a> {
    wanted: &'a [String],
    found: Vec<Array>,
    /// Single numbers, as settings: a name and a value.
    settings: Vec<Vec<String>>,
    /// The names of what holds no plain numbers.
    unreadable: Vec<String>,
    cells: usize,
}

/// Whether `name` is the variable `wanted`, a field of it, or a field that it names in short.
fn is_part(name: &str, wanted: &str) -> bool {
    name.strip_prefix(wanted)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '(', '{']))
        || name.strip_suffix(wanted).is_some_and(|rest| rest.ends_with('.'))
}

impl<'a> Arrays<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            wanted: &options.variables,
            found: Vec::new(),
            settings: Vec::new(),
            unreadable: Vec::new(),
            cells: 0,
        }
    }

    fn is_wanted(&self, name: &str) -> bool {
        self.wanted.iter().any(|wanted| is_part(name, wanted))
    }

    /// Whether an array of this many `cells` is worth reading. It is an error if there is no room for it.
    pub fn admits(&mut self, name: &str, cells: usize) -> Result<bool, Error> {
        /// Below this size, all are read, so that a message can list them.
        const SMALL: usize = 1 << 20;
        let is_needed =
            self.wanted.is_empty() || self.is_wanted(name) || names_time(name) || cells < SMALL;
        if is_needed {
            self.cells = self.cells.saturating_add(cells);
            check_cells(self.cells)?;
        }
        Ok(is_needed)
    }

    pub fn add(&mut self, array: Array) -> Result<(), Error> {
        if self.found.len() + self.settings.len() > MOST_ARRAYS {
            return Err(Error::TooLarge(format!("the file has more than {MOST_ARRAYS} variables")));
        }
        match array.columns[0].values[..] {
            [] => {}
            [only] => self.settings.push(vec![
                array.name.rsplit('.').next().unwrap_or_default().into(),
                only.to_string(),
            ]),
            _ => self.found.push(array),
        }
        Ok(())
    }

    /// Adds a matrix, or notes that it is none.
    pub fn add_matrix(
        &mut self,
        name: &str,
        shape: &[usize],
        fastest: Fastest,
        numbers: impl ExactSizeIterator<Item = f64>,
    ) -> Result<(), Error> {
        match Array::matrix(name.into(), shape, fastest, numbers) {
            Some(array) => self.add(array)?,
            None => self.skip(name),
        }
        Ok(())
    }

    pub fn skip(&mut self, name: &str) {
        if self.unreadable.len() < LISTED {
            self.unreadable.push(name.into());
        }
    }

    pub fn into_table(mut self) -> Result<Table, Error> {
        let list = |arrays: &mut dyn Iterator<Item = &Array>| {
            arrays
                .take(LISTED)
                .map(|array| format!("{:?}", array.name))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let all = list(&mut self.found.iter());
        let missing = self
            .wanted
            .iter()
            .find(|wanted| !self.found.iter().any(|array| is_part(&array.name, wanted)));
        if self.found.is_empty() || missing.is_some_and(|wanted| self.unreadable.contains(wanted)) {
            let names = if self.unreadable.is_empty() {
                String::new()
            } else {
                format!(" in {:?}", self.unreadable)
            };
            return Err(Error::Unreadable(format!(
                "there is no vector or matrix of real numbers{names}; save the times and the values as plain arrays, not as a table or an object"
            )));
        }
        if let Some(wanted) = missing {
            return Err(ambiguous(
                format!("there is no variable {wanted:?} with several numbers"),
                format!("give {VARIABLE} with one of {all}"),
            ));
        }
        let is_chosen = |array: &Array| self.wanted.is_empty() || self.is_wanted(&array.name);
        let length = self
            .found
            .iter()
            .filter(|array| is_chosen(array))
            .map(Array::length)
            .max()
            .unwrap_or(0);
        let mut is_used: Vec<bool> =
            self.found.iter().map(|array| array.length() == length && is_chosen(array)).collect();
        // The times need not be asked for. Those in the same struct are the likeliest.
        let has_times = self.found.iter().zip(&is_used).any(|(array, &is_used)| {
            is_used && (names_time(&array.name) || array.columns.len() > 1)
        });
        let shared = |array: &Array| {
            self.wanted
                .iter()
                .map(|wanted| {
                    wanted.bytes().zip(array.name.bytes()).take_while(|(a, b)| a == b).count()
                })
                .max()
        };
        let times = (0..self.found.len())
            .rev()
            .filter(|&at| self.found[at].length() == length && names_time(&self.found[at].name));
        if let Some(at) = times
            .max_by_key(|&at| shared(&self.found[at]))
            .filter(|_| !has_times || self.wanted.len() == 1)
        {
            is_used[at] |= !self
                .found
                .iter()
                .zip(&is_used)
                .any(|(array, &is_used)| is_used && names_time(&array.name));
        }

        let mut table = Table::default();
        let skipped = list(
            &mut self
                .found
                .iter()
                .zip(&is_used)
                .filter(|(array, is_used)| !**is_used && !array.name.starts_with("true_"))
                .map(|pair| pair.0),
        );
        if self.wanted.is_empty() && !skipped.is_empty() {
            table.warnings.push(format!(
                "read the longest variables, and skipped {skipped}; {VARIABLE} picks others"
            ));
        }
        for (array, _) in
            std::mem::take(&mut self.found).into_iter().zip(is_used).filter(|pair| pair.1)
        {
            let width = array.columns.len();
            for (number, series) in (1..).zip(array.columns) {
                let name = if width == 1 || array.name.is_empty() {
                    array.name.clone()
                } else {
                    format!("{}:{number}", array.name)
                };
                table.add_column(name, series, |row| row + 1)?;
            }
        }
        (table.preamble, table.has_variables) = (self.settings, true);
        Ok(table)
    }
}

/// How a number is stored.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    /// `f`, `i` or `u`.
    pub letter: char,
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Encoding {
    #[cfg(feature = "numpy")]
    pub fn is_known(self) -> bool {
        matches!((self.letter, self.bytes), ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8))
    }

    /// The number in the first bytes of `stored`. The encoding must be a known one.
    pub fn decode(self, stored: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let stored = &stored[..self.bytes];
        let bits = if self.is_big_endian {
            stored.iter().fold(0, append)
        } else {
            stored.iter().rev().fold(0, append)
        };
        let unused = 64 - 8 * self.bytes;
        match (self.letter, self.bytes) {
            ('f', 4) => widened(f32::from_bits(bits as u32)),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}

/// A single-precision number to the seven digits that it holds, so that 0.2 stays 0.2.
pub(super) fn widened(number: f32) -> f64 {
    let scale = 10f64.powi(6 - f64::from(number).abs().log10().floor().clamp(-15.0, 6.0) as i32);
    Some((f64::from(number) * scale).round() / scale)
        .filter(|&short| short as f32 == number)
        .unwrap_or(number.into())
}
