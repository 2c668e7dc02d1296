//! Lays a figure out with the plotting library.

use std::sync::Arc;

use kuva::backend::{png::PngBackend, svg::SvgBackend};
use kuva::plot::legend::{LegendEntry, LegendShape};
use kuva::plot::scatter::{MarkerShape, ScatterPlot};
use kuva::plot::{LinePlot, LineStyle};
use kuva::render::layout::{ComputedLayout, Layout, TickFormat};
use kuva::render::plots::Plot;

use crate::style::Styles;
use crate::{Figure, Panel, Point, Series, Stroke};

const GREY: &str = "#555555";

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Vector graphics, with the text kept as text.
    Svg,
    /// Pixels, at twice the figure's size.
    Png,
    /// One page, with the font embedded.
    Pdf,
}

impl Format {
    /// Every format.
    pub const ALL: &'static [Self] = &[Self::Svg, Self::Png, Self::Pdf];

    /// The usual ending of a file name, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }
}

/// A figure could not be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot draw the figure: {0}")]
pub struct Error(String);

impl Figure {
    /// The bytes of a file. A figure has from 1 to 64 panels.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        if !(1..=64).contains(&self.panels.len()) {
            return Err(Error(format!(
                "it has {} panels; give it from 1 to 64",
                self.panels.len()
            )));
        }
        let styles = Styles::new(self);
        let (layouts, plots): (Vec<_>, Vec<_>) =
            self.panels.iter().map(|panel| draw_panel(panel, &styles)).unzip();
        let mut figure = kuva::render::figure::Figure::new(
            self.panels.len().div_ceil(self.columns),
            self.columns,
        )
        .with_structure((0..self.panels.len()).map(|cell| vec![cell]).collect())
        .with_cell_size(self.panel_size.0, self.panel_size.1)
        .with_spacing(6.0)
        .with_plots(plots)
        .with_layouts(align(layouts))
        .with_shared_legend()
        .with_shared_legend_entries(self.legend(&styles));
        if !self.title.is_empty() {
            figure = figure.with_title(literal(&self.title)).with_title_size(15);
        }
        let scene = figure.render();
        match format {
            Format::Svg => Ok(SvgBackend::default().render_scene(&scene).into_bytes()),
            Format::Png => PngBackend::new().with_scale(2.0).render_scene(&scene).map_err(Error),
            Format::Pdf => crate::pdf::render(&scene).map_err(Error),
        }
    }

    fn legend(&self, styles: &Styles<'_>) -> Vec<LegendEntry> {
        let entry = |label: &str, color: &str, shape, dasharray| LegendEntry {
            label: literal(label),
            color: color.into(),
            shape,
            dasharray,
        };
        let mut entries = Vec::new();
        for series in &styles.firsts {
            let (colour, marker) = styles.look(&series.name);
            entries.push(entry(
                &series.name,
                colour,
                if series.stroke == Stroke::Line {
                    LegendShape::Line
                } else {
                    LegendShape::Marker(marker)
                },
                None,
            ));
        }
        let joined = styles.firsts.iter().any(|series| series.stroke == Stroke::Joined);
        for variant in &styles.variants {
            let label = match styles.marker_name(variant).filter(|_| joined) {
                Some(markers) => format!("{variant} ({markers})"),
                None => (*variant).to_owned(),
            };
            entries.push(entry(
                &label,
                GREY,
                LegendShape::Line,
                styles.dashes(Some(variant)).dasharray(),
            ));
        }
        let has_bound =
            |panel: &Panel| panel.series.iter().any(|series| panel.bound(series).is_some());
        if self.panels.iter().any(has_bound) {
            entries.push(entry(
                "None seen: upper bound",
                GREY,
                LegendShape::Marker(MarkerShape::TriangleDown),
                None,
            ));
        }
        entries
    }
}

impl Panel {
    fn is_within(&self, x: f64) -> bool {
        self.place(x).is_finite() && self.x_range.is_none_or(|(from, to)| (from..=to).contains(&x))
    }

    pub(crate) fn shows(&self, point: &Point) -> bool {
        self.is_within(point.x) && point.y.is_finite() && (!self.log_y || point.y > 0.0)
    }

    /// Where the first zero of a series is marked on a logarithmic axis. Later zeros have the same
    /// upper limit, and a row of them would look like a floor.
    pub(crate) fn bound(&self, series: &Series) -> Option<(f64, f64)> {
        series.points.iter().find_map(|point| {
            let high = point.interval?.1;
            (self.log_y && self.is_within(point.x) && point.y == 0.0 && high > 0.0)
                .then_some((point.x, high))
        })
    }

    /// A logarithmic axis is drawn as a linear one of the exponent, to have whole decades.
    fn height(&self, y: f64) -> f64 {
        if self.log_y { y.max(1e-300).log10() } else { y }
    }

    fn place(&self, x: f64) -> f64 {
        if self.log_x { x.log10() } else { x }
    }

    /// In places and heights.
    pub(crate) fn ranges(&self) -> [(f64, f64); 2] {
        let mut places: Vec<_> =
            self.series.iter().filter_map(|series| self.bound(series)).collect();
        for point in self.series.iter().flat_map(|series| &series.points) {
            if self.shows(point) {
                let (low, high) = point.interval.unwrap_or((point.y, point.y));
                places.extend(
                    [point.y, high, if self.log_y { low.max(point.y / 1.5) } else { low }]
                        .map(|y| (point.x, y)),
                );
            }
        }
        let span = |values: Vec<f64>, margin: f64| {
            let (low, high) = values
                .iter()
                .fold((f64::MAX, f64::MIN), |span, &value| (span.0.min(value), span.1.max(value)));
            match high - low {
                _ if values.is_empty() => (0.0, 1.0),
                width if width > 1e-9 * high.abs() && width.is_normal() => {
                    (low - margin * width, high + margin * width)
                }
                _ => (low - (low.abs() / 10.0).max(0.5), low + (low.abs() / 10.0).max(0.5)),
            }
        };
        // Zeros that are not marked were simulated too, so the axis reaches them.
        let points = self.series.iter().flat_map(|series| &series.points);
        let zeros = points.filter(|point| point.y == 0.0 && point.interval.is_some());
        let across = places.iter().map(|place| place.0).chain(zeros.map(|point| point.x));
        let given = self.x_range.map(|(from, to)| (self.place(from), self.place(to)));
        let x = given.filter(|range| range.0.is_finite()).unwrap_or_else(|| {
            let places = across.map(|x| self.place(x)).filter(|place| place.is_finite()).collect();
            let (from, to) = span(places, 0.03);
            // An axis needs two decades to label.
            if self.log_x && to.floor() <= from.ceil() {
                (from.floor(), to.ceil())
            } else {
                (from, to)
            }
        });
        let y = span(
            places.iter().map(|place| self.height(place.1)).collect(),
            if self.log_y { 0.005 } else { 0.06 },
        );
        [x, if self.log_y { (y.0.floor(), y.1.ceil()) } else { y }]
    }
}

fn draw_panel(panel: &Panel, styles: &Styles<'_>) -> (Layout, Vec<Plot>) {
    let [x, y] = panel.ranges();
    let mut plots = Vec::new();
    for place in
        panel.verticals.iter().map(|&x| panel.place(x)).filter(|place| (x.0..=x.1).contains(place))
    {
        let line = LinePlot::new()
            .with_data([(place, y.0), (place, y.1)])
            .with_color(GREY)
            .with_stroke_width(0.9);
        plots.push(Plot::Line(line.with_line_style(LineStyle::Dotted)));
    }
    panel.series.iter().for_each(|series| draw_series(panel, series, styles, y.0, &mut plots));
    // The library draws no axes without something to plot.
    plots.push(Plot::Line(
        LinePlot::new().with_data([(x.0, y.0), (x.1, y.0)]).with_color(GREY).with_stroke_width(0.1),
    ));

    let (x_step, y_step) = (
        if panel.log_x { ((x.1 - x.0) / 8.0).ceil() } else { tick_step(x, 7.0) },
        if panel.log_y { ((y.1 - y.0) / 10.0).ceil() } else { tick_step(y, 4.0) },
    );
    let labels = |is_log, step| {
        if is_log { TickFormat::Custom(Arc::new(power_of_ten)) } else { tick_labels(step) }
    };
    let mut layout = Layout::new(x, y)
        .with_x_axis_min(x.0)
        .with_x_axis_max(x.1)
        .with_y_axis_min(y.0)
        .with_y_axis_max(y.1)
        .with_x_tick_step(x_step)
        .with_y_tick_step(y_step)
        .with_x_tick_format(labels(panel.log_x, x_step))
        .with_y_tick_format(labels(panel.log_y, y_step))
        .with_x_label(literal(&panel.labels[0]))
        .with_y_label(literal(&panel.labels[1]))
        .with_box_axes()
        .with_title_size(14)
        .with_label_size(13);
    if !panel.title.is_empty() {
        layout = layout.with_title(literal(&panel.title));
    }
    (layout, plots)
}

fn draw_series(
    panel: &Panel,
    series: &Series,
    styles: &Styles<'_>,
    floor: f64,
    plots: &mut Vec<Plot>,
) {
    let (colour, marker) = styles.look(&series.name);
    let place = |point: &Point| (panel.place(point.x), panel.height(point.y));
    let line = |places: Vec<(f64, f64)>, width| {
        LinePlot::new().with_data(places).with_color(colour).with_stroke_width(width)
    };
    let scatter = |places: Vec<(f64, f64)>, marker, size| {
        ScatterPlot::new().with_data(places).with_color(colour).with_marker(marker).with_size(size)
    };
    if matches!(series.stroke, Stroke::Joined | Stroke::Line) {
        for run in series.points.split(|point| !panel.shows(point)).filter(|run| run.len() > 1) {
            let line = line(
                run.iter().map(place).collect(),
                if series.stroke == Stroke::Line { 1.1 } else { 1.5 },
            );
            plots.push(Plot::Line(line.with_line_style(styles.dashes(series.variant.as_deref()))));
        }
    }
    let shown = || series.points.iter().filter(|point| panel.shows(point));
    for (x, (low, high)) in
        shown().filter_map(|point| Some((panel.place(point.x), point.interval?)))
    {
        plots.push(Plot::Line(line(
            vec![(x, panel.height(low).max(floor)), (x, panel.height(high))],
            0.8,
        )));
    }
    let places: Vec<_> = shown().map(place).collect();
    let sizes = styles.marker_sizes(series.variant.as_deref());
    match series.stroke {
        _ if places.is_empty() => {}
        Stroke::Line => {}
        Stroke::Crosses => plots.push(Plot::Scatter(scatter(places, MarkerShape::Cross, 8.0))),
        Stroke::Joined | Stroke::Markers => {
            for (&size, colour) in sizes.iter().zip([colour, "#ffffff"].into_iter().cycle()) {
                plots.push(Plot::Scatter(scatter(places.clone(), marker, size).with_color(colour)));
            }
        }
    }
    if let Some((x, high)) = panel.bound(series) {
        let place = vec![(panel.place(x), panel.height(high))];
        plots.push(Plot::Scatter(scatter(place, MarkerShape::TriangleDown, 3.4)));
    }
}

/// Gives all panels the widest margins that any needs, so that their axes line up.
fn align(layouts: Vec<Layout>) -> Vec<Layout> {
    let (left, right) = layouts
        .iter()
        .map(ComputedLayout::from_layout)
        .fold((0.0, 0.0), |(left, right), needed| {
            (needed.margin_left.max(left), needed.margin_right.max(right))
        });
    layouts.into_iter().map(|layout| layout.with_force_margins(left, right)).collect()
}

/// The step of 1, 2 or 5 times a power of ten that gives about `ticks` of them.
fn tick_step((from, to): (f64, f64), ticks: f64) -> f64 {
    let rough = (to - from) / ticks;
    let decade = 10f64.powf(rough.log10().floor());
    decade
        * [(1.5, 1.0), (3.5, 2.0), (7.5, 5.0)]
            .iter()
            .find(|limit| rough / decade < limit.0)
            .map_or(10.0, |limit| limit.1)
}

fn tick_labels(step: f64) -> TickFormat {
    TickFormat::Custom(Arc::new(move |value| {
        let (value, exponent) =
            ((value / step).round() * step + 0.0, (step * 1.001).log10().floor());
        let text = match exponent as i32 {
            _ if value == 0.0 => "0".to_owned(),
            -3..=5 => format!("{value:.*}", (-exponent).max(0.0) as usize),
            _ => format!(
                "{value:.*e}",
                (value.abs().log10().floor() - exponent).clamp(0.0, 12.0) as usize
            ),
        };
        text.replace('-', "−")
    }))
}

fn power_of_ten(exponent: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = (exponent.round() as i32)
        .to_string()
        .chars()
        .map(|c| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]))
        .collect::<String>();
    format!("10{raised}")
}

/// The library escapes XML, but reads `$` as the start of a formula.
fn literal(text: &str) -> String {
    text.chars()
        .take(200)
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .collect::<String>()
        .replace('$', "\\$")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_first_zero_of_a_curve_is_marked() {
        let shapes = |zeros: u32| {
            let none = (1..=zeros).map(|x| Point::new(x.into(), 0.0).with_interval(0.0, 1e-4));
            let curve = Series::new("ML", [Point::new(0.0, 1e-3)].into_iter().chain(none));
            let panel = Panel::new("", "x", "y").with_log_y().with_x_range(0.0, 9.0);
            let svg = Figure::new("", 1, [panel.with_series(curve)]).render(Format::Svg).unwrap();
            svg.iter().filter(|&&byte| byte == b'<').count()
        };
        assert!(shapes(5) == shapes(1) && shapes(1) > shapes(0));
    }

    #[test]
    fn panels_line_up_whatever_their_tick_labels() {
        let figure = Figure::new(
            "",
            1,
            [1.0, 50_000.0].map(|top| {
                Panel::new("", "x", "y")
                    .with_series(Series::new("ML", [Point::new(0.0, 0.0), Point::new(1.0, top)]))
            }),
        );
        let layouts = || {
            figure
                .panels
                .iter()
                .map(|panel| draw_panel(panel, &Styles::new(&figure)).0)
                .collect::<Vec<_>>()
        };
        let margins = |layouts: Vec<Layout>| {
            [0, 1].map(|at| ComputedLayout::from_layout(&layouts[at]).margin_left)
        };
        let [narrow, wide] = margins(layouts());
        assert!(narrow < wide);
        assert_eq!(margins(align(layouts())), [wide; 2]);
    }

    #[test]
    fn an_axis_spans_the_points_without_errors() {
        let points = [(1.0, 0.1), (2.0, 0.0), (5.0, 0.0)]
            .map(|(x, y)| Point::new(x, y).with_interval(y, y + 0.01));
        let panel = Panel::new("", "x", "y").with_log_y().with_series(Series::new("a", points));
        assert!(panel.ranges()[0].1 > 5.0);
    }

    #[test]
    fn users_text_stays_text_and_odd_data_still_draws() {
        let odd = [
            Point::new(1.0, f64::NAN),
            Point::new(1.0, 0.0).with_interval(0.0, 1e-3),
            Point::new(1.0, -1.0),
        ];
        let panels = [
            Panel::new("<script>&", "$x_1$ \u{1}", "y")
                .with_log_y()
                .with_series(Series::new("</text>", odd)),
            Panel::new("empty", "x", "y"),
            Panel::new("flat", "x", "y").with_series(Series::new("ML", [Point::new(0.0, 0.0)])),
        ];
        let figure = Figure::new("a < b", 2, panels);
        let svg = String::from_utf8(figure.render(Format::Svg).unwrap()).unwrap();
        for wanted in ["&lt;script&gt;&amp;", "&lt;/text&gt;", "$x_1$", "upper bound", "10⁻³"] {
            assert!(svg.contains(wanted), "{wanted}");
        }
        assert!(!svg.contains("NaN") && !svg.contains("<script"));
        assert!(figure.render(Format::Png).unwrap().starts_with(b"\x89PNG"));
        assert!(figure.render(Format::Pdf).unwrap().starts_with(b"%PDF"));
        assert!(Figure::new("", 1, []).render(Format::Svg).is_err());
    }
}
