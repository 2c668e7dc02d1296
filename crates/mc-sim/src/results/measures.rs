//! The one table of what results measure. The CSV's columns, the plots and the Python package follow it.

use crate::{Estimate, Results, Row, SymbolStatistics, Tally};

#[derive(Clone, Copy, Debug)]
enum Source {
    Estimated(fn(&Tally) -> Option<Estimate>),
    Exact(fn(&Row<'_>) -> Option<f64>),
    /// It is not drawn.
    Text(fn(&Row<'_>) -> Option<String>),
}

/// A column of the results, or three with the limits of an interval.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// That of its column, such as `ber`.
    pub name: &'static str,
    /// For the axis of a plot.
    pub label: &'static str,
    /// The same at one place in the block, if it is counted there.
    pub by_symbol: Option<fn(&SymbolStatistics) -> Estimate>,
    /// Whether it spans decades.
    pub is_logarithmic: bool,
    source: Source,
    /// Whether it has a column even if that is empty.
    is_due: fn(&Results) -> bool,
}

const fn new(name: &'static str, label: &'static str, source: Source) -> Measure {
    Measure { name, label, source, by_symbol: None, is_logarithmic: false, is_due: |_| false }
}

const fn mean(
    name: &'static str,
    label: &'static str,
    of: fn(&Tally) -> Option<Estimate>,
) -> Measure {
    new(name, label, Source::Estimated(of))
}

const fn rate(
    name: &'static str,
    label: &'static str,
    of: fn(&Tally) -> Option<Estimate>,
) -> Measure {
    Measure { is_logarithmic: true, ..mean(name, label, of) }
}

const fn text(name: &'static str, of: fn(&Row<'_>) -> Option<String>) -> Measure {
    new(name, "", Source::Text(of))
}

impl Measure {
    /// In the order of their columns. A new one goes last.
    #[rustfmt::skip]
    pub const ALL: &[Self] = &[
        rate("ber", "BER", |tally| Some(tally.ber())).each(|at| at.ber).always(),
        rate("mae", "Mean absolute timing error / T", |tally| tally.has_timing().then(|| tally.mae())).each(|at| at.mae).always(),
        mean("bias", "Mean timing error / T", |tally| tally.has_timing().then(|| tally.bias())).each(|at| at.bias).always(),
        rate("fer", "FER", |tally| Some(tally.fer())).always(),
        rate("insertion_rate", "Insertions per symbol", |tally| tally.packets.is_none().then(|| tally.insertion_rate())).each(|at| at.insertion_rate).always(),
        rate("deletion_rate", "Deletions per symbol", |tally| tally.packets.is_none().then(|| tally.deletion_rate())).each(|at| at.deletion_rate).always(),
        text("bit_errors", |row| Some(row.tally.bit_errors().to_string())).always(),
        text("errored_blocks", |row| Some(row.tally.errored_blocks().to_string())).always(),
        text("missing_symbols", |row| Some(row.tally.missing_symbols().to_string())).always(),
        rate("ser", "SER", |tally| tally.symbol_errors.and_then(|_| tally.ser())).each(|at| at.ber),
        rate("edit_rate", "Edits per symbol", Tally::edit_rate),
        mean("flagged", "Share of messages flagged", Tally::flagged),
        mean("wrong_but_trusted", "Share of messages wrong but trusted", Tally::wrong_but_trusted),
        mean("packets_found", "Share of packets found", Tally::packets_found),
        Self { is_due: Results::has_packets, ..rate("ber_of_found", "BER of the packets found", Tally::ber_of_found) },
        mean("with_invented_packet", "Share of logs with an invented packet", Tally::with_invented_packet),
        rate("error_rate_of_ones", "Error rate of ones", Tally::error_rate_of_ones),
        rate("error_rate_of_zeros", "Error rate of zeros", Tally::error_rate_of_zeros),
        mean("information_rate", "Information (bits a symbol)", Tally::information_rate),
        text("rare_status", |row| Some(row.tally.rare()?.status.to_string())),
        text("rare_blocks", |row| Some(row.tally.rare()?.blocks.to_string())),
        text("information_rate_is", |row| row.tally.information.map(|_| if row.has_exact_information { "exact" } else { "lower bound" }.into())),
        text("counts", |row| Some(row.counts.into())).always(),
        text("slot_delay", |row| Some(row.choices.slot_delay?.to_string())).always(),
        new("bit_rate", "Data bits a second", Source::Exact(|row| row.bit_rate)).always(),
        mean("detected_information", "Detected information (bits a symbol)", Tally::detected_information).always(),
    ];

    const fn each(self, by_symbol: fn(&SymbolStatistics) -> Estimate) -> Self {
        Self { by_symbol: Some(by_symbol), ..self }
    }

    const fn always(self) -> Self {
        Self { is_due: |_| true, ..self }
    }

    /// Its number in a `row`, if it has one there. An exact one is its own limits.
    pub fn of(&self, row: &Row<'_>) -> Option<Estimate> {
        match self.source {
            Source::Estimated(of) => of(row.tally),
            Source::Exact(of) => of(row).map(|value| Estimate { value, low: value, high: value }),
            Source::Text(_) => None,
        }
    }

    /// None unless it is due in these `results`, or one of their `rows` has it.
    pub(super) fn header(&self, results: &Results, rows: &[Row<'_>]) -> Option<Vec<String>> {
        let is_there =
            (self.is_due)(results) || rows.iter().any(|row| !self.cells(row)[0].is_empty());
        is_there.then(|| match self.source {
            Source::Estimated(_) => with_limits(self.name).into(),
            _ => vec![self.name.into()],
        })
    }

    pub(super) fn cells(&self, row: &Row<'_>) -> Vec<String> {
        match self.source {
            Source::Estimated(of) => numbers(of(row.tally)).into(),
            Source::Exact(of) => {
                vec![of(row).map_or(String::new(), |value| format!("{value:.5e}"))]
            }
            Source::Text(of) => vec![of(row).unwrap_or_default()],
        }
    }
}

pub(super) fn with_limits(name: &str) -> [String; 3] {
    ["", "_low", "_high"].map(|suffix| format!("{name}{suffix}"))
}

pub(super) fn numbers(estimate: Option<Estimate>) -> [String; 3] {
    estimate
        .map(|at| [at.value, at.low, at.high].map(|number| format!("{number:.5e}")))
        .unwrap_or_default()
}
