//! Learns a link from a recording whose bits are known.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use mc_plot::Figure;

use super::{
    ChannelFit, Finding, Options, Profile, channel_fit, lacks_interval, one_molecule, picture,
};
use crate::error::{Error, require};
use crate::files::{Claim, Output};
use crate::internal::terms::COLUMN;
use crate::{Destination, Recording, Scenario, output};

/// A link, and how well it decodes the recording that it was learnt from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// The link, for [`Options::profile`].
    pub profile: Profile,
    /// The recording as it is decoded with the profile alone, compared with the known bits.
    pub check: Finding,
    /// A physical model of the pulse, after [`Calibration::fit_channel`].
    pub fit: Option<ChannelFit>,
}

/// Learns the pulse, the sensor's curve, the noise and the clock from one column and the bits, levels or
/// words `sent`.
pub fn calibrate<T: Copy + Into<u8>>(
    recording: &Recording,
    sent: &[T],
    scenario: &Scenario,
    options: &Options,
) -> Result<Calibration, Error> {
    let columns = recording.columns.len();
    require!(
        columns == 1,
        "calibration is for one molecule, but {columns} columns are read; pick one with {COLUMN}"
    );
    let decoder = one_molecule::decoder(scenario, options)?;
    let learnt = decoder.calibrate(&recording.times, &recording.columns[0].values, sent)?;
    let mut check =
        one_molecule::finding(learnt.check, decoder.alphabet(), lacks_interval(scenario, options));
    check.compare(sent);
    Ok(Calibration { profile: learnt.profile, check, fit: None })
}

impl Calibration {
    /// Fits the keys of a channel `model`, such as `duct`, to the learnt pulse, which takes up to two minutes. The keys
    /// that a `known` scenario gives in `[channel]` are kept. `further` names keys that are otherwise zero, such as
    /// `release_duration`.
    pub fn fit_channel(
        &mut self,
        model: &str,
        known: &Scenario,
        further: &[&str],
    ) -> Result<&ChannelFit, Error> {
        let fit = channel_fit::fit(self, model, known, further)?;
        Ok(self.fit.insert(fit))
    }

    /// The pulse with any model of it, and the `recording` with its fit.
    pub fn figure(&self, recording: &Recording) -> Figure {
        let name = &recording.columns[0].name;
        let pulse = match &self.fit {
            Some(fit) => {
                let learnt = self.profile.stored().closest().pulse;
                let end = fit.pulse.last().map_or(0.0, |point| point.0.0) + learnt.step / 2.0;
                picture::fit_panel(
                    &Vec::from_iter(learnt.points().take_while(|point| point.0.0 < end)),
                    fit,
                    name,
                )
            }
            None => picture::pulse_panel(self.profile.pulse().points(), name),
        };
        picture::figure(recording, &self.check, Some(pulse))
    }

    /// Writes the profile, and the figure beside it with the same stem. The profile of another recording is not replaced.
    pub fn write(&self, to: impl Into<Destination>, recording: &Recording) -> Result<(), Error> {
        let (claim, name) = claim(to.into(), recording)?;
        let figures = Output::of_figure(&stem(&name), &self.figure(recording))?;
        claim.add(vec![Output::new(name, self.profile.to_toml())])?;
        // They go with whichever profile has that name, and a stream has no place beside it.
        if claim.is_stream { Ok(()) } else { claim.with_origin(None).add(figures) }
    }

    /// Fails, before any work, as [`Calibration::write`] would.
    pub fn check_destination(to: &Destination, recording: &Recording) -> Result<(), Error> {
        claim(to.clone(), recording).map(drop)
    }
}

/// Checked, with the name of the profile.
fn claim(to: Destination, recording: &Recording) -> Result<(Claim, OsString), Error> {
    let (claim, name) = Claim::file(output::sparing(to, recording))?;
    let figures = Vec::from_iter(Output::figure_names(&stem(&name)));
    require!(
        !figures.iter().any(|figure| figure.eq_ignore_ascii_case(&name)),
        "{} would be overwritten by the plot; give a name that ends in .toml",
        name.display()
    );
    let origin = output::samples_as_origin(recording, "is the profile of another log");
    let claim = claim.with_origin(Some(origin));
    claim.check(&[vec![name.clone()], figures].concat())?;
    Ok((claim, name))
}

fn stem(name: &OsStr) -> Cow<'_, str> {
    Path::new(name).file_stem().unwrap_or_default().to_string_lossy()
}
