use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use mcsync::internal::summary;
use mcsync::{Folder, Results, Shard, Target, text};

use crate::console;
use crate::force::Force;
use crate::scenario_args::ScenarioArgs;

const BAR_STEPS: f64 = 1e6;

#[derive(clap::Args)]
#[command(
    after_help = "A list such as 1,2,3 or a range such as from:step:to sweeps a key. To find how fast your\n\
    own testbed can go, give --profile and sweep --symbol-interval (docs/guides/your-testbed.md).\n\n\
    Example:\n  mcsync run --scheme ml,po --snr-db 0:2:4 --blocks 200"
)]
pub struct Args {
    /// Print CSV in place of the table
    #[arg(long)]
    csv: bool,
    /// Save progress, tables and plots here; the same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// The number of threads, which never changes the result [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Do only share I, from 0, of N of the blocks, for `mcsync merge`
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<Shard>,
    /// Find the SNR and the molecules at which each scheme has this BER; --out then gets target.csv and its scenario
    #[arg(long, value_name = "BER", conflicts_with = "shard")]
    target_ber: Option<f64>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(args.threads.map_or(0, usize::from))
        .build_global()?;
    // The bar hides itself unless standard error is a terminal.
    let bar = ProgressBar::new(BAR_STEPS as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3} %, {eta} left")?);
    match args.target_ber {
        Some(ber) => search(args, ber, &bar),
        None => sweep(args, &bar),
    }
}

fn search(args: &Args, ber: f64, bar: &ProgressBar) -> Result<()> {
    let target = Target::new(&args.scenario.scenario("run")?, ber)?;
    target.plan().warnings().iter().for_each(console::warn_once);
    let folder = args.out.as_deref().map(|path| Folder::open(args.force.to(path))).transpose()?;
    let show = |progress| {
        bar.set_position((progress * BAR_STEPS) as u64);
        ControlFlow::Continue(())
    };
    let needs = match &folder {
        Some(folder) => folder.search(&target, show),
        None => target.search(show).map_err(Into::into),
    };
    bar.finish_and_clear();
    let needs = needs?;
    let table = || summary::aligned(&summary::of_needs(&target, &needs));
    console::print(if args.csv { text::csv(target.table(&needs)) } else { table() })
}

fn sweep(args: &Args, bar: &ProgressBar) -> Result<()> {
    let plan = args.scenario.plan()?;
    let mut resumed = args.out.as_deref();
    let show = |results: &Results| {
        let (progress, first) = (results.progress(), resumed.take());
        if let Some(path) = first.filter(|_| progress > 0.0) {
            console::note(format_args!("resuming {} at {:.0} %", path.display(), 100.0 * progress));
        }
        bar.set_position((progress * BAR_STEPS) as u64);
        if first.is_some() {
            bar.reset_eta();
        }
        ControlFlow::Continue(())
    };
    let outcome = match &args.out {
        Some(path) => Folder::open(args.force.to(path))?.run(&plan, args.shard, show),
        None => {
            let mut results = plan.begin(args.shard);
            plan.advance(&mut results, show).map(|()| results).map_err(Into::into)
        }
    };
    bar.finish_and_clear();
    let results = outcome?;
    if let Some(shard) = args.shard {
        console::note(format_args!(
            "this is shard {shard} alone; join all shards with `mcsync merge`"
        ));
    }
    console::print_results(&results, args.csv)
}
