//! The folder of a decoded recording.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::{Finding, page, picture};
use crate::files::{Claim, Origin, Output};
use crate::{Destination, Error, Recording, Scenario, output};

pub(super) const SYMBOLS: &str = "symbols.csv";
pub(super) const PULSE: &str = "pulse.csv";
pub(super) const PACKETS: &str = "packets.csv";
pub(super) const SHARES: &str = "shares.csv";
pub(super) const FIGURE: &str = "decoded";
pub(super) const PAGE: &str = "decoded.html";
const DATA: &str = "data.bin";

/// For what is decoded from this `file`, if any, once its `samples` are known.
pub(super) fn claim(
    to: impl Into<Destination>,
    file: Option<&Path>,
    samples: Option<&Recording>,
) -> Claim {
    let origin = match file.map(Origin::of_input) {
        Some(file @ Origin::File(_)) => file,
        _ => Origin::Unrepeatable(samples.map(output::digest_of)),
    };
    let to = file.into_iter().fold(to.into(), Destination::with_input);
    Claim::folder(to, Some("decode")).with_origin(Some(origin))
}

/// The optional folder of one decoding, as the command and the Python package use it. A job that fails leaves
/// earlier results there as they are, and its destination is warned that they are not this job's.
pub struct Report {
    to: Option<Destination>,
    file: Option<PathBuf>,
    is_written: bool,
}

impl Report {
    /// For the recording in this `file`, if it is in one.
    pub fn new(to: Option<Destination>, file: Option<&Path>) -> Self {
        Self { to, file: file.map(Path::to_owned), is_written: false }
    }

    /// Fails, before any work, if what this `scenario` gives could not be written.
    pub fn check(&self, scenario: &Scenario) -> Result<(), Error> {
        let mut names = vec![SYMBOLS, PULSE, PAGE];
        names.extend([PACKETS, SHARES].into_iter().filter(|_| scenario.has_transmitters()));
        names.extend(scenario.code()?.map(|_| DATA));
        let names = names.into_iter().map(OsString::from).chain(Output::figure_names(FIGURE));
        let names = Vec::from_iter(names);
        self.to.iter().try_for_each(|to| claim(to, self.file.as_deref(), None).check(&names))
    }

    /// Has the folder written, if there is one.
    pub fn write(
        &mut self,
        by: impl FnOnce(&Destination) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.to.as_ref().map(by).transpose()?;
        self.is_written = true;
        Ok(())
    }

    /// Passes on the `outcome` of decoding. If that has failed, a folder without results gets the signal's picture and page.
    pub fn decoded<T>(
        &mut self,
        outcome: Result<T, Error>,
        recording: &Recording,
    ) -> Result<T, Error> {
        if let (Err(reason), Some(to), false) = (&outcome, self.to.clone(), self.has_results()) {
            let mut outputs = Output::of_figure(FIGURE, &picture::signal_alone(recording))?;
            outputs.push(Output::new(PAGE, page::html(recording, Err(&reason.to_string()))));
            self.replace(outputs, Some(recording))?;
            to.warn(format!("the signal is drawn in {}", to.path.join(PAGE).display()));
        }
        outcome
    }

    /// Passes on the `data` that a code has given, and writes it with what was `found`. If the code has failed, a folder
    /// without results still gets that.
    pub fn received(
        &mut self,
        data: Result<Vec<u8>, Error>,
        found: Option<(&Finding, &Recording)>,
    ) -> Result<Vec<u8>, Error> {
        if self.to.is_some() && (data.is_ok() || (found.is_some() && !self.has_results())) {
            let symbols =
                found.map(|(finding, recording)| finding.outputs(recording)).transpose()?;
            let file = data.iter().map(|data| Output::new(DATA, data));
            self.replace(
                file.chain(symbols.into_iter().flatten()).collect(),
                found.map(|found| found.1),
            )?;
        }
        data
    }

    fn replace(
        &mut self,
        outputs: Vec<Output<'_>>,
        samples: Option<&Recording>,
    ) -> Result<(), Error> {
        let file = self.file.clone();
        self.write(|to| claim(to, file.as_deref(), samples).replace(outputs))
    }

    fn has_results(&self) -> bool {
        self.has_any(&[SYMBOLS, DATA])
    }

    fn has_any(&self, names: &[&str]) -> bool {
        self.to.iter().any(|to| names.iter().any(|name| to.path.join(name).is_file()))
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        if let Some(to) =
            self.to.as_ref().filter(|_| !self.is_written && self.has_any(&[PAGE, DATA]))
        {
            let folder = to.path.display();
            to.warn(format!(
                "nothing was written; the results in {folder} are from an earlier decode"
            ));
        }
    }
}
