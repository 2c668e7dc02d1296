use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::console;
use crate::folder::{self, Folder};

#[derive(clap::Args)]
pub struct Args {
    /// The --out folder of a run or a merge
    #[arg(value_name = "DIR")]
    results: PathBuf,
    /// Put the plots here, in place of beside the results
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let results = folder::load(&args.results)?;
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
    let folder = Folder::lock(path)?;
    ensure!(
        !folder::load(path).is_ok_and(|other| other.scenario_text() != results.scenario_text()),
        "{} holds other results; choose another --out",
        path.display()
    );
    folder.draw(&results)?;
    console::note(format_args!("wrote the plots in {}", path.display()));
    Ok(())
}
