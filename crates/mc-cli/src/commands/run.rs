use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use mc_sim::{Plan, Results, Shard};

use crate::folder::Folder;
use crate::scenario_args::ScenarioArgs;
use crate::{console, summary};

const SAVE_EVERY: Duration = Duration::from_secs(1);
const BAR_STEPS: f64 = 1e6;

#[derive(clap::Args)]
pub struct Args {
    /// Print CSV in place of the table
    #[arg(long)]
    csv: bool,
    /// Save progress, tables and plots here; the same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The number of threads, which never changes the result [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Do only share I, from 0, of N of the blocks, for `mcsync merge`
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<Shard>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let plan = args.scenario.plan()?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(args.threads.map_or(0, usize::from))
        .build_global()?;
    let mut results = plan.begin(args.shard);
    let folder = args.out.as_deref().map(Folder::lock).transpose()?;
    if let Some((folder, path)) = folder.as_ref().zip(args.out.as_ref()) {
        if let Some(saved) = folder.saved()? {
            ensure!(
                plan.owns(&saved),
                "{} holds the results of another scenario or seed; choose another --out",
                path.display()
            );
            let share =
                saved.shard().map_or("a whole run".into(), |shard| format!("shard {shard}"));
            ensure!(
                saved.shard() == args.shard,
                "{} holds {share}; choose another --out",
                path.display()
            );
            console::note(format_args!(
                "resuming {} at {:.0} %",
                path.display(),
                100.0 * saved.progress()
            ));
            results = saved;
        } else {
            folder.save(&results)?;
        }
    }
    advance(&plan, &mut results, folder.as_ref())?;
    folder.map(|folder| folder.publish(&results)).transpose()?;
    if let Some(shard) = args.shard {
        console::note(format_args!(
            "this is shard {shard} alone; join all shards with `mcsync merge`"
        ));
    }
    summary::print(&results, args.csv)
}

fn advance(plan: &Plan, results: &mut Results, folder: Option<&Folder>) -> Result<()> {
    // The bar hides itself unless standard error is a terminal.
    let bar = ProgressBar::new(BAR_STEPS as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3} %, {eta} left")?);
    bar.set_position((results.progress() * BAR_STEPS) as u64);
    bar.reset_eta();
    let (mut next_save, mut saved) = (Instant::now() + SAVE_EVERY, Ok(()));
    let advanced = plan.advance(results, |results| {
        bar.set_position((results.progress() * BAR_STEPS) as u64);
        if let Some(folder) = folder.filter(|_| Instant::now() >= next_save) {
            let began = Instant::now();
            saved = folder.save(results);
            // Large results are saved less often, to spend at most a twentieth of the time on it.
            next_save = Instant::now() + SAVE_EVERY.max(20 * began.elapsed());
        }
        if saved.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    bar.finish_and_clear();
    advanced?;
    saved
}
