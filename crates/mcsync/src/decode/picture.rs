//! The picture of a decoded recording.

use std::ops::Range;

use mc_plot::{Figure, Panel, Point, Series, Stroke};
use mc_sync::Symbol;

use super::Finding;
use crate::Recording;
use crate::text::PrefixedUnit;

const SYMBOLS_A_ROW: usize = 64;
const MOST_ROWS: usize = 8;
const MOST_POINTS_A_ROW: usize = 3000;

/// Rows of the signal and its fit, with a line at each start and the bits above.
pub(super) fn figure(recording: &Recording, finding: &Finding) -> Figure {
    let (symbols, times) = (&finding.symbols, &recording.times);
    let rows = symbols.len().div_ceil(SYMBOLS_A_ROW).min(MOST_ROWS / recording.columns.len());
    let shown = &symbols[..symbols.len().min(rows * SYMBOLS_A_ROW)];
    let (first, last) = (shown[0].start().0, shown[shown.len() - 1].start().0);
    let interval = if shown.len() > 1 {
        (last - first) / (shown.len() - 1) as f64
    } else {
        times[times.len() - 1].0 - times[0].0
    };
    let (from, span) = (first - 2.0 * interval, (last - first + 5.0 * interval) / rows as f64);
    let PrefixedUnit { name: unit, size: factor } = PrefixedUnit::new(span, "s");
    // Times of day would leave no room for the digits that change.
    let zero = if from.abs() > 1e3 * span { times[0].0 } else { 0.0 };
    let x = |time: f64| (time - zero) / factor;

    let mut panels = Vec::new();
    for row in 0..rows {
        let (from, to) = (from + row as f64 * span, from + (row + 1) as f64 * span);
        let samples =
            times.partition_point(|time| time.0 < from)..times.partition_point(|time| time.0 <= to);
        let here: Vec<&Symbol> =
            shown.iter().filter(|symbol| (from..to).contains(&symbol.start().0)).collect();
        for (column, fit) in recording.columns.iter().zip(&finding.fits) {
            let line = |name: &str, values: &[f64]| {
                Series::new(
                    name,
                    outline(values, samples.clone())
                        .map(|at| Point::new(x(times[at].0), values[at])),
                )
                .with_stroke(Stroke::Line)
            };
            let (low, high) = column.values[samples.clone()]
                .iter()
                .fold((f64::MAX, f64::MIN), |span, &value| (span.0.min(value), span.1.max(value)));
            let marks = |name: &str, bit: bool, above: f64| {
                let points = here.iter().filter(|symbol| symbol.bit() == bit).map(|symbol| {
                    Point::new(x(symbol.start().0 + interval / 2.0), high + above * (high - low))
                });
                Series::new(name, points).with_stroke(Stroke::Markers)
            };
            let x_label = format!(
                "Time{} ({unit})",
                if zero == 0.0 { "" } else { " since the first sample" }
            );
            let panel = Panel::new("", x_label, &column.name)
                .with_x_range(x(from), x(to))
                .with_verticals(here.iter().map(|symbol| x(symbol.start().0)));
            let series = [
                line("Signal", &column.values),
                line("Fit", fit),
                marks("Bit 1", true, 0.22),
                marks("Bit 0", false, 0.1),
            ];
            panels.push(series.into_iter().fold(panel, Panel::with_series));
        }
    }
    let cut = if shown.len() < symbols.len() {
        format!("the first {} of ", shown.len())
    } else {
        String::new()
    };
    let title = format!(
        "{}{cut}{} symbols; dotted lines are their starts",
        if finding.doubt.is_some() { "POOR FIT: " } else { "" },
        symbols.len()
    );
    Figure::new(title, 1, panels).with_panel_size(1100, 230)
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
