//! The flags that say what is known of a recorded link.

use std::path::PathBuf;

use anyhow::{Context, Result};
use mcsync::decode::{Options, Polarity, Profile, Sensor};
use mcsync::internal::conventions::{POLARITIES, SENSORS};
use mcsync::{Scenario, input, text};

use crate::choices::one_of;
use crate::console;

#[derive(clap::Args)]
#[command(next_help_heading = "The link")]
pub struct LinkArgs {
    /// The known first bits or levels. With --words: the chips before the first word, which are not printed
    #[arg(long, value_name = "DIGITS")]
    preamble: Option<String>,
    /// A measured pulse: a file of times and values
    #[arg(long, value_name = "FILE")]
    pulse: Option<PathBuf>,
    /// What the samples are [default: told from the values]
    #[arg(long, value_name = "KIND", value_parser = one_of(SENSORS))]
    sensor: Option<Sensor>,
    /// Which way a pulse moves the reading [default: both are tried]
    #[arg(long, value_name = "WAY", value_parser = one_of(POLARITIES))]
    polarity: Option<Polarity>,
}

impl LinkArgs {
    pub fn options(&self, scenario: &Scenario, profile: Option<Profile>) -> Result<Options> {
        let mut options = Options::default();
        options.profile = profile;
        if let Some(preamble) = &self.preamble {
            let levels = options.alphabet(scenario)?.sizes().len();
            options.preamble = text::parse_digits(preamble, levels).context("--preamble")?;
        }
        options.pulse =
            self.pulse.as_ref().map(|path| input::pulse(path, console::warn)).transpose()?;
        (options.sensor, options.polarity) = (self.sensor, self.polarity);
        Ok(options)
    }
}
