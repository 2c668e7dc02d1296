use std::path::PathBuf;

use anyhow::Result;
use mcsync::{generate, input, output};

use crate::console;
use crate::scenario_args::ScenarioArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Write the trace to this file, in place of standard output: .mat, .npz, or else CSV
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Send the bits in this file, such as the output of `mcsync encode`
    #[arg(long, value_name = "FILE", conflicts_with = "bits")]
    bits_file: Option<PathBuf>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let scenario = args.scenario.scenario()?;
    let transmission = match &args.bits_file {
        Some(path) => generate::transmit_bits(&scenario, &input::bits(path)?)?,
        None => generate::transmit(&scenario)?,
    };
    match args.out.as_ref().filter(|&path| path != "-") {
        Some(path) => Ok(output::save_transmission(path, &transmission)?),
        None => console::print(transmission.to_csv()?),
    }
}
