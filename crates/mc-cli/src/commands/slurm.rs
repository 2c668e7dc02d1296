use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mcsync::Folder;
use mcsync::files::{self, Claim, Origin, Output};

use crate::console;
use crate::force::Force;
use crate::scenario_args::ScenarioArgs;

const SUBMIT: &str = include_str!("slurm/submit.sh");

#[derive(clap::Args)]
#[command(after_help = "A list such as 1,2,3 or a range such as from:step:to sweeps a key.\n\n\
    Example:\n  mcsync slurm --shards 100 --snr-db 0:1:10 --blocks 1e7 --out slurm")]
pub struct Args {
    /// The number of shards; each is one array task
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    shards: u32,
    /// The most tasks in one job array, which Slurm calls MaxArraySize; more shards make several arrays
    #[arg(long, value_name = "N", default_value_t = 1001, value_parser = clap::value_parser!(u32).range(1..))]
    array_size: u32,
    /// The folder for the scripts, the shards and the merged results
    #[arg(long, value_name = "DIR", default_value = "slurm")]
    out: PathBuf,
    #[command(flatten)]
    force: Force,
    /// The processors for each task, unless sbatch is given --cpus-per-task
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: u16,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// The job array for the shards from `first` on. Jobs run in the folder, so paths are relative.
fn array_script(
    Args { shards, threads, array_size, .. }: &Args,
    first: u32,
    locate: &str,
) -> String {
    let last_task = (shards - first).min(*array_size) - 1;
    let log = if first == 0 { "shard-%a".into() } else { format!("shard-{first}+%a") };
    format!(
        r#"#!/bin/sh
#SBATCH --job-name=mcsync
#SBATCH --array=0-{last_task}
#SBATCH --cpus-per-task={threads}
#SBATCH --output=logs/{log}.log
{locate}
# An --array given to submit.sh may go past the shards of this array.
[ "$SLURM_ARRAY_TASK_ID" -le {last_task} ] || exit 0
shard=$(({first} + SLURM_ARRAY_TASK_ID))
exec "$MCSYNC" run scenario.toml --threads "${{SLURM_CPUS_PER_TASK:-{threads}}}" --shard "$shard/{shards}" --out "shards/$shard"
"#
    )
}

pub fn run(args: &Args, program: Option<&Path>) -> Result<()> {
    let plan = args.scenario.plan()?;
    // The merge would take them for this job's, and they are too costly to remove.
    let shards = args.out.join("shards");
    let mut earlier = shards.read_dir().into_iter().flatten().flatten();
    if let Some(results) = earlier.find_map(|shard| Folder::load(shard.path()).ok()) {
        let is_same_split = results
            .shard()
            .is_some_and(|own| own.to_string().ends_with(&format!("/{}", args.shards)));
        ensure!(
            is_same_split && plan.check_owns(&results).is_ok(),
            "{} holds the results of other jobs; move it and `merged` away, or choose another --out",
            shards.display()
        );
    }
    let begun = plan.begin(None);
    let scenario = begun.scenario_text();
    let program = program.map_or_else(std::env::current_exe, std::path::absolute)?;
    let program = program.display().to_string().replace('\'', r"'\''");
    let locate = format!(
        "# Set MCSYNC if the nodes have the program somewhere else.\n[ -n \"${{MCSYNC:-}}\" ] || MCSYNC='{program}'"
    );
    let merge = format!(
        "#!/bin/sh\n#SBATCH --job-name=mcsync-merge\n#SBATCH --output=logs/merge.log\n{locate}\nexec \"$MCSYNC\" merge shards/* --out merged\n"
    );
    let refusal = format!("is for another scenario, or for --shards {}", args.shards);
    let origin = Origin::of_text(&format!("{} shards of {scenario}", args.shards), refusal);
    let mut outputs =
        vec![Output::new("scenario.toml", scenario), Output::new("merge.sbatch", merge)];
    let mut arrays = Vec::new();
    for first in (0..args.shards).step_by(args.array_size as usize) {
        let name = if first == 0 { "array.sbatch".into() } else { format!("array-{first}.sbatch") };
        outputs.push(Output::new(&name, array_script(args, first, &locate)));
        arrays.push(name);
    }
    outputs.push(Output::new("submit.sh", SUBMIT.replace("@ARRAYS@", &arrays.join(" "))));
    outputs.extend(Output::of_warnings(&begun.warnings()));
    let claim = Claim::folder(args.force.to(&args.out), Some("slurm"));
    claim.with_origin(Some(origin)).replace(outputs)?;
    files::create_folder(&args.out.join("logs"))?;
    console::note(format_args!(
        "wrote the jobs; submit them with: sh {}",
        args.out.join("submit.sh").display()
    ));
    Ok(())
}
