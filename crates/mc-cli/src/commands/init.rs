use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::console;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync init scenario.toml")]
pub struct Args {
    /// The file to write; - for standard output
    #[arg(default_value = "scenario.toml")]
    file: PathBuf,
}

pub fn run(Args { file }: &Args) -> Result<()> {
    // An empty file is what `mcsync init > scenario.toml` has just made.
    ensure!(
        !file.metadata().is_ok_and(|metadata| metadata.len() > 0),
        "{} exists; name another file",
        file.display()
    );
    console::deliver(Some(file), mcsync::Scenario::template())?;
    if file != "-" {
        console::note(format_args!("wrote {0}; edit it, then: mcsync run {0}", file.display()));
    }
    Ok(())
}
