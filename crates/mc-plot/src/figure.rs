/// A value, perhaps with an interval. On a logarithmic axis, the first zero of a series is drawn
/// as an arrowhead at the top of its interval, and later ones are left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) interval: Option<(f64, f64)>,
}

impl Point {
    /// A point without an interval. One that is not finite is not drawn.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y, interval: None }
    }

    /// Adds the limits of `y`.
    pub fn with_interval(self, low: f64, high: f64) -> Self {
        Self { interval: (low.is_finite() && high.is_finite()).then_some((low, high)), ..self }
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stroke {
    /// Markers with error bars, joined by a line.
    Joined,
    /// A thin line alone, for a signal. A point that is not finite breaks it.
    Line,
    /// Markers alone.
    Markers,
    /// Large crosses, to single out points.
    Crosses,
}

/// One curve. Its name fixes its colour and marker, and its variant fixes the dashes.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub(crate) name: String,
    pub(crate) variant: Option<String>,
    pub(crate) stroke: Stroke,
    pub(crate) points: Vec<Point>,
}

impl Series {
    /// Joined markers. Each [scheme label](crate::scheme_label) has one look in every figure.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            name: name.into(),
            variant: None,
            stroke: Stroke::Joined,
            points: points.into_iter().collect(),
        }
    }

    /// Tells it from other series of the same name. A figure has dashes for four variants.
    pub fn with_variant(self, variant: impl Into<String>) -> Self {
        Self { variant: Some(variant.into()), ..self }
    }

    /// Sets how it is drawn.
    pub fn with_stroke(self, stroke: Stroke) -> Self {
        Self { stroke, ..self }
    }
}

/// One pair of axes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    pub(crate) title: String,
    pub(crate) labels: [String; 2],
    pub(crate) log_x: bool,
    pub(crate) log_y: bool,
    pub(crate) x_range: Option<(f64, f64)>,
    pub(crate) series: Vec<Series>,
    pub(crate) verticals: Vec<f64>,
}

impl Panel {
    /// Empty linear axes.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self { title: title.into(), labels: [x_label.into(), y_label.into()], ..Self::default() }
    }

    /// Gives it another title.
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Makes the horizontal axis logarithmic. Points that are not above zero on it are left out.
    pub fn with_log_x(self) -> Self {
        Self { log_x: true, ..self }
    }

    /// Makes the vertical axis logarithmic.
    pub fn with_log_y(self) -> Self {
        Self { log_y: true, ..self }
    }

    /// Shows only this part of the horizontal axis.
    pub fn with_x_range(self, from: f64, to: f64) -> Self {
        Self { x_range: ((to - from).is_normal() && from < to).then_some((from, to)), ..self }
    }

    /// Adds a series, on top of the earlier ones.
    pub fn with_series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds dotted vertical lines.
    pub fn with_verticals(mut self, places: impl IntoIterator<Item = f64>) -> Self {
        self.verticals.extend(places);
        self
    }
}

/// Panels in a grid, with one legend beside them.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub(crate) title: String,
    pub(crate) columns: usize,
    pub(crate) panels: Vec<Panel>,
    pub(crate) panel_size: (f64, f64),
}

impl Figure {
    /// Fills rows of `columns` panels.
    pub fn new(
        title: impl Into<String>,
        columns: usize,
        panels: impl IntoIterator<Item = Panel>,
    ) -> Self {
        let panels: Vec<Panel> = panels.into_iter().collect();
        Self {
            title: title.into(),
            columns: columns.clamp(1, panels.len().max(1)),
            panels,
            panel_size: (520.0, 420.0),
        }
    }

    /// Puts another `title` over the panels.
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Sets the size of each panel, from 150 to 4,000 pixels each way.
    pub fn with_panel_size(self, width: u32, height: u32) -> Self {
        Self { panel_size: (width.clamp(150, 4000).into(), height.clamp(150, 4000).into()), ..self }
    }
}
