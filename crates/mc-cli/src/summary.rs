//! Results for reading on a terminal.

use anyhow::Result;
use mcsync::mc_sim::{Axis, Estimate, Results, Row};
use mcsync::text::{self, quantity};

use crate::console;

/// Prints the results as CSV or as a table.
pub fn print(results: &Results, csv: bool) -> Result<()> {
    let rows = results.rows();
    if rows.iter().any(|row| row.tally.missing_symbols() > 0) {
        console::warn(
            "a receiver found too few symbols in some blocks; each missing one counts as a deletion and a 0",
        );
    }
    if csv {
        console::print(text::csv(results.summary_table()))
    } else {
        console::print(table(results, &rows))
    }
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
    header.extend(if results.has_levels() { &["SER", "95 % interval"][..] } else { &[] });
    let mut lines = vec![header.into_iter().map(String::from).collect::<Vec<_>>()];
    for row in rows {
        let shown = |axis: &&Axis| {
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
        cells.extend(row.tally.ser().filter(|_| results.has_levels()).into_iter().flat_map(rate));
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
