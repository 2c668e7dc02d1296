//! Fuzzes the parsers of users' files with `cargo fuzz`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::shell::{cargo, output, root};

/// Each target, and the files that it starts from.
const SEEDS: [(&str, &str); 6] = [
    ("text", "fuzz/seeds"),
    ("binary", "crates/mc-record/tests/data"),
    ("scenario", "xtask/scenarios"),
    ("results", "crates/mc-cli/tests/data/format-1"),
    ("profile", "crates/mc-cli/tests/data/profile-1"),
    ("transmitters", "crates/mc-cli/tests/data/transmitters-1"),
];

#[derive(clap::Args)]
pub struct Args {
    /// The parsers to fuzz [default: all]
    #[arg(value_parser = SEEDS.map(|seed| seed.0))]
    targets: Vec<String>,
    /// How long to fuzz each
    #[arg(long, default_value_t = 60)]
    seconds: u32,
}

pub fn run(args: &Args) -> Result<()> {
    output(cargo().args(["fuzz", "--version"]))
        .context("install it with `cargo install cargo-fuzz`")?;
    for (target, seeds) in SEEDS.into_iter().filter(|seed| {
        args.targets.is_empty() || args.targets.iter().any(|wanted| wanted == seed.0)
    }) {
        let [corpus, found] =
            ["corpus", "found"].map(|folder| Path::new("fuzz").join(folder).join(target));
        [&corpus, &found]
            .iter()
            .try_for_each(|folder| std::fs::create_dir_all(root().join(folder)))?;
        let mut fuzzer = cargo();
        // Without a sanitizer, a stable compiler will do. The parsers have no unsafe code for one to check.
        fuzzer
            .current_dir(root())
            .env("MCSYNC_FUZZ", target)
            .args(["fuzz", "run", "--sanitizer", "none", "parsers"])
            .arg(&corpus)
            .arg(seeds);
        fuzzer.args([
            "--",
            "-timeout=10",
            "-rss_limit_mb=1024",
            "-verbosity=0",
            "-print_final_stats=1",
        ]);
        fuzzer
            .arg(format!("-max_total_time={}", args.seconds))
            .arg(format!("-artifact_prefix={}/", found.display()));
        ensure!(
            fuzzer.status()?.success(),
            "fuzzing {target} failed; `cargo test` now runs the input in {}",
            found.display()
        );
    }
    Ok(())
}
