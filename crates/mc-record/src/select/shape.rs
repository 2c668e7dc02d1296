//! How the values of a column move from row to row.

use crate::cell::Kind;
use crate::clock::{DATE_ORDERS, Day};
use crate::series::Series;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trend {
    Rising,
    Falling,
    Neither,
}

impl Series {
    /// The values as numbers that are in the order of time.
    pub fn instants(&self) -> impl Iterator<Item = f64> + Clone {
        let reading = self.date_readings().first().copied().unwrap_or(0);
        self.entries().map(move |(_, value, kind)| {
            if let Kind::Clock(day) = kind { day.start(reading) + value } else { value }
        })
    }

    /// The days of its clock times, as they follow each other.
    pub fn days(&self) -> impl Iterator<Item = Day> + Clone {
        self.runs()
            .filter_map(|(_, kind)| if let Kind::Clock(day) = kind { Some(day) } else { None })
    }

    /// The orders of day, month and year that give the smallest jumps. There are none without dates.
    pub fn date_readings(&self) -> Vec<usize> {
        let jumps = |reading: usize| {
            self.days()
                .zip(self.days().skip(1))
                .map(|(a, b)| u64::from(a.numbers[reading].abs_diff(b.numbers[reading])))
                .sum::<u64>()
        };
        let possible =
            (0..DATE_ORDERS).filter(|&reading| self.days().all(|day| day.numbers[reading] != 0));
        let least = possible.clone().map(jumps).min();
        possible.filter(|&reading| Some(jumps(reading)) == least).collect()
    }

    /// From each value to the next.
    pub fn steps(&self) -> impl Iterator<Item = f64> + Clone {
        self.instants().zip(self.instants().skip(1)).map(|(before, after)| after - before)
    }

    /// Whether at least nine steps in ten are such.
    pub fn mostly_steps(&self, is_such: impl Fn(f64) -> bool) -> bool {
        let (all, such) = self
            .steps()
            .fold((0, 0), |(all, such), step| (all + 1, such + usize::from(is_such(step))));
        all > 1 && 10 * such >= 9 * all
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

    /// The same, or else whole numbers that skip or start again now and then.
    pub fn counts_most_rows(&self) -> bool {
        self.kind() == Kind::Number
            && self.present().all(|value| value.fract() == 0.0)
            && 2 * self.steps().filter(|&step| step == 1.0).count() > self.present().count()
    }

    pub fn varies(&self) -> bool {
        self.present().zip(self.present().skip(1)).any(|(a, b)| a != b)
    }

    /// Whether it moves one way at a steady pace, as no signal does.
    pub fn is_like_a_clock(&self) -> bool {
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
