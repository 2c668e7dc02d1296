//! Tells the time column from the signal columns.

mod clocks;
pub(crate) mod lookup;
mod mixed;
pub(crate) mod runs;
pub(crate) mod shape;

use self::clocks::Clocks;
use self::lookup::LISTED;
use self::shape::Trend;
use crate::Options;
use crate::cell::Kind;
use crate::error::{Error, ambiguous};
use crate::name::{spells_time, words};
use crate::table::Table;
use crate::terms::{COLUMN, TIME_COLUMN, VARIABLE};
use crate::time::rows::Extent;

/// The columns that make a recording.
pub(crate) struct Selection {
    pub time: Option<usize>,
    pub signals: Vec<usize>,
    /// The options that pick the same rows and columns again.
    pub pinned: Options,
}

impl Table {
    /// Finds the signals and their times, and drops the rows of other sensors.
    pub fn select(&mut self, options: &Options, extent: Extent) -> Result<Selection, Error> {
        let mut asked = options.columns.clone();
        let rows_picked = self.pick_rows(&mut asked)?;
        let mut signals =
            if asked.is_empty() { Vec::new() } else { self.find_all(&asked, COLUMN)? };
        let given =
            options.time_column.as_ref().map(|name| self.find(name, TIME_COLUMN)).transpose()?;
        self.join_time_parts(&Vec::from_iter(signals.iter().copied().chain(given)));
        let mut warning = None;
        let time = if given.is_some() {
            if signals.is_empty() {
                signals = self.likely_signals(given, &mut warning)?;
            }
            given
        } else {
            let clocks = Clocks::of(self, &signals);
            if signals.is_empty() {
                signals = self.likely_signals(clocks.column(None)?, &mut warning)?;
            }
            match self.shared_time(&clocks, &signals) {
                Err(_) if options.sample_interval.is_some() => None,
                time => time?,
            }
        };
        self.warnings.extend(warning);
        if extent != Extent::Continuation {
            let is_ignored = options.sample_interval.is_some();
            self.check_one_sensor(time.filter(|_| !is_ignored), &signals, &asked)?;
        }
        signals.iter().chain(&time).for_each(|&column| {
            self.apply_unit_column(column, Some(column) == time, extent != Extent::Whole)
        });
        let pinned = Options {
            time_column: time.map(|time| self.pin(time)),
            columns: rows_picked
                .into_iter()
                .chain(signals.iter().map(|&at| self.pin(at)))
                .collect(),
            ..options.clone()
        };
        Ok(Selection { time, signals, pinned })
    }

    /// The time column of all `signals`.
    fn shared_time(&self, clocks: &Clocks<'_>, signals: &[usize]) -> Result<Option<usize>, Error> {
        let first = clocks.column(Some(signals[0]))?;
        for &signal in &signals[1..] {
            if let (Some(one), Some(other)) = (first, clocks.column(Some(signal))?)
                && !self.columns[one].instants().eq(self.columns[other].instants())
            {
                let [a, b] = [signals[0], signal].map(|column| self.label(column));
                return Err(ambiguous(
                    format!("{a:?} and {b:?} have different times"),
                    format!("read one at a time, or {}", self.choices(TIME_COLUMN, &[one, other])),
                ));
            }
        }
        Ok(first)
    }

    /// The only signal beside the `time`, or the two named A and B.
    fn likely_signals(
        &self,
        time: Option<usize>,
        warning: &mut Option<String>,
    ) -> Result<Vec<usize>, Error> {
        let mut candidates = self.filled();
        // The truth that `mcsync generate` writes beside the counts is never a signal.
        candidates.retain(|&column| {
            Some(column) != time
                && !self.columns[column].kind().is_clock()
                && !self.names[column].starts_with("true_")
                && !self.unasked.contains(&column)
        });
        let molecule = |letter: &str| {
            candidates.iter().copied().find(|&column| {
                let words = words(&self.names[column]);
                let is_counts =
                    |word: &String| ["count", "counts", "r", "molecule"].contains(&word.as_str());
                words
                    .split_last()
                    .is_some_and(|(last, others)| last == letter && others.iter().all(is_counts))
            })
        };
        if let (Some(a), Some(b)) = (molecule("a"), molecule("b")) {
            return Ok(vec![a, b]);
        }
        let narrow = |candidates: &mut Vec<usize>, keep: &dyn Fn(&usize) -> bool| {
            if candidates.len() > 1 && candidates.iter().any(keep) {
                candidates.retain(keep);
            }
        };
        narrow(&mut candidates, &|&column| {
            let series = &self.columns[column];
            series.varies() && !series.counts_rows() && !self.is_counter(column)
        });
        narrow(&mut candidates, &|&column| self.columns[column].kind() != Kind::DURATION);
        narrow(&mut candidates, &|&column| {
            let is_unordered = || self.columns[column].trend() == Trend::Neither;
            !spells_time(&self.names[column]) || (time.is_some() && is_unordered())
        });
        let before = candidates.clone();
        narrow(&mut candidates, &|&column| !self.columns[column].is_like_a_clock());
        match candidates[..] {
            [] => Err(Error::Unreadable(
                "there is no column of values beside the times; save the sensor's reading too"
                    .into(),
            )),
            [only] => {
                if let Some(&clock) = before.iter().find(|&&column| column != only) {
                    *warning = Some(format!(
                        "took {:?} for another clock, as it moves at a steady pace; {COLUMN} picks it",
                        self.label(clock)
                    ));
                }
                Ok(candidates)
            }
            _ if candidates.iter().all(|&column| self.is_own_variable(column)) => {
                let names: Vec<&String> =
                    candidates.iter().take(LISTED).map(|&column| &self.names[column]).collect();
                Err(ambiguous(
                    "several variables could be the signal",
                    format!("give {VARIABLE} with one of {names:?}"),
                ))
            }
            _ => Err(ambiguous(
                format!("{}several columns could be the signal", self.place(0)),
                self.choices(COLUMN, &candidates),
            )),
        }
    }
}
