//! Results for reading on a terminal.

use anyhow::Result;
use mc_sim::{Estimate, Results, Row};

use crate::{console, files};

/// Prints the results as CSV or as a table.
pub fn print(results: &Results, csv: bool) -> Result<()> {
    let rows = results.rows();
    if rows.iter().any(|row| row.tally.missing_symbols() > 0) {
        console::warn(
            "a receiver found too few symbols in some blocks; each missing one counts as a deletion and a 0",
        );
    }
    if csv {
        console::print(files::csv(results.summary_table())?)
    } else {
        console::print(table(results, &rows))
    }
}

/// A number with the SI prefix that suits it, and the factor that it was divided by.
pub fn prefixed_unit(largest: f64, unit: &str) -> (String, f64) {
    let prefixes = [("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9)];
    let suits =
        |prefix: &(&str, f64)| ["s", "m", "m/s"].contains(&unit) && largest.abs() >= prefix.1;
    let (prefix, factor) = prefixes.into_iter().find(suits).unwrap_or(prefixes[0]);
    (format!("{prefix}{unit}"), factor)
}

pub fn quantity(value: f64, unit: &str) -> String {
    let (unit, factor) = prefixed_unit(value, unit);
    let rounded = format!("{:.4e}", value / factor).parse().unwrap_or(value);
    format!("{} {unit}", files::number(rounded)).trim_end().to_owned()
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
    header.extend([
        "framework",
        "scheme",
        "blocks",
        "BER",
        "95 % interval",
        "timing MAE / T",
        "95 % interval",
    ]);
    header.extend(if coded { &["code rate", "FER"][..] } else { &[] });
    let mut lines = vec![header.into_iter().map(String::from).collect::<Vec<_>>()];
    for row in rows {
        let shown = |axis: &&mc_sim::Axis| {
            row.value(&axis.key).map(|value| {
                value.number().map_or(value.to_string(), |number| quantity(number, &axis.unit))
            })
        };
        let mut cells: Vec<String> = axes.iter().filter_map(shown).collect();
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
        lines.push(cells);
    }
    let width =
        |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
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
