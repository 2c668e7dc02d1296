//! The flags that say what is known of a recorded link.

use std::path::PathBuf;

use anyhow::Result;
use mcsync::decode::{Options, Polarity, Sensor};
use mcsync::input;

use crate::console;

#[derive(clap::Args)]
pub struct LinkArgs {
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
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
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
