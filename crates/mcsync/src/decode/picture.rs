//! The picture of a decoded recording.

use std::ops::Range;

use mc_plot::{Figure, Panel, Point, Series, Stroke};
use mc_sync::Symbol;

use super::{ChannelFit, Finding};
use crate::text::PrefixedUnit;
use crate::{Recording, Seconds};

const SYMBOLS_A_ROW: usize = 64;
const FEWEST_WORDS_A_ROW: usize = 8;
/// The marks of the values stand this far above the signal, and this far apart, over its range.
const FIRST_MARK: f64 = 0.1;
const MARK_STEP: f64 = 0.12;
const MOST_ROWS: usize = 8;
const MOST_POINTS_A_ROW: usize = 3000;

pub(super) struct TimeAxis<'a> {
    times: &'a [Seconds],
    zero: f64,
    unit: PrefixedUnit,
}

impl<'a> TimeAxis<'a> {
    /// For rows that last for `span`, the first of which begins at `from`.
    pub(super) fn new(times: &'a [Seconds], from: f64, span: f64) -> Self {
        // Times of day would leave no room for the digits that change.
        let zero = if from.abs() > 1e3 * span { times[0].0 } else { 0.0 };
        Self { times, zero, unit: PrefixedUnit::new(span, "s") }
    }

    pub(super) fn place(&self, time: f64) -> f64 {
        (time - self.zero) / self.unit.size
    }

    pub(super) fn label(&self) -> String {
        let since = if self.zero == 0.0 { "" } else { " since the first sample" };
        format!("Time{since} ({})", self.unit.name)
    }

    pub(super) fn line(&self, name: &str, values: &[f64], samples: Range<usize>) -> Series {
        let point = |at: usize| Point::new(self.place(self.times[at].0), values[at]);
        Series::new(name, outline(values, samples).map(point)).with_stroke(Stroke::Line)
    }
}

/// The whole of a recording in which nothing was found.
pub(super) fn signal_alone(recording: &Recording) -> Figure {
    let times = &recording.times;
    let axis = TimeAxis::new(times, times[0].0, times[times.len() - 1].0 - times[0].0);
    let panels = recording.columns.iter().map(|column| {
        Panel::new("", axis.label(), &column.name).with_series(axis.line(
            "Signal",
            &column.values,
            0..times.len(),
        ))
    });
    Figure::new("NOTHING DECODED: the signal as it was read", 1, panels.collect::<Vec<_>>())
        .with_panel_size(1100, 320)
}

/// Rows of the signal and its fit, with a line at each start and the bits above. A `pulse` comes first.
pub(super) fn figure(recording: &Recording, finding: &Finding, pulse: Option<Panel>) -> Figure {
    let (symbols, times) = (&finding.symbols, &recording.times);
    let most_rows = MOST_ROWS / recording.columns.len();
    let (chips, values) = (finding.alphabet.word_length(), finding.alphabet.values() as u8);
    let (interval, a_row) = (
        finding.symbol_interval.0 * chips as f64,
        (2 * SYMBOLS_A_ROW / chips).clamp(FEWEST_WORDS_A_ROW, SYMBOLS_A_ROW),
    );
    let shown = &symbols[..symbols.len().min(most_rows * a_row)];
    let rows = rows_of(shown, interval, a_row);
    let shown = &shown[..rows.iter().take(most_rows).map(|row| row.len()).sum()];
    let length = |row: &&[Symbol]| row[row.len() - 1].start().0 - row[0].start().0;
    let (from, span) =
        (shown[0].start().0, rows.iter().map(length).fold(0.0, f64::max) + 5.0 * interval);
    let axis = TimeAxis::new(times, from, span);
    let x = |time: f64| axis.place(time);

    let wrong: Vec<&Symbol> = finding
        .truth
        .iter()
        .flat_map(|truth| &truth.wrong)
        .filter_map(|&place| shown.get(place))
        .collect();
    let mut panels = Vec::from_iter(pulse);
    for row in rows.iter().take(most_rows) {
        let from = row[0].start().0 - 2.0 * interval;
        let to = from + span;
        let samples =
            times.partition_point(|time| time.0 < from)..times.partition_point(|time| time.0 <= to);
        let here: Vec<&Symbol> =
            shown.iter().filter(|symbol| (from..to).contains(&symbol.start().0)).collect();
        for (column, fit) in recording.columns.iter().zip(&finding.fits) {
            let line = |name: &str, values: &[f64]| axis.line(name, values, samples.clone());
            let (low, high) = column.values[samples.clone()]
                .iter()
                .fold((f64::MAX, f64::MIN), |span, &value| (span.0.min(value), span.1.max(value)));
            let marks = |name: &str, is_marked: &dyn Fn(&Symbol) -> bool, above: f64| {
                let points = here.iter().filter(|symbol| is_marked(symbol)).map(|symbol| {
                    Point::new(x(symbol.start().0 + interval / 2.0), high + above * (high - low))
                });
                Series::new(name, points).with_stroke(Stroke::Markers)
            };
            let panel = Panel::new("", axis.label(), &column.name)
                .with_x_range(x(from), x(to))
                .with_verticals(here.iter().map(|symbol| x(symbol.start().0)));
            let kind = if values == 2 {
                "Bit"
            } else if chips > 1 {
                "Word"
            } else {
                "Level"
            };
            let height = |value: u8| FIRST_MARK + MARK_STEP * f64::from(value);
            let of_values = (0..values).rev().map(|value| {
                marks(&format!("{kind} {value}"), &|symbol| symbol.level() == value, height(value))
            });
            let errors = (!wrong.is_empty())
                .then(|| marks("Error", &|symbol| wrong.contains(&symbol), height(values)));
            let series = [line("Signal", &column.values), line("Fit", fit)]
                .into_iter()
                .chain(of_values)
                .chain(errors);
            panels.push(series.fold(panel, Panel::with_series));
        }
    }
    let cut = if shown.len() < symbols.len() {
        format!("the first {} of ", shown.len())
    } else {
        String::new()
    };
    let title = format!(
        "{}{cut}{} symbols; dotted lines are their starts",
        if finding.doubts.is_empty() { "" } else { "NOT TO BE TRUSTED: " },
        symbols.len()
    );
    Figure::new(title, 1, panels).with_panel_size(1100, 200 + 15 * u32::from(values))
}

/// Rows of about equal length. A pause without symbols ends a row, so that it takes no room.
fn rows_of(symbols: &[Symbol], interval: f64, a_row: usize) -> Vec<&[Symbol]> {
    const PAUSE_SYMBOLS: f64 = 8.0;
    let parts =
        symbols.chunk_by(|one, next| next.start().0 - one.start().0 < PAUSE_SYMBOLS * interval);
    parts.flat_map(|part| part.chunks(part.len().div_ceil(part.len().div_ceil(a_row)))).collect()
}

pub(super) fn pulse_panel(points: &[(Seconds, f64)], name: &str) -> Panel {
    pulses_panel("The learnt pulse", name, &[("Signal", points)])
}

pub(super) fn fit_panel(learnt: &[(Seconds, f64)], fit: &ChannelFit, name: &str) -> Panel {
    let title = format!("The learnt pulse, and the model {}", fit.model);
    pulses_panel(&title, name, &[("Learnt pulse", learnt), ("Model", &fit.pulse)])
}

type NamedPulse<'a> = (&'a str, &'a [(Seconds, f64)]);

pub(super) fn pulses_panel(title: &str, name: &str, pulses: &[NamedPulse<'_>]) -> Panel {
    let unit = PrefixedUnit::new(pulses[0].1.last().map_or(0.0, |point| point.0.0), "s");
    let series = |&(name, points): &NamedPulse<'_>| {
        Series::new(name, points.iter().map(|&(time, value)| Point::new(time.0 / unit.size, value)))
            .with_stroke(Stroke::Line)
    };
    pulses.iter().map(series).fold(
        Panel::new(title, format!("Time since its start ({})", unit.name), name),
        Panel::with_series,
    )
}

/// The samples to draw: where they are dense, the lowest and highest of each stretch.
fn outline(values: &[f64], samples: Range<usize>) -> impl Iterator<Item = usize> {
    let (stretch, end) = ((2 * samples.len()).div_ceil(MOST_POINTS_A_ROW).max(1), samples.end);
    samples.step_by(stretch).flat_map(move |start| {
        let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        let part = start..end.min(start + stretch);
        let (low, high) =
            (part.clone().min_by(order).unwrap_or(start), part.max_by(order).unwrap_or(start));
        [low.min(high), low.max(high)].into_iter().take(stretch.min(2))
    })
}
