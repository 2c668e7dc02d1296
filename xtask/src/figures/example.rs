//! Figure 3: one block, and how each scheme sees it.

use anyhow::Result;
use mcsync::mc_plot::{Figure, Panel, Point, Series, Stroke, scheme_label};
use mcsync::mc_sync::MetricPoint;

use super::data::{Runs, Table};

/// Times and values, with a gap at each NaN.
struct Curve {
    name: String,
    variant: Option<&'static str>,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

pub fn draw(runs: &Runs) -> Result<(Figure, Table)> {
    let mut table =
        vec![["framework", "panel", "series", "time_ms", "value"].map(String::from).to_vec()];
    let mut columns = Vec::new();
    for framework in [1, 2] {
        let experiment = runs.plans["fig3"].experiment(framework - 1)?.trained()?;
        let (link, (releases, trace)) = (experiment.link(), experiment.transmit(0)?);
        let milliseconds = |time: f64| ((time - releases[0].start.0) * 1e9).round() / 1e6;
        let sampled = |values: &[f32]| {
            (0u32..)
                .zip(values)
                .map(|(sample, &value)| {
                    (f64::from(sample) * link.a().sample_interval().0, value.into())
                })
                .collect()
        };
        let line = |name: &str, variant, points| Curve {
            name: name.into(),
            variant,
            stroke: Stroke::Line,
            points,
        };

        let mut views = Vec::new();
        let means = link.means(releases.iter().map(|sent| (sent.start, sent.bit)), trace.len());
        for ((letter, counts), means) in [("A", trace.a()), ("B", trace.b())].into_iter().zip(means)
        {
            views.push((
                format!("molecule {letter}"),
                "Bound molecules",
                vec![line("Count", None, sampled(counts)), line("Mean", None, sampled(&means))],
            ));
        }
        for scheme in experiment.schemes() {
            let (label, mut receiver) = (scheme_label(scheme.name()), scheme.receiver(link)?);
            let metric = receiver.metric_curve(&trace);
            let windows = |value: fn(&MetricPoint) -> Option<f64>| {
                let runs = metric.chunk_by(|one, other| one.symbol == other.symbol);
                runs.flat_map(|run| {
                    run.iter()
                        .filter_map(|point| Some((point.time.0, value(point)?)))
                        .chain([(f64::NAN, f64::NAN)])
                })
                .collect()
            };
            let mut curves = vec![
                line(label, Some("Metric of B"), windows(|point| Some(point.b))),
                line(label, Some("Metric of A"), windows(|point| point.a)),
            ];
            let height = |point: &MetricPoint| point.b.max(point.a.unwrap_or(f64::MIN));
            let top = |symbol| {
                metric
                    .iter()
                    .filter(|point| point.symbol == symbol)
                    .map(height)
                    .fold(f64::MIN, f64::max)
            };
            let symbols = receiver.decode(&trace);
            for (name, bit) in [("Estimated start, bit 1", true), ("Estimated start, bit 0", false)]
            {
                let points = symbols
                    .iter()
                    .enumerate()
                    .filter(|entry| entry.1.bit() == bit)
                    .map(|(index, symbol)| (symbol.start().0, top(index)));
                curves.push(Curve {
                    name: name.into(),
                    variant: None,
                    stroke: Stroke::Markers,
                    points: points.collect(),
                });
            }
            let span = [0.0, trace.len() as f64 * link.a().sample_interval().0];
            curves.extend(
                scheme
                    .threshold()
                    .map(|level| line("Threshold", None, span.map(|time| (time, level)).into())),
            );
            let y_label = match scheme.name() {
                "ml" => "Log-likelihood ratio",
                "lf" => "Filter output",
                _ if framework == 1 => "Bound molecules",
                _ => "Normalized count",
            };
            views.push((label.to_owned(), y_label, curves));
        }

        let mut panels = Vec::new();
        for (letter, (title, y_label, curves)) in ('a'..).zip(views) {
            let starts = releases.iter().map(|release| milliseconds(release.start.0));
            let mut panel = Panel::new(
                format!("{letter}) Framework {framework}, {title}"),
                "Time (ms)",
                y_label,
            )
            .with_x_range(-2.0, 10.0)
            .with_verticals(starts);
            for Curve { name, variant, stroke, points } in curves {
                let full_name =
                    variant.map_or(name.clone(), |variant| format!("{name}: {variant}"));
                let row = |&(time, value): &(f64, f64)| {
                    vec![
                        framework.to_string(),
                        letter.into(),
                        full_name.clone(),
                        milliseconds(time).to_string(),
                        (value as f32).to_string(),
                    ]
                };
                table.extend(points.iter().filter(|point| !point.0.is_nan()).map(row));
                let series = Series::new(
                    name,
                    points.iter().map(|&(time, value)| Point::new(milliseconds(time), value)),
                )
                .with_stroke(stroke);
                panel = panel.with_series(variant.into_iter().fold(series, Series::with_variant));
            }
            panels.push(panel);
        }
        columns.push(panels);
    }
    let rows =
        columns[0].iter().zip(&columns[1]).flat_map(|(left, right)| [left.clone(), right.clone()]);
    Ok((Figure::new("", 2, rows).with_panel_size(520, 220), table))
}
