//! Results as tables of text. The first row of each is its header.

use crate::{Estimate, Results, Row, Tally};

type Table = Vec<Vec<String>>;
type Measure = fn(&Tally) -> Option<Estimate>;

const THRESHOLD: &str = "threshold";
/// Swept keys whose column is among the fixed ones.
const FIXED: [&str; 4] = ["framework", "blocks", "tt_threshold", "code_rate"];
const OF_TIMING: [&str; 5] = ["mae", "bias", "insertion_rate", "deletion_rate", "density"];

impl Results {
    /// A row for each setting and scheme. Swept values are in SI units.
    pub fn summary_table(&self) -> Vec<Vec<String>> {
        let measures = ["ber", "mae", "bias", "fer", "insertion_rate", "deletion_rate"];
        let mut table = self.table(&[], &measures, |row| {
            let tally = row.tally;
            vec![(
                Vec::new(),
                vec![
                    tally.ber(),
                    tally.mae(),
                    tally.bias(),
                    tally.fer(),
                    tally.insertion_rate(),
                    tally.deletion_rate(),
                ],
            )]
        });
        table[0].extend(["bit_errors", "errored_blocks", "missing_symbols"].map(String::from));
        for (cells, Row { tally, .. }) in table[1..].iter_mut().zip(self.rows()) {
            cells.extend(
                [tally.bit_errors(), tally.errored_blocks(), tally.missing_symbols()]
                    .map(|count| count.to_string()),
            );
        }
        if self.has_levels() {
            self.append(&mut table, "ser", Tally::ser);
        }
        if self.has_messages() {
            self.append(&mut table, "edit_rate", Tally::edit_rate);
            self.append(&mut table, "flagged", Tally::flagged);
            self.append(&mut table, "wrong_but_trusted", Tally::wrong_but_trusted);
        }
        let optional: [(&str, Measure); 6] = [
            ("packets_found", Tally::packets_found),
            ("ber_of_found", Tally::ber_of_found),
            ("with_invented_packet", Tally::with_invented_packet),
            ("error_rate_of_ones", Tally::error_rate_of_ones),
            ("error_rate_of_zeros", Tally::error_rate_of_zeros),
            ("information_rate", Tally::information_rate),
        ];
        for (name, measure) in optional {
            let is_due = name == "ber_of_found" && self.has_packets();
            if is_due || self.rows().iter().any(|row| measure(row.tally).is_some()) {
                self.append(&mut table, name, measure);
            }
        }
        if self.points.iter().any(|point| point.stop.rare.is_some()) {
            table[0].extend(["rare_status", "rare_blocks"].map(String::from));
            for (cells, Row { tally, .. }) in table[1..].iter_mut().zip(self.rows()) {
                let rare =
                    tally.rare().map(|rare| [rare.status.to_string(), rare.blocks.to_string()]);
                cells.extend(rare.unwrap_or_default());
            }
        }
        table
    }

    /// Adds the three columns of a `measure`, which are empty for a scheme that lacks it.
    fn append(&self, table: &mut Table, name: &str, measure: Measure) {
        table[0].extend(with_limits(name));
        for (cells, row) in table[1..].iter_mut().zip(self.rows()) {
            cells.extend(measure(row.tally).map(numbers).unwrap_or_default());
        }
    }

    /// Whether `blind` is among the schemes, so that the summary has the edit rate and its verdicts too.
    #[doc(hidden)]
    pub fn has_messages(&self) -> bool {
        let mut tallies = self.points.iter().flat_map(|point| &point.tallies);
        tallies.any(|tally| tally.edit_rate().is_some())
    }

    /// Whether the scenario has `transmitters`, so that the summary has the packets found, and no timing.
    #[doc(hidden)]
    pub fn has_packets(&self) -> bool {
        let mut tallies = self.points.iter().flat_map(|point| &point.tallies);
        tallies.any(|tally| tally.packets_found().is_some())
    }

    /// Whether the scenario names its levels, so that the summary has the symbol error rate too.
    pub fn has_levels(&self) -> bool {
        self.points
            .iter()
            .flat_map(|point| &point.tallies)
            .any(|tally| tally.counts_symbol_errors())
    }

    /// A row for each setting, scheme and place in the block, counted from 1.
    pub fn symbol_table(&self) -> Vec<Vec<String>> {
        self.table(&["symbol"], &["ber", "mae", "bias", "insertion_rate", "deletion_rate"], |row| {
            let places = (1u32..).zip(row.tally.by_symbol());
            places
                .map(|(place, at)| {
                    (
                        vec![place.to_string()],
                        vec![at.ber, at.mae, at.bias, at.insertion_rate, at.deletion_rate],
                    )
                })
                .collect()
        })
    }

    /// A row for each setting, scheme and bin of the timing error.
    pub fn histogram_table(&self) -> Vec<Vec<String>> {
        self.table(&["timing_error"], &["density"], |row| {
            row.tally
                .histogram()
                .into_iter()
                .map(|(centre, density)| (vec![centre.to_string()], vec![density]))
                .collect()
        })
    }

    fn table(
        &self,
        labels: &[&str],
        measures: &[&str],
        lines: impl Fn(&Row<'_>) -> Vec<(Vec<String>, Vec<Estimate>)>,
    ) -> Table {
        let swept: Vec<&str> = self
            .axes
            .iter()
            .map(|axis| axis.key.as_str())
            .filter(|key| !FIXED.contains(key))
            .collect();
        // The scheme `threshold` has a column of its own, which a sweep of its key already makes.
        let is_of_slots = |row: &Row<'_>| row.scheme == THRESHOLD && row.threshold.is_some();
        let has_column = !swept.contains(&THRESHOLD) && self.rows().iter().any(is_of_slots);
        let names = swept
            .iter()
            .chain(has_column.then_some(&THRESHOLD))
            .chain(&["framework", "scheme", "tt_threshold", "code_rate", "blocks"])
            .chain(labels);
        let limits = measures.iter().flat_map(|measure| with_limits(measure));
        let mut table = vec![names.map(ToString::to_string).chain(limits).collect()];
        for row in self.rows() {
            let threshold = row
                .threshold
                .filter(|_| !is_of_slots(&row))
                .map(|threshold| threshold.to_string())
                .or(row.value("tt_threshold").map(ToString::to_string));
            let mut setting: Vec<String> =
                swept.iter().filter_map(|key| row.value(key)).map(ToString::to_string).collect();
            let of_slots =
                row.threshold.filter(|_| is_of_slots(&row)).map(|level| level.to_string());
            setting.extend(has_column.then(|| of_slots.unwrap_or_default()));
            setting.extend([
                row.framework.to_string(),
                row.scheme.into(),
                threshold.unwrap_or_default(),
            ]);
            setting.extend([row.code_rate.to_string(), row.tally.blocks().to_string()]);
            for (labels, estimates) in lines(&row) {
                let cells = setting.iter().cloned().chain(labels);
                let shown = |(measure, estimate): (&&str, Estimate)| {
                    let is_measured =
                        row.tally.packets_found().is_none() || !OF_TIMING.contains(measure);
                    if is_measured { numbers(estimate) } else { Default::default() }
                };
                table.push(cells.chain(measures.iter().zip(estimates).flat_map(shown)).collect());
            }
        }
        table
    }
}

fn with_limits(name: &str) -> [String; 3] {
    ["", "_low", "_high"].map(|suffix| format!("{name}{suffix}"))
}

fn numbers(estimate: Estimate) -> [String; 3] {
    [estimate.value, estimate.low, estimate.high].map(|number| format!("{number:.5e}"))
}
