use std::path::PathBuf;

use anyhow::Result;
use mcsync::Folder;

use crate::console;
use crate::force::Force;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync merge shards/0 shards/1 --csv")]
pub struct Args {
    /// The --out folder of every shard
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// Print CSV in place of the table
    #[arg(long)]
    csv: bool,
    /// Write here what an unsharded run would
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

pub fn run(args: &Args) -> Result<()> {
    let results = Folder::merge(&args.shards)?;
    if let Some(path) = &args.out {
        Folder::open(args.force.to(path))?.save(&results)?;
    }
    console::print_results(&results, args.csv)
}
