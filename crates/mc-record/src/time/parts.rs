//! A time that is spread over several columns, such as hour, minute and second, or a clock and its milliseconds.

use chrono::{Datelike, NaiveDate};

use crate::cell::Kind;
use crate::clock::{DATE_ORDERS, Day, Form, HOUR};
use crate::name::words;
use crate::series::Series;
use crate::table::Table;
use crate::unit::{scaled, time_unit};

impl Table {
    /// Adds the finer parts of each time to its first column, and empties theirs, unless they are `spared`.
    pub fn join_time_parts(&mut self, spared: &[usize]) {
        for first in 0..self.columns.len() {
            let mut parts = Vec::new();
            let Some(unit) = self.whole_unit(first) else { continue };
            while let Some(finer) = self
                .finer_unit(first + parts.len(), parts.last().copied().unwrap_or(unit))
                .filter(|_| !spared.contains(&(first + parts.len() + 1)))
            {
                parts.push(finer);
            }
            if !parts.is_empty() {
                self.join(first, unit, &parts);
            }
        }
    }

    /// The seconds in the unit that ends the name of a column, or in the tick of a clock.
    fn whole_unit(&self, column: usize) -> Option<f64> {
        match self.columns[column].kind() {
            Kind::Clock(day) => (!day.is_date_only()).then_some(1.0),
            Kind::Number => {
                time_unit(words(&self.names[column]).last()?).filter(|&unit| unit <= HOUR)
            }
            Kind::Quantity(_) => None,
        }
    }

    /// The unit of the next column, if that goes on dividing the whole units of this one.
    fn finer_unit(&self, column: usize, unit: f64) -> Option<f64> {
        let (coarse, fine) = (&self.columns[column], self.columns.get(column + 1)?);
        let [own, next] = [column, column + 1].map(|column| words(&self.names[column]));
        let is_fraction = unit == 1.0 && next.first()?.starts_with("frac");
        let finer = if is_fraction {
            1.0
        } else {
            time_unit(next.last()?).filter(|&finer| finer < unit)?
        };
        let is_named_alike = is_fraction
            || next.iter().all(|word| time_unit(word).is_some())
            || (own.len() == next.len() && own[..own.len() - 1] == next[..next.len() - 1]);
        let fits = is_named_alike
            && fine.kind() == Kind::Number
            && fine.present().next().is_some()
            && coarse.present().all(|value| value.fract() == 0.0)
            && fine.present().all(|value| (0.0..=unit).contains(&scaled(value, finer)));
        fits.then_some(finer)
    }

    fn join(&mut self, first: usize, unit: f64, parts: &[f64]) {
        let named = |names: &[&str]| {
            self.names
                .iter()
                .position(|name| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
        };
        let date_columns =
            [["year", "yyyy"], ["month", "mon"], ["day", "dd"]].map(|names| named(&names));
        let day_of = |row: usize| {
            let [year, month, day] =
                date_columns.map(|column| Some(self.columns[column?].get(row)?.0 as u32));
            Some(NaiveDate::from_ymd_opt(year? as i32, month?, day?)?.num_days_from_ce())
        };
        let mut joined = Series::default();
        for (row, whole, kind) in self.columns[first].entries() {
            let part = |(at, &unit): (usize, &f64)| {
                Some(scaled(self.columns[first + 1 + at].get(row)?.0, unit))
            };
            let Some(rest) = parts.iter().enumerate().map(part).sum::<Option<f64>>() else {
                continue;
            };
            let kind = match kind {
                Kind::Number if unit == HOUR => Kind::Clock(Day {
                    numbers: [day_of(row).unwrap_or(0); DATE_ORDERS],
                    form: Form::Local,
                }),
                Kind::Number => Kind::DURATION,
                clock => clock,
            };
            joined.put(row, scaled(whole, unit) + rest, kind);
        }
        let dates = date_columns.into_iter().flatten().filter(|_| unit == HOUR);
        (first + 1..=first + parts.len())
            .chain(dates)
            .for_each(|column| self.columns[column] = Series::default());
        self.columns[first] = joined;
    }
}
