use std::fs::{File, TryLockError};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use mc_plot::Format;
use mc_sim::Need;

use crate::charts::Chart;
use crate::error::{Error, require};
use crate::internal::terms::{OUT, Term};
use crate::{Plan, Results, Shard, Target, charts, files, text};

const RESULTS: &str = "results.json";
const TARGET: &str = "target.csv";
const SCENARIO: &str = "scenario.toml";
type Tabulate = fn(&Results) -> Vec<Vec<String>>;
const TABLES: [(&str, Tabulate); 3] = [
    ("results.csv", Results::summary_table),
    ("by_symbol.csv", Results::symbol_table),
    ("timing_error.csv", Results::histogram_table),
];
const LARGEST_RESULTS: u64 = 4 << 30;
const SAVE_EVERY: Duration = Duration::from_secs(1);
/// Large results are saved less often, so that a run works this many times as long as it saves.
const WORK_PER_SAVE: u32 = 20;

/// A folder of results: the checkpoint, the tables and the plots of one run.
///
/// Only one `Folder` at a time can hold a path, also across processes. The system releases it
/// however the process ends.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    _lock: File,
    warning: Option<String>,
}

impl Folder {
    /// Creates the folder if need be, and locks it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, name) = (path.as_ref(), path.as_ref().display());
        files::create_folder(path)?;
        // Windows cannot lock a file that is open only for appending.
        let lock = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path.join(".lock"))
            .map_err(|cause| Error::io("write in", path, cause))?;
        let warning = match lock.try_lock() {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Refused(format!(
                    "another mcsync is using {name}; wait for it, or choose another {OUT}"
                )));
            }
            Err(TryLockError::Error(error)) => {
                Some(format!("cannot lock {name} ({error}); do not start a second run there"))
            }
        };
        Ok(Self { path: path.to_owned(), _lock: lock, warning })
    }

    /// What to tell the user if the file system has no locks, as some network drives do not.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Reads the results in a folder, or a results file itself. It takes no lock, so a run may be
    /// going on there.
    pub fn load(path: impl AsRef<Path>) -> Result<Results, Error> {
        let path = path.as_ref();
        let file = if path.is_dir() { path.join(RESULTS) } else { path.to_owned() };
        require!(
            file.exists(),
            "{} holds no results; name a folder that {} wrote",
            path.display(),
            Term::Job("run", Some(OUT))
        );
        Results::from_json(&String::from_utf8_lossy(&files::read(&file, LARGEST_RESULTS)?))
            .map_err(|cause| Error::in_file(&file, cause))
    }

    /// Joins the shards in these folders into what an unsharded run gives.
    pub fn merge(shards: &[impl AsRef<Path>]) -> Result<Results, Error> {
        let load = |path: &Path| Ok((path.display().to_string(), Self::load(path)?));
        let shards = shards.iter().map(|path| load(path.as_ref()));
        Ok(Results::merge(&shards.collect::<Result<Vec<_>, Error>>()?)?)
    }

    /// Runs `plan`, or one `shard` of it, from where the checkpoint in this folder left off.
    ///
    /// `watch` sees the results before any work, and then a few times a second. If it breaks, the
    /// unfinished results are saved and returned. A finished run also writes its tables and plots.
    /// A folder that holds anything of another run is refused.
    pub fn run(
        &self,
        plan: &Plan,
        shard: Option<Shard>,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Result<Results, Error> {
        let mut results = self.begin(plan, shard)?;
        if watch(&results).is_break() {
            return Ok(results);
        }
        let (mut next_save, mut saved) = (Instant::now() + SAVE_EVERY, Ok(()));
        let advanced = plan.advance(&mut results, |results| {
            let began = Instant::now();
            if began >= next_save {
                saved = self.save_checkpoint(results);
                next_save = Instant::now() + SAVE_EVERY.max(WORK_PER_SAVE * began.elapsed());
            }
            if saved.is_ok() { watch(results) } else { ControlFlow::Break(()) }
        });
        // The blocks before a receiver's error are sound, so they are kept too.
        saved.and_then(|()| self.save_checkpoint(&results))?;
        advanced?;
        if results.is_complete() {
            self.write_tables_and_plots(&results)?;
        }
        Ok(results)
    }

    /// Searches for a `target`, and writes what is found as `target.csv`. A search does not resume, so a
    /// folder that has that file is refused, and a search that `watch` breaks off writes nothing.
    pub fn search(
        &self,
        target: &Target,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Need>, Error> {
        let file = self.path.join(TARGET);
        require!(!file.exists(), "{} would be overwritten; choose another {OUT}", file.display());
        let mut flow = ControlFlow::Continue(());
        let needs = target.search(|progress| {
            flow = watch(progress);
            flow
        })?;
        if flow.is_continue() {
            files::write(&file, text::csv(target.table(&needs)))?;
        }
        Ok(needs)
    }

    /// Writes what [`Folder::run`] would have, for results from elsewhere, such as a merge.
    pub fn save(&self, results: &Results) -> Result<(), Error> {
        self.check_room(self.saved()?.is_none_or(|saved| saved == *results))?;
        self.save_checkpoint(results)?;
        self.write_tables_and_plots(results)
    }

    /// Writes only the plots. The results may be unfinished, or a shard.
    pub fn draw(&self, results: &Results) -> Result<(), Error> {
        self.draw_charts(results, &charts::of_results(results))
    }

    /// The same for these `charts` of them, such as [`charts::chosen`] gives.
    #[doc(hidden)]
    pub fn draw_charts(&self, results: &Results, charts: &[Chart]) -> Result<(), Error> {
        let is_foreign = |other: Results| other.scenario_text() != results.scenario_text();
        self.check_room(!Self::load(&self.path).is_ok_and(is_foreign))?;
        self.write_plots(charts)
    }

    fn check_room(&self, is_free: bool) -> Result<(), Error> {
        require!(is_free, "{} holds other results; choose another {OUT}", self.path.display());
        Ok(())
    }

    fn begin(&self, plan: &Plan, shard: Option<Shard>) -> Result<Results, Error> {
        let Some(saved) = self.saved()? else {
            let results = plan.begin(shard);
            return self.save_checkpoint(&results).map(|()| results);
        };
        let name = self.path.display();
        plan.check_owns(&saved)
            .map_err(|cause| Error::Refused(format!("{name}: {cause}; choose another {OUT}")))?;
        let share = saved.shard().map_or("a whole run".into(), |shard| format!("shard {shard}"));
        require!(saved.shard() == shard, "{name} holds {share}; choose another {OUT}");
        Ok(saved)
    }

    /// The results saved here. Without any, the folder must hold nothing that a run would replace.
    fn saved(&self) -> Result<Option<Results>, Error> {
        if self.path.join(RESULTS).exists() {
            return Self::load(&self.path).map(Some);
        }
        let plots = charts::NAMES.iter().flat_map(|name| {
            Format::ALL.iter().map(move |format| format!("{name}.{}", format.extension()))
        });
        let tables =
            TABLES.iter().map(|(name, _)| name).chain([&SCENARIO]).map(ToString::to_string);
        for file in tables.chain(plots).map(|name| self.path.join(name)) {
            require!(
                !file.exists(),
                "{} would be overwritten; choose another {OUT}",
                file.display()
            );
        }
        Ok(None)
    }

    fn save_checkpoint(&self, results: &Results) -> Result<(), Error> {
        files::write(&self.path.join(RESULTS), results.to_json()).map_err(|error| match error {
            Error::Io { action, cause } => {
                let comfort =
                    "the last saved progress is intact; run the same command again to resume";
                Error::Io { action: format!("{comfort}: {action}"), cause }
            }
            error => error,
        })
    }

    /// A shard's numbers mean little before the merge, so it gets only its scenario.
    fn write_tables_and_plots(&self, results: &Results) -> Result<(), Error> {
        files::write(&self.path.join(SCENARIO), results.scenario_text())?;
        if results.shard().is_some() {
            return Ok(());
        }
        for (name, table) in TABLES {
            files::write(&self.path.join(name), text::csv(table(results)))?;
        }
        self.write_plots(&charts::of_results(results))
    }

    fn write_plots(&self, charts: &[Chart]) -> Result<(), Error> {
        charts
            .iter()
            .try_for_each(|chart| files::write_figure(&self.path, chart.name, &chart.figure))
    }
}
