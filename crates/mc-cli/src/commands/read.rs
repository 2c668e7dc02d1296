use anyhow::Result;
use mcsync::{Seconds, mc_sim, text};

use crate::console;
use crate::recording_args::RecordingArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    recording: RecordingArgs,
    /// The time between rows, for a file without times
    #[arg(long, value_name = "TIME", value_parser = mc_sim::parse_time)]
    sample_interval: Option<Seconds>,
}

pub fn run(args: &Args) -> Result<()> {
    let recording = args.recording.read(args.sample_interval)?;
    let header = ["time_s"]
        .into_iter()
        .chain(recording.columns.iter().map(|column| column.name.as_str()))
        .map(String::from)
        .collect();
    let exact = |value: f64| mc_sim::Value::Number(value).to_string();
    let row = |(index, time): (usize, &Seconds)| {
        [time.0]
            .into_iter()
            .chain(recording.columns.iter().map(|column| column.values[index]))
            .map(exact)
            .collect()
    };
    console::print(text::csv(
        [header].into_iter().chain(recording.times.iter().enumerate().map(row)),
    ))
}
