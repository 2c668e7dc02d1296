//! The flags that say how to read a recording.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mcsync::internal::conventions::{self, DECIMALS};
use mcsync::mc_record::{Decimal, Options};
use mcsync::{Recording, Seconds, input};

use crate::choices::one_of;
use crate::console;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the file")]
pub struct RecordingArgs {
    /// Text, a workbook, .mat, .npy, .npz, WAV, or AcCoRD or Smoldyn output, perhaps gzipped; - or nothing for standard input
    #[arg(default_value = "-", hide_default_value = true, help_heading = None)]
    pub file: PathBuf,
    /// The unit of the time column: s, ms, us, ns, min, h or d, or a time such as 10ms
    #[arg(long, value_name = "UNIT", value_parser = conventions::time_unit)]
    time_unit: Option<Seconds>,
    /// The time column, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,
    /// The signal column, by name or by number from 1; give A,B for two molecules
    #[arg(long, value_delimiter = ',')]
    column: Vec<String>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = one_of(DECIMALS))]
    decimal: Option<Decimal>,
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long)]
    sheet: Option<String>,
    /// The variables of a MATLAB, NumPy or JSON file, such as v or run.signal [default: the longest]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    variable: Vec<String>,
    /// The passive actor of an AcCoRD file
    #[arg(long, value_name = "N")]
    actor: Option<u32>,
    /// The realization of an AcCoRD file
    #[arg(long, value_name = "N")]
    pub realization: Option<u32>,
}

impl RecordingArgs {
    pub fn options(&self, sample_interval: Option<Seconds>) -> Result<Options> {
        ensure!(
            self.file != Path::new("-") || !std::io::IsTerminal::is_terminal(&std::io::stdin()),
            "name a recording, or pipe one in"
        );
        let mut options = Options::default();
        options.sample_interval = sample_interval;
        options.time_unit = self.time_unit;
        options.time_column.clone_from(&self.time_column);
        options.columns.clone_from(&self.column);
        options.decimal = self.decimal;
        options.sheet.clone_from(&self.sheet);
        options.variables.clone_from(&self.variable);
        (options.actor, options.realization) = (self.actor, self.realization);
        Ok(options)
    }

    pub fn read(&self, sample_interval: Option<Seconds>) -> Result<Recording> {
        let recording = input::recording(&self.file, &self.options(sample_interval)?)?;
        self.describe(&recording);
        Ok(recording)
    }

    pub fn describe(&self, recording: &Recording) {
        for warning in &recording.warnings {
            console::warn(format_args!("{}: {warning}", self.file.display()));
        }
        let names: Vec<String> =
            recording.columns.iter().map(|column| format!("{:?}", column.name)).collect();
        console::note(format_args!(
            "signal:   {}, {} samples",
            names.join(" and "),
            recording.times.len()
        ));
        console::note(format_args!("time:     {}", recording.time_source.escape_debug()));
    }
}
