use std::path::PathBuf;

use anyhow::{Result, ensure};
use mc_sim::Results;

use crate::folder::{self, Folder};
use crate::summary;

#[derive(clap::Args)]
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
}

pub fn run(args: &Args) -> Result<()> {
    let shards = args
        .shards
        .iter()
        .map(|path| Ok((path.display().to_string(), folder::load(path)?)))
        .collect::<Result<Vec<_>>>()?;
    let results = Results::merge(&shards)?;
    if let Some(path) = &args.out {
        let folder = Folder::lock(path)?;
        ensure!(
            folder.saved()?.is_none_or(|saved| saved == results),
            "{} holds other results; choose another --out",
            path.display()
        );
        folder.publish(&results)?;
    }
    summary::print(&results, args.csv)
}
