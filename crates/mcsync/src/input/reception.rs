//! A recording, or what another receiver has made of one.

use std::path::Path;

use mc_record::{Options, Recording, symbols_from_bytes};
use mc_sync::Symbol;

use crate::{Error, Seconds};

/// What a file that was sent with a code may arrive as.
#[derive(Clone, Debug)]
pub enum Reception {
    /// Samples that are yet to be decoded.
    Recording(Recording),
    /// The output of another receiver. Where its sign is a matter of convention, there are two
    /// readings, and the code's checksums tell which is right.
    Symbols(Vec<Vec<Symbol>>),
}

/// A recording, or else a list without times of bits, of probabilities of a 1, or of log-likelihood
/// ratios. A column `reliability` beside the bits is used too. The symbols' starts only count them.
pub fn reception(path: &Path, options: &Options) -> Result<Reception, Error> {
    let bytes = super::whole(path)?;
    let recording = super::recording_in(path, &bytes, options);
    // Numbered bits would pass for samples.
    let is_bits = |recording: &Recording| {
        is_hard(&recording.columns[0].values) && !is_sparse(&recording.columns[0].values)
    };
    let may_be_symbols =
        options.sample_interval.is_none() && recording.as_ref().map_or(true, is_bits);
    // Samples that only lack their times have no sign, and are no probabilities.
    let are_symbols = |values: &Vec<f64>| {
        values.iter().any(|&value| value < 0.0) || values.iter().all(|&value| value <= 1.0)
    };
    let Some(values) = may_be_symbols
        .then(|| symbols_from_bytes(&bytes, options).ok())
        .flatten()
        .filter(are_symbols)
    else {
        return recording.map(Reception::Recording);
    };
    let mut beside = options.clone();
    beside.columns = vec!["reliability".into()];
    let reliabilities = symbols_from_bytes(&bytes, &beside)
        .ok()
        .filter(|found| found.len() == values.len() && is_hard(&values));
    let reading = |chance_of_one: &dyn Fn(usize) -> f64| {
        let symbol = |at: usize| (at as f64, chance_of_one(at).clamp(0.0, 1.0));
        (0..values.len())
            .map(symbol)
            .map(|(start, chance)| {
                Symbol::new(Seconds(start), chance > 0.5).with_reliability(chance.max(1.0 - chance))
            })
            .collect()
    };
    Ok(Reception::Symbols(match reliabilities {
        Some(reliabilities) => vec![reading(&|at| {
            if values[at] == 1.0 { reliabilities[at] } else { 1.0 - reliabilities[at] }
        })],
        None if is_hard(&values) => vec![reading(&|at| values[at])],
        None if values.iter().all(|value| (0.0..=1.0).contains(value)) => {
            vec![reading(&|at| values[at]), reading(&|at| 1.0 - values[at])]
        }
        None => {
            // The signs alone, as from a receiver that gives +1 and -1, say nothing about doubt.
            let scale = if values.iter().all(|value| value.abs() == 1.0) { f64::MAX } else { 1.0 };
            [scale, -scale]
                .map(|sign| reading(&|at| 1.0 / (1.0 + (sign * values[at]).exp())))
                .into()
        }
    }))
}

fn is_hard(values: &[f64]) -> bool {
    values.iter().all(|value| [0.0, 1.0].contains(value))
}

/// Coded bits are ones half of the time, but counts of zero or one molecule are mostly zeros.
fn is_sparse(values: &[f64]) -> bool {
    values.iter().sum::<f64>() < values.len() as f64 / 3.0
}
