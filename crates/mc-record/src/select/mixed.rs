//! Tables in which the rows of several sensors take turns, and a label tells whose each is.

use std::cell::LazyCell;

use super::lookup::{LISTED, best_named};
use super::shape::Trend;
use crate::cell::Kind;
use crate::clock::{DAY, HOUR};
use crate::error::{Error, ambiguous};
use crate::labels::{Labels, NO_LABEL};
use crate::name::words;
use crate::series::Series;
use crate::table::Table;
use crate::terms::{COLUMN, SAMPLE_INTERVAL};

/// The names of a column that tells sensors apart.
const KEYS: [&str; 24] = [
    "sensor",
    "channel",
    "chan",
    "ch",
    "device",
    "node",
    "probe",
    "id",
    "address",
    "addr",
    "topic",
    "variable",
    "measurement",
    "metric",
    "field",
    "parameter",
    "param",
    "quantity",
    "name",
    "tag",
    "well",
    "species",
    "molecule",
    "pin",
];
/// Fewer changes of label than this show nothing.
const FEWEST_CHANGES: usize = 6;

/// How the labels change from row to row.
#[derive(Default)]
struct Turns {
    rows: usize,
    changes: usize,
    /// The changes at which the time goes back, and those at which it stands still.
    restarts: usize,
    shared_times: usize,
    /// The rows that repeat both the time and the label.
    repeats: usize,
    /// At the changes, the signal's distances from the row before, and from the last with this label.
    jumps: f64,
    own_jumps: f64,
    /// Whether some label mostly lasts for a single row.
    are_short: bool,
}

impl Turns {
    /// `step` gives the time from one row to another.
    fn of(labels: &[u8], values: &[f64], step: impl Fn(usize, usize) -> f64) -> Self {
        #[derive(Clone, Copy, Default)]
        struct Seen {
            rows: usize,
            turns: usize,
            value: Option<f64>,
        }
        let (mut turns, mut seen) = (Self::default(), [Seen::default(); 1 << u8::BITS]);
        let mut before: Option<usize> = None;
        let rows = labels.iter().zip(values).enumerate();
        for (row, (&label, &value)) in
            rows.filter(|(_, (label, value))| **label != NO_LABEL && !value.is_nan())
        {
            let own = &mut seen[usize::from(label)];
            if let Some(before) = before {
                let step = step(before, row);
                if label == labels[before] {
                    turns.repeats += usize::from(step == 0.0);
                } else {
                    (turns.changes, own.turns) = (turns.changes + 1, own.turns + 1);
                    turns.restarts += usize::from(step < 0.0);
                    turns.shared_times += usize::from(step == 0.0);
                    if let Some(last) = own.value {
                        turns.jumps += (value - values[before]).abs();
                        turns.own_jumps += (value - last).abs();
                    }
                }
            }
            (turns.rows, own.rows, own.value, before) =
                (turns.rows + 1, own.rows + 1, Some(value), Some(row));
        }
        turns.are_short = turns.changes >= FEWEST_CHANGES
            && seen.iter().any(|own| own.turns > 2 && 2 * own.rows < 3 * own.turns);
        turns
    }

    /// Each label's own values lie closer together than neighbouring rows do.
    fn are_separate_signals(&self) -> bool {
        self.own_jumps < 0.5 * self.jumps
    }

    fn are_in_a_cycle(&self) -> bool {
        self.are_short && 10 * self.changes >= 9 * self.rows && self.are_separate_signals()
    }

    /// Whether the labels are sensors. Otherwise they are states, such as that of a valve.
    fn are_of_sensors(&self, name: &str, are_words: bool) -> bool {
        let is_key =
            !name.is_empty() && words(name).iter().all(|word| KEYS.contains(&word.as_str()));
        let share_times =
            3 * self.shared_times >= self.changes && 100 * self.repeats <= self.shared_times;
        let (are_separate, is_frequent) =
            (self.are_separate_signals(), self.changes >= FEWEST_CHANGES);
        let are_in_blocks = self.restarts > 0 && 3 * self.restarts >= self.changes;
        // A log of events may repeat the time at its few changes of state.
        let are_simultaneous =
            share_times && is_frequent && (self.are_short || 10 * self.changes >= self.rows);
        let take_turns = match (are_words, is_key) {
            (true, true) => self.are_short || (is_frequent && are_separate),
            (true, false) => self.are_short && are_separate && name.is_empty(),
            (false, true) => self.are_short && are_separate,
            (false, false) => false,
        };
        (self.restarts > 0 && self.restarts == self.changes)
            || ((are_words || is_key) && (are_in_blocks || are_simultaneous))
            || take_turns
            || self.are_in_a_cycle()
    }
}

impl Table {
    /// Keeps the rows with the label that one of the `wanted` columns names, as `cond` or as
    /// `sensor=cond`, and takes that out of them. Returns what picks the same rows again.
    pub fn pick_rows(&mut self, wanted: &mut Vec<String>) -> Result<Option<String>, Error> {
        let picks: Vec<(usize, Labels, u8)> = (wanted.iter().enumerate())
            .filter(|(_, text)| text.parse::<usize>().is_err())
            .filter(|(_, text)| !self.names.contains(text))
            .filter_map(|(at, text)| self.labelled(text).map(|(labels, label)| (at, labels, label)))
            .collect();
        match &picks[..] {
            [] => Ok(None),
            [(at, labels, label)] => {
                self.keep_rows(|row| labels.rows.get(row) == Some(label));
                Ok(Some(wanted.remove(*at)))
            }
            _ => Err(ambiguous(
                "the rows of only one sensor can be read at a time",
                format!("give {COLUMN} with one, or save each sensor as a column"),
            )),
        }
    }

    fn labelled(&self, wanted: &str) -> Option<(Labels, u8)> {
        let with = |labels: Labels, word: &str| labels.id_of(word).map(|label| (labels, label));
        let Some((key, word)) = wanted.split_once('=') else {
            let has_word = |labels: &&Labels| labels.id_of(wanted).is_some();
            let is_column = best_named(&self.names, &self.bare_names, wanted)
                .iter()
                .any(|&column| self.columns[column].present().next().is_some());
            return with(self.labels.iter().find(has_word).filter(|_| !is_column)?.clone(), wanted);
        };
        let column = self.find(key, COLUMN).ok();
        let is_key =
            |labels: &&Labels| labels.name == key || (column.is_some() && labels.column == column);
        with(
            self.labels.iter().find(is_key).cloned().or_else(|| self.numbers_as_labels(column?))?,
            word,
        )
    }

    /// A column of a few whole numbers.
    fn numbers_as_labels(&self, column: usize) -> Option<Labels> {
        let series = &self.columns[column];
        (series.kind() == Kind::Number)
            .then(|| Labels::of_numbers(self.names[column].clone(), column, &series.values))?
    }

    /// Refuses to read the rows of several sensors as one signal. `asked` are the columns that were named.
    pub fn check_one_sensor(
        &self,
        time: Option<usize>,
        signals: &[usize],
        asked: &[String],
    ) -> Result<(), Error> {
        let times = time.map_or(&[][..], |time| &self.columns[time].values);
        let values = &self.columns[signals[0]].values;
        let step = LazyCell::new(|| steps_of(time.map(|time| &self.columns[time])));
        let numbered = (0..self.columns.len())
            .filter(|column| Some(*column) != time && !signals.contains(column))
            .filter_map(|column| self.numbers_as_labels(column));
        let is_key = |labels: &Labels| {
            let turns = Turns::of(&labels.rows, values, &*step);
            let samples = values.iter().filter(|value| !value.is_nan()).count();
            10 * turns.rows >= 9 * samples && turns.are_of_sensors(&labels.name, labels.are_words)
        };
        let worded = self.labels.iter().find(|labels| is_key(labels)).cloned();
        if let Some(labels) = worded.or_else(|| numbered.into_iter().find(is_key)) {
            let key = match (labels.name.as_str(), labels.column) {
                ("", Some(column)) => self.pin(column),
                (name, _) => name.into(),
            };
            let choice = |word: &str| {
                let pick = [format!("{key}={word}")].into_iter().chain(asked.iter().cloned());
                COLUMN.to(pick.collect::<Vec<_>>().join(",")).to_string()
            };
            return Err(ambiguous(
                format!("the rows are those of several sensors or runs, which {key:?} tells apart"),
                format!(
                    "give {}",
                    Vec::from_iter(labels.words().take(LISTED).map(choice)).join(" or ")
                ),
            ));
        }
        if times.windows(2).take(FEWEST_CHANGES).any(|pair| pair[0] == pair[1])
            && Turns::of(&places_in_ticks(times), values, |_, _| f64::NAN).are_in_a_cycle()
        {
            return Err(ambiguous(
                "the rows that share a time seem to be those of different sensors",
                format!(
                    "save each sensor as a column, or give {SAMPLE_INTERVAL} to read all rows as one"
                ),
            ));
        }
        Ok(())
    }
}

/// The time from one row to another, in the way that the file runs. It is NaN if that is not known, or if
/// a clock is only put back or goes round its dial.
fn steps_of(times: Option<&Series>) -> impl Fn(usize, usize) -> f64 {
    const NEAR: f64 = HOUR / 4.0;
    let way = if times.is_some_and(|times| times.trend() == Trend::Falling) { -1.0 } else { 1.0 };
    let reading = times.and_then(|times| times.date_readings().first().copied()).unwrap_or(0);
    move |from, to| match [from, to].map(|row| times.and_then(|times| times.get(row))) {
        [Some((before, Kind::Clock(first))), Some((after, Kind::Clock(second)))] => {
            let step = way * (second.start(reading) - first.start(reading) + after - before);
            let is_turn =
                [HOUR, DAY / 2.0, DAY].iter().any(|dial| (0.0..NEAR).contains(&(step + dial)));
            if is_turn { f64::NAN } else { step }
        }
        [Some((before, _)), Some((after, _))] => way * (after - before),
        _ => f64::NAN,
    }
}

/// For each row, its place from 1 among the rows with its time.
fn places_in_ticks(times: &[f64]) -> Vec<u8> {
    let places = times.chunk_by(|one, next| one == next).flat_map(|tick| 1..=tick.len());
    places.map(|place| place.min(u8::MAX.into()) as u8).collect()
}
