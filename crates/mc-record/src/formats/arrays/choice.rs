//! Makes a table of the arrays that are asked for, or else of the longest, and of their times.

use super::scopes::{Scopes, leaf, parent};
use super::{Array, Arrays, is_part};
use crate::error::{Error, ambiguous};
use crate::select::lookup::{LISTED, best_named};
use crate::select::runs;
use crate::table::Table;
use crate::terms::{SAMPLE_INTERVAL, VARIABLE};

const NO_NUMBERS: &str = "save the times and the values as plain arrays of real numbers, not as a table, an object or a sparse matrix";

impl Arrays<'_> {
    pub fn into_table(mut self) -> Result<Table, Error> {
        self.drop_sparse();
        let are_times: Vec<bool> = self.found.iter().map(Array::is_time).collect();
        let scopes = Scopes::of(&self, &are_times);
        let asked = self.asked()?;
        let length =
            asked.iter().filter(|&&at| !are_times[at]).map(|&at| self.found[at].length()).max();
        let length = length.unwrap_or(self.found[asked[0]].length());
        let (mut chosen, others): (Vec<usize>, Vec<usize>) =
            asked.into_iter().partition(|&at| self.found[at].length() == length);
        self.keep_one_run(&mut chosen, &are_times, &scopes)?;

        let mut table = Table::default();
        let signals: Vec<usize> = chosen.iter().copied().filter(|&at| !are_times[at]).collect();
        let signal = &self.found[signals.first().copied().unwrap_or(chosen[0])].name;
        let has_times = !self.options.variables.is_empty() && signals.len() < chosen.len();
        let mut times = match &self.options.time_column {
            Some(wanted) if !self.named(wanted).is_empty() => self.named(wanted),
            _ if has_times => Vec::new(),
            _ => self.times_of(&signals, scopes.times(scopes.run_of(signal)), &are_times),
        };
        let (fitting, unfit): (Vec<usize>, Vec<usize>) =
            times.iter().partition(|&&at| self.found[at].length() == length);
        let unfit_times =
            unfit.first().or(others.iter().find(|&&at| are_times[at] && self.is_named(at)));
        if let Some(&at) =
            unfit_times.filter(|_| fitting.is_empty() && self.options.sample_interval.is_none())
        {
            let Array { name, .. } = &self.found[at];
            let count = self.found[at].length();
            table.lack = Some(format!(
                "{name:?} has {count} numbers, but {signal:?} has {length}, so those are not its times; save as many of each, or give {SAMPLE_INTERVAL}"
            ));
        }
        times = fitting;
        self.check_none_is_lost(&others, &are_times, signal)?;
        table.warnings.extend(self.skipped(&others, &times));
        table.preamble = scopes.settings(signal);

        let mut names: Vec<Option<String>> = vec![None; self.found.len()];
        for &at in chosen.iter().chain(&times) {
            let name = &self.found[at].name;
            let unit = self
                .stated_unit(name)
                .filter(|_| are_times[at] || self.found[at].columns[0].is_like_a_clock());
            names[at] = Some(unit.map_or(name.clone(), |unit| format!("{name} ({unit})")));
        }
        for (at, (array, name)) in self.found.into_iter().zip(names).enumerate() {
            let (Some(name), width) = (name, array.columns.len()) else { continue };
            for (number, series) in (1..).zip(array.columns) {
                let name = if width == 1 || name.is_empty() {
                    name.clone()
                } else {
                    format!("{name}:{number}")
                };
                table
                    .unasked
                    .extend(chosen.binary_search(&at).is_err().then_some(table.columns.len()));
                table.add_column(name, series, |row| row + 1)?;
            }
        }
        self.labels.retain(|labels| labels.rows.len() <= length);
        (table.labels, table.has_variables) = (self.labels, true);
        Ok(table)
    }

    fn list(&self, arrays: impl IntoIterator<Item = usize>) -> String {
        let names = arrays.into_iter().take(LISTED).map(|at| format!("{:?}", self.found[at].name));
        names.collect::<Vec<_>>().join(", ")
    }

    /// The array of this name, or else those in a struct of this name, or else the fields of this name.
    fn named(&self, wanted: &str) -> Vec<usize> {
        let dotted = wanted.trim_start_matches('/').replace('/', ".");
        let tests: [&dyn Fn(&str) -> bool; 4] = [
            &|name| name == wanted,
            &|name| dotted != wanted && name.starts_with(&dotted) && is_part(name, &dotted),
            &|name| name.starts_with(wanted) && is_part(name, wanted),
            &|name| is_part(name, wanted),
        ];
        let fitting = tests
            .iter()
            .map(|fits| (0..self.found.len()).filter(|&at| fits(&self.found[at].name)).collect());
        fitting.into_iter().find(|found: &Vec<usize>| !found.is_empty()).unwrap_or_default()
    }

    fn is_named(&self, array: usize) -> bool {
        let name = &self.found[array].name;
        self.options.variables.iter().any(|wanted| name == wanted || leaf(name) == wanted)
    }

    /// The places, in order, of the arrays that the options name, or of all. There is at least one.
    fn asked(&self) -> Result<Vec<usize>, Error> {
        let mut asked = Vec::new();
        for wanted in &self.options.variables {
            let named = self.named(wanted);
            let is_field =
                |&at: &usize| !self.found[at].name.starts_with(wanted) && !wanted.contains('/');
            if named.len() > 1 && named.iter().all(is_field) {
                let fix = format!("give {VARIABLE} with one of {}", self.list(named));
                return Err(ambiguous(format!("several variables are called {wanted:?}"), fix));
            }
            if named.is_empty() && self.unreadable.iter().any(|name| is_part(name, wanted)) {
                return Err(Error::Unreadable(format!(
                    "{wanted:?} is no vector or matrix of real numbers; {NO_NUMBERS}"
                )));
            }
            if named.is_empty() && !self.found.is_empty() {
                return Err(ambiguous(
                    format!("there is no variable {wanted:?} with several numbers"),
                    format!("give {VARIABLE} with one of {}", self.list(0..self.found.len())),
                ));
            }
            asked.extend(named);
        }
        if self.found.iter().all(Array::is_time)
            && (self.found.is_empty() || !self.unreadable.is_empty())
        {
            let names = if self.unreadable.is_empty() {
                String::new()
            } else {
                format!(" in {:?}", self.unreadable)
            };
            return Err(Error::Unreadable(format!(
                "there is no vector or matrix of real numbers{names}; {NO_NUMBERS}"
            )));
        }
        if asked.is_empty() {
            // A column may be named that is shorter than the longest.
            let columns = self.options.columns.iter().map(|wanted| self.named(wanted));
            let is_short = |&at: &usize| {
                self.found.iter().any(|other| other.length() > self.found[at].length())
            };
            asked = columns.filter(|named| named.len() == 1).flatten().filter(is_short).collect();
        }
        asked.sort_unstable();
        asked.dedup();
        Ok(if asked.is_empty() { (0..self.found.len()).collect() } else { asked })
    }

    /// A table has the signals of one run. Where there are several, the columns that are asked for settle it.
    fn keep_one_run(
        &self,
        chosen: &mut Vec<usize>,
        are_times: &[bool],
        scopes: &Scopes<'_>,
    ) -> Result<(), Error> {
        let run = |at: usize| scopes.run_of(&self.found[at].name);
        let is_one_run = |signals: &[usize]| signals.iter().all(|&at| run(at) == run(signals[0]));
        let mut signals: Vec<usize> = chosen.iter().copied().filter(|&at| !are_times[at]).collect();
        if !is_one_run(&signals) {
            let names = Vec::from_iter(signals.iter().map(|&at| self.found[at].name.clone()));
            let of_column = |wanted: &String| {
                best_named(&names, &[], wanted.split(':').next().unwrap_or(wanted))
            };
            let named: Vec<usize> =
                self.options.columns.iter().flat_map(of_column).map(|at| signals[at]).collect();
            let is_settled =
                self.options.sample_interval.is_some() || self.options.time_column.is_some();
            if is_settled {
                return Ok(());
            }
            if named.is_empty() || !is_one_run(&named) {
                return Err(ambiguous(
                    "several variables could be the signal, and each has its own times",
                    format!("give {VARIABLE} with one of [{}]", self.list(signals)),
                ));
            }
            signals.retain(|&at| run(at) == run(named[0]));
        }
        let own = signals.first().map(|&at| scopes.times(run(at)));
        let is_kept = |at: &usize| {
            signals.binary_search(at).is_ok()
                || (are_times[*at]
                    && (self.is_named(*at) || own.is_none_or(|own| own.contains(at))))
        };
        chosen.retain(is_kept);
        Ok(())
    }

    /// Of a run's `times`, those that bear the label of one of the `signals`, as `t2` does for `y2`.
    fn times_of(&self, signals: &[usize], times: &[usize], are_times: &[bool]) -> Vec<usize> {
        if times.is_empty() || !(1..=2).contains(&signals.len()) {
            return times.to_vec();
        }
        let name = |at: usize| self.found[at].name.as_str();
        let is_beside = |&at: &usize| !are_times[at] && parent(name(at)) == parent(name(times[0]));
        let others =
            Vec::from_iter((0..self.found.len()).filter(is_beside).map(|at| leaf(name(at))));
        let names = Vec::from_iter(times.iter().map(|&at| leaf(name(at))));
        let nearest =
            signals.iter().flat_map(|&signal| runs::nearest(leaf(name(signal)), &names, &others));
        nearest.map(|at| times[at]).collect()
    }

    fn check_none_is_lost(
        &self,
        others: &[usize],
        are_times: &[bool],
        signal: &str,
    ) -> Result<(), Error> {
        match others.iter().find(|&&at| !are_times[at] && self.is_named(at)) {
            Some(&at) => Err(ambiguous(
                format!("{:?} has fewer numbers than {signal:?}", self.found[at].name),
                format!("give {VARIABLE} with one of them, or save as many of each"),
            )),
            None => Ok(()),
        }
    }

    /// A warning about what might have been the signal.
    fn skipped(&self, others: &[usize], times: &[usize]) -> Option<String> {
        let is_lost =
            |at: &usize| !times.contains(at) && !self.found[*at].name.starts_with("true_");
        let unreadable = self.unreadable.iter().filter(|_| self.options.variables.is_empty());
        let mut names = vec![self.list(others.iter().copied().filter(is_lost))];
        names.extend(unreadable.map(|name| format!("{name:?}, which has no plain numbers")));
        names.retain(|names| !names.is_empty());
        (!names.is_empty()).then(|| {
            format!(
                "read the longest variables, and skipped {}; {VARIABLE} picks others",
                names.join(", ")
            )
        })
    }
}
