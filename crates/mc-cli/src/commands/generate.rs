use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use mc_sim::mc_signal::Framework;

use crate::scenario_args::{ScenarioArgs, single_point};
use crate::{console, files};

#[derive(clap::Args)]
pub struct Args {
    /// Write the trace to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Send the bits in this file, such as the output of `mcsync encode`
    #[arg(long, value_name = "FILE", conflicts_with = "bits")]
    bits_file: Option<PathBuf>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut scenario = args.scenario.scenario()?;
    scenario.set("scheme", "perfect")?;
    if let Some(path) = &args.bits_file {
        scenario.set("bits", &console::bit_line(files::read_bits(path)?))?;
        scenario.set("code", "none")?;
    }
    let experiment = single_point(&scenario)?;
    let (releases, trace) = experiment.transmit(0)?;
    let step = experiment.link().a().sample_interval().0;
    let single = experiment.link().framework() == Framework::OnOff;

    // A symbol's truth stands on the first sample at or after its start.
    let mut text = String::from(if single {
        "time_s,count_a,true_start_s,true_bit\n"
    } else {
        "time_s,count_a,count_b,true_start_s,true_bit\n"
    });
    let mut releases = releases.iter().peekable();
    for (sample, (a, b)) in trace.a().iter().zip(trace.b()).enumerate() {
        write!(text, "{},{a},", files::number(sample as f64 * step))?;
        if !single {
            write!(text, "{b},")?;
        }
        match releases.next_if(|release| release.start.0 <= (sample as f64 + 1e-6) * step) {
            Some(release) => {
                writeln!(text, "{},{}", files::number(release.start.0), u8::from(release.bit))?
            }
            None => text += ",\n",
        }
    }
    ensure!(
        releases.next().is_none(),
        "some symbols are shorter than a sample; shorten --sample-interval"
    );
    files::deliver(args.out.as_deref(), text)
}
