//! Picking numbers out of the runs.

use std::collections::BTreeMap;

use mcsync::mc_sim::{Plan, Results, Row, Tally, Value};

pub type Table = Vec<Vec<String>>;

/// By scenario name.
#[derive(Default)]
pub struct Runs {
    pub plans: BTreeMap<&'static str, Plan>,
    pub results: BTreeMap<&'static str, Results>,
}

/// Some rows of one run.
#[derive(Clone)]
pub struct Rows<'a>(pub Vec<Row<'a>>);

impl Runs {
    pub fn rows(&self, name: &str) -> Rows<'_> {
        Rows(self.results[name].rows())
    }

    /// The summaries of several runs in one table, each row after its scenario's name. A setting
    /// that a run does not sweep is left empty.
    pub fn summaries(&self, names: &[&str]) -> Table {
        let tables: Vec<Table> =
            names.iter().map(|name| self.results[name].summary_table()).collect();
        let mut header = tables[0][0].clone();
        for column in tables.iter().flat_map(|table| &table[0]) {
            if !header.contains(column) {
                header.insert(0, column.clone());
            }
        }
        let mut joined = vec![[vec!["scenario".to_owned()], header.clone()].concat()];
        for (name, table) in names.iter().zip(&tables) {
            let cell = |row: &[String], column| {
                table[0]
                    .iter()
                    .position(|own| own == column)
                    .map_or(String::new(), |at| row[at].clone())
            };
            joined.extend(table[1..].iter().map(|row| {
                [(*name).to_owned()]
                    .into_iter()
                    .chain(header.iter().map(|column| cell(row, column)))
                    .collect()
            }));
        }
        joined
    }
}

impl<'a> Rows<'a> {
    fn keep(&self, test: impl Fn(&Row<'a>) -> bool) -> Self {
        Self(self.0.iter().filter(|row| test(row)).cloned().collect())
    }

    pub fn scheme(&self, scheme: &str) -> Self {
        self.keep(|row| row.scheme == scheme)
    }

    pub fn framework(&self, framework: u8) -> Self {
        self.keep(|row| row.framework.to_string() == framework.to_string())
    }

    pub fn at(&self, key: &str, value: f64) -> Self {
        self.keep(|row| (number(row, key) - value).abs() < 1e-9)
    }

    pub fn code(&self, code: &str) -> Self {
        self.choice("code", code)
    }

    pub fn choice(&self, key: &str, choice: &str) -> Self {
        self.keep(|row| row.value(key).is_none_or(|value| value.to_string() == choice))
    }

    /// The tally of the only row left.
    pub fn tally(&self) -> &'a Tally {
        assert_eq!(self.0.len(), 1, "a figure's code and its scenario disagree");
        self.0[0].tally
    }

    pub fn schemes(&self) -> Vec<&'a str> {
        let mut schemes = Vec::new();
        for row in &self.0 {
            schemes.extend((!schemes.contains(&row.scheme)).then_some(row.scheme));
        }
        schemes
    }
}

pub fn number(row: &Row<'_>, key: &str) -> f64 {
    row.value(key).and_then(Value::number).unwrap_or(f64::NAN)
}
