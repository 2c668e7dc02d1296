use std::path::PathBuf;

use anyhow::Result;
use mcsync::pulses::Pulses;

use crate::console;
use crate::force::Force;
use crate::scenario_args::ScenarioArgs;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync channel --snr-db 3 --set channel.distance=3um")]
pub struct Args {
    /// Print the expected counts against time as CSV, in place of the summary
    #[arg(long)]
    csv: bool,
    /// Write channel.csv and the plot here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let plan = args.scenario.scenario("channel")?.plan_to_transmit()?;
    plan.warnings().iter().for_each(console::warn);
    let pulses = Pulses::new(&plan)?;
    if let Some(folder) = &args.out {
        pulses.write(args.force.to(folder))?;
    }
    console::print(if args.csv { pulses.to_csv() } else { pulses.summary() })
}
