//! Decoding and calibration.

use std::path::PathBuf;

use mcsync::decode::{self as decoder, Doubt, Finding, Options, Text};
use mcsync::internal::conventions::{self, POLARITIES, SENSORS};
use mcsync::mc_plot::internal::describe;
use mcsync::{Error, Recording, Scenario, Seconds, input, text, transfer};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::arrays;
use crate::channel_fit::{self, Model};
use crate::job::{self, Caller};
use crate::out::Out;
use crate::recordings::{self, Input};
use crate::scenario::{GivenProfile, Source};
use crate::spelling::{in_command, in_python};

/// `_known.Known`: what is known of a recorded link.
#[derive(FromPyObject)]
pub struct Known {
    source: Source,
    /// Whether a whole scenario is given, and which keys beside it.
    is_whole_link: bool,
    keywords: Vec<String>,
    preamble: Option<String>,
    pulse_file: Option<PathBuf>,
    pulse_points: Option<Vec<(f64, f64)>>,
    sensor: Option<String>,
    polarity: Option<String>,
    profile: GivenProfile,
}

pub struct Knowledge {
    pub scenario: Scenario,
    pub options: Options,
    keywords: Vec<String>,
}

impl Known {
    pub fn resolve(self, caller: &Caller) -> Result<Knowledge, Error> {
        let (mut scenario, mut options) = (self.source.scenario(caller)?, Options::default());
        options.profile = self.profile.read()?;
        if self.is_whole_link && options.profile.is_none() {
            conventions::take_as_whole_link(&mut scenario)?;
        }
        if let Some(preamble) = self.preamble {
            options.preamble =
                digits("preamble", &preamble, options.alphabet(&scenario)?.sizes().len())?;
        }
        options.pulse = match (self.pulse_file, self.pulse_points) {
            (Some(path), _) => Some(input::pulse(&path, |warning| caller.warn(warning))?),
            (None, Some(points)) => {
                let points =
                    points.into_iter().map(|(time, value)| (Seconds(time), value)).collect();
                Some(input::measured_pulse(points, |warning| {
                    caller.warn(format_args!("pulse: {warning}"))
                })?)
            }
            (None, None) => None,
        };
        options.sensor = self.sensor.map(|kind| SENSORS.parse("sensor", &kind)).transpose()?;
        options.polarity =
            self.polarity.map(|way| POLARITIES.parse("polarity", &way)).transpose()?;
        Ok(Knowledge { scenario, options, keywords: self.keywords })
    }
}

impl Knowledge {
    pub fn check(&self, columns: usize) -> Result<(), Error> {
        conventions::check_decoding_keys(&self.scenario, &self.keywords, columns)
    }

    fn values(&self) -> Result<usize, Error> {
        Ok(self.options.alphabet(&self.scenario)?.values())
    }
}

fn digits(name: &str, text: &str, values: usize) -> Result<Vec<u8>, Error> {
    text::parse_digits(text, values).map_err(|cause| Error::Refused(format!("{name}: {cause}")))
}

/// `_arguments.Sent`: a file, or else digits.
#[derive(FromPyObject)]
pub struct Sent {
    name: String,
    pub path: Option<PathBuf>,
    pub digits: String,
}

impl Sent {
    pub fn values(&self, realization: Option<u32>, values: usize) -> Result<Vec<u8>, Error> {
        match &self.path {
            Some(path) => input::sent_values(path, realization, values),
            None => digits(&self.name, &self.digits, values),
        }
    }
}

/// The fields of each `Doubt`.
pub fn doubts(doubts: &[Doubt]) -> Vec<(&'static str, String)> {
    doubts.iter().map(|doubt| (doubt.cause, in_python(&doubt.message))).collect()
}

struct Decoded {
    recording: Recording,
    finding: Finding,
    json: String,
    figure: String,
    text: Text,
}

impl Decoded {
    fn new(recording: Recording, mut finding: Finding, options: &Options) -> Self {
        finding.warnings.splice(0..0, recording.warnings.clone());
        let (json, figure) = (in_command(finding.to_json()), describe(&finding.figure(&recording)));
        Self { text: finding.text(options), recording, finding, json, figure }
    }

    /// The fields of `Finding`.
    fn fields(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let fields = PyDict::new(py);
        fields.set_item("doubts", doubts(&self.finding.doubts))?;
        fields.set_item("warnings", Vec::from_iter(self.finding.warnings.iter().map(in_python)))?;
        fields.set_item("symbols", arrays::symbols(py, &[self.finding.symbols])?)?;
        fields.set_item(
            "fit",
            arrays::padded(&self.finding.fits, f64::NAN, |&value| value).into_pyarray(py),
        )?;
        fields.set_item("recording", recordings::fields(py, self.recording)?)?;
        fields.set_item("json", self.json)?;
        fields.set_item("figure", self.figure)?;
        let Text { characters, alignment, is_plausible, rivals, .. } = self.text;
        fields.set_item("text", (characters, alignment, is_plausible, rivals))?;
        Ok(fields)
    }
}

/// Decodes a recording. With a code, the field `data` is the file that was sent.
#[pyfunction]
pub fn decode(
    py: Python<'_>,
    source: Input,
    known: Known,
    truth: Option<Sent>,
    out: Out,
) -> PyResult<Bound<'_, PyDict>> {
    let (decoded, data) = job::run(py, move |caller| {
        let mut report = out.report(source.path.as_deref(), caller);
        let knowledge = known.resolve(caller)?;
        let (values, code) = (knowledge.values()?, knowledge.scenario.code()?);
        if code.is_some() {
            conventions::check_coded_values(values)?;
        }
        let sent =
            truth.map(|truth| truth.values(source.reading.realization, values)).transpose()?;
        report.check(&knowledge.scenario)?;
        let recording = source.recording(caller)?;
        knowledge.check(recording.columns.len())?;
        let outcome = decoder::decode(&recording, &knowledge.scenario, &knowledge.options);
        let mut finding = report.decoded(outcome, &recording)?;
        if let Some(sent) = sent {
            finding.compare(&sent);
        }
        finding.warnings.iter().for_each(|warning| caller.warn(warning));
        caller.check()?;
        let data = match code.map(|code| transfer::receive(&*code, &finding.symbols)) {
            Some(data) => Some(report.received(data, Some((&finding, &recording)))?),
            None => report.write(|folder| finding.write(folder, &recording)).map(|()| None)?,
        };
        Ok((Decoded::new(recording, finding, &knowledge.options), data))
    })?;
    let fields = decoded.fields(py)?;
    fields.set_item("data", data.map(|data| PyBytes::new(py, &data)))?;
    Ok(fields)
}

/// Learns a link. The fields are those of its check, and the `profile` with its `summary` and its figure, and
/// any `fit`.
#[pyfunction]
pub fn calibrate(
    py: Python<'_>,
    source: Input,
    known: Known,
    bits: Sent,
    out: Out,
    model: Option<Model>,
) -> PyResult<Bound<'_, PyDict>> {
    let (decoded, profile, figure, fit) = job::run(py, move |caller| {
        let knowledge = known.resolve(caller)?;
        knowledge.check(1)?;
        let sent = bits.values(source.reading.realization, knowledge.values()?)?;
        let recording = source.recording(caller)?;
        let out = out.destination(caller);
        out.iter().try_for_each(|to| decoder::Calibration::check_destination(to, &recording))?;
        let mut calibration =
            decoder::calibrate(&recording, &sent, &knowledge.scenario, &knowledge.options)?;
        calibration.check.warnings.iter().for_each(|warning| caller.warn(warning));
        caller.check()?;
        let fitted = model.map_or(Ok(()), |model| model.fit(&mut calibration, caller));
        out.iter().try_for_each(|to| calibration.write(to, &recording))?;
        fitted?;
        let with_pulse = describe(&calibration.figure(&recording));
        Ok((
            Decoded::new(recording, calibration.check, &knowledge.options),
            calibration.profile,
            with_pulse,
            calibration.fit,
        ))
    })?;
    let fields = decoded.fields(py)?;
    fields.set_item("profile", profile.to_toml())?;
    fields.set_item("summary", profile.to_string())?;
    fields.set_item("calibration_figure", figure)?;
    fields.set_item("channel_fit", fit.map(|fit| channel_fit::fields(py, fit)).transpose()?)?;
    Ok(fields)
}
