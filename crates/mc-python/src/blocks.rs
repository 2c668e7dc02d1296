//! Simulated counts out, and given counts in.

use mcsync::mc_signal::Trace;
use mcsync::{Alphabet, Error, batches, generate, output, text};
use numpy::ndarray::{Array3, ArrayView2};
use numpy::{IntoPyArray, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{self, Rows};
use crate::job;
use crate::out::Out;
use crate::scenario::Source;

/// The one recording of `mcsync generate`.
#[pyfunction]
pub fn transmit(
    py: Python<'_>,
    source: Source,
    words: Option<String>,
    preamble: Option<String>,
    out: Out,
) -> PyResult<Bound<'_, PyDict>> {
    let transmission = job::run_on(py, Some(1), move |caller| {
        let scenario = source.scenario(caller)?;
        let out = out.destination(caller);
        out.iter().try_for_each(output::check)?;
        let transmission = match words {
            Some(words) => {
                let preamble = preamble.as_deref().map(text::parse_bits).transpose()?;
                generate::transmit_words(
                    &scenario,
                    &words.parse::<Alphabet>()?,
                    &preamble.unwrap_or_default(),
                )?
            }
            None => generate::transmit(&scenario)?,
        };
        transmission.warnings.iter().for_each(|warning| caller.warn(warning));
        caller.check()?;
        out.iter().try_for_each(|to| output::save_transmission(to, &transmission))?;
        Ok(transmission)
    })?;
    let (link, trace, symbols) = (&transmission.link, &transmission.trace, transmission.sent.len());
    let counts = [trace.a().to_vec(), trace.b().to_vec()];
    let fields = arrays::releases(py, std::slice::from_ref(&transmission.sent))?;
    fields.set_item(
        "counts",
        arrays::padded(&counts[..link.framework().molecule_kinds()], 0.0, |&count| count)
            .into_pyarray(py),
    )?;
    fields.set_item("link", arrays::link(py, link, symbols, symbols)?)?;
    Ok(fields)
}

/// The training blocks from the `first` on.
#[pyfunction]
pub fn training_blocks(
    py: Python<'_>,
    source: Source,
    first: u64,
    blocks: u64,
    threads: Option<usize>,
) -> PyResult<Bound<'_, PyDict>> {
    let numbers = first..first.saturating_add(blocks);
    let made = job::run_on(py, threads, move |caller| {
        batches::generate(&source.scenario(caller)?, numbers)
    })?;
    let (traces, fields) = (made.traces, arrays::releases(py, &made.sent)?);
    fields
        .set_item("link", arrays::link(py, &traces.link, traces.symbols, traces.wanted_symbols)?)?;
    fields.set_item("counts", traces.counts.into_pyarray(py))?;
    Ok(fields)
}

/// Puts the scenario's scheme to `counts` by block, molecule and sample.
#[pyfunction]
pub fn receive<'py>(
    py: Python<'py>,
    source: Source,
    counts: PyReadonlyArray3<'py, f32>,
    truth: Option<Rows<'py>>,
    threads: Option<usize>,
) -> PyResult<Bound<'py, PyDict>> {
    let counts: Array3<f32> = counts.as_array().to_owned();
    let sent = truth.map_or(Vec::new(), |truth| truth.symbols());
    let found = job::run_on(py, threads, move |caller| {
        let scenario = source.scenario(caller)?;
        let is_on_off =
            scenario.values("framework")?.iter().any(|value| value.to_string() == "ook");
        let trace = |block: ArrayView2<'_, f32>| {
            let row = |molecule| block.row(molecule).to_vec();
            match (block.nrows(), is_on_off) {
                (1, true) => Ok(Trace::single(&row(0))?),
                (2, false) => Ok(Trace::new(&row(0), &row(1))?),
                (molecules, _) => Err(Error::Refused(format!(
                    "the counts have {molecules} along the axis of the molecules; framework ook has 1 there, and the others have 2; transpose a table that has the molecules as columns"
                ))),
            }
        };
        let traces = counts.outer_iter().map(trace).collect::<Result<Vec<_>, _>>()?;
        drop(counts);
        batches::receive(&scenario, &traces, &sent)
    })?;
    arrays::symbols(py, &found)
}
