//! Learns a link from a recording whose bits are known.

use std::path::Path;

use mc_plot::{Figure, Format};

use super::{
    ChannelFit, Finding, Options, Profile, channel_fit, lacks_interval, one_molecule, picture,
};
use crate::error::{Error, require};
use crate::internal::terms::{COLUMN, OUT};
use crate::{Recording, Scenario, files, input};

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

    /// Writes the profile to `path`, and the figure beside it with the same stem. Only a profile is overwritten.
    pub fn write(&self, path: &Path, recording: &Recording) -> Result<(), Error> {
        let is_picture = Format::ALL
            .iter()
            .any(|format| path.extension().is_some_and(|ending| ending == format.extension()));
        require!(
            !is_picture,
            "{} would be overwritten by the plot; give a name that ends in .toml",
            path.display()
        );
        let is_other_file = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
            && input::profile(path).is_err();
        require!(
            !is_other_file,
            "{} exists and is not a profile; give another {OUT}",
            path.display()
        );
        files::write(path, self.profile.to_toml())?;
        let (folder, stem) = (path.with_file_name(""), path.file_stem().unwrap_or_default());
        files::write_figure(&folder, &stem.to_string_lossy(), &self.figure(recording))
    }
}
