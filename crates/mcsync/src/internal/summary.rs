//! Results for reading on a terminal.

use mc_sim::{Axis, Estimate, Need, Results, Target, Value};

use crate::text::quantity;

const INTERVAL: &str = "95 % interval";

/// The cells of the table of needs, with its header.
pub fn of_needs(target: &Target, needs: &[Need]) -> Vec<Vec<String>> {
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
    [header.into_iter().map(String::from).collect()]
        .into_iter()
        .chain(needs.iter().map(line))
        .collect()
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

fn six_digits(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}

fn limits(estimate: Estimate) -> String {
    format!("{:.2e} to {:.2e}", estimate.low, estimate.high)
}

/// The cells of the table of results, with its header.
pub fn of_results(results: &Results) -> Vec<Vec<String>> {
    let rows = results.rows();
    let axes: Vec<_> = results.axes().iter().filter(|axis| axis.key != "framework").collect();
    let coded = rows.iter().any(|row| row.code_rate < 1.0);
    let mut header: Vec<&str> = axes.iter().map(|axis| axis.key.as_str()).collect();
    if results.has_packets() {
        return of_packets(results, &axes);
    }
    header.extend(["framework", "scheme", "blocks", "BER", INTERVAL, "timing MAE / T", INTERVAL]);
    header.extend(if coded { &["code rate", "FER"][..] } else { &[] });
    header.extend(if results.has_levels() { &["SER", INTERVAL][..] } else { &[] });
    let verdicts = ["edit rate", INTERVAL, "flagged", "wrong but trusted"];
    header.extend(if results.has_messages() { &verdicts[..] } else { &[] });
    let is_by_bit = rows
        .iter()
        .any(|row| row.tally.error_rate_of_ones().or(row.tally.error_rate_of_zeros()).is_some());
    header.extend(if is_by_bit { &["of ones", "of zeros"][..] } else { &[] });
    let has_information = rows.iter().any(|row| row.tally.information_rate().is_some());
    header.extend(if has_information { &["information (bits)", INTERVAL][..] } else { &[] });
    let is_rare = rows.iter().any(|row| row.tally.rare().is_some());
    header.extend(is_rare.then_some("repeats"));
    let mut lines = vec![header.into_iter().map(String::from).collect()];
    for row in rows {
        let swept = axes.iter().filter_map(|axis| Some(shown(axis, row.value(&axis.key)?)));
        let mut cells: Vec<String> = swept.collect();
        let scheme = row.threshold.map_or(row.scheme.to_owned(), |threshold| {
            format!("{} at {}", row.scheme, six_digits(threshold))
        });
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
        if let Some(edit_rate) = row.tally.edit_rate() {
            cells.extend(rate(edit_rate));
            cells.extend([row.tally.flagged(), row.tally.wrong_but_trusted()].map(percent));
        }
        if is_by_bit {
            let rates = [row.tally.error_rate_of_ones(), row.tally.error_rate_of_zeros()];
            cells.extend(
                rates.map(|estimate| estimate.map_or("-".into(), |at| rate(at)[0].clone())),
            );
        }
        if let Some(Estimate { value, low, high, .. }) = row.tally.information_rate() {
            cells.extend([format!("{value:.4}"), format!("{low:.4} to {high:.4}")]);
        }
        cells.extend(row.tally.rare().map(|rare| format!("{} {}", rare.repeats, rare.status)));
        lines.push(cells);
    }
    lines
}

fn percent(share: Option<Estimate>) -> String {
    share.map_or("-".into(), |share| format!("{:.1} %", 100.0 * share.value))
}

fn of_packets(results: &Results, axes: &[&Axis]) -> Vec<Vec<String>> {
    let mut header: Vec<&str> = axes.iter().map(|axis| axis.key.as_str()).collect();
    header.extend(["logs", "packets found", INTERVAL, "their BER", INTERVAL]);
    header.extend(["logs with an invented packet", "flagged", "wrong but trusted"]);
    let mut lines = vec![header.into_iter().map(String::from).collect()];
    for row in results.rows() {
        let swept = axes.iter().filter_map(|axis| Some(shown(axis, row.value(&axis.key)?)));
        let (mut cells, tally): (Vec<String>, _) = (swept.collect(), row.tally);
        let found = tally.packets_found();
        let limits = found.map(|at| format!("{:.1} to {:.1} %", 100.0 * at.low, 100.0 * at.high));
        cells.extend([tally.blocks().to_string(), percent(found), limits.unwrap_or_default()]);
        cells.extend(tally.ber_of_found().map_or(["-", "-"].map(String::from), rate));
        cells.extend(
            [tally.with_invented_packet(), tally.flagged(), tally.wrong_but_trusted()].map(percent),
        );
        lines.push(cells);
    }
    lines
}

/// The `lines` of a table in columns. One may end with a remark that has no heading.
pub fn aligned(lines: &[Vec<String>]) -> String {
    let width = |column: usize| {
        lines.iter().filter_map(|cells| Some(cells.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<usize> =
        (0..lines.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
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
