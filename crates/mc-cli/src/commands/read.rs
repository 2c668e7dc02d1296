use std::path::PathBuf;

use anyhow::Result;
use mcsync::{Seconds, mc_sim, output};

use crate::console;
use crate::force::Force;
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
    force: Force,
    #[command(flatten)]
    recording: RecordingArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let out = args.force.to_file(args.out.as_deref()).map(|to| to.with_input(&args.recording.file));
    out.iter().try_for_each(output::check)?;
    let recording = args.recording.read(args.sample_interval)?;
    match out {
        Some(to) => Ok(output::save_recording(to, &recording)?),
        None => console::print_with(|out| output::write_csv(out, &recording)).map(drop),
    }
}
