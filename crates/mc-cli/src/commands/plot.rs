use std::path::PathBuf;

use anyhow::{Result, ensure};
use mcsync::{Folder, charts};

use crate::console;
use crate::force::Force;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  mcsync plot results\n  mcsync plot results --y mae")]
pub struct Args {
    /// The --out folder of a run or a merge
    #[arg(value_name = "DIR")]
    results: PathBuf,
    /// Put the plots here, in place of beside the results
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// The swept key along the horizontal axis, or `symbol` for the place in the block [default: the longest sweep]
    #[arg(long, value_name = "KEY")]
    x: Option<String>,
    /// Draw only this column, such as fer or information_rate, in files of its name
    #[arg(long, value_name = "QUANTITY")]
    y: Option<String>,
}

pub fn run(args: &Args) -> Result<()> {
    let results = Folder::load(&args.results)?;
    ensure!(
        !results.rows().is_empty(),
        "{} has no blocks yet; run its command again to resume it",
        args.results.display()
    );
    if !results.is_complete() || results.shard().is_some() {
        console::warn("these results are a shard or unfinished; the plots show what is there");
    }
    results.warnings().iter().for_each(console::warn);
    let beside =
        if args.results.is_dir() { args.results.clone() } else { args.results.with_file_name(".") };
    let path = args.out.as_ref().unwrap_or(&beside);
    let charts = charts::chosen(&results, args.x.as_deref(), args.y.as_deref())?;
    Folder::open(args.force.to(path))?.draw(&results, &charts)?;
    console::note(format_args!("wrote the plots in {}", path.display()));
    Ok(())
}
