//! Gathers the named arrays of a file. The dots in a name lead through its structs or groups.

mod choice;
mod scopes;

use crate::Options;
use crate::error::{Error, check_cells};
use crate::labels::Labels;
use crate::name::names_time;
use crate::select::lookup::LISTED;
use crate::series::Series;
use crate::table::MOST_COLUMNS;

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

/// A single number or a short text, which may state a rate or a unit.
struct Setting {
    name: String,
    value: String,
}

pub(super) struct Arrays<'a> {
    options: &'a Options,
    found: Vec<Array>,
    settings: Vec<Setting>,
    labels: Vec<Labels>,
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
            options,
            found: Vec::new(),
            settings: Vec::new(),
            labels: Vec::new(),
            unreadable: Vec::new(),
            cells: 0,
        }
    }

    /// Whether an array of this many `cells` is worth reading. It is an error if there is no room for it.
    pub fn admits(&mut self, name: &str, cells: usize) -> Result<bool, Error> {
        /// Below this size, all are read, so that a message can list them.
        const SMALL: usize = 1 << 20;
        let Options { variables, time_column, .. } = self.options;
        let is_wanted = variables
            .iter()
            .chain(time_column)
            .any(|wanted| is_part(name, wanted) || wanted.contains('/'));
        let is_needed = variables.is_empty() || is_wanted || names_time(name) || cells < SMALL;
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
            [only] => self.add_setting(&array.name, &only.to_string()),
            _ => self.found.push(array),
        }
        Ok(())
    }

    pub fn add_setting(&mut self, name: &str, value: &str) {
        const LONGEST: usize = 100;
        if value.len() <= LONGEST && self.settings.len() <= MOST_ARRAYS {
            self.settings.push(Setting { name: name.into(), value: value.into() });
        }
    }

    pub fn add_labels(&mut self, labels: Labels) {
        self.labels.extend((self.labels.len() < LISTED).then_some(labels));
    }

    /// The numbers from `base` to `limit`, which Octave stores by their ends.
    pub fn add_range(&mut self, name: &str, [base, limit, step]: [f64; 3]) -> Result<(), Error> {
        // A limit that the steps miss by a rounding error is still reached.
        let count = ((limit - base) / step + 1.0 + 1e-9) as usize;
        if !self.admits(name, count)? {
            return Ok(());
        }
        self.add_matrix(name, &[count], Fastest::Last, (0..count).map(|at| base + step * at as f64))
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
}
