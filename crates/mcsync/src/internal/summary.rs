//! Results for reading on a terminal.

use mc_sim::{Axis, Estimate, Need, Results, Row, Target, Value};

use crate::text::quantity;

const INTERVAL: &str = "95 % interval";

/// The cells of the table of needs, with its header.
pub fn of_needs(target: &Target, needs: &[Need]) -> Vec<Vec<String>> {
    let axes = target.plan().axes();
    let is_budget = target.key() == "budget";
    let mut header: Vec<&str> =
        axes.iter().map(|axis| axis.key.as_str()).filter(|&key| key != "framework").collect();
    let counts = counts_header(axes);
    header.extend(counts);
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
        cells.extend(counts.map(|_| need.counts.clone()));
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

/// None if the counts are swept, and so have a column already.
fn counts_header(axes: &[Axis]) -> Option<&'static str> {
    axes.iter().all(|axis| axis.key != "counts").then_some("counts")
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
    let mut table = Columns { rows: &rows, lines: vec![Vec::new(); rows.len() + 1] };
    for axis in results.axes().iter().filter(|axis| axis.key != "framework") {
        table.add([&axis.key], |row| Some([shown(axis, row.value(&axis.key)?)]));
    }
    if let Some(header) = counts_header(results.axes()) {
        table.add([header], |row| Some([row.counts.into()]));
    }
    if results.has_packets() {
        table.add_packets()
    } else {
        table.add_blocks(results)
    }
    table.lines
}

struct Columns<'a> {
    rows: &'a [Row<'a>],
    /// The header, and then one for each row.
    lines: Vec<Vec<String>>,
}

impl Columns<'_> {
    /// A row without `cells` gets dashes.
    fn add<const N: usize>(
        &mut self,
        header: [&str; N],
        cells: impl Fn(&Row<'_>) -> Option<[String; N]>,
    ) {
        self.lines[0].extend(header.map(String::from));
        for (line, row) in self.lines[1..].iter_mut().zip(self.rows) {
            line.extend(cells(row).unwrap_or_else(|| ["-"; N].map(String::from)));
        }
    }

    /// The same unless no row has any.
    fn add_any<const N: usize>(
        &mut self,
        header: [&str; N],
        cells: impl Fn(&Row<'_>) -> Option<[String; N]>,
    ) {
        if self.rows.iter().any(|row| cells(row).is_some()) {
            self.add(header, cells);
        }
    }

    fn add_blocks(&mut self, results: &Results) {
        self.add(["framework", "scheme", "blocks"], |row| {
            Some([row.framework.to_string(), scheme(row), row.tally.blocks().to_string()])
        });
        self.add_any(["slot delay"], |row| {
            Some([quantity(row.choices.slot_delay.filter(|&delay| delay != 0.0)?, "s")])
        });
        self.add(["BER", INTERVAL], |row| Some(rate(row.tally.ber())));
        self.add(["timing MAE / T", INTERVAL], |row| {
            let mae =
                Some(row.tally.mae()).filter(|mae| row.tally.has_timing() && mae.high > 0.0)?;
            Some([format!("{:.2e}", mae.value), limits(mae)])
        });
        if self.rows.iter().any(|row| row.code_rate < 1.0) {
            self.add(["code rate", "FER"], |row| {
                Some([format!("{:.3}", row.code_rate), brief(row.tally.fer())])
            });
        }
        if results.has_levels() {
            self.add(["SER", INTERVAL], |row| row.tally.ser().map(rate));
        }
        self.add_any(["edit rate", INTERVAL], |row| row.tally.edit_rate().map(rate));
        self.add_verdicts();
        self.add_any(["of ones"], |row| Some([brief(row.tally.error_rate_of_ones()?)]));
        self.add_any(["of zeros"], |row| Some([brief(row.tally.error_rate_of_zeros()?)]));
        if self.rows.iter().any(|row| row.tally.information_rate().is_some()) {
            self.add(["information (bits)", INTERVAL], |row| {
                let sign = if row.has_exact_information { "" } else { ">= " };
                Some(bits(sign, row.tally.information_rate()?))
            });
            self.add_any(["detected (bits)", INTERVAL], |row| {
                Some(bits("", row.tally.detected_information()?))
            });
            self.add_any(["bits a second"], |row| Some([six_digits(row.bit_rate?).to_string()]));
        }
        self.add_any(["repeats"], |row| {
            row.tally.rare().map(|rare| [format!("{} {}", rare.repeats, rare.status)])
        });
    }

    fn add_packets(&mut self) {
        self.add(["logs"], |row| Some([row.tally.blocks().to_string()]));
        self.add(["packets found", INTERVAL], |row| {
            let found = row.tally.packets_found()?;
            Some([
                percent(found),
                format!("{:.1} to {:.1} %", 100.0 * found.low, 100.0 * found.high),
            ])
        });
        self.add(["their BER", INTERVAL], |row| row.tally.ber_of_found().map(rate));
        self.add(["logs with an invented packet"], |row| {
            Some([percent(row.tally.with_invented_packet()?)])
        });
        self.add_verdicts();
    }

    fn add_verdicts(&mut self) {
        self.add_any(["flagged", "wrong but trusted"], |row| {
            Some([row.tally.flagged()?, row.tally.wrong_but_trusted()?].map(percent))
        });
    }
}

/// Its name, with any thresholds.
fn scheme(row: &Row<'_>) -> String {
    let thresholds = row.choices.thresholds.iter().map(|&level| format!(" {}", six_digits(level)));
    let at = if row.choices.thresholds.is_empty() { "" } else { " at" };
    format!("{}{at}{}", row.scheme, String::from_iter(thresholds))
}

/// A rate without its interval.
fn brief(estimate: Estimate) -> String {
    let [value, _] = rate(estimate);
    value
}

fn bits(sign: &str, Estimate { value, low, high, .. }: Estimate) -> [String; 2] {
    [format!("{sign}{value:.4}"), format!("{low:.4} to {high:.4}")]
}

fn percent(share: Estimate) -> String {
    format!("{:.1} %", 100.0 * share.value)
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
