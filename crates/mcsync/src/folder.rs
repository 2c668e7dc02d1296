//! A run's output folder.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use mc_sim::Results;

use crate::{charts, console, files};

const RESULTS: &str = "results.json";
const TABLES: [&str; 4] = ["scenario.toml", "results.csv", "by_symbol.csv", "timing_error.csv"];
const LARGEST_RESULTS: u64 = 4 << 30;

/// Held by one process at a time. The system releases the lock however the process ends.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

/// Takes a folder, or its results file.
pub fn load(path: &Path) -> Result<Results> {
    let file = if path.is_dir() { path.join(RESULTS) } else { path.to_owned() };
    ensure!(
        file.exists(),
        "{} holds no results; name a folder that `mcsync run --out` wrote",
        path.display()
    );
    Results::from_json(&String::from_utf8_lossy(&files::read(&file, LARGEST_RESULTS)?))
        .with_context(|| file.display().to_string())
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        files::create_folder(path)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(path.join(".lock"))
            .with_context(|| format!("cannot write in {}", path.display()))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => bail!(
                "another mcsync is using {}; wait for it, or choose another --out",
                path.display()
            ),
            Err(TryLockError::Error(error)) => console::warn(format_args!(
                "cannot lock {} ({error}); do not start a second run there",
                path.display()
            )),
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// The results saved here. Without any, the folder must hold nothing that a run would replace.
    pub fn saved(&self) -> Result<Option<Results>> {
        if self.path.join(RESULTS).exists() {
            return load(&self.path).map(Some);
        }
        let plots = charts::NAMES.iter().flat_map(|name| {
            mc_plot::Format::ALL.iter().map(move |format| format!("{name}.{}", format.extension()))
        });
        if let Some(name) = TABLES
            .map(String::from)
            .into_iter()
            .chain(plots)
            .find(|name| self.path.join(name).exists())
        {
            bail!("{} would be overwritten; choose another --out", self.path.join(name).display());
        }
        Ok(None)
    }

    pub fn save(&self, results: &Results) -> Result<()> {
        files::write(&self.path.join(RESULTS), results.to_json())
            .context("the last saved progress is intact; run the same command again to resume")
    }

    /// Saves finished results with their tables, and with plots unless they are only a shard.
    pub fn publish(&self, results: &Results) -> Result<()> {
        self.save(results)?;
        files::write(&self.path.join(TABLES[0]), results.scenario_text())?;
        if results.shard().is_some() {
            return Ok(());
        }
        for (name, table) in TABLES[1..].iter().zip([
            Results::summary_table,
            Results::symbol_table,
            Results::histogram_table,
        ]) {
            files::write(&self.path.join(name), files::csv(table(results))?)?;
        }
        self.draw(results)
    }

    pub fn draw(&self, results: &Results) -> Result<()> {
        charts::NAMES
            .iter()
            .zip(charts::of_results(results))
            .try_for_each(|(name, figure)| files::write_figure(&self.path, name, &figure))
    }
}
