//! The figures that show Monte Carlo results.

use anyhow::Result;
use mcsync::charts::{self, against, point};
use mcsync::mc_plot::{Figure, Panel, Point, Series, Stroke, scheme_label};
use mcsync::mc_sim::{Estimate, SymbolStatistics, Tally};

use super::data::{Rows, Runs, Table, number};

type Drawing = Result<(Figure, Table)>;

const DEFAULTS: &str = "fig5-6-10";
const MAE: &str = "Mean absolute timing error (symbol intervals)";
const INTERVALS: [(f64, &str); 2] =
    [(1e-3, "a) 1 ms (strong interference)"), (2e-3, "b) 2 ms (weak interference)")];
const FRAMEWORKS: [(u8, &str); 2] = [(1, "a) Framework 1"), (2, "b) Framework 2")];
const MILLISECOND: f64 = 1e-3;
const MICROSECOND: f64 = 1e-6;

/// A logarithmic panel with these curves.
fn with_curves(panel: Panel, curves: Vec<Series>) -> Panel {
    curves.into_iter().fold(panel.with_log_y(), Panel::with_series)
}

fn by_symbol(
    runs: &Runs,
    title: &str,
    y_label: &str,
    point: fn(f64, &SymbolStatistics) -> Point,
) -> Panel {
    let curves = charts::by_symbol(&runs.rows(DEFAULTS).0, point);
    with_curves(Panel::new(title, "Symbol index k", y_label), curves)
}

pub fn fig5(runs: &Runs) -> Drawing {
    let panel = |(framework, title): (u8, &str)| {
        let axes = Panel::new(title, "Timing error (symbol intervals)", "Probability density");
        let curves = charts::timing_density(&runs.rows(DEFAULTS).framework(framework).0);
        with_curves(axes.with_x_range(-1.52, 1.52), curves)
    };
    Ok((Figure::new("", 2, FRAMEWORKS.map(panel)), runs.results[DEFAULTS].histogram_table()))
}

pub fn fig6(runs: &Runs) -> Drawing {
    let size_of_bias = |index, at: &SymbolStatistics| {
        let Estimate { value, low, high, .. } = at.bias;
        Point::new(index, value.abs()).with_interval(low.max(-high).max(0.0), high.max(-low))
    };
    let panels = [
        by_symbol(runs, "a) Absolute error", MAE, |index, at| point(index, at.mae)),
        by_symbol(runs, "b) Bias", "|Mean timing error| (symbol intervals)", size_of_bias),
    ];
    Ok((Figure::new("", 2, panels), runs.results[DEFAULTS].symbol_table()))
}

pub fn fig7(runs: &Runs) -> Drawing {
    let alpha =
        Panel::new("a) Interval 2 ms", "Interval variability α", MAE).with_verticals([1.0 / 3.0]);
    let interval = Panel::new("b) α = 0.2", "Mean symbol interval (ms)", MAE);
    let panels = [
        with_curves(alpha, against(&runs.rows("fig7a").0, "alpha", 1.0, Tally::mae)),
        with_curves(
            interval,
            against(&runs.rows("fig7b").0, "symbol_interval", MILLISECOND, Tally::mae),
        ),
    ];
    Ok((Figure::new("", 2, panels), runs.summaries(&["fig7a", "fig7b"])))
}

pub fn fig8(runs: &Runs) -> Drawing {
    let panel = |(interval, title)| {
        let rows = runs.rows("fig8").at("symbol_interval", interval);
        with_curves(
            Panel::new(title, "SNR (dB)", "BER"),
            against(&rows.0, "snr_db", 1.0, Tally::ber),
        )
    };
    Ok((Figure::new("", 2, INTERVALS.map(panel)), runs.results["fig8"].summary_table()))
}

pub fn fig9(runs: &Runs) -> Drawing {
    let panel = |(interval, title)| {
        let rows = runs.rows("fig9").at("symbol_interval", interval);
        let minima = |scheme| {
            let least = |framework| {
                rows.scheme(scheme)
                    .framework(framework)
                    .0
                    .into_iter()
                    .min_by_key(|row| row.tally.bit_errors())
            };
            let points = [1, 2]
                .into_iter()
                .filter_map(least)
                .map(|row| Point::new(number(&row, "beta"), row.tally.ber().value));
            Series::new(scheme_label(scheme), points).with_stroke(Stroke::Crosses)
        };
        let panel = with_curves(
            Panel::new(title, "Share β of the molecules spent on A", "BER"),
            against(&rows.0, "beta", 1.0, Tally::ber),
        );
        rows.schemes().into_iter().map(minima).fold(panel, Panel::with_series)
    };
    Ok((Figure::new("", 2, INTERVALS.map(panel)), runs.results["fig9"].summary_table()))
}

pub fn fig10(runs: &Runs) -> Drawing {
    let panels = [
        by_symbol(runs, "a) Insertions", "Insertion probability", |index, at| {
            point(index, at.insertion_rate)
        }),
        by_symbol(runs, "b) Deletions", "Deletion probability", |index, at| {
            point(index, at.deletion_rate)
        }),
    ];
    Ok((Figure::new("", 2, panels), runs.results[DEFAULTS].symbol_table()))
}

/// BER against the SNR of B, with a curve for each scheme behind each code.
fn coded(title: &str, codes: &[(Rows<'_>, &str)]) -> Panel {
    let curves = codes.iter().flat_map(|(rows, label)| {
        let curves = against(&rows.0, "snr_b_db", 1.0, Tally::ber);
        curves.into_iter().map(|curve| curve.with_variant(*label))
    });
    with_curves(Panel::new(title, "SNR of molecule B (dB)", "BER"), curves.collect())
}

pub fn fig11(runs: &Runs) -> Drawing {
    let panel = |(interval, title)| {
        let rows = runs.rows("fig11").at("symbol_interval", interval);
        coded(title, &[(rows.code("none"), "Uncoded"), (rows.code("marker"), "Marker code")])
    };
    Ok((Figure::new("", 2, INTERVALS.map(panel)), runs.results["fig11"].summary_table()))
}

pub fn sequence(runs: &Runs) -> Drawing {
    let alpha =
        Panel::new("b) 2 ms, 3 dB", "Interval variability α", "BER").with_verticals([1.0 / 3.0]);
    let panels = [
        with_curves(
            Panel::new("a) 1 ms, α = 0.2", "SNR (dB)", "BER"),
            against(&runs.rows("sequence-snr").0, "snr_db", 1.0, Tally::ber),
        ),
        with_curves(alpha, against(&runs.rows("sequence-alpha").0, "alpha", 1.0, Tally::ber)),
    ];
    Ok((Figure::new("", 2, panels), runs.summaries(&["sequence-snr", "sequence-alpha"])))
}

pub fn clock(runs: &Runs) -> Drawing {
    let curves = against(&runs.rows("clock").0, "alpha", 1.0, Tally::ber);
    let panel = with_curves(Panel::new("", "Interval variability α", "BER"), curves);
    Ok((
        Figure::new("", 1, [panel]).with_panel_size(640, 440),
        runs.results["clock"].summary_table(),
    ))
}

pub fn sampling(runs: &Runs) -> Drawing {
    let curves = |(counts, label): (&str, &'static str)| {
        let rows = runs.rows("sampling").choice("counts", counts);
        let curves = against(&rows.0, "sample_interval", MICROSECOND, Tally::ber);
        curves.into_iter().map(move |curve| curve.with_variant(label))
    };
    let both = [("molecules", "Real molecules"), ("independent", "Independent counts")];
    let panel = with_curves(
        Panel::new("", "Sample interval (µs)", "BER"),
        both.into_iter().flat_map(curves).collect(),
    );
    Ok((
        Figure::new("", 1, [panel]).with_panel_size(640, 440),
        runs.results["sampling"].summary_table(),
    ))
}

pub fn codes(runs: &Runs) -> Drawing {
    let panel = |(scheme, title)| {
        let (short, long) =
            (runs.rows("codes-marker").scheme(scheme), runs.rows("codes-ldpc").scheme(scheme));
        coded(
            title,
            &[
                (short.code("none"), "Uncoded"),
                (short.code("marker"), "Marker code"),
                (long, "Marker-LDPC code"),
            ],
        )
    };
    let panels = [("po", "a) Peak observation"), ("tt", "b) Threshold trigger")].map(panel);
    Ok((Figure::new("", 2, panels), runs.summaries(&["codes-marker", "codes-ldpc"])))
}

pub fn levels(runs: &Runs) -> Drawing {
    let panel = |(molecules, title): (f64, &str)| {
        let curves = |(name, bits, label): (&str, f64, &'static str)| {
            let rows = runs.rows(name).at("budget", bits * molecules);
            let curves = against(&rows.0, "symbol_interval", bits * MILLISECOND, Tally::ber);
            curves.into_iter().map(move |curve| curve.with_variant(label))
        };
        let both = [("levels-2", 1.0, "Two levels"), ("levels-4", 2.0, "Four levels")];
        let axes = Panel::new(title, "Time for one bit (ms)", "BER");
        with_curves(axes, both.into_iter().flat_map(curves).collect())
    };
    let panels = [(1000.0, "a) 1,000 molecules a bit"), (2000.0, "b) 2,000 molecules a bit")];
    Ok((Figure::new("", 2, panels.map(panel)), runs.summaries(&["levels-2", "levels-4"])))
}

/// A measure against the SNR, with a panel for each framework.
fn by_framework(
    runs: &Runs,
    name: &str,
    y_label: &str,
    measure: fn(&Tally) -> Estimate,
) -> Drawing {
    let panel = |(framework, title): (u8, &str)| {
        let mut rows = runs.rows(name).framework(framework).0;
        rows.retain(|row| row.tally.rare().is_none_or(|rare| rare.status.has_result()));
        with_curves(Panel::new(title, "SNR (dB)", y_label), against(&rows, "snr_db", 1.0, measure))
    };
    Ok((Figure::new("", 2, FRAMEWORKS.map(panel)), runs.results[name].summary_table()))
}

pub fn timing(runs: &Runs) -> Drawing {
    by_framework(runs, "timing", MAE, Tally::mae)
}

pub fn rare(runs: &Runs) -> Drawing {
    by_framework(runs, "rare", "BER", Tally::ber)
}
