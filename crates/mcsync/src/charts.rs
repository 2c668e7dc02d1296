//! The plots of any results.

use mc_plot::{Figure, Panel, Point, Series, scheme_label};
use mc_sim::{Axis, Estimate, Results, Row, SymbolStatistics, Tally};

use crate::summary::{prefixed_unit, quantity};

pub const NAMES: [&str; 3] = ["ber", "mae", "timing_error"];
const MOST_PANELS: usize = 12;
const MOST_MARKERS: usize = 50;

fn point(x: f64, estimate: Estimate) -> Point {
    Point::new(x, estimate.value).with_interval(estimate.low, estimate.high)
}

/// BER and timing error against the longest numeric sweep, or else against the symbol index;
/// then the density of the timing error.
pub fn of_results(results: &Results) -> [Figure; 3] {
    let numeric = results.axes().iter().filter(|axis| axis.values[0].number().is_some());
    let along = numeric.max_by_key(|axis| axis.values.len());
    let versus =
        |y_label: &str, whole: fn(&Tally) -> Estimate, each: fn(&SymbolStatistics) -> Estimate| {
            let Some(axis) = along else {
                return figure(results, None, ["Symbol index", y_label], |row| {
                    let symbols = row.tally.by_symbol();
                    (1u32..)
                        .zip(&symbols)
                        .step_by(symbols.len().div_ceil(MOST_MARKERS).max(1))
                        .map(|(index, at)| point(index.into(), each(at)))
                        .collect()
                });
            };
            let largest = axis.values.iter().filter_map(|value| value.number()).fold(0.0, f64::max);
            let (unit, factor) = prefixed_unit(largest, &axis.unit);
            let x_label =
                if unit.is_empty() { axis.key.clone() } else { format!("{} ({unit})", axis.key) };
            figure(results, along, [&x_label, y_label], |row| {
                row.value(&axis.key)
                    .and_then(|x| x.number())
                    .map(|x| point(x / factor, whole(row.tally)))
                    .into_iter()
                    .collect()
            })
        };
    let density = |row: &Row<'_>| {
        let estimated = row.tally.mae().high > 0.0;
        let bins = row.tally.histogram().into_iter().filter(|_| estimated);
        bins.map(|(centre, density)| {
            if density.value > 0.0 { point(centre, density) } else { Point::new(centre, f64::NAN) }
        })
        .collect()
    };
    [
        versus(
            if along.is_some() { "BER" } else { "Error rate of the symbol" },
            Tally::ber,
            |at| at.ber,
        ),
        versus("Mean absolute timing error / T", Tally::mae, |at| at.mae),
        figure(results, None, ["Timing error / T", "Density"], density),
    ]
}

/// A panel for each setting of the other axes, and a series for each scheme and framework.
fn figure(
    results: &Results,
    along: Option<&Axis>,
    labels: [&str; 2],
    points: impl Fn(&Row<'_>) -> Vec<Point>,
) -> Figure {
    let mut rows = results.rows();
    let place =
        |row: &Row<'_>| along.and_then(|axis| row.value(&axis.key)?.number()).unwrap_or(0.0);
    rows.sort_by(|a, b| place(a).total_cmp(&place(b)));
    let title = |row: &Row<'_>| {
        let others = results
            .axes()
            .iter()
            .zip(&row.setting)
            .filter(|(axis, _)| Some(*axis) != along && axis.key != "framework");
        let shown = others.map(|(axis, (key, value))| {
            format!(
                "{key} = {}",
                value.number().map_or(value.to_string(), |number| quantity(number, &axis.unit))
            )
        });
        shown.collect::<Vec<_>>().join(", ")
    };
    let groups = group(rows.iter(), |row| title(row));
    let panel = |(title, rows): &(String, Vec<&Row<'_>>)| {
        let curves = group(rows.iter(), |row| (row.scheme, row.framework.to_string()));
        let curves = curves.into_iter().map(|(key, rows)| {
            (key, rows.into_iter().flat_map(|row| points(row)).collect::<Vec<_>>())
        });
        curves.fold(
            Panel::new(title, labels[0], labels[1]).with_log_y(),
            |panel, ((scheme, framework), points)| {
                panel.with_series(
                    Series::new(scheme_label(scheme), points)
                        .with_variant(format!("Framework {framework}")),
                )
            },
        )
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
