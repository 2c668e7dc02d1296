//! Tells the time column from the signal columns.

use crate::Options;
use crate::cell::Kind;
use crate::error::{Error, ambiguous};
use crate::series::Series;
use crate::table::Table;
use crate::terms::{COLUMN, Setting, TIME_COLUMN, VARIABLE};
use crate::unit::{names_time, words};

const COUNTERS: [&str; 12] =
    ["index", "idx", "i", "n", "no", "nr", "sample", "row", "id", "sequence", "symbol", "unnamed"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trend {
    Rising,
    Falling,
    Neither,
}

impl Series {
    /// The values as numbers that are in the order of time.
    pub fn instants(&self) -> impl Iterator<Item = f64> + Clone {
        self.entries().map(
            |(_, value, kind)| {
                if let Kind::Clock(day) = kind { day.roughly() + value } else { value }
            },
        )
    }

    pub fn trend(&self) -> Trend {
        let (mut up, mut down, mut before) = (0, 0, f64::NAN);
        self.instants().for_each(|value| {
            (up, down, before) =
                (up + usize::from(value > before), down + usize::from(value < before), value)
        });
        let mostly = |one: usize, other: usize| one > other && other <= 1 + one / 20;
        match (mostly(up, down), mostly(down, up)) {
            (true, _) => Trend::Rising,
            (_, true) => Trend::Falling,
            _ => Trend::Neither,
        }
    }

    pub fn counts_rows(&self) -> bool {
        self.kind() == Kind::Number
            && self.present().nth(2).is_some()
            && self.present().zip(self.present().skip(1)).all(|(a, b)| b - a == 1.0)
    }

    fn varies(&self) -> bool {
        self.present().zip(self.present().skip(1)).any(|(a, b)| a != b)
    }

    /// Whether it moves one way at a steady pace, as no signal does.
    fn is_like_a_clock(&self) -> bool {
        const STRAIGHT: f64 = 0.03;
        let (count, Some(first), Some(last)) =
            (self.present().count(), self.present().next(), self.present().next_back())
        else {
            return false;
        };
        let is_on_line = |(at, value): (usize, f64)| {
            (value - first - (last - first) * at as f64 / (count - 1) as f64).abs()
                < STRAIGHT * (last - first).abs()
        };
        count > 4
            && self
                .present()
                .zip(self.present().skip(1))
                .all(|(a, b)| (b - a) * (last - first) >= 0.0)
            && self.present().enumerate().all(is_on_line)
    }
}

impl Table {
    pub fn time_column(&self, options: &Options) -> Result<Option<usize>, Error> {
        if let Some(wanted) = &options.time_column {
            return self.find(wanted, TIME_COLUMN).map(Some);
        }
        let filled = self.filled();
        let is_chosen = |column: usize| {
            options
                .columns
                .iter()
                .any(|wanted| self.find(wanted, COLUMN).is_ok_and(|found| found == column))
        };
        let ordered: Vec<usize> = filled
            .iter()
            .copied()
            .filter(|&column| !is_chosen(column) && self.columns[column].trend() != Trend::Neither)
            .collect();
        // Of a date column and a time column, the later one has the finer steps.
        let is_date = |column: usize| matches!(self.columns[column].kind(), Kind::Clock(day) if day.is_date_only());
        let by_name = || {
            ordered
                .iter()
                .copied()
                .find(|&column| names_time(&self.names[column]) && !is_date(column))
        };
        if self.are_times_named {
            return Ok(by_name());
        }
        let by_type = || {
            ordered.iter().copied().rfind(|&column| {
                self.columns[column].kind().is_clock()
                    || self.columns[column].kind() == Kind::DURATION
            })
        };
        let leading = || {
            let front =
                ordered.iter().zip(&filled).take_while(|pair| pair.0 == pair.1).map(|pair| *pair.0);
            front.take(filled.len().saturating_sub(1)).filter(|&column| {
                self.columns[column].trend() == Trend::Rising
                    || self.columns[column].is_like_a_clock()
            })
        };
        let by_place = || {
            leading()
                .find(|&column| !self.columns[column].counts_rows())
                .or_else(|| leading().find(|&column| !self.is_named_counter(column)))
        };
        // Variables come in any order.
        let by_pace = || {
            ordered.iter().copied().find(|&column| {
                self.has_variables
                    && filled.len() > 1
                    && self.columns[column].is_like_a_clock()
                    && !self.is_named_counter(column)
            })
        };
        Ok(by_name().or_else(by_type).or_else(by_place).or_else(by_pace))
    }

    pub fn is_named_counter(&self, column: usize) -> bool {
        words(&self.names[column]).iter().any(|word| COUNTERS.contains(&word.as_str()))
    }

    pub fn signal_columns(
        &mut self,
        time: Option<usize>,
        options: &Options,
    ) -> Result<Vec<usize>, Error> {
        if !options.columns.is_empty() {
            return options.columns.iter().map(|wanted| self.find(wanted, COLUMN)).collect();
        }
        let mut candidates = self.filled();
        // The truth that `mcsync generate` writes beside the counts is never a signal.
        candidates.retain(|&column| {
            Some(column) != time
                && !self.columns[column].kind().is_clock()
                && !self.names[column].starts_with("true_")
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
            self.columns[column].varies() && !self.columns[column].counts_rows()
        });
        narrow(&mut candidates, &|&column| self.columns[column].kind() != Kind::DURATION);
        let before = candidates.clone();
        narrow(&mut candidates, &|&column| !self.columns[column].is_like_a_clock());
        match candidates[..] {
            [] => Err(Error::Unreadable(
                "there is no column of values beside the times; save the sensor's reading too"
                    .into(),
            )),
            [only] => {
                if let Some(&clock) = before.iter().find(|&&column| column != only) {
                    self.warnings.push(format!("took {:?} for another clock, as it moves at a steady pace; {COLUMN} picks it", self.label(clock)));
                }
                Ok(candidates)
            }
            _ if self.has_variables
                && candidates.iter().all(|&column| {
                    !self.names[column].is_empty() && !self.names[column].contains(':')
                }) =>
            {
                let names: Vec<&String> =
                    candidates.iter().take(20).map(|&column| &self.names[column]).collect();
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

    /// Where a row is, to begin a message.
    pub fn place(&self, row: usize) -> String {
        if self.has_variables { String::new() } else { format!("line {}: ", self.lines[row]) }
    }

    pub fn find(&self, wanted: &str, option: Setting) -> Result<usize, Error> {
        let wanted_words = words(wanted);
        let columns = || 0..self.names.len();
        let by_name = self
            .names
            .iter()
            .position(|name| name == wanted)
            .filter(|_| wanted.parse::<usize>().is_err());
        let by_number = || {
            wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.names.len())
        };
        let by_words = || {
            columns().find(|&column| {
                !self.names[column].is_empty() && words(&self.names[column]) == wanted_words
            })
        };
        let only = |test: fn(&[String], &[String]) -> bool| {
            let mut matches =
                columns().filter(|&column| test(&words(&self.names[column]), &wanted_words));
            matches.next().filter(|_| matches.next().is_none())
        };
        let found = by_name
            .or_else(by_number)
            .or_else(by_words)
            .or_else(|| only(<[String]>::starts_with))
            .or_else(|| only(<[String]>::ends_with));
        found.ok_or_else(|| {
            ambiguous(
                format!("there is no column {wanted:?}"),
                self.choices(option, &self.filled()),
            )
        })
    }

    pub fn choices(&self, option: Setting, columns: &[usize]) -> String {
        let describe = |&column: &usize| {
            if self.names[column].is_empty() {
                (column + 1).to_string()
            } else {
                format!("{} ({:?})", column + 1, self.names[column])
            }
        };
        format!(
            "give {option} with one of {}",
            columns.iter().take(20).map(describe).collect::<Vec<_>>().join(", ")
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
