//! Scores the blind decoder on a folder of recordings with known bits.

use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use mcsync::mc_code::Edits;

use crate::shell::Program;

#[derive(clap::Args)]
pub struct Args {
    /// A folder whose manifest.csv has the columns file, bits, options and allowed_edits
    folder: PathBuf,
    /// Succeed if no more than this many recordings miss their target
    #[arg(long, value_name = "N", default_value_t = 0)]
    allow_misses: usize,
    #[command(flatten)]
    program: Program,
}

/// Silence cannot show leading or trailing zeros, so they are not scored.
fn trimmed_bits(text: &str) -> Vec<bool> {
    let digits: String = text.chars().filter(|c| matches!(c, '0' | '1')).collect();
    digits.trim_matches('0').chars().map(|digit| digit == '1').collect()
}

pub fn run(args: &Args) -> Result<()> {
    let path = args.folder.join("manifest.csv");
    let mut manifest =
        csv::Reader::from_path(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let header = manifest.headers()?.clone();
    let program = args.program.locate()?;
    let (mut met, mut missed) = (0, 0);
    println!("{:44} {:>5} {:>6} {:>8} {:>8}", "recording", "bits", "edits", "allowed", "seconds");
    for row in manifest.records() {
        let row = row?;
        let cell = |name: &str| {
            header
                .iter()
                .position(|column| column == name)
                .and_then(|at| row.get(at))
                .with_context(|| format!("{} has no column {name}", path.display()))
        };
        let (file, allowed) = (cell("file")?, cell("allowed_edits")?);
        let allowed: usize = allowed.trim().parse().with_context(|| {
            format!("allowed_edits of {file} is {allowed:?}; give a whole number")
        })?;
        let bits = args.folder.join(cell("bits")?);
        let sent = trimmed_bits(
            &std::fs::read_to_string(&bits)
                .with_context(|| format!("cannot read {}", bits.display()))?,
        );

        let began = Instant::now();
        let output = Command::new(&program)
            .arg("decode")
            .arg(args.folder.join(file))
            .args(cell("options")?.split_whitespace())
            .output()?;
        let seconds = began.elapsed().as_secs_f64();
        let edits =
            Edits::between(&sent, &trimmed_bits(&String::from_utf8_lossy(&output.stdout))).total();
        let remark = if output.status.success() {
            String::new()
        } else {
            String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or_default().to_owned()
        };
        let within = edits <= allowed && output.status.success();
        *(if within { &mut met } else { &mut missed }) += 1;
        println!(
            "{file:44} {:5} {edits:6} {allowed:8} {seconds:8.2}  {} {remark}",
            sent.len(),
            if within { "ok" } else { "MISSED" }
        );
    }
    println!("{met} of {} recordings are within their allowed edits", met + missed);
    ensure!(met + missed > 0, "{} lists no recording", path.display());
    ensure!(missed <= args.allow_misses, "{missed} recordings missed their target");
    Ok(())
}
