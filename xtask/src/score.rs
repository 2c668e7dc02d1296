//! Scores the blind decoder on recordings with known bits.

mod attempt;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::attempt::{Attempt, Case, Outcome};
use crate::shell::Program;

#[derive(clap::Args)]
pub struct Args {
    /// Tables with the columns file, bits, options and allowed_edits, or folders with such a manifest.csv
    #[arg(required = true)]
    tables: Vec<PathBuf>,
    /// Succeed if no more than this many recordings miss their target
    #[arg(long, value_name = "N", default_value_t = 0)]
    allow_misses: usize,
    /// Hold each recording to its figure in this file, in place of its target
    #[arg(long, value_name = "FILE", conflicts_with = "allow_misses")]
    recorded: Option<PathBuf>,
    /// Write each recording's figure to this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["allow_misses", "recorded"])]
    record: Option<PathBuf>,
    /// Leave --symbol-interval out of the options
    #[arg(long)]
    no_interval: bool,
    #[command(flatten)]
    program: Program,
}

/// What a recording gave when the figures were last written.
#[derive(Serialize, Deserialize)]
struct Figure {
    table: String,
    file: String,
    outcome: Outcome,
    /// None where the bits were flagged and beyond their target, so that their number means nothing.
    edits: Option<usize>,
}

impl Figure {
    fn of(table: &str, case: &Case, attempt: &Attempt) -> Self {
        let counts = attempt.outcome == Outcome::Trusted || attempt.is_within(case);
        Self {
            table: table.into(),
            file: case.file.clone(),
            outcome: attempt.outcome,
            edits: counts.then_some(attempt.edits),
        }
    }

    fn is_kept_by(&self, now: &Self) -> bool {
        let is_as_close =
            self.edits.is_none_or(|most| now.edits.is_some_and(|edits| edits <= most));
        is_as_close && (self.outcome != Outcome::Trusted || now.outcome == Outcome::Trusted)
    }
}

fn read<T: serde::de::DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path);
    let rows = reader.and_then(|mut reader| reader.deserialize().collect::<Result<Vec<T>, _>>());
    let rows = rows.with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(!rows.is_empty(), "{} lists no recording", path.display());
    Ok(rows)
}

fn print(name: &str, cases: &[Case], attempts: &[Attempt]) {
    println!(
        "{name:44} {:>5} {:>6} {:>8} {:>6} {:>8}",
        "bits", "edits", "allowed", "limit", "seconds"
    );
    let cell = |number: Option<usize>| number.map_or("-".into(), |number| number.to_string());
    for (case, attempt) in cases.iter().zip(attempts) {
        let Attempt { bits, edits, seconds, outcome, remark, .. } = attempt;
        let (allowed, limit) = (cell(case.allowed_edits), cell(attempt.upper_limit));
        let verdict = match (attempt.is_confidently_wrong(), attempt.misses(case)) {
            (true, _) => "WRONG",
            (false, true) => "MISSED",
            (false, false) => "ok",
        };
        println!(
            "{:44} {bits:5} {edits:6} {allowed:>8} {limit:>6} {seconds:8.2}  {verdict} {outcome:?} {remark}",
            case.file
        );
    }
    let count = |test: &dyn Fn(&Case, &Attempt) -> bool| {
        cases.iter().zip(attempts).filter(|(case, attempt)| test(case, attempt)).count()
    };
    println!(
        "{} of {} recordings are within their allowed edits; {} are wrong and trusted, {} exact and flagged, {} over their upper limit. \
         There are {} edits in {} bits\n",
        count(&|case, attempt| attempt.is_within(case)),
        cases.len(),
        count(&|_, attempt| attempt.is_confidently_wrong()),
        count(&|_, attempt| attempt.edits == 0 && attempt.outcome == Outcome::Flagged),
        count(&|_, attempt| attempt.upper_limit.is_some_and(|limit| attempt.edits > limit)),
        attempts.iter().map(|attempt| attempt.edits).sum::<usize>(),
        attempts.iter().map(|attempt| attempt.bits).sum::<usize>(),
    );
}

pub fn run(args: &Args) -> Result<()> {
    let program = args.program.locate()?;
    let (mut figures, mut missed, mut wrong) = (Vec::new(), 0, 0);
    for table in &args.tables {
        let path = if table.is_dir() { table.join("manifest.csv") } else { table.clone() };
        let (name, cases) =
            (table.file_stem().unwrap_or_default().to_string_lossy(), read::<Case>(&path)?);
        let attempt =
            |case| Attempt::new(&program, &path.with_file_name(""), case, args.no_interval);
        let attempts = cases.par_iter().with_max_len(1).map(attempt).collect::<Result<Vec<_>>>()?;
        print(&name, &cases, &attempts);
        for (case, attempt) in cases.iter().zip(&attempts) {
            missed += usize::from(attempt.misses(case));
            wrong += usize::from(attempt.is_confidently_wrong() && !attempt.is_within(case));
            figures.push(Figure::of(&name, case, attempt));
        }
    }
    ensure!(wrong == 0, "{wrong} recordings gave wrong bits with exit code 0");
    if let Some(path) = &args.record {
        let mut writer = csv::Writer::from_path(path)?;
        figures.iter().try_for_each(|figure| writer.serialize(figure))?;
        return Ok(writer.flush()?);
    }
    let Some(path) = &args.recorded else {
        ensure!(missed <= args.allow_misses, "{missed} recordings missed their target");
        return Ok(());
    };
    let recorded: Vec<Figure> = read(path)?;
    let is_kept = |now: &&Figure| {
        recorded.iter().any(|then| {
            (&then.table, &then.file) == (&now.table, &now.file) && then.is_kept_by(now)
        })
    };
    let worse: Vec<&str> =
        figures.iter().filter(|now| !is_kept(now)).map(|now| now.file.as_str()).collect();
    ensure!(
        worse.is_empty(),
        "these are worse than {} has them, or are not in it: {}",
        path.display(),
        worse.join(", ")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_is_kept_only_by_as_few_edits_and_as_much_trust() {
        let figure =
            |outcome, edits| Figure { table: String::new(), file: String::new(), outcome, edits };
        let then = figure(Outcome::Trusted, Some(2));
        assert!(then.is_kept_by(&figure(Outcome::Trusted, Some(1))));
        assert!(!then.is_kept_by(&figure(Outcome::Trusted, Some(3))));
        assert!(!then.is_kept_by(&figure(Outcome::Flagged, Some(0))));
        assert!(!figure(Outcome::Flagged, Some(9)).is_kept_by(&figure(Outcome::Flagged, None)));
    }
}
