//! Results as tables of text. The first row of each is its header.

use super::measures::{numbers, with_limits};
use crate::{Measure, Results, Row};

type Table = Vec<Vec<String>>;

const THRESHOLD: &str = "threshold";
/// Swept keys whose column is among the fixed ones.
const FIXED: [&str; 4] = ["framework", "blocks", "tt_threshold", "code_rate"];

impl Results {
    /// A row for each setting and scheme. Swept values are in SI units.
    pub fn summary_table(&self) -> Vec<Vec<String>> {
        self.table(Vec::new(), |_| vec![Vec::new()], |_| true)
    }

    /// A row for each setting, scheme and place in the block, counted from 1.
    pub fn symbol_table(&self) -> Vec<Vec<String>> {
        // At one place, the SER is the BER.
        let measures =
            || Measure::ALL.iter().filter(|own| own.by_symbol.is_some() && own.name != "ser");
        let names = measures().flat_map(|measure| with_limits(measure.name));
        let lines = |row: &Row<'_>| {
            let known = Vec::from_iter(measures().map(|own| own.of(row).and(own.by_symbol)));
            let line = |(place, at): (u32, _)| {
                let cells = known.iter().flat_map(|of| numbers(of.map(|of| of(&at))));
                [place.to_string()].into_iter().chain(cells).collect()
            };
            (1..).zip(row.tally.by_symbol()).map(line).collect()
        };
        self.table(["symbol".into()].into_iter().chain(names).collect(), lines, is_counts)
    }

    /// A row for each setting, scheme and bin of the timing error.
    pub fn histogram_table(&self) -> Vec<Vec<String>> {
        let lines = |row: &Row<'_>| {
            let line = |(centre, density): (f64, _)| {
                [&[centre.to_string()], &numbers(row.tally.has_timing().then_some(density))[..]]
                    .concat()
            };
            row.tally.histogram().into_iter().map(line).collect()
        };
        self.table(
            [&["timing_error".into()], &with_limits("density")[..]].concat(),
            lines,
            is_counts,
        )
    }

    /// For each row: its setting, one of its `lines` with these `names`, and the measures that are `wanted`.
    fn table(
        &self,
        names: Vec<String>,
        lines: impl Fn(&Row<'_>) -> Table,
        wanted: fn(&Measure) -> bool,
    ) -> Table {
        let (rows, keys) = (self.rows(), self.axes.iter().map(|axis| axis.key.as_str()));
        let swept = Vec::from_iter(keys.filter(|key| !FIXED.contains(key)));
        // A swept key already has its column.
        let measures = Measure::ALL.iter().filter(|own| wanted(own) && !swept.contains(&own.name));
        let (measures, headers): (Vec<&Measure>, Table) =
            measures.filter_map(|measure| Some((measure, measure.header(self, &rows)?))).unzip();
        let is_of_slots =
            |row: &Row<'_>| row.scheme == THRESHOLD && !row.choices.thresholds.is_empty();
        let has_column = !swept.contains(&THRESHOLD) && rows.iter().any(is_of_slots);
        let keys = swept.iter().chain(has_column.then_some(&THRESHOLD)).chain(&[
            "framework",
            "scheme",
            "tt_threshold",
            "code_rate",
            "blocks",
        ]);
        let mut table =
            vec![[keys.map(ToString::to_string).collect(), names, headers.concat()].concat()];
        for row in &rows {
            let given = |key: &str| row.value(key).map_or(String::new(), ToString::to_string);
            let chosen =
                Vec::from_iter(row.choices.thresholds.iter().map(f64::to_string)).join(" ");
            let (of_slots, of_trigger) = match chosen {
                _ if is_of_slots(row) || chosen.is_empty() => (chosen, given("tt_threshold")),
                _ => (String::new(), chosen),
            };
            let mut setting = Vec::from_iter(swept.iter().map(|key| given(key)));
            setting.extend(has_column.then_some(of_slots));
            setting.extend([row.framework.to_string(), row.scheme.into(), of_trigger]);
            setting.extend([row.code_rate.to_string(), row.tally.blocks().to_string()]);
            let cells = Vec::from_iter(measures.iter().flat_map(|measure| measure.cells(row)));
            table.extend(lines(row).iter().map(|line| [&setting[..], line, &cells].concat()));
        }
        table
    }
}

fn is_counts(measure: &Measure) -> bool {
    measure.name == "counts"
}
