//! Scenarios, with the receivers, pulses and codes that are written in Python.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use mcsync::decode::Profile;
use mcsync::mc_channel::{self, Peak, Pulse};
use mcsync::mc_sim::{Settings, Traces};
use mcsync::mc_sync::Symbol;
use mcsync::{Error, OwnParts, Scenario, Seconds, files, input};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{self, Rows};
use crate::job::{self, Caller};
use crate::own_code::{self, PythonCode};
use crate::spelling::in_command;

/// The keywords of a call.
type Keywords = BTreeMap<String, Argument>;

#[derive(Clone, Debug, IntoPyObject)]
enum Argument {
    Number(f64),
    Text(String),
}

/// `_scenario.Source`: all that a scenario is made of.
#[derive(FromPyObject)]
pub struct Source {
    text: String,
    receivers: Vec<Part>,
    pulses: Vec<Part>,
    codes: Vec<own_code::Given>,
    /// Of those parts, by name, if the results are to be stored or merged.
    versions: BTreeMap<String, String>,
    /// What the text was read from, and what was remarked then.
    files: Vec<PathBuf>,
    warnings: Vec<String>,
}

/// `_scenario.GivenProfile`.
#[derive(FromPyObject)]
pub struct GivenProfile {
    file: Option<PathBuf>,
    text: Option<String>,
}

impl GivenProfile {
    pub fn read(&self) -> Result<Option<Profile>, Error> {
        match &self.file {
            Some(path) => input::profile(path).map(Some),
            None => Ok(self.text.as_deref().map(Profile::from_toml).transpose()?),
        }
    }
}

/// `_parts.Part`.
#[derive(FromPyObject)]
struct Part {
    name: String,
    /// With their defaults.
    parameters: BTreeMap<String, f64>,
    /// These are passed only if the scenario gives them.
    options: Vec<String>,
    /// The parameters, and the keys of the channel that a pulse asks for.
    arguments: Vec<String>,
    /// Calls the user's function, and checks its answer.
    call: Py<PyAny>,
}

impl Source {
    pub fn scenario(self, caller: &Caller) -> Result<Scenario, Error> {
        files::begin_job(self.files.clone());
        let (text, warnings) = (self.text.clone(), self.warnings.clone());
        let mut scenario = Scenario::parse_with(&text, &self.parts(caller)?)?;
        warnings.into_iter().for_each(|warning| scenario.keep_warning(warning));
        Ok(scenario)
    }

    fn parts(self, caller: &Caller) -> Result<OwnParts, Error> {
        let mut parts = OwnParts::default();
        let receivers = self.receivers.into_iter().map(|part| (part, false));
        for (Part { name, parameters, options, arguments, call }, is_pulse) in
            receivers.chain(self.pulses.into_iter().map(|part| (part, true)))
        {
            let function = Function {
                caller: caller.clone(),
                call: Arc::new(call),
                arguments,
                options: options.clone(),
            };
            parts = if is_pulse {
                parts.with_pulse(&name, move |settings| {
                    let shape = Shape {
                        keywords: function.keywords(settings)?,
                        function: function.clone(),
                    };
                    Ok(Box::new(PythonPulse { shape, peak: OnceLock::new() }))
                })
            } else {
                parts.with_batch_receiver(&name, move |traces, settings| {
                    Ok(function.receive(traces, settings)?)
                })
            }?;
            for (parameter, default) in parameters {
                parts = parts.with_parameter(&name, &parameter, default)?;
            }
            for option in options {
                parts = parts.with_option(&name, &option)?;
            }
        }
        for given in self.codes {
            let code = PythonCode { given: Arc::new(given), caller: caller.clone() };
            parts =
                parts.with_code(&code.given.name.clone(), move |_| Ok(Box::new(code.clone())))?;
        }
        for (name, version) in self.versions {
            parts = parts.with_version(&name, &version)?;
        }
        Ok(parts)
    }
}

#[derive(Clone)]
struct Function {
    caller: Caller,
    call: Arc<Py<PyAny>>,
    arguments: Vec<String>,
    options: Vec<String>,
}

impl Function {
    fn keywords(&self, settings: &Settings) -> Result<Keywords, Error> {
        let numbers = self
            .arguments
            .iter()
            .map(|name| Ok((name.clone(), Argument::Number(settings.number(name)?))));
        let options = self.options.iter().filter_map(|name| {
            let value = settings.option(name)?;
            Some(Ok((
                name.clone(),
                value.number().map_or(Argument::Text(value.to_string()), Argument::Number),
            )))
        });
        numbers.chain(options).collect()
    }

    fn receive(&self, traces: Traces, settings: &Settings) -> Result<Vec<Vec<Symbol>>, Error> {
        let (call, keywords) = (self.call.clone(), self.keywords(settings)?);
        self.caller.ask(move |py| {
            let link = arrays::link(py, &traces.link, traces.symbols, traces.wanted_symbols)?;
            let found = call.bind(py).call1((traces.counts.into_pyarray(py), link, keywords))?;
            Ok(found.extract::<Rows<'_>>()?.symbols())
        })
    }
}

struct Shape {
    function: Function,
    keywords: Keywords,
}

impl std::fmt::Debug for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.keywords.fmt(f)
    }
}

impl Pulse for Shape {
    /// NaN after an exception, which no table of a pulse accepts.
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let (Function { caller, call, .. }, keywords) = (&self.function, self.keywords.clone());
        let call = call.clone();
        let ask = |()| caller.ask(move |py| call.bind(py).call1((time, keywords))?.extract());
        caller.check().and_then(ask).unwrap_or(f64::NAN)
    }
}

/// Finding the peak takes a thousand calls, and each point of a sweep asks for it.
#[derive(Debug)]
struct PythonPulse {
    shape: Shape,
    peak: OnceLock<Result<Peak, mc_channel::Error>>,
}

impl Pulse for PythonPulse {
    fn fraction(&self, time: Seconds) -> f64 {
        self.shape.fraction(time)
    }

    fn peak(&self) -> Result<Peak, mc_channel::Error> {
        self.peak.get_or_init(|| self.shape.peak()).clone()
    }
}

/// The text of the `source`, or of the file at `path`, with these `settings` and its pulse files read.
/// A `profile` gives the keys that these leave open. It comes with the source's `files` and `warnings`.
#[pyfunction]
pub fn resolve(
    py: Python<'_>,
    source: Source,
    path: Option<PathBuf>,
    settings: Vec<(String, String)>,
    profile: GivenProfile,
) -> PyResult<(String, Vec<PathBuf>, Vec<String>)> {
    job::run_on(py, Some(1), move |caller| {
        let warn = |message| caller.warn(message);
        let mut scenario = match path {
            Some(path) => input::scenario(&path, &source.parts(caller)?, warn)?,
            None => source.scenario(caller)?,
        };
        scenario
            .set_all(&Vec::from_iter(settings.iter().map(|(key, value)| (&**key, &**value))))?;
        input::named_files(&mut scenario, Path::new(""), warn)?;
        if let Some(profile) = profile.read()? {
            scenario = scenario.with_profile(&profile, warn)?;
        }
        let files = files::inputs_of_job().into_iter().flat_map(std::path::absolute).collect();
        Ok((scenario.to_toml(), files, scenario.kept_warnings().iter().map(in_command).collect()))
    })
}

/// A scenario with every key explained.
#[pyfunction]
pub fn template() -> String {
    Scenario::template()
}

/// Reads a time such as `2ms`.
#[pyfunction]
pub fn seconds(py: Python<'_>, time: String) -> PyResult<f64> {
    job::run_on(py, Some(1), move |_| Ok(mcsync::mc_sim::parse_time(&time)?.0))
}
