//! A figure as data, so that the Python package can draw it with matplotlib. Private to the workspace.

use serde_json::{Value, json};

use crate::style::Styles;
use crate::{Figure, Panel, Point, Series};

/// What [`Figure::render`] would show, as JSON. A point that is left out has no `y`.
pub fn describe(figure: &Figure) -> String {
    let styles = Styles::new(figure);
    json!({
        "title": figure.title,
        "columns": figure.columns,
        "panel_size": figure.panel_size,
        "variants": styles.variants,
        "panels": Value::from_iter(figure.panels.iter().map(|axes| panel(axes, &styles))),
    })
    .to_string()
}

fn panel(panel: &Panel, styles: &Styles<'_>) -> Value {
    let [x, y] = panel.ranges();
    let values =
        |is_log, (from, to)| if is_log { (10f64.powf(from), 10f64.powf(to)) } else { (from, to) };
    json!({
        "title": panel.title,
        "labels": panel.labels,
        "log_x": panel.log_x,
        "log_y": panel.log_y,
        "x_range": values(panel.log_x, x),
        "y_range": values(panel.log_y, y),
        "verticals": panel.verticals,
        "series": Value::from_iter(panel.series.iter().map(|curve| series(curve, panel, styles))),
    })
}

fn series(series: &Series, panel: &Panel, styles: &Styles<'_>) -> Value {
    let (colour, marker) = styles.look(&series.name);
    let shown = |number: fn(&Point) -> Option<f64>| {
        Value::from_iter(
            series.points.iter().map(|point| number(point).filter(|_| panel.shows(point))),
        )
    };
    json!({
        "name": series.name,
        "variant": series.variant,
        "stroke": format!("{:?}", series.stroke),
        "colour": colour,
        "marker": format!("{marker:?}"),
        "x": shown(|point| Some(point.x)),
        "y": shown(|point| Some(point.y)),
        "low": shown(|point| Some(point.interval?.0)),
        "high": shown(|point| Some(point.interval?.1)),
        "bound": panel.bound(series),
    })
}
