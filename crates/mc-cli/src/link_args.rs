//! The flags that say what is known of a recorded link.

use std::path::PathBuf;

use anyhow::{Context, Result};
use mcsync::decode::{Options, Polarity, Profile, Sensor};
use mcsync::{Alphabet, Scenario, input, text};

use crate::console;

#[derive(clap::Args)]
pub struct LinkArgs {
    /// The known first bits or levels. With --words: the chips before the first word, which are not printed
    #[arg(long, value_name = "DIGITS")]
    preamble: Option<String>,
    /// The chips of each value, 0 first, such as 01,10; or manchester, or ppm4. The symbol interval is then a chip's
    #[arg(long, value_name = "WORDS")]
    words: Option<Alphabet>,
    /// A measured pulse: a file of times and values
    #[arg(long, value_name = "FILE")]
    pulse: Option<PathBuf>,
    /// What the samples are [default: told from the values]
    #[arg(long, value_name = "KIND")]
    sensor: Option<SensorKind>,
    /// Which way a pulse moves the reading [default: both are tried]
    #[arg(long, value_name = "WAY")]
    polarity: Option<Way>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SensorKind {
    Counts,
    Analogue,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Way {
    #[value(alias = "positive")]
    Up,
    #[value(alias = "negative")]
    Down,
}

impl LinkArgs {
    pub fn options(&self, scenario: &Scenario, profile: Option<Profile>) -> Result<Options> {
        let mut options = Options::default();
        (options.words, options.profile) = (self.words.clone(), profile);
        if let Some(preamble) = &self.preamble {
            let levels = options.alphabet(scenario)?.sizes().len();
            options.preamble = text::parse_digits(preamble, levels).context("--preamble")?;
        }
        options.pulse =
            self.pulse.as_ref().map(|path| input::pulse(path, console::warn)).transpose()?;
        options.sensor = self.sensor.map(|kind| match kind {
            SensorKind::Counts => Sensor::Counts,
            SensorKind::Analogue => Sensor::Analogue,
        });
        options.polarity = self.polarity.map(|way| match way {
            Way::Up => Polarity::Up,
            Way::Down => Polarity::Down,
        });
        Ok(options)
    }
}
