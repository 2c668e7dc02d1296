//! Puts each name of a header on its own column.

use std::collections::HashSet;

use super::row::Row;
use crate::cell::Kind;
use crate::name::{names_counter, names_time, words};
use crate::terms::TIME_UNIT;
use crate::unit::{Unit, time_unit};

/// The name of a first column that numbers the rows, and has none in the header.
pub(super) const INDEX: &str = "row";
/// The rows of data that the names are tried on.
const TESTED: usize = 20;
/// The names of a last column that is mostly empty.
const REMARKS: [&str; 9] =
    ["comment", "comments", "note", "notes", "remark", "remarks", "event", "marker", "flag"];

#[derive(Default)]
pub(crate) struct Names {
    pub full: Vec<String>,
    /// Without their units, if those stand in a row of their own.
    pub bare: Vec<String>,
    /// A warning, if they do not fit the columns.
    pub doubt: Option<String>,
    /// The cause, if they fit so badly that they are not used.
    pub misfit: Option<String>,
}

impl Names {
    fn insert(&mut self, column: usize, name: &str) {
        for names in
            [&mut self.full, &mut self.bare].into_iter().filter(|names| column < names.len())
        {
            names.insert(column, name.into());
        }
    }

    /// Puts the name of its group before each. A group goes on up to the next.
    pub(super) fn put_in_groups(&mut self, groups: &Row) {
        let mut group = String::new();
        for (column, name) in self.full.iter_mut().enumerate() {
            group = Some(groups.text(column)).filter(|own| !own.is_empty()).unwrap_or(group);
            let role = if time_unit(name).is_some() && !groups.text(column).is_empty() {
                "time "
            } else {
                ""
            };
            *name = format!("{group} {role}{name}").trim().into();
        }
        self.bare.clear();
    }

    /// Whether the first name is one for a column that rises.
    fn is_first_ordered(&self) -> bool {
        self.is_time(0) || names_counter(&self.full[0]) || self.full[0].eq_ignore_ascii_case("x")
    }

    fn is_time(&self, column: usize) -> bool {
        self.full.get(column).is_some_and(|name| names_time(name))
    }
}

/// Whether the `upper` row tells apart the names that the `lower` one repeats, as `Run 1,,Run 2,` does.
pub(super) fn are_groups_of(upper: &Row, lower: &Row) -> bool {
    let names = lower.names();
    let named = || names.iter().filter(|name| !name.is_empty());
    upper.words.len() > 1
        && upper.width() <= names.len()
        && HashSet::<&String>::from_iter(named()).len() < named().count()
}

/// The first rows below a header.
pub(super) struct Data<'a> {
    rows: Vec<&'a Row>,
    /// Up to the last cell that is not empty: in the usual row, and in the widest.
    width: usize,
    widest: usize,
    is_spaced: bool,
}

impl<'a> Data<'a> {
    pub fn of(mut rows: Vec<&'a Row>, is_spaced: bool) -> Self {
        let mut widths: Vec<usize> = rows.iter().map(|row| row.width()).collect();
        widths.sort_unstable();
        rows.truncate(TESTED);
        let [width, widest] = [widths.len() / 2, widths.len() - 1].map(|at| widths[at]);
        Self { rows, width, widest, is_spaced }
    }

    fn all_steps(&self, column: usize, is_such: impl Fn(f64) -> bool) -> bool {
        let number = |row: &Row| row.values.get(column).map(|value| value.0);
        self.rows.windows(2).all(|pair| {
            number(pair[0]).zip(number(pair[1])).is_some_and(|(one, next)| is_such(next - one))
        })
    }

    fn is_clock(&self, column: usize) -> bool {
        self.rows[0].values.get(column).is_some_and(|value| value.1.is_clock())
    }

    fn may_be_time(&self, column: usize) -> bool {
        self.is_clock(column)
            || self.all_steps(column, |step| step >= 0.0)
            || self.all_steps(column, |step| step <= 0.0)
    }

    /// Whether it is a clock, or mostly rises and never falls.
    fn rises(&self, column: usize) -> bool {
        let values = self.rows.iter().filter_map(|row| Some(row.values.get(column)?.0));
        let rises = values.clone().zip(values.skip(1)).filter(|(one, next)| next > one).count();
        self.is_clock(column)
            || (self.all_steps(column, |step| step >= 0.0) && 2 * rises >= self.rows.len())
    }

    pub fn is_numbering(&self, column: usize) -> bool {
        !self.is_clock(column) && self.all_steps(column, |step| step >= 1.0 && step.fract() == 0.0)
    }

    /// Whether a date in this column is followed by the time of day.
    fn is_split_date(&self, column: usize) -> bool {
        let kind = self.rows[0].values.get(column).map(|value| value.1);
        matches!(kind, Some(Kind::Clock(day)) if day.is_date_only()) && self.is_clock(column + 1)
    }

    /// Whether the `lower` row of a header only has units or remarks for the names in the `upper` one.
    pub fn is_note_on(&self, lower: &Row, upper: &Row) -> bool {
        let (notes, names) = (lower.names(), upper.names());
        let bare = |note: &'_ String| note.trim_matches(['(', ')', '[', ']']).to_owned();
        // A microcontroller's functions are names, not units.
        let is_time_unit = |note: &String| {
            (time_unit(&bare(note)).is_some()
                && !["millis", "micros"].contains(&note.trim_end_matches("()")))
                || note == "Sequence"
        };
        let is_unit = |note: &String| note.starts_with(['(', '[']) || Unit::is_known(note);
        let filled = || notes.iter().filter(|note| !note.is_empty());
        let has_fewer =
            names.iter().filter(|name| !name.is_empty()).count() >= lower.words.len().max(2);
        let names_each_column = (self.width..=self.widest.max(self.rows[0].fields))
            .contains(&names.len())
            && names.iter().all(|name| !name.is_empty());
        let names_times = (0..names.len()).any(|at| names_time(&names[at]) && self.may_be_time(at));
        let has_holes = (1..self.width).any(|at| notes.get(at).is_none_or(String::is_empty))
            || (names_times && notes[0].is_empty());
        has_fewer
            && (filled().any(is_time_unit)
                || (names_each_column && (filled().all(is_unit) || has_holes))
                || (names_each_column && names_times && (names.len() > 2 || filled().any(is_unit))))
    }

    /// The names in the rows of a `header`, of which a second one has their units.
    pub fn names(&self, header: &[Row], index_name: Option<String>) -> Names {
        let bare = header.first().map_or(Vec::new(), |row| self.unmarked(row));
        let mut names = match header.get(1) {
            None => Names { full: bare, ..Names::default() },
            Some(units) => {
                let units =
                    self.unmarked(units).into_iter().chain(std::iter::repeat(String::new()));
                let joined = |(name, unit)| format!("{name} {unit}").trim().to_owned();
                Names {
                    full: bare.iter().zip(units).map(joined).collect(),
                    bare,
                    ..Names::default()
                }
            }
        };
        let count = names.full.len();
        if count == 0 {
            return Names { full: index_name.into_iter().collect(), ..names };
        }
        if count < self.width && self.has_unnamed_index(&names) {
            let usual = if self.is_numbering(0) { INDEX } else { "" };
            names.insert(0, index_name.as_deref().unwrap_or(usual));
        }
        let shares_name = |&at: &usize| self.is_split_date(at) && !names.is_time(at + 1);
        if let Some(date) =
            (0..names.full.len()).find(shares_name).filter(|_| names.full.len() < self.width)
        {
            names.insert(date, "date");
        }
        let is_remark =
            |name: &String| words(name).iter().all(|word| REMARKS.contains(&word.as_str()));
        let (named, columns) = (names.full.len(), self.width);
        let has_surplus = (named..columns).any(|column| self.rows[0].values.get(column).is_some());
        let are_whole =
            || self.rows.iter().all(|row| row.values.present().all(|value| value.fract() == 0.0));
        let cause = if self.is_spaced && !names.full.iter().skip(self.widest).all(is_remark) {
            " (names may have spaces in them)"
        } else if has_surplus
            && columns + 1 >= 2 * named
            && named > 1
            && !self.is_spaced
            && are_whole()
            && !self.rises(0)
        {
            " (commas may be both the separator and the decimal mark)"
        } else if has_surplus && !names.is_first_ordered() && self.rises(0) && !self.is_clock(0) {
            " (either the first or the last may lack one)"
        } else {
            names.doubt = has_surplus.then(|| {
                format!("the header has {named} names for {columns} columns, and they are taken for the first ones")
            });
            return names;
        };
        let misfit =
            format!("the header is not used, as it has {named} names for {columns} columns{cause}");
        // Any other line of words above the data is a remark.
        let may_have_unit = !self.is_spaced || (0..named).any(|word| names.is_time(word));
        let doubt = may_have_unit
            .then(|| format!("{misfit}; give {TIME_UNIT} unless the times are seconds"));
        // Only the first name is surely on the first column.
        names.full.truncate(usize::from(names.is_time(0)));
        Names { full: names.full, bare: Vec::new(), doubt, misfit: Some(misfit) }
    }

    /// A `#` or `%` in a cell of its own marks a comment, unless it is the name of the rows' numbers.
    fn unmarked(&self, row: &Row) -> Vec<String> {
        let mut names = row.names();
        let count = names.len();
        let times_fit =
            || (1..count.min(self.widest)).all(|at| !names_time(&names[at]) || self.rises(at));
        let is_name =
            count <= self.widest || (!self.is_spaced && self.is_numbering(0) && times_fit());
        if !is_name && names.first().is_some_and(|first| first == "#" || first == "%") {
            names.remove(0);
        }
        names
    }

    /// R and pandas leave the column of row names out of the header.
    fn has_unnamed_index(&self, names: &Names) -> bool {
        let is_numbered =
            self.is_numbering(0) || (self.is_spaced && self.all_steps(0, |step| step > 0.0));
        let times_follow = || {
            (0..names.full.len()).filter(|&at| names.is_time(at)).all(|at| self.may_be_time(at + 1))
        };
        self.rows.iter().all(|row| row.is_text(0))
            || if names.is_first_ordered() {
                self.is_numbering(0) && self.rises(1)
            } else {
                let is_dated = ["dat", "stamp", "clock", "when"]
                    .iter()
                    .any(|part| names.full[0].to_lowercase().contains(part));
                (is_numbered || (self.is_clock(0) && !is_dated)) && times_follow()
            }
    }
}
