//! Figures of results: the usual ones, any that you choose, and the curves to make your own from.

use mc_plot::{Figure, Panel, Point, Series, scheme_label};
use mc_sim::{Axis, Estimate, Measure, Results, Row, SymbolStatistics, Tally, Value};

use crate::Error;
use crate::text::{PrefixedUnit, quantity};

pub(crate) const NAMES: [&str; 10] = [
    "ber",
    "mae",
    DENSITY,
    "ser",
    "edit_rate",
    INFORMATION,
    "detected_information",
    BIT_RATE,
    "packets_found",
    "ber_of_found",
];
const INFORMATION: &str = "information_rate";
const BIT_RATE: &str = "bit_rate";
const DENSITY: &str = "timing_error";
const BY_SYMBOL: &str = "symbol";
const MOST_PANELS: usize = 12;
const MOST_MARKERS: usize = 50;

/// A figure, and what its files are called.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chart {
    /// The quantity that it shows, such as `ber`, `mae` or `timing_error`.
    pub name: &'static str,
    /// The figure.
    pub figure: Figure,
}

/// The plots of a results folder. BER and timing error are drawn against the longest numeric
/// sweep, or without one, against the place in the block. The third is the density of the timing
/// error. With levels, there is the symbol error rate too, and a sweep has the detected information,
/// the bit rate if that varies, and the edit rate and the information rate if they were measured.
/// Several transmitters have the packets found and their BER in
/// place of the timing. Each has a panel for each setting of the other swept keys, up to 12.
pub fn of_results(results: &Results) -> Vec<Chart> {
    usual(results, numeric_axes(results).max_by_key(|axis| axis.values.len()))
}

/// The same with the swept key `x` along the horizontal axis, or with `symbol` for the place in the block.
/// If a quantity `y` is named, there is only its plot. It is any column of the results that has an
/// interval, such as `fer` or `information_rate`, or else `bit_rate` or `timing_error`.
pub fn chosen(results: &Results, x: Option<&str>, y: Option<&str>) -> Result<Vec<Chart>, Error> {
    let axis = match x {
        None => numeric_axes(results).max_by_key(|axis| axis.values.len()),
        Some(BY_SYMBOL) => None,
        Some(key) => {
            Some(numeric_axes(results).find(|axis| axis.key == key.replace('-', "_")).ok_or_else(
                || {
                    let keys = Vec::from_iter(
                        numeric_axes(results).map(|axis| axis.key.as_str()).chain([BY_SYMBOL]),
                    );
                    Error::Refused(format!(
                        "x is {key:?}, which is no number that these results sweep; give one of {}",
                        keys.join(", ")
                    ))
                },
            )?)
        }
    };
    let Some(name) = y else { return Ok(usual(results, axis)) };
    let drawn = || Measure::ALL.iter().filter(|measure| can_be_drawn(measure, results, axis));
    let chart = match drawn().find(|measure| measure.name == name) {
        Some(measure) => chart(measure, results, axis),
        None if name == DENSITY => density(results),
        None => {
            let names =
                Vec::from_iter(drawn().map(|measure| measure.name).chain([DENSITY])).join(", ");
            let against = axis.map_or("the place in the block", |axis| &axis.key);
            return Err(Error::Refused(format!(
                "{name:?} cannot be drawn against {against} from these results; it must be one of {names}"
            )));
        }
    };
    Ok(vec![chart])
}

fn numeric_axes(results: &Results) -> impl Iterator<Item = &Axis> {
    results.axes().iter().filter(|axis| axis.values[0].number().is_some())
}

fn usual(results: &Results, axis: Option<&Axis>) -> Vec<Chart> {
    let rows = results.rows();
    let chart = |name: &str| match Measure::ALL.iter().find(|measure| measure.name == name) {
        None => (!results.has_packets()).then(|| density(results)),
        Some(_) if name == BIT_RATE && rows.iter().all(|row| row.bit_rate == rows[0].bit_rate) => {
            None
        }
        Some(measure) => {
            can_be_drawn(measure, results, axis).then(|| chart(measure, results, axis))
        }
    };
    NAMES.into_iter().filter_map(chart).collect()
}

fn density(results: &Results) -> Chart {
    let axes = Panel::new("", "Timing error / T", "Density").with_log_y();
    Chart { name: DENSITY, figure: figure(results, None, &axes, timing_density) }
}

/// Whether the values of a sweep cover decades, and crowd at its low end.
fn is_logarithmic(axis: &Axis) -> bool {
    const LEAST_RATIO: f64 = 30.0;
    let mut values = Vec::from_iter(axis.values.iter().filter_map(Value::number));
    values.sort_by(f64::total_cmp);
    let (low, middle, high) = (values[0], values[(values.len() - 1) / 2], values[values.len() - 1]);
    axis.unit != "dB" && low > 0.0 && high >= LEAST_RATIO * low && middle < high / 4.0
}

fn can_be_drawn(measure: &Measure, results: &Results, axis: Option<&Axis>) -> bool {
    // Packets have no slips, so their edits are only their errors again.
    let is_moot =
        measure.label.is_empty() || (results.has_packets() && measure.name == "edit_rate");
    let rows = results.rows();
    !is_moot
        && (axis.is_some() || measure.by_symbol.is_some())
        && (rows.is_empty() || rows.iter().any(|row| measure.of(row).is_some()))
}

fn chart(measure: &Measure, results: &Results, axis: Option<&Axis>) -> Chart {
    let is_bound = |row: &Row<'_>| !row.has_exact_information;
    let label = match measure.name {
        "ber" if axis.is_none() => "Error rate of the symbol",
        INFORMATION if results.rows().iter().any(is_bound) => "Information >= (bits a symbol)",
        _ => measure.label,
    };
    let axes = |x_label: &str| {
        let axes = Panel::new("", x_label, label);
        if measure.is_logarithmic { axes.with_log_y() } else { axes }
    };
    let figure = if let Some(axis) = axis {
        let largest = axis.values.iter().filter_map(Value::number).fold(0.0, f64::max);
        // Powers of ten need no prefix.
        let PrefixedUnit { name, size } =
            PrefixedUnit::new(if is_logarithmic(axis) { 1.0 } else { largest }, &axis.unit);
        let axes = axes(&if name.is_empty() {
            axis.key.clone()
        } else {
            format!("{} ({name})", axis.key)
        });
        let axes = if is_logarithmic(axis) { axes.with_log_x() } else { axes };
        let is_of_link = [INFORMATION, BIT_RATE].contains(&measure.name);
        figure(results, Some(axis), &axes, |rows| {
            let rows = if is_of_link { as_one(rows) } else { rows.to_vec() };
            along(&rows, &axis.key, size, |row| measure.of(row))
        })
    } else {
        let points = |place, at: &_| {
            measure.by_symbol.map_or(Point::new(place, f64::NAN), |each| point(place, each(at)))
        };
        figure(results, None, &axes("Symbol index"), |rows| {
            let known = rows.iter().filter(|row| measure.of(row).is_some());
            by_symbol(&Vec::from_iter(known.cloned()), points)
        })
    };
    Chart { name: measure.name, figure }
}

/// One row for each setting, for what is the same for all schemes.
fn as_one<'a>(rows: &[Row<'a>]) -> Vec<Row<'a>> {
    let mut rows = rows.to_vec();
    rows.dedup_by(|one, other| one.setting == other.setting);
    rows.iter_mut().for_each(|row| row.scheme = "Any receiver");
    rows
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
    along(rows, key, unit, |row| Some(measure(row.tally)))
}

fn along(
    rows: &[Row<'_>],
    key: &str,
    unit: f64,
    measure: impl Fn(&Row<'_>) -> Option<Estimate>,
) -> Vec<Series> {
    let place = |row: &Row<'_>| row.value(key).and_then(|value| value.number()).unwrap_or(f64::NAN);
    let mut rows = rows.to_vec();
    rows.sort_by(|one, other| place(one).total_cmp(&place(other)));
    curves(&rows, |row| {
        Vec::from_iter(measure(row).map(|estimate| point(place(row) / unit, estimate)))
    })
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
/// that was told the starts or has lost too many blocks.
pub fn timing_density(rows: &[Row<'_>]) -> Vec<Series> {
    let bin = |(centre, density): (f64, Estimate)| {
        if density.value > 0.0 { point(centre, density) } else { Point::new(centre, f64::NAN) }
    };
    curves(rows, |row| {
        let estimated = row.tally.has_timing() && row.tally.mae().high > 0.0;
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

/// A panel for each setting of the axes other than `along`. Its title gives that setting and the counts.
fn figure(
    results: &Results,
    along: Option<&Axis>,
    axes: &Panel,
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
        let counts = row.value("counts").is_none().then(|| format!("counts = {}", row.counts));
        shown.chain(counts).collect::<Vec<_>>().join(", ")
    };
    let groups = group(results.rows().into_iter(), title);
    let panel = |(title, rows): &(String, Vec<Row<'_>>)| {
        curves(rows).into_iter().fold(axes.clone().with_title(title), Panel::with_series)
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
