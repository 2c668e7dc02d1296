use std::path::PathBuf;

use anyhow::{Context, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync man --out man")]
pub struct Args {
    /// The folder for mcsync.1, and for a page on each subcommand
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(Args { out }: &Args, command: clap::Command) -> Result<()> {
    std::fs::create_dir_all(out)
        .and_then(|()| clap_mangen::generate_to(command, out))
        .with_context(|| format!("cannot write in {}", out.display()))
}
