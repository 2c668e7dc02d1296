//! Finds the column with the times of a signal.

use super::runs;
use super::shape::Trend;
use crate::cell::Kind;
use crate::error::{Error, ambiguous};
use crate::name::{
    NamedUnit, RunLabel, are_alike, bracketed, may_name_temperature, names_counter,
    names_other_quantity, names_time, spells_time, unit_in_name,
};
use crate::table::Table;
use crate::terms::TIME_COLUMN;
use crate::time::preamble::states_step;
use crate::time::rows::{FAR_STEPS, UNITS, usual_step};

/// A column needs more values than this to be taken for the time by its place.
const FEWEST_TIMES: usize = 8;

/// The columns of a table that may hold times.
pub(super) struct Clocks<'a> {
    table: &'a Table,
    /// Those that rise or fall.
    ordered: Vec<usize>,
    filled: Vec<usize>,
}

impl Table {
    /// Whether a column only numbers the rows.
    pub fn is_counter(&self, column: usize) -> bool {
        let (name, series) = (&self.names[column], &self.columns[column]);
        let is_index = names_counter(name) || (name.is_empty() && self.has_header());
        let is_in_rows = names_counter(bracketed(name).trim_end_matches(['s', ')', ']']));
        (is_in_rows || !names_time(name))
            && !matches!(unit_in_name(name), NamedUnit::Seconds(_))
            && (series.counts_rows() || (is_index && series.counts_most_rows()))
    }

    /// Whether it is a `T` with the values of a temperature, in degrees or in kelvin.
    pub fn may_be_temperature(&self, column: usize) -> bool {
        const DEGREES: std::ops::Range<f64> = -100.0..400.0;
        let series = &self.columns[column];
        let is_from_zero = || {
            let first = series.present().next().unwrap_or(0.0);
            usual_step(&series.values).is_some_and(|step| first.abs() <= FAR_STEPS * step)
        };
        may_name_temperature(&self.names[column])
            && series.kind() == Kind::Number
            && series.present().all(|value| DEGREES.contains(&value))
            && !is_from_zero()
    }
}

impl<'a> Clocks<'a> {
    /// `signals` are the columns that were asked for.
    pub fn of(table: &'a Table, signals: &[usize]) -> Self {
        let filled = table.filled();
        let is_ordered = |&column: &usize| {
            let name = &table.names[column];
            !signals.contains(&column)
                && (names_time(name)
                    || (filled.binary_search(&column).is_ok() && !names_other_quantity(name)))
                && table.columns[column].trend() != Trend::Neither
                && !table.may_be_temperature(column)
        };
        Self { table, ordered: (0..table.columns.len()).filter(is_ordered).collect(), filled }
    }

    /// The time column of a `signal`. Without one, it is that of the first run.
    pub fn column(&self, signal: Option<usize>) -> Result<Option<usize>, Error> {
        let named = self.named(signal)?;
        let usable: Vec<usize> =
            named.iter().copied().filter(|&time| self.is_ordered(time)).collect();
        if !usable.is_empty() || self.table.are_times_named {
            return self.settle(signal, &named, usable.first().copied());
        }
        let names = &self.table.names;
        let has_twin = |&time: &usize| {
            let is_twin = |&other: &usize| are_alike(&names[time], &names[other]);
            self.ordered.iter().any(is_twin)
        };
        // Its own times are unfit, and those of another run will not do.
        if let Some(own) = named.iter().copied().find(has_twin).filter(|_| signal.is_some()) {
            return Ok(Some(own));
        }
        let is_typed = |&column: &usize| {
            let kind = self.table.columns[column].kind();
            kind.is_clock() || kind == Kind::DURATION
        };
        let typed: Vec<usize> = self.ordered.iter().copied().filter(is_typed).collect();
        // Of a date column and a time column, the later one has the finer steps.
        if let Some(&last) = typed.last() {
            let timed: Vec<usize> = typed.into_iter().filter(|&time| !self.is_date(time)).collect();
            return self.settle(signal, &timed, Some(timed.last().copied().unwrap_or(last)));
        }
        self.by_place().map(|guess| self.check_guess(guess, signal)).transpose()
    }

    /// A column that is taken for the time by its place may be another run's.
    fn check_guess(&self, guess: usize, signal: Option<usize>) -> Result<usize, Error> {
        let Table { names, has_variables, .. } = self.table;
        let stem = |column: usize| {
            names[column].trim_end_matches(|c: char| c.is_ascii_digit() || "._ ".contains(c))
        };
        // The name comes again at the head of each block, as in x1, y1, x2, y2.
        let is_twin = |column: usize| stem(column) == stem(guess);
        if let Some(signal) =
            signal.filter(|_| !has_variables && !is_twin(guess + 1) && !stem(guess).is_empty())
            && let Some(own) = (guess + 1..signal).rfind(|&column| is_twin(column))
        {
            return Ok(own);
        }
        let is_rival = |&other: &usize| {
            let series = &self.table.columns[other];
            let is_even =
                |usual: f64| series.mostly_steps(|step| (step / usual - 1.0).abs() < 0.01);
            let is_between = other > guess + 1 && signal.is_some_and(|signal| other < signal);
            (is_between
                || (self.table.is_own_variable(other) && signal.is_some_and(|at| other != at)))
                && !self.table.is_counter(other)
                && usual_step(&series.values).is_some_and(is_even)
                && !self.agree(guess, other)
        };
        match self.ordered.iter().copied().find(is_rival) {
            Some(rival) => Err(self.unclear(signal, &[guess, rival])),
            None => Ok(guess),
        }
    }

    fn is_ordered(&self, column: usize) -> bool {
        self.ordered.binary_search(&column).is_ok()
    }

    fn is_date(&self, column: usize) -> bool {
        matches!(self.table.columns[column].kind(), Kind::Clock(day) if day.is_date_only())
    }

    /// The columns that are named as times, and as those of the `signal`'s run. They may be out of order.
    fn named(&self, signal: Option<usize>) -> Result<Vec<usize>, Error> {
        let Table { names, columns, .. } = self.table;
        let is_time = |&column: &usize| {
            names_time(&names[column])
                && Some(column) != signal
                && (self.is_ordered(column) || spells_time(&names[column]))
                && columns[column].present().next().is_some()
                && !self.is_date(column)
        };
        let (mut times, others): (Vec<usize>, Vec<usize>) = (0..names.len()).partition(is_time);
        let label = |column: usize| RunLabel::of_time(&names[column]);
        // Beside a plain time, `pump time` or `t1` is a clock only if it ticks like one.
        if times.iter().any(|&time| self.is_ordered(time) && label(time).len() == 0) {
            times.retain(|&time| {
                label(time).len() == 0
                    || (label(time).has_number() && spells_time(&names[time]))
                    || columns[time].kind().is_clock()
                    || columns[time].mostly_steps(|step| step > 0.0)
            });
        }
        let Some(signal) = signal.filter(|_| !times.is_empty()) else { return Ok(times) };
        let named =
            |columns: &[usize]| Vec::from_iter(columns.iter().map(|&at| names[at].as_str()));
        let nearest = runs::nearest(&names[signal], &named(&times), &named(&others));
        if nearest.is_empty() {
            return Err(ambiguous(
                format!(
                    "{:?} has no times of its own, and the others are named for other runs",
                    names[signal]
                ),
                format!("if they are shared, {}", self.table.choices(TIME_COLUMN, &times)),
            ));
        }
        Ok(nearest.into_iter().map(|at| times[at]).collect())
    }

    /// Picks among `times` that suit the `signal` equally. The `usual` one serves if all are of one run.
    fn settle(
        &self,
        signal: Option<usize>,
        times: &[usize],
        usual: Option<usize>,
    ) -> Result<Option<usize>, Error> {
        let (Some(signal), Some(usual), [first, .., last]) = (signal, usual, times) else {
            return Ok(usual);
        };
        let names = &self.table.names;
        let has_signal = |from: usize, to: usize| {
            (from..to).any(|column| {
                let series = &self.table.columns[column];
                series.present().next().is_some()
                    && !series.kind().is_clock()
                    && !names_time(&names[column])
                    && !self.table.is_counter(column)
            })
        };
        let are_alike = times.iter().all(|&time| are_alike(&names[time], &names[usual]));
        let is_in_blocks = !self.table.has_variables
            && times.windows(2).all(|pair| has_signal(pair[0] + 1, pair[1]));
        match (has_signal(0, *first), has_signal(last + 1, names.len())) {
            _ if !(are_alike && is_in_blocks) => {}
            (false, true) => return Ok(times.iter().copied().rfind(|&time| time < signal)),
            (true, false) => return Ok(times.iter().copied().find(|&time| time > signal)),
            _ => {}
        }
        // Two kinds of time side by side, such as a stamp and a stopwatch, are of the same rows.
        let may_be_runs = are_alike || self.table.has_variables || has_signal(first + 1, *last);
        let is_rival =
            |&time: &usize| may_be_runs && self.is_ordered(time) && !self.agree(usual, time);
        match times.iter().copied().find(is_rival) {
            Some(rival) => Err(self.unclear(Some(signal), &[usual, rival])),
            None => Ok(Some(usual)),
        }
    }

    /// Whether two clocks advance equally, in their units or in any that they may have.
    fn agree(&self, one: usize, other: usize) -> bool {
        const TOLERANCE: f64 = 0.02;
        let spans = |column: usize| {
            let series = &self.table.columns[column];
            let way = if series.trend() == Trend::Falling { -1.0 } else { 1.0 };
            let forward = series.steps().map(move |step| way * step).filter(|&step| step > 0.0);
            // A coarse clock may be off by a tick.
            let (span, ticks) = (forward.clone().sum::<f64>(), forward.count());
            let slack = span * (TOLERANCE + 1.0 / ticks.max(1) as f64);
            let units = match unit_in_name(&self.table.names[column]) {
                _ if series.kind() != Kind::Number => vec![1.0],
                NamedUnit::Seconds(unit) => vec![unit],
                _ => UNITS.into(),
            };
            Vec::from_iter(units.iter().map(|unit| (span - slack) * unit..=(span + slack) * unit))
        };
        let others = spans(other);
        spans(one)
            .iter()
            .any(|a| others.iter().any(|b| a.start() <= b.end() && b.start() <= a.end()))
    }

    /// A rising column before the signals. One that counts the rows is the last resort.
    fn by_place(&self) -> Option<usize> {
        let Table { columns, .. } = self.table;
        let front = self.filled.iter().copied().take_while(|&column| self.is_ordered(column));
        let mut leading = front.take(self.filled.len().saturating_sub(1)).filter(|&column| {
            // A few numbers in a board's greeting may rise too.
            columns[column].present().nth(FEWEST_TIMES.min(self.table.rows() / 2)).is_some()
                && (columns[column].trend() == Trend::Rising || columns[column].is_like_a_clock())
        });
        let is_guess_needed = !(self.table.has_variables && states_step(&self.table.preamble));
        leading.clone().find(|&column| is_guess_needed && !self.table.is_counter(column)).or_else(
            || self.by_pace().or_else(|| leading.find(|&column| self.table.is_counter(column))),
        )
    }

    /// Variables come in any order.
    fn by_pace(&self) -> Option<usize> {
        let is_guess_needed =
            self.table.has_variables && self.filled.len() > 1 && !states_step(&self.table.preamble);
        self.ordered.iter().copied().find(|&column| {
            is_guess_needed
                && self.table.columns[column].is_like_a_clock()
                && !self.table.is_counter(column)
        })
    }

    fn unclear(&self, signal: Option<usize>, times: &[usize]) -> Error {
        let signal = signal.map_or("the signal".into(), |at| format!("{:?}", self.table.label(at)));
        ambiguous(
            format!("several columns could hold the times of {signal}, and they differ"),
            self.table.choices(TIME_COLUMN, times),
        )
    }
}
