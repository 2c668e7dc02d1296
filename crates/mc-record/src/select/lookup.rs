//! Finds the column that a user asks for.

use crate::error::{Error, ambiguous};
use crate::name::{spells_time, without_brackets, words};
use crate::table::Table;
use crate::terms::{Setting, TIME_COLUMN};

/// Before a number, these say whether it is a column's place or its name.
pub(crate) const BY_NUMBER: &str = "number:";
const BY_NAME: &str = "name:";
/// The columns that a message lists.
pub(crate) const LISTED: usize = 20;

/// The `names` that fit `wanted` best. `bare` has them without their row of units, if there is one.
pub(crate) fn best_named(names: &[String], bare: &[String], wanted: &str) -> Vec<usize> {
    let wanted_words = words(wanted);
    let by_words = |name: &str, fits: fn(&[String], &[String]) -> bool| {
        !wanted_words.is_empty() && fits(&words(name), &wanted_words)
    };
    let bare = |at: usize| without_brackets(bare.get(at).unwrap_or(&names[at])).trim();
    let tests: [&dyn Fn(usize) -> bool; 6] = [
        &|at| names[at] == wanted,
        &|at| !wanted.is_empty() && bare(at) == wanted,
        &|at| by_words(&names[at], <[String]>::eq),
        &|at| by_words(bare(at), <[String]>::eq),
        &|at| by_words(&names[at], <[String]>::starts_with),
        &|at| {
            by_words(&names[at], <[String]>::ends_with) || by_words(bare(at), <[String]>::ends_with)
        },
    ];
    let fitting = tests.iter().map(|fits| (0..names.len()).filter(|&at| fits(at)).collect());
    fitting.into_iter().find(|found: &Vec<usize>| !found.is_empty()).unwrap_or_default()
}

impl Table {
    /// The one column that has this name, or this number from 1.
    pub fn find(&self, wanted: &str, option: Setting) -> Result<usize, Error> {
        let placed = |number: &str| {
            number.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.names.len())
        };
        if let Some(column) = wanted.strip_prefix(BY_NUMBER).and_then(placed) {
            return Ok(column);
        }
        if let Some(column) = placed(wanted) {
            let Some(named) = self
                .names
                .iter()
                .position(|name| name == wanted)
                .or(self.bare_names.iter().position(|name| name == wanted))
                .filter(|&at| at != column)
            else {
                return Ok(column);
            };
            let [by_name, by_number] =
                [BY_NAME, BY_NUMBER].map(|way| option.to(format!("{way}{wanted}")));
            return Err(ambiguous(
                format!(
                    "{wanted} is the name of column {}, but the number of {:?}",
                    named + 1,
                    self.label(column)
                ),
                format!("give {by_name} or {by_number}"),
            ));
        }
        let name = wanted
            .strip_prefix(BY_NAME)
            .filter(|_| !self.names.iter().any(|name| name == wanted))
            .unwrap_or(wanted);
        let mut found = best_named(&self.names, &self.bare_names, name);
        // The name of a run is also in that of its times.
        let suits =
            |&column: &usize| spells_time(&self.names[column]) == (option.0 == TIME_COLUMN.0);
        if found.iter().any(suits) {
            found.retain(suits);
        }
        match found[..] {
            [only] => Ok(only),
            [] => Err(ambiguous(
                self.misfit.clone().unwrap_or(format!("there is no column {wanted:?}")),
                self.choices(option, &self.filled()),
            )),
            ref several => Err(ambiguous(
                format!("several columns are called {wanted:?}"),
                self.choices(option, several),
            )),
        }
    }

    /// The same for each of several. A name with commas in it arrives in pieces, which are joined again.
    pub fn find_all(&self, wanted: &[String], option: Setting) -> Result<Vec<usize>, Error> {
        let whole = wanted.join(",");
        if self.names.iter().any(|name| *name == whole || without_brackets(name).trim() == whole) {
            return Ok(vec![self.find(&whole, option)?]);
        }
        wanted.iter().map(|wanted| self.find(wanted, option)).collect()
    }

    /// What finds this column again, also among other rows of the same log.
    pub fn pin(&self, column: usize) -> String {
        let name = &self.names[column];
        let is_unique =
            !name.is_empty() && self.names.iter().filter(|other| *other == name).count() == 1;
        if is_unique { format!("{BY_NAME}{name}") } else { format!("{BY_NUMBER}{}", column + 1) }
    }

    pub fn choices(&self, option: Setting, columns: &[usize]) -> String {
        let describe = |&column: &usize| {
            let number = (column + 1).to_string();
            let is_taken = self.names.contains(&number) && self.names[column] != number;
            let number = if is_taken { format!("{BY_NUMBER}{number}") } else { number };
            match self.names[column].as_str() {
                "" => number,
                name => format!("{number} ({name:?})"),
            }
        };
        format!(
            "give {option} with one of {}",
            columns.iter().take(LISTED).map(describe).collect::<Vec<_>>().join(", ")
        )
    }

    /// The columns with a value in at least a tenth of the rows.
    pub fn filled(&self) -> Vec<usize> {
        let enough = self.rows().max(1).div_ceil(10);
        (0..self.columns.len())
            .filter(|&column| self.columns[column].present().nth(enough - 1).is_some())
            .collect()
    }
}
