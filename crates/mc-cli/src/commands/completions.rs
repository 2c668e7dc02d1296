use anyhow::Result;

use crate::console;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync completions bash")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: &Args, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "mcsync", &mut script);
    console::print(script)
}
