//! Figures of results: the usual three, and the curves to make your own from.

use mc_plot::{Figure, Panel, Point, Series, scheme_label};
use mc_sim::{Axis, Estimate, Results, Row, SymbolStatistics, Tally};

use crate::text::{PrefixedUnit, quantity};

pub(crate) const NAMES: [&str; 5] = ["ber", "mae", "timing_error", "ser", "edit_rate"];
const MOST_PANELS: usize = 12;
const MOST_MARKERS: usize = 50;

/// A figure, and what its files are called.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chart {
    /// `ber`, `mae`, `timing_error`, `ser` or `edit_rate`.
    pub name: &'static str,
    /// The figure.
    pub figure: Figure,
}

/// The plots of a results folder. BER and timing error are drawn against the longest numeric
/// sweep, or without one, against the place in the block. The third is the density of the timing
/// error. With levels, there is the symbol error rate too, and a sweep of the scheme `blind` has the edit
/// rate. Each has a panel for each setting of the other swept keys, up to 12.
pub fn of_results(results: &Results) -> Vec<Chart> {
    let numeric = results.axes().iter().filter(|axis| axis.values[0].number().is_some());
    let along = numeric.max_by_key(|axis| axis.values.len());
    let versus = |y_label,
                  whole: fn(&Tally) -> Estimate,
                  each: fn(&SymbolStatistics) -> Estimate| {
        let Some(axis) = along else {
            let points = |place, at: &SymbolStatistics| point(place, each(at));
            return figure(results, None, ["Symbol index", y_label], |rows| {
                by_symbol(rows, points)
            });
        };
        let largest = axis.values.iter().filter_map(|value| value.number()).fold(0.0, f64::max);
        let PrefixedUnit { name, size } = PrefixedUnit::new(largest, &axis.unit);
        let x_label =
            if name.is_empty() { axis.key.clone() } else { format!("{} ({name})", axis.key) };
        figure(results, along, [&x_label, y_label], |rows| against(rows, &axis.key, size, whole))
    };
    let ber_label = if along.is_some() { "BER" } else { "Error rate of the symbol" };
    let ser = |tally: &Tally| tally.ser().unwrap_or(tally.ber());
    let edit_rate = |tally: &Tally| tally.edit_rate().unwrap_or(tally.ber());
    let has_edit_rate = results.has_messages() && along.is_some();
    let figures = [
        Some(versus(ber_label, Tally::ber, |at| at.ber)),
        Some(versus("Mean absolute timing error / T", Tally::mae, |at| at.mae)),
        Some(figure(results, None, ["Timing error / T", "Density"], timing_density)),
        results.has_levels().then(|| versus("SER", ser, |at| at.ber)),
        has_edit_rate.then(|| versus("Edits per symbol", edit_rate, |at| at.ber)),
    ];
    let charts = NAMES.into_iter().zip(figures);
    charts.filter_map(|(name, figure)| Some(Chart { name, figure: figure? })).collect()
}

/// An estimate with its interval.
pub fn point(x: f64, estimate: Estimate) -> Point {
    Point::new(x, estimate.value).with_interval(estimate.low, estimate.high)
}

/// A curve for each scheme and framework among `rows`: a `measure` against the swept `key`, in
/// multiples of `unit`.
pub fn against(
    rows: &[Row<'_>],
    key: &str,
    unit: f64,
    measure: fn(&Tally) -> Estimate,
) -> Vec<Series> {
    let place = |row: &Row<'_>| row.value(key).and_then(|value| value.number()).unwrap_or(f64::NAN);
    let mut rows = rows.to_vec();
    rows.sort_by(|one, other| place(one).total_cmp(&place(other)));
    curves(&rows, |row| vec![point(place(row) / unit, measure(row.tally))])
}

/// The same against the place in the block, from 1. A long block is thinned to 50 places.
pub fn by_symbol(rows: &[Row<'_>], point: impl Fn(f64, &SymbolStatistics) -> Point) -> Vec<Series> {
    curves(rows, |row| {
        let symbols = row.tally.by_symbol();
        let shown = (1u32..).zip(&symbols).step_by(symbols.len().div_ceil(MOST_MARKERS).max(1));
        shown.map(|(place, at)| point(place.into(), at)).collect()
    })
}

/// The same for the density of the timing error. Empty bins are left out, and so is a receiver
/// that was told the starts.
pub fn timing_density(rows: &[Row<'_>]) -> Vec<Series> {
    let bin = |(centre, density): (f64, Estimate)| {
        if density.value > 0.0 { point(centre, density) } else { Point::new(centre, f64::NAN) }
    };
    curves(rows, |row| {
        let estimated = row.tally.mae().high > 0.0;
        row.tally.histogram().into_iter().filter(|_| estimated).map(bin).collect()
    })
}

fn curves(rows: &[Row<'_>], points: impl Fn(&Row<'_>) -> Vec<Point>) -> Vec<Series> {
    let series = |((scheme, framework), rows): ((&str, String), Vec<&Row<'_>>)| {
        Series::new(scheme_label(scheme), rows.into_iter().flat_map(&points))
            .with_variant(format!("Framework {framework}"))
    };
    group(rows.iter(), |row| (row.scheme, row.framework.to_string()))
        .into_iter()
        .map(series)
        .collect()
}

/// A panel for each setting of the axes other than `along`.
fn figure(
    results: &Results,
    along: Option<&Axis>,
    [x_label, y_label]: [&str; 2],
    curves: impl Fn(&[Row<'_>]) -> Vec<Series>,
) -> Figure {
    let title = |row: &Row<'_>| {
        let axes = results.axes().iter().zip(&row.setting);
        let others = axes.filter(|(axis, _)| Some(*axis) != along && axis.key != "framework");
        let shown = others.map(|(axis, (key, value))| {
            let value =
                value.number().map_or(value.to_string(), |number| quantity(number, &axis.unit));
            format!("{key} = {value}")
        });
        shown.collect::<Vec<_>>().join(", ")
    };
    let groups = group(results.rows().into_iter(), title);
    let panel = |(title, rows): &(String, Vec<Row<'_>>)| {
        let axes = Panel::new(title, x_label, y_label).with_log_y();
        curves(rows).into_iter().fold(axes, Panel::with_series)
    };
    let note = if groups.len() > MOST_PANELS {
        format!("The first {MOST_PANELS} of {} settings", groups.len())
    } else {
        String::new()
    };
    Figure::new(
        note,
        if groups.len() == 4 { 2 } else { 3 },
        groups.iter().take(MOST_PANELS).map(panel),
    )
}

/// Groups in order of first appearance.
fn group<T, K: Clone + Eq + std::hash::Hash>(
    items: impl Iterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut places = std::collections::HashMap::new();
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
