use std::path::PathBuf;

use anyhow::Result;
use mcsync::internal::conventions;
use mcsync::{Seconds, mc_sim, output};

use crate::console;
use crate::recording_args::RecordingArgs;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync read log.csv --column count_a --out log.mat")]
pub struct Args {
    /// The time between rows, for a file without times
    #[arg(long, value_name = "TIME", value_parser = mc_sim::parse_time)]
    sample_interval: Option<Seconds>,
    /// Write to this file, in place of standard output: .csv, .mat or .npz
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    recording: RecordingArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let recording = args.recording.read(args.sample_interval)?;
    let Some(path) = args.out.as_ref().filter(|&path| path != "-") else {
        return console::print_with(|out| output::write_csv(out, &recording)).map(drop);
    };
    conventions::check_not_input(&args.recording.file, path)?;
    Ok(output::save_recording(path, &recording)?)
}
