//! Tells the time column from the signal columns.

use crate::Options;
use crate::cell::{Cell, time_unit};
use crate::error::{Error, ambiguous};
use crate::layout::Table;

fn words(name: &str) -> Vec<String> {
    name.to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

impl Table {
    /// The column's name, or its number.
    pub fn label(&self, column: usize) -> String {
        if self.names[column].is_empty() {
            format!("column {}", column + 1)
        } else {
            self.names[column].clone()
        }
    }

    /// The unit of time in the column's name.
    pub fn unit(&self, column: usize) -> Option<f64> {
        words(&self.names[column]).iter().rev().find_map(|word| time_unit(word))
    }

    pub fn time_column(&self, options: &Options) -> Result<Option<usize>, Error> {
        const TIME: [&str; 9] =
            ["time", "t", "timestamp", "datetime", "zeit", "temps", "tiempo", "tempo", "elapsed"];
        const COUNTER: [&str; 9] = ["index", "idx", "i", "n", "no", "nr", "sample", "row", "id"];
        if let Some(wanted) = &options.time_column {
            return self.find(wanted, "--time-column").map(Some);
        }
        let filled = self.filled();
        let named = |column: usize, choices: &[&str]| {
            words(&self.names[column]).iter().any(|word| choices.contains(&word.as_str()))
        };
        let is_clock = |column: usize| {
            self.cells(column)
                .find(|cell| cell.is_value())
                .is_some_and(|cell| cell.number().is_none())
        };
        let chosen = |column: &usize| {
            options
                .columns
                .iter()
                .any(|wanted| self.find(wanted, "").is_ok_and(|found| found == *column))
        };
        let rising: Vec<usize> = filled
            .iter()
            .copied()
            .filter(|&column| self.rises(column) && !chosen(&column))
            .collect();
        let by_name = rising.iter().copied().find(|&column| {
            named(column, &TIME)
                || words(&self.names[column]).len() == 1 && self.unit(column).is_some()
        });
        // Of a date column and a time column, the later one has the finer steps.
        let by_type = rising.iter().copied().rfind(|&column| is_clock(column));
        let leading = || {
            rising
                .iter()
                .zip(&filled)
                .take_while(|pair| pair.0 == pair.1)
                .map(|pair| *pair.0)
                .take(filled.len().saturating_sub(1))
        };
        let by_place = leading()
            .find(|&column| !self.counts_rows(column))
            .or(leading().find(|&column| !named(column, &COUNTER)));
        Ok(by_name.or(by_type).or(by_place))
    }

    pub fn signal_columns(
        &self,
        time: Option<usize>,
        options: &Options,
    ) -> Result<Vec<usize>, Error> {
        if !options.columns.is_empty() {
            return options.columns.iter().map(|wanted| self.find(wanted, "--column")).collect();
        }
        let mut candidates = self.filled();
        candidates.retain(|&column| {
            // The truth that `mcsync generate` writes beside the counts is never a signal.
            Some(column) != time
                && self.numbers(column).next().is_some()
                && !self.names[column].starts_with("true_")
        });
        let molecule = |letter: &str| {
            candidates.iter().copied().find(|&column| {
                let words = words(&self.names[column]);
                words.last().is_some_and(|word| word == letter)
                    && words[..words.len() - 1]
                        .iter()
                        .all(|word| ["count", "counts", "r", "molecule"].contains(&word.as_str()))
            })
        };
        if let (Some(a), Some(b)) = (molecule("a"), molecule("b")) {
            return Ok(vec![a, b]);
        }
        let informative = |&column: &usize| {
            self.numbers(column).zip(self.numbers(column).skip(1)).any(|(a, b)| a != b)
                && !self.counts_rows(column)
        };
        if candidates.iter().any(informative) {
            candidates.retain(informative);
        }
        match candidates.len() {
            0 => Err(Error::Unreadable(
                "there is no column of values beside the times; save the sensor's reading too"
                    .into(),
            )),
            1 => Ok(candidates),
            _ => Err(ambiguous(
                format!("line {}: several columns could be the signal", self.rows[0].line),
                self.choices("--column", &candidates),
            )),
        }
    }

    fn find(&self, wanted: &str, option: &str) -> Result<usize, Error> {
        let by_name = self.names.iter().position(|name| name == wanted).or_else(|| {
            self.names.iter().position(|name| !name.is_empty() && words(name) == words(wanted))
        });
        let by_number = || {
            wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.names.len())
        };
        let by_start = || {
            let mut matches = (0..self.names.len())
                .filter(|&column| words(&self.names[column]).starts_with(&words(wanted)));
            matches.next().filter(|_| matches.next().is_none())
        };
        by_name.or_else(by_number).or_else(by_start).ok_or_else(|| {
            ambiguous(
                format!("there is no column {wanted:?}"),
                self.choices(option, &self.filled()),
            )
        })
    }

    fn choices(&self, option: &str, columns: &[usize]) -> String {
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

    fn cells(&self, column: usize) -> impl Iterator<Item = &Cell> {
        self.rows.iter().map(move |row| row.cell(column))
    }

    fn numbers(&self, column: usize) -> impl Iterator<Item = f64> {
        self.cells(column).filter_map(Cell::number)
    }

    /// The columns with a value in at least a tenth of the rows.
    fn filled(&self) -> Vec<usize> {
        let mut counts = vec![0; self.names.len()];
        for row in &self.rows {
            counts
                .iter_mut()
                .zip(&row.cells)
                .for_each(|(count, cell)| *count += usize::from(cell.is_value()));
        }
        (0..counts.len()).filter(|&column| 10 * counts[column] >= self.rows.len().max(1)).collect()
    }

    fn counts_rows(&self, column: usize) -> bool {
        self.numbers(column).count() > 2
            && self.numbers(column).zip(self.numbers(column).skip(1)).all(|(a, b)| b - a == 1.0)
    }

    fn rises(&self, column: usize) -> bool {
        let order = |cell: &Cell| match cell {
            Cell::Number(value) | Cell::Duration(value) => Some(*value),
            Cell::Clock(clock) => {
                Some(f64::from(clock.days[0].max(clock.days[1])) * 86_400.0 + clock.seconds)
            }
            _ => None,
        };
        let values = || self.cells(column).filter_map(order);
        let count =
            |test: fn(&(f64, f64)) -> bool| values().zip(values().skip(1)).filter(test).count();
        let (up, down) = (count(|(a, b)| b > a), count(|(a, b)| b < a));
        up > down && down <= 1 + up / 20
    }
}
