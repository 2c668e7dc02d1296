//! Results for reading on a terminal.

use anyhow::Result;
use mcsync::mc_sim::{Axis, Estimate, Need, Results, Row, Target, Value};
use mcsync::text::{self, quantity};

use crate::console;

const INTERVAL: &str = "95 % interval";

/// Prints the results as CSV or as a table.
pub fn print(results: &Results, csv: bool) -> Result<()> {
    let rows = results.rows();
    results.warnings().iter().for_each(console::warn);
    if csv {
        console::print(text::csv(results.summary_table()))
    } else {
        console::print(table(results, &rows))
    }
}

/// Prints what each scheme needs to meet a target, as CSV or as a table.
pub fn print_needs(target: &Target, needs: &[Need], csv: bool) -> Result<()> {
    if csv {
        return console::print(text::csv(target.table(needs)));
    }
    let axes = target.plan().axes();
    let is_budget = target.key() == "budget";
    let mut header: Vec<&str> =
        axes.iter().map(|axis| axis.key.as_str()).filter(|&key| key != "framework").collect();
    header.extend([
        "framework",
        "scheme",
        "SNR (dB)",
        INTERVAL,
        if is_budget { "budget" } else { "molecules" },
        INTERVAL,
    ]);
    let line = |need: &Need| {
        let swept = axes.iter().zip(&need.setting).filter(|(axis, _)| axis.key != "framework");
        let mut cells: Vec<String> = swept.map(|(axis, (_, value))| shown(axis, value)).collect();
        cells.extend([need.framework.to_string(), need.scheme.clone()]);
        let with_limits = |estimate: Option<Estimate>, show: fn(f64) -> String| {
            estimate.map_or(["-", "-"].map(String::from), |at| {
                [show(at.value), format!("{} to {}", show(at.low), show(at.high))]
            })
        };
        let strength = need.strength.as_ref().ok();
        cells.extend(with_limits(strength.and_then(|strength| strength.snr_db), |snr| {
            format!("{snr:.2}")
        }));
        let size =
            strength.map(|strength| if is_budget { strength.value } else { strength.molecules });
        cells.extend(with_limits(size, |size| {
            if size < 100.0 { quantity(size, "") } else { format!("{size:.0}") }
        }));
        cells.extend(need.strength.clone().err());
        cells
    };
    console::print(aligned(&header, needs.iter().map(line)))
}

fn shown(axis: &Axis, value: &Value) -> String {
    value.number().map_or(value.to_string(), |number| quantity(number, &axis.unit))
}

fn rate(estimate: Estimate) -> [String; 2] {
    if estimate.value == 0.0 {
        [format!("< {:.1e}", estimate.high), "no errors seen".into()]
    } else {
        [format!("{:.2e}", estimate.value), limits(estimate)]
    }
}

fn limits(estimate: Estimate) -> String {
    format!("{:.2e} to {:.2e}", estimate.low, estimate.high)
}

fn table(results: &Results, rows: &[Row<'_>]) -> String {
    let axes: Vec<_> = results.axes().iter().filter(|axis| axis.key != "framework").collect();
    let coded = rows.iter().any(|row| row.code_rate < 1.0);
    let mut header: Vec<&str> = axes.iter().map(|axis| axis.key.as_str()).collect();
    header.extend(["framework", "scheme", "blocks", "BER", INTERVAL, "timing MAE / T", INTERVAL]);
    header.extend(if coded { &["code rate", "FER"][..] } else { &[] });
    header.extend(if results.has_levels() { &["SER", INTERVAL][..] } else { &[] });
    let is_rare = rows.iter().any(|row| row.tally.rare().is_some());
    header.extend(is_rare.then_some("repeats"));
    let mut lines = Vec::new();
    for row in rows {
        let swept = axes.iter().filter_map(|axis| Some(shown(axis, row.value(&axis.key)?)));
        let mut cells: Vec<String> = swept.collect();
        let scheme = row
            .threshold
            .map_or(row.scheme.to_owned(), |threshold| format!("{} at {threshold}", row.scheme));
        cells.extend([row.framework.to_string(), scheme, row.tally.blocks().to_string()]);
        cells.extend(rate(row.tally.ber()));
        let mae = row.tally.mae();
        cells.extend(if mae.high == 0.0 {
            ["-".into(), "-".into()]
        } else {
            [format!("{:.2e}", mae.value), limits(mae)]
        });
        if coded {
            let [fer, _] = rate(row.tally.fer());
            cells.extend([format!("{:.3}", row.code_rate), fer]);
        }
        cells.extend(row.tally.ser().filter(|_| results.has_levels()).into_iter().flat_map(rate));
        cells.extend(row.tally.rare().map(|rare| format!("{} {}", rare.repeats, rare.status)));
        lines.push(cells);
    }
    aligned(&header, lines.into_iter())
}

/// A row may end with a remark that has no heading.
fn aligned(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let lines: Vec<Vec<String>> =
        [header.iter().map(ToString::to_string).collect()].into_iter().chain(rows).collect();
    let width = |column: usize| {
        lines.iter().filter_map(|cells| Some(cells.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..=header.len()).map(width).collect();
    let line = |cells: &Vec<String>| {
        cells
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    lines.iter().map(line).collect()
}
