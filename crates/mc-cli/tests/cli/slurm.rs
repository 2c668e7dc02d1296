//! What `submit.sh` asks of `sbatch`. `cargo xtask slurm` tries the same on a real Slurm.

use std::os::unix::fs::PermissionsExt;

use crate::*;

const JOBS: &str = "slurm --scheme po --blocks 20 --out jobs --shards";

fn write_program(lab: &Lab, name: &str, script: &str) {
    lab.write(name, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(lab.path(name), PermissionsExt::from_mode(0o755)).unwrap();
}

/// The arguments of each call of `sbatch`, whose jobs are numbered from 1.
fn submit(lab: &Lab, arguments: &[&str]) -> Vec<String> {
    write_program(lab, "sbatch", "echo \"$*\" >>../calls; echo \"$(grep -c . ../calls);cluster\"");
    lab.write("calls", "");
    let path = format!("{}:{}", lab.path("").display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .arg(lab.path("jobs/submit.sh"))
        .args(arguments)
        .env("PATH", path)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", errors(&output));
    lab.read("calls")
        .lines()
        .map(|call| {
            call.split(' ')
                .filter(|word| !word.starts_with("--chdir"))
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect()
}

#[test]
fn the_merge_is_one_job_that_waits_whatever_the_user_asks_for() {
    let lab = Lab::new();
    lab.ok(&format!("{JOBS} 4"));
    for for_the_shards in [
        &["--dependency=afterok:99", "--array=0-3%2", "--cpus-per-task=8"][..],
        &["--dependency", "afterok:99", "--array", "0-3%2", "--cpus-per-task", "8"],
        &["-d", "afterok:99", "-a0-3%2", "-c", "8"],
        &["--dep=afterok:99", "--arr", "0-3"],
    ] {
        let calls = submit(
            &lab,
            &[&["--quiet", "-A", "lab"], for_the_shards, &["-Q", "--time=5"]].concat(),
        );
        let array = format!("-A lab {} --time=5 --parsable array.sbatch", for_the_shards.join(" "));
        let merge = "-A lab --time=5 --parsable --dependency=afterok:1 --kill-on-invalid-dep=yes merge.sbatch";
        assert_eq!(calls, [array.as_str(), merge]);
    }
}

#[test]
fn many_shards_make_several_arrays_that_use_the_processors_given() {
    let lab = Lab::new();
    lab.ok(&format!("{JOBS} 2500"));
    let calls = submit(&lab, &[]);
    assert!(calls.len() == 4 && calls[3].contains("afterok:1:2:3 "), "{calls:?}");
    assert!(lab.read("jobs/array.sbatch").contains("--array=0-1000\n"));
    assert!(lab.read("jobs/array-2002.sbatch").contains("--array=0-497\n"));

    write_program(&lab, "echo", "echo \"$*\"");
    let task = |number: &str| {
        let variables = [("SLURM_ARRAY_TASK_ID", number), ("SLURM_CPUS_PER_TASK", "8")];
        let mut shell = Command::new("sh");
        shell
            .arg(lab.path("jobs/array-2002.sbatch"))
            .envs(variables)
            .env("MCSYNC", lab.path("echo"));
        String::from_utf8(shell.output().unwrap().stdout).unwrap()
    };
    assert_eq!(task("497"), "run scenario.toml --threads 8 --shard 2499/2500 --out shards/2499\n");
    assert_eq!(task("498"), "");
}

#[test]
fn another_number_of_shards_in_a_used_folder_is_refused() {
    let lab = Lab::new();
    lab.ok(&format!("{JOBS} 4"));
    let before = lab.read("jobs/array.sbatch");
    lab.refuses(&format!("{JOBS} 5"), &["--shards 4", "--force"]);
    assert_eq!(lab.read("jobs/array.sbatch"), before);
    lab.ok(&format!("{JOBS} 4 --threads 2"));
}
