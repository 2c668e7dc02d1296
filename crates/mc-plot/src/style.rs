use kuva::plot::LineStyle;
use kuva::plot::scatter::MarkerShape;

use crate::{Figure, Series};

/// Each scheme's name, label, colour and marker. The first six colours are Okabe and Ito's, which
/// stay apart under colour blindness.
const SCHEMES: [(&str, &str, &str, MarkerShape); 14] = [
    ("perfect", "Perfect sync", "#000000", MarkerShape::Star),
    ("ml", "ML", "#0072B2", MarkerShape::Circle),
    ("lf", "LF", "#E69F00", MarkerShape::Square),
    ("po", "PO", "#009E73", MarkerShape::Triangle),
    ("tt", "TT", "#D55E00", MarkerShape::Diamond),
    ("sequence", "Sequence", "#CC79A7", MarkerShape::Pentagon),
    ("refined", "Refined", "#882255", MarkerShape::Hexagon),
    ("blind", "Blind", "#332288", MarkerShape::Square),
    ("threshold", "Fixed threshold", "#661100", MarkerShape::Square),
    ("adaptive", "Adaptive threshold", "#117733", MarkerShape::Diamond),
    ("difference", "Difference", "#A6761D", MarkerShape::Triangle),
    ("linear", "Linear (least squares)", "#44AA99", MarkerShape::Circle),
    ("genie", "Genie bound", "#999999", MarkerShape::Hexagon),
    ("limit", "Timing limit", "#777777", MarkerShape::Star),
];
/// The series that marks wrong bits stands out in every figure.
const ERROR: (&str, (&str, MarkerShape)) = ("Error", ("#D55E00", MarkerShape::Triangle));
const OTHERS: [(&str, MarkerShape); 5] = [
    ("#56B4E9", MarkerShape::Circle),
    ("#444444", MarkerShape::Square),
    ("#882255", MarkerShape::Diamond),
    ("#999933", MarkerShape::Triangle),
    ("#332288", MarkerShape::Hexagon),
];

/// How curves of one name are told apart: by their dashes, and again by their markers.
struct Variant {
    dashes: Option<&'static str>,
    /// Drawn on top of each other, in the colour and in white by turns.
    marker_sizes: &'static [f64],
    marker_name: Option<&'static str>,
}

const VARIANTS: [Variant; 4] = [
    Variant { dashes: None, marker_sizes: &[3.4], marker_name: None },
    Variant { dashes: Some("7 5"), marker_sizes: &[3.6, 1.9], marker_name: Some("open markers") },
    Variant {
        dashes: Some("1 4"),
        marker_sizes: &[6.5, 5.0, 2.0],
        marker_name: Some("large markers"),
    },
    Variant { dashes: Some("10 4 1 4"), marker_sizes: &[2.0], marker_name: Some("small markers") },
];

/// The label of a scheme in legends: `ML` for `ml`. Any other name is its own label.
pub fn scheme_label(name: &str) -> &str {
    SCHEMES.iter().find(|scheme| scheme.0 == name).map_or(name, |scheme| scheme.1)
}

/// The names and variants of a figure, in order of appearance.
pub(crate) struct Styles<'a> {
    pub firsts: Vec<&'a Series>,
    pub variants: Vec<&'a str>,
}

impl<'a> Styles<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let mut styles = Self { firsts: Vec::new(), variants: Vec::new() };
        for series in figure.panels.iter().flat_map(|panel| &panel.series) {
            if styles.firsts.iter().all(|first| first.name != series.name) {
                styles.firsts.push(series);
            }
            if let Some(variant) =
                series.variant.as_deref().filter(|variant| !styles.variants.contains(variant))
            {
                styles.variants.push(variant);
            }
        }
        styles
    }

    pub fn look(&self, name: &str) -> (&'static str, MarkerShape) {
        if name == ERROR.0 {
            return ERROR.1;
        }
        let scheme = |name: &str| {
            SCHEMES.iter().find(|scheme| scheme.1 == name).map(|scheme| (scheme.2, scheme.3))
        };
        let others = self.firsts.iter().filter(|first| scheme(&first.name).is_none());
        scheme(name)
            .unwrap_or(OTHERS[others.take_while(|first| first.name != name).count() % OTHERS.len()])
    }

    fn variant(&self, name: Option<&str>) -> &'static Variant {
        let place = self.variants.iter().position(|&known| Some(known) == name);
        &VARIANTS[place.unwrap_or(0) % VARIANTS.len()]
    }

    pub fn dashes(&self, variant: Option<&str>) -> LineStyle {
        self.variant(variant)
            .dashes
            .map_or(LineStyle::Solid, |dashes| LineStyle::Custom(dashes.into()))
    }

    pub fn marker_sizes(&self, variant: Option<&str>) -> &'static [f64] {
        self.variant(variant).marker_sizes
    }

    pub fn marker_name(&self, variant: &str) -> Option<&'static str> {
        self.variant(Some(variant)).marker_name
    }
}
