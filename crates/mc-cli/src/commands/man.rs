use std::path::PathBuf;

use anyhow::Result;
use mcsync::files::{Claim, Output};

use crate::force::Force;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync man --out man")]
pub struct Args {
    /// The folder for mcsync.1, and for a page on each subcommand
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    force: Force,
}

pub fn run(Args { out, force }: &Args, command: clap::Command) -> Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut pages = Vec::new();
    for command in command.get_subcommands().chain([&command]) {
        let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render(&mut text)?;
        pages.push(Output::new(page.get_filename(), text));
    }
    Ok(Claim::folder(force.to(out), None).add(pages)?)
}
