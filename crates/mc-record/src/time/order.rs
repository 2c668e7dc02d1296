//! Puts the samples in the order of their times.

use super::rows::{Extent, FAR_STEPS, NOT_RISING, usual_step};
use crate::Column;
use crate::error::{Error, Skipped, ambiguous};
use crate::terms::{SAMPLE_INTERVAL, TIME_COLUMN};

/// The words of the warnings about rows that are out of order.
pub(crate) const OUT_OF_ORDER: [&str; 3] = [
    "with a time far from those around it",
    "the time steps back",
    "from before the clock restarts",
];
/// A port's buffer may still hold this many rows from before a board was reset.
pub(crate) const MOST_STALE_ROWS: usize = 64;

/// Each has one entry for each row.
pub(crate) struct Samples {
    pub times: Vec<f64>,
    pub lines: Vec<u32>,
    pub columns: Vec<Column>,
    /// For some lines of a stream: those at which the clock restarts, and is counted on.
    pub restarts: Vec<u32>,
}

impl Samples {
    pub fn drop_where(&mut self, is_dropped: impl Fn(&Self, usize) -> bool) -> Skipped {
        fn retain<T>(list: &mut Vec<T>, dropped: &[bool]) {
            let mut dropped = dropped.iter();
            list.retain(|_| dropped.next() == Some(&false));
        }
        if !(0..self.times.len()).any(|row| is_dropped(self, row)) {
            return Skipped::default();
        }
        let dropped: Vec<bool> = (0..self.times.len()).map(|row| is_dropped(self, row)).collect();
        let skipped: Skipped =
            self.lines.iter().zip(&dropped).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
        retain(&mut self.times, &dropped);
        retain(&mut self.lines, &dropped);
        self.columns.iter_mut().for_each(|column| retain(&mut column.values, &dropped));
        skipped
    }

    fn sort(&mut self) {
        fn permute<T: Copy>(list: &mut Vec<T>, order: &[u32]) {
            *list = order.iter().map(|&row| list[row as usize]).collect();
        }
        let mut order: Vec<u32> = (0..self.times.len() as u32).collect();
        order.sort_by(|&a, &b| self.times[a as usize].total_cmp(&self.times[b as usize]));
        permute(&mut self.times, &order);
        permute(&mut self.lines, &order);
        self.columns.iter_mut().for_each(|column| permute(&mut column.values, &order));
    }

    /// The step from each row to the next, with the number of that next row.
    fn steps(&self) -> impl Iterator<Item = (usize, f64)> {
        (1..).zip(self.times.windows(2).map(|pair| pair[1] - pair[0]))
    }

    /// Makes the times rise strictly. For a piece, it returns each as it was written.
    pub fn put_in_order(
        &mut self,
        extent: Extent,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>, Error> {
        if self.times.len() < 2 {
            return Ok(Vec::new());
        }
        let usual = usual_step(&self.times).ok_or_else(|| {
            ambiguous("the times never rise", format!("give {SAMPLE_INTERVAL} or {TIME_COLUMN}"))
        })?;
        let far = FAR_STEPS * usual;
        let written = |samples: &Self| {
            if extent == Extent::Whole { Vec::new() } else { samples.times.clone() }
        };
        if self.steps().all(|(_, step)| step > 0.0 && step <= far) {
            return Ok(written(self));
        }
        let is_stray =
            |samples: &Self, row: usize| match samples.times.get(row.saturating_sub(1)..row + 2) {
                Some(&[before, time, after]) => {
                    after >= before && !(before - far..=after + far).contains(&time)
                }
                _ => false,
            };
        self.drop_where(is_stray).report(OUT_OF_ORDER[0], warnings);

        let restart =
            |samples: &Self| samples.steps().find(|&(_, step)| step < -far).map(|found| found.0);
        let is_stale = |&rows: &usize| match extent {
            Extent::Whole => rows <= MOST_STALE_ROWS && 10 * rows <= self.times.len(),
            Extent::Beginning => rows <= MOST_STALE_ROWS,
            Extent::Continuation => false,
        };
        if let Some(rows) = restart(self).filter(is_stale) {
            self.drop_where(|_, row| row < rows).report(OUT_OF_ORDER[2], warnings);
        }
        if extent != Extent::Whole {
            self.count_on(usual, far);
        }
        if let Some(row) = restart(self) {
            let problem = format!(
                "line {}: the {NOT_RISING} from {} s to {} s",
                self.lines[row],
                self.times[row - 1],
                self.times[row]
            );
            return Err(ambiguous(
                problem,
                format!(
                    "if the clock restarts, split the file there, or give {SAMPLE_INTERVAL} to ignore the times"
                ),
            ));
        }
        let backward: Skipped =
            self.steps().filter(|&(_, step)| step < 0.0).map(|(row, _)| self.lines[row]).collect();
        if backward.count > 0 {
            warnings.push(format!(
                "sorted the rows, as {} at {} of them (first at line {})",
                OUT_OF_ORDER[1], backward.count, backward.first_line
            ));
            self.sort();
        }
        let gaps = || self.steps().filter(|&(_, step)| step > far);
        if let Some((row, length)) = gaps().max_by(|a, b| a.1.total_cmp(&b.1)) {
            warnings.push(format!(
                "gaps in the times: {}; the longest is {length:.4} s, before line {}",
                gaps().count(),
                self.lines[row]
            ));
        }

        let written = written(self);
        let repeats = self.spread(usual);
        if repeats > 0 {
            warnings.push(format!(
                "spread {repeats} rows that repeat the time before them evenly up to the next time"
            ));
        }
        // Times that are too large to be told apart.
        let is_merged =
            |samples: &Self, row: usize| row > 0 && samples.times[row] <= samples.times[row - 1];
        let written = written
            .into_iter()
            .enumerate()
            .filter(|&(row, _)| !is_merged(self, row))
            .map(|pair| pair.1)
            .collect();
        self.drop_where(is_merged).report("with the time of the row before", warnings);
        Ok(written)
    }

    /// Nobody knows how long a restart takes, so it is taken as one `usual` step.
    fn count_on(&mut self, usual: f64, far: f64) {
        let mut added = 0.0;
        for row in 1..self.times.len() {
            let step = self.times[row] + added - self.times[row - 1];
            if step < -far {
                added += usual - step;
                self.restarts.push(self.lines[row]);
            }
            self.times[row] += added;
        }
    }

    /// A clock coarser than the sampling repeats its value; those rows share the tick evenly. The first and
    /// the last tick are only partly recorded, so they take the pace of their neighbours.
    fn spread(&mut self, usual: f64) -> usize {
        let length_at = |times: &[f64], start: usize| {
            times[start..].iter().take_while(|&&other| other == times[start]).count()
        };
        let (mut repeats, mut start, mut before) = (0, 0, 0);
        while let Some(&time) = self.times.get(start) {
            let length = length_at(&self.times, start);
            let next = self.times.get(start + length);
            let tick = next.map_or(usual, |next| usual.min(next - time));
            let places = match next {
                None => length.max(before),
                Some(next) if start == 0 && next - time < 1.5 * usual => {
                    length.max(length_at(&self.times, length))
                }
                Some(_) => length,
            };
            let unused = if start == 0 { places - length } else { 0 };
            (0..length).for_each(|index| {
                self.times[start + index] += tick * (unused + index) as f64 / places as f64
            });
            (repeats, start, before) = (repeats + length - 1, start + length, length);
        }
        repeats
    }
}
