use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::scenario_args::ScenarioArgs;
use crate::{console, files};

#[derive(clap::Args)]
pub struct Args {
    /// The number of array tasks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    shards: u32,
    /// The folder for the scripts, the shards and the merged results
    #[arg(long, value_name = "DIR", default_value = "slurm")]
    out: PathBuf,
    /// The processors for each task
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: u16,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// Arguments go to both `sbatch` calls. Jobs run in this folder, so they use relative paths.
const SUBMIT: &str = r#"#!/bin/sh
# Submits the array, and the merge that waits for it. Arguments go to sbatch:
#   sh submit.sh --partition=short --time=2:00:00
# Submitting again resumes unfinished shards.
set -eu
cd "$(dirname "$0")"
mkdir -p logs
array=$(sbatch --parsable "$@" array.sbatch)
merge=$(sbatch --parsable --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes "$@" merge.sbatch)
echo "array job $array, merge job $merge; the results will be in $PWD/merged"
"#;

pub fn run(args: &Args) -> Result<()> {
    let scenario = args.scenario.plan()?.begin(None).scenario_text();
    let program = std::env::current_exe()?.display().to_string().replace('\'', r"'\''");
    let locate = format!(
        "# Set MCSYNC if the nodes have the program somewhere else.\n: \"${{MCSYNC:=}}\"\n[ -n \"$MCSYNC\" ] || MCSYNC='{program}'"
    );
    let Args { shards, threads, .. } = args;
    let array = format!(
        "#!/bin/sh\n#SBATCH --job-name=mcsync\n#SBATCH --array=0-{}\n#SBATCH --cpus-per-task={threads}\n#SBATCH --output=logs/shard-%a.log\n{locate}\n\
         exec \"$MCSYNC\" run scenario.toml --threads {threads} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\" --out \"shards/$SLURM_ARRAY_TASK_ID\"\n",
        shards - 1
    );
    let merge = format!(
        "#!/bin/sh\n#SBATCH --job-name=mcsync-merge\n#SBATCH --output=logs/merge.log\n{locate}\nexec \"$MCSYNC\" merge shards/* --out merged\n"
    );

    let kept = args.out.join("scenario.toml");
    ensure!(
        !kept.exists() || files::read_text(&kept)? == scenario,
        "{} is another scenario; choose another --out",
        kept.display()
    );
    files::create_folder(&args.out.join("logs"))?;
    for (name, text) in [
        ("scenario.toml", scenario.as_str()),
        ("array.sbatch", &array),
        ("merge.sbatch", &merge),
        ("submit.sh", SUBMIT),
    ] {
        files::write(&args.out.join(name), text)?;
    }
    console::note(format_args!(
        "wrote the jobs; submit them with: sh {}",
        args.out.join("submit.sh").display()
    ));
    Ok(())
}
