use std::path::PathBuf;

use anyhow::Result;
use mcsync::{Scenario, files};

use crate::console;
use crate::force::Force;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync init scenario.toml")]
pub struct Args {
    /// The file to write; - for standard output
    #[arg(default_value = "scenario.toml")]
    file: PathBuf,
    #[command(flatten)]
    force: Force,
}

pub fn run(Args { file, force }: &Args) -> Result<()> {
    let Some(to) = force.to_file(Some(file)) else { return console::print(Scenario::template()) };
    files::write(to, Scenario::template())?;
    console::note(format_args!("wrote {0}; edit it, then: mcsync run {0}", file.display()));
    Ok(())
}
