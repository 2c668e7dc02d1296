//! Which times and settings of a file belong to an array: those of its own run.

use std::collections::{HashMap, HashSet};

use super::{Array, Arrays};
use crate::name::{RunLabel, names_time, spells_time, words};
use crate::select::lookup::LISTED;
use crate::select::shape::Trend;
use crate::table::MOST_COLUMNS;
use crate::time::preamble;
use crate::unit::time_unit;

/// The struct that holds `name`. That of the whole file is "".
pub(super) fn parent(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |split| split.0)
}

pub(super) fn leaf(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// `name`, and the structs around it, from the inside out.
fn outwards(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| (!name.is_empty()).then(|| parent(name)))
}

impl Array {
    /// Whether its own name, or that of the struct whose `values` it is, stands for a time.
    pub(super) fn is_time(&self) -> bool {
        const CONTENTS: [&str; 3] = ["values", "value", "data"];
        let is_contents = CONTENTS.contains(&leaf(&self.name).to_lowercase().as_str());
        let name = leaf(if is_contents { parent(&self.name) } else { &self.name });
        self.columns.len() == 1
            && names_time(name)
            && (spells_time(name) || self.columns[0].trend() != Trend::Neither)
    }
}

/// What an array takes its times from.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Run<'a> {
    /// The struct with its times, and the one with its rate.
    times: Option<&'a str>,
    rate: Option<&'a str>,
}

/// A file's times and settings, each under the struct that it is for.
pub(super) struct Scopes<'a> {
    times: HashMap<&'a str, Vec<usize>>,
    /// As the rows above a table.
    settings: HashMap<&'a str, Vec<Vec<String>>>,
    with_rates: HashSet<&'a str>,
}

impl<'a> Scopes<'a> {
    /// A struct without a signal, such as `run.params`, speaks for the nearest that has one.
    pub fn of(arrays: &'a Arrays<'_>, are_times: &[bool]) -> Self {
        let (mut with_signals, mut with_length) = (HashSet::new(), HashSet::new());
        for (array, _) in arrays.found.iter().zip(are_times).filter(|pair| !pair.1) {
            with_signals.extend(outwards(&array.name));
            with_length.extend(outwards(&array.name).map(|scope| (scope, array.length())));
        }
        let (mut times, mut settings) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (at, array) in arrays.found.iter().enumerate().filter(|(at, _)| are_times[*at]) {
            let own = parent(&array.name);
            let has_signal = |scope: &&str| {
                with_length.contains(&(*scope, array.length()))
                    || (*scope == own && with_signals.contains(own))
            };
            times.entry(outwards(own).find(has_signal).unwrap_or(own)).or_default().push(at);
        }
        let signals = arrays.found.iter().zip(are_times).filter(|pair| !pair.1).take(MOST_COLUMNS);
        let signals = Vec::from_iter(
            signals.map(|(array, _)| (&*array.name, RunLabel::of_signal(leaf(&array.name)))),
        );
        for setting in &arrays.settings {
            // `fs2` is for `y2`, and `dt_cond` for `cond`.
            if let Some((key, rest)) = leaf(&setting.name).split_at_checked(2)
                && ["fs", "dt"].contains(&key.to_lowercase().as_str())
                && rest.starts_with(|c: char| c.is_ascii_digit() || c == '_')
            {
                let label = RunLabel::of_time(rest);
                let is_marked = |(name, own): &&(&str, RunLabel)| {
                    parent(name) == parent(&setting.name) && label.marks(own)
                };
                for (name, _) in signals.iter().filter(is_marked).take(LISTED) {
                    settings
                        .entry(*name)
                        .or_default()
                        .push(vec![key.into(), setting.value.clone()]);
                }
            }
            let scope = outwards(parent(&setting.name)).find(|scope| with_signals.contains(scope));
            let row = vec![leaf(&setting.name).into(), setting.value.clone()];
            settings.entry(scope.unwrap_or_default()).or_default().push(row);
        }
        let with_rates = settings
            .iter()
            .filter(|(_, rows)| preamble::states_step(rows))
            .map(|pair| *pair.0)
            .collect();
        Self { times, settings, with_rates }
    }

    /// The innermost times count, unless a rate is stated further in.
    pub fn run_of(&self, name: &'a str) -> Run<'a> {
        let mut run = Run::default();
        for scope in outwards(name) {
            if run.times.is_none() && run.rate.is_none() && self.times.contains_key(scope) {
                run.times = Some(scope);
            }
            run.rate = run.rate.or(self.with_rates.get(scope).copied());
        }
        run
    }

    /// The places of a run's arrays of times.
    pub fn times(&self, run: Run<'_>) -> &[usize] {
        run.times.and_then(|scope| self.times.get(scope)).map_or(&[], Vec::as_slice)
    }

    /// The settings that hold for an array, the innermost last.
    pub fn settings(&self, name: &'a str) -> Vec<Vec<String>> {
        let rate = self.run_of(name).rate;
        let holds = |scope: &&str| Some(*scope) == rate || !self.with_rates.contains(scope);
        let mut scopes: Vec<&str> = outwards(name).filter(holds).collect();
        scopes.reverse();
        scopes.iter().filter_map(|scope| self.settings.get(scope)).flatten().cloned().collect()
    }
}

impl Arrays<'_> {
    /// The unit of time that is stated for an array, as in `t.units`, `units.t` or `t_unit`.
    pub(super) fn stated_unit(&self, name: &str) -> Option<&str> {
        let is_unit = |word: &String| word == "unit" || word == "units";
        let [own, around] = [name, parent(name)].map(words);
        self.settings.iter().find_map(|setting| {
            let unit =
                setting.value.split_whitespace().next().filter(|unit| time_unit(unit).is_some())?;
            let (marks, subject): (Vec<_>, Vec<_>) =
                words(&setting.name).into_iter().partition(is_unit);
            (!marks.is_empty() && (subject == own || (subject == around && names_time(name))))
                .then_some(unit)
        })
    }

    /// Takes out the parts of sparse matrices, which MATLAB, Octave and SciPy store as several arrays.
    pub(super) fn drop_sparse(&mut self) {
        const PARTS: [[&str; 2]; 5] = [
            ["ir", "jc"],
            ["ridx", "cidx"],
            ["indices", "indptr"],
            ["row", "col"],
            ["offsets", "shape"],
        ];
        let names: HashSet<(&str, &str)> =
            self.found.iter().map(|array| (parent(&array.name), leaf(&array.name))).collect();
        let is_sparse = |scope: &&str| {
            PARTS.iter().any(|parts| parts.iter().all(|part| names.contains(&(*scope, *part))))
        };
        let with_data = self.found.iter().filter(|array| leaf(&array.name) == "data");
        let sparse: Vec<String> = with_data
            .map(|array| parent(&array.name))
            .filter(is_sparse)
            .map(String::from)
            .collect();
        let dropped: HashSet<&str> = sparse.iter().map(String::as_str).collect();
        self.found.retain(|array| !dropped.contains(parent(&array.name)));
        sparse
            .iter()
            .for_each(|name| self.skip(if name.is_empty() { "a sparse matrix" } else { name }));
    }
}
