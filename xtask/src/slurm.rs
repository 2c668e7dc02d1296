//! Runs the jobs of `mcsync slurm` on a one-node Slurm in a network namespace of its own.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::shell::{Program, output};

const SCENARIO: &str =
    "framework = [1, 2]\nsnr_db = [0, 3]\nblocks = 5000\nstop_errored_blocks = 100\n";

const CONFIGURATION: &str = "ClusterName=mcsync
SlurmctldHost=HOST(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=2
StateSaveLocation=FOLDER/state
SlurmdSpoolDir=FOLDER/spool
SlurmctldPidFile=FOLDER/controller.pid
SlurmdPidFile=FOLDER/node.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
";

/// It submits with the arguments that the merge must not take. The second address makes name lookups work where there is only loopback.
const SESSION: &str = r#"set -eu
ip link set lo up
ip address add 127.0.0.2/8 dev lo
slurmctld -D >controller.log 2>&1 & controller=$!
slurmd -D -N localhost >node.log 2>&1 & node=$!
trap 'kill $controller $node; wait' EXIT
wait_for() {
    for _ in $(seq 120); do
        if eval "$1"; then return; fi
        sleep 1
    done
    echo "gave up waiting for: $1"
    tail controller.log node.log jobs/logs/*
    exit 1
}
wait_for 'sinfo -h -o %T 2>/dev/null | grep -qx idle'
earlier=$(sbatch --parsable --wrap 'sleep 3')
sh jobs/submit.sh --quiet --dependency="afterok:$earlier" --array=0-1%1 --cpus-per-task=2
echo "merge jobs queued: $(squeue -h -r -n mcsync-merge | wc -l)" | tee /dev/stderr | grep -q ': 1$'
wait_for '[ -z "$(squeue -h)" ]'
"#;

pub fn run(program: &Program) -> Result<()> {
    output(Command::new("slurmctld").arg("-V"))
        .context("install the packages slurmctld, slurmd, slurm-client and iproute2")?;
    let (program, scratch) = (program.locate()?, tempfile::tempdir()?);
    let folder = scratch.path();
    let host = output(Command::new("hostname").arg("-s"))?;
    fs::write(
        folder.join("slurm.conf"),
        CONFIGURATION.replace("HOST", host.trim()).replace("FOLDER", &folder.to_string_lossy()),
    )?;
    fs::write(folder.join("cgroup.conf"), "CgroupPlugin=cgroup/v1\n")?;
    fs::write(folder.join("scenario.toml"), SCENARIO)?;
    ["state", "spool"].iter().try_for_each(|name| fs::create_dir(folder.join(name)))?;

    let mcsync = |arguments: &str| {
        output(Command::new(&program).current_dir(folder).args(arguments.split(' ')))
    };
    mcsync("slurm scenario.toml --shards 3 --array-size 2 --out jobs")?;
    mcsync("run scenario.toml --out direct")?;
    let mut session = Command::new("unshare");
    session
        .args(["--net", "sh", "-c", SESSION])
        .current_dir(folder)
        .env("SLURM_CONF", folder.join("slurm.conf"));
    print!("{}", output(&mut session)?);

    for entry in fs::read_dir(folder.join("direct"))? {
        let (path, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        let merged = fs::read(folder.join("jobs/merged").join(&name))
            .with_context(|| format!("the merge job wrote no {}", name.display()))?;
        ensure!(
            merged == fs::read(path)?,
            "{} differs from that of an unsharded run",
            name.display()
        );
    }
    println!("3 shards in two arrays, and one merge job, gave the same files as an unsharded run");
    Ok(())
}
