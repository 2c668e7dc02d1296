use std::path::PathBuf;

use anyhow::{Result, ensure};
use mcsync::Folder;

use crate::console;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync plot results")]
pub struct Args {
    /// The --out folder of a run or a merge
    #[arg(value_name = "DIR")]
    results: PathBuf,
    /// Put the plots here, in place of beside the results
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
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
    let beside =
        if args.results.is_dir() { args.results.clone() } else { args.results.with_file_name(".") };
    let path = args.out.as_ref().unwrap_or(&beside);
    console::open_folder(path)?.draw(&results)?;
    console::note(format_args!("wrote the plots in {}", path.display()));
    Ok(())
}
