//! Fits a channel model to a learnt pulse.

use mcsync::Error;
use mcsync::decode::{Calibration, ChannelFit, Estimate};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::job::Caller;
use crate::scenario::Source;

/// `_known.Model`.
#[derive(FromPyObject)]
pub struct Model {
    name: String,
    known: Source,
    further: Vec<String>,
}

impl Model {
    pub fn fit(self, calibration: &mut Calibration, caller: &Caller) -> Result<(), Error> {
        let further: Vec<&str> = self.further.iter().map(String::as_str).collect();
        let fit = calibration.fit_channel(&self.name, &self.known.scenario(caller)?, &further)?;
        fit.warnings.iter().for_each(|warning| caller.warn(warning));
        Ok(())
    }
}

pub fn fields(py: Python<'_>, fit: ChannelFit) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("report", fit.to_string())?;
    let row = |Estimate { name, unit, value, low, high, .. }| (name, value, low, high, unit);
    fields.set_item("estimates", Vec::from_iter(fit.estimates.into_iter().map(row)))?;
    fields.set_item("model", fit.model)?;
    fields.set_item("undetermined", fit.undetermined)?;
    fields.set_item("left_out", fit.left_out)?;
    fields.set_item("keys", fit.keys)?;
    fields.set_item(
        "pulse",
        Vec::from_iter(fit.pulse.iter().map(|&(time, value)| (time.0, value))),
    )?;
    fields.set_item("misfit", fit.misfit)?;
    Ok(fields)
}
