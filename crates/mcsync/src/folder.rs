use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use mc_sim::Need;

use crate::charts::Chart;
use crate::error::{Error, require};
use crate::files::{Claim, Digest, Fate, Origin, Output, WARNINGS};
use crate::internal::terms::{FORCE, OUT, Term};
use crate::{Destination, Plan, Results, Shard, Target, charts, files, text};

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
    to: Destination,
    _lock: File,
}

/// What a run finds in its folder.
enum Earlier {
    Nothing,
    Own,
    /// Results that stay until the run has something to put in their place.
    Other(Fate),
}

impl Earlier {
    /// Of the checkpoint that is there.
    fn fate(&self) -> Option<Fate> {
        match self {
            Self::Nothing => None,
            Self::Own => Some(Fate::Replaced),
            Self::Other(fate) => Some(fate.clone()),
        }
    }
}

impl Folder {
    /// Creates the folder if need be, and locks it.
    pub fn open(to: impl Into<Destination>) -> Result<Self, Error> {
        let to = to.into();
        let (path, name) = (&to.path, to.path.display());
        files::create_folder(path)?;
        // Windows cannot lock a file that is open only for appending.
        let lock = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path.join(".lock"))
            .map_err(|cause| Error::io("write in", path, cause))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Refused(format!(
                    "another mcsync is using {name}; wait for it, or choose another {OUT}"
                )));
            }
            Err(TryLockError::Error(error)) => {
                to.warn(format!("cannot lock {name} ({error}); do not start a second run there"));
            }
        }
        Ok(Self { to, _lock: lock })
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
        parse(&file, &files::read(&file, LARGEST_RESULTS)?)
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
    ///
    /// Results with fewer blocks or fewer schemes [grow](Plan::grow), and their checkpoint is kept under another name.
    /// A folder that holds another job's results is refused. The run starts again if another release has left it
    /// unfinished, or if a part of your own has changed. The earlier checkpoint is then kept under another name.
    pub fn run(
        &self,
        plan: &Plan,
        shard: Option<Shard>,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Result<Results, Error> {
        let mut results = plan.begin(shard);
        let earlier = self.earlier(plan, &mut results)?;
        let claim = self.claim(&results, earlier.fate())?;
        claim.check_for(&names(shard), results.is_complete())?;
        if matches!(earlier, Earlier::Nothing) {
            claim.replace(checkpoint(&results))?;
        }
        if watch(&results).is_break() && !results.is_complete() {
            return Ok(results);
        }
        if results.is_complete() {
            return claim.add(tables_and_plots(&results)?).map(|()| results);
        }
        plan.probe_parts(&mut results, None)?;
        self.advance(plan, &mut results, earlier, watch)?;
        if results.is_complete() {
            self.claim(&results, Earlier::Own.fate())?.add(tables_and_plots(&results)?)?;
        }
        Ok(results)
    }

    /// Saves the `results` as they grow.
    fn advance(
        &self,
        plan: &Plan,
        results: &mut Results,
        earlier: Earlier,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let mut other = if let Earlier::Other(fate) = earlier { Some(fate) } else { None };
        let mut save = |results: &Results, is_sound: bool| {
            if other.is_some() && !(is_sound && results.progress() > 0.0) {
                return Ok(());
            }
            let claim = self.claim(results, other.take().or(Earlier::Own.fate()))?;
            claim.replace(checkpoint(results)).map_err(with_comfort)
        };
        let (mut next_save, mut saved) = (Instant::now() + SAVE_EVERY, Ok(()));
        let advanced = plan.advance(results, |results| {
            let began = Instant::now();
            if began >= next_save {
                saved = save(results, true);
                next_save = Instant::now() + SAVE_EVERY.max(WORK_PER_SAVE * began.elapsed());
            }
            if saved.is_ok() { watch(results) } else { ControlFlow::Break(()) }
        });
        // The blocks before a receiver's error are kept too, but not at the cost of another run's.
        saved.and_then(|()| save(results, advanced.is_ok()))?;
        Ok(advanced?)
    }

    /// Searches for a `target`, and writes what is found as `target.csv`, beside its scenario. A search does not
    /// resume, and one that `watch` breaks off writes nothing.
    pub fn search(
        &self,
        target: &Target,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Need>, Error> {
        let scenario = target.scenario_text();
        let origin = Origin::of_text(&scenario, "is from another search".into());
        let claim = Claim::folder(self.to.clone(), Some("search")).with_origin(Some(origin));
        let claim = self.sparing(claim, &scenario);
        claim.check(&[TARGET, SCENARIO, WARNINGS].map(OsString::from))?;
        let mut flow = ControlFlow::Continue(());
        let needs = target.search(|progress| {
            flow = watch(progress);
            flow
        })?;
        if flow.is_continue() {
            let table = Output::new(TARGET, text::csv(target.table(&needs)));
            let outputs = [table, Output::new(SCENARIO, scenario)].into_iter();
            claim.replace(outputs.chain(Output::of_warnings(&target.warnings())).collect())?;
        }
        Ok(needs)
    }

    /// Writes what [`Folder::run`] would have, for results from elsewhere, such as a merge.
    pub fn save(&self, results: &Results) -> Result<(), Error> {
        let earlier = match self.saved()? {
            None => Earlier::Nothing,
            Some(saved) if saved == *results => Earlier::Own,
            Some(_) => self.give_way("holds other results")?,
        };
        let is_saved = matches!(earlier, Earlier::Own);
        let claim = self.claim(results, earlier.fate())?;
        let mut outputs = tables_and_plots(results)?;
        outputs.extend((!is_saved).then(|| Output::new(RESULTS, results.to_json())));
        if is_saved { claim.add(outputs) } else { claim.replace(outputs) }
    }

    /// Writes only these `charts` of the `results`, which may be unfinished, or a shard.
    pub fn draw(&self, results: &Results, charts: &[Chart]) -> Result<(), Error> {
        let claim = match self.saved()? {
            Some(saved) => {
                let folder = self.to.path.display();
                require!(
                    is_same_run(&saved, results),
                    "{folder} holds other results; choose another {OUT}"
                );
                self.claim(results, Earlier::Own.fate())?
            }
            None => {
                let job = format!("plot {}", Digest::of(results.to_json()));
                Claim::folder(self.to.clone(), Some(&job))
            }
        };
        claim.add(plots(charts)?)
    }

    /// The results here. They are no input, as they are read only to learn whether they may be replaced.
    fn saved(&self) -> Result<Option<Results>, Error> {
        let file = self.to.path.join(RESULTS);
        let read = || fs::read(&file).map_err(|cause| Error::io("read", &file, cause));
        let saved = file.is_file().then(|| parse(&file, &read()?)).transpose();
        saved.or_else(|damage| if self.to.is_forced { Ok(None) } else { Err(damage) })
    }

    fn give_way(&self, reason: &str) -> Result<Earlier, Error> {
        require!(
            self.to.is_forced,
            "{} {reason}; choose another {OUT}, or give {FORCE} to replace them",
            self.to.path.display()
        );
        Ok(Earlier::Other(Fate::Replaced))
    }

    /// If the folder has the run's own results, or some that can grow into them, they take the place of the `fresh` ones.
    fn earlier(&self, plan: &Plan, fresh: &mut Results) -> Result<Earlier, Error> {
        let Some(saved) = self.saved()? else { return Ok(Earlier::Nothing) };
        if let Err(cause) = plan.check_owns(&saved) {
            return match if fresh.shard().is_none() { plan.grow(&saved) } else { Err(cause) } {
                Ok(grown) => {
                    *fresh = grown;
                    // Blocks cannot be taken out of a tally again, so the smaller run stays beside it.
                    Ok(Earlier::Other(Fate::Kept("earlier".into())))
                }
                Err(mc_sim::Error::Results(cause)) => self.give_way(&format!("is taken: {cause}")),
                Err(error) => Err(error.into()),
            };
        }
        if saved.shard() != fresh.shard() {
            let share =
                saved.shard().map_or("a whole run".into(), |shard| format!("shard {shard}"));
            return self.give_way(&format!("holds the results of {share}"));
        }
        plan.probe_parts(fresh, Some(&saved))?;
        let (cause, label) = match saved.other_release() {
            Some(version)
                if self.to.is_forced || !saved.is_complete() || !saved.has_parts_of(fresh) =>
            {
                (format!("mcsync {version} made the results"), version)
            }
            None if saved.progress() == 0.0 => return Ok(Earlier::Other(Fate::Replaced)),
            None if !saved.has_parts_of(fresh) => {
                ("your own receiver, pulse or code has changed since the run".into(), "earlier")
            }
            _ => {
                *fresh = saved;
                return Ok(Earlier::Own);
            }
        };
        self.to.warn(format!("{cause} in {}, so it starts again", self.to.path.display()));
        // The version is from a file, and becomes part of a name.
        Ok(Earlier::Other(Fate::Kept(
            label.replace(|c: char| !c.is_alphanumeric() && c != '.', "-"),
        )))
    }

    /// For the files of these `results`. The checkpoint that is there, if any, meets the `earlier` fate.
    fn claim(&self, results: &Results, earlier: Option<Fate>) -> Result<Claim, Error> {
        let mut claim = Claim::folder(self.to.clone(), Some("run"));
        if let Some(fate) = earlier {
            // An earlier release, or a copy without hidden files, leaves no record of what was edited since.
            if !claim.has_written(RESULTS)? {
                for name in names(None) {
                    if !claim.holds(&name.to_string_lossy()) {
                        claim = claim.with_fate(name, Fate::Kept("earlier".into()));
                    }
                }
            }
            claim = claim.with_fate(RESULTS, fate);
        }
        Ok(self.sparing(claim, &results.scenario_text()))
    }

    /// A folder's own scenario may be run again into that folder.
    fn sparing(&self, claim: Claim, scenario: &str) -> Claim {
        let is_there = Digest::of_file(&self.to.path.join(SCENARIO)) == Some(Digest::of(scenario));
        if is_there { claim.with_fate(SCENARIO, Fate::Untouched) } else { claim }
    }
}

fn parse(file: &Path, bytes: &[u8]) -> Result<Results, Error> {
    Results::from_json(&String::from_utf8_lossy(bytes)).map_err(|cause| Error::in_file(file, cause))
}

fn is_same_run(one: &Results, other: &Results) -> bool {
    one.scenario_text() == other.scenario_text()
        && one.shard() == other.shard()
        && one.has_parts_of(other)
}

fn with_comfort(error: Error) -> Error {
    let Error::Io { action, cause } = error else { return error };
    let comfort = "the last saved progress is intact; run the same command again to resume";
    Error::Io { action: format!("{comfort}: {action}"), cause }
}

/// Of all that a run, or a `shard`, may write.
fn names(shard: Option<Shard>) -> Vec<OsString> {
    let tables = TABLES.iter().map(|&(name, _)| name).chain([WARNINGS]).map(OsString::from);
    let finished = tables.chain(charts::NAMES.into_iter().flat_map(Output::figure_names));
    [RESULTS, SCENARIO]
        .map(OsString::from)
        .into_iter()
        .chain(finished.filter(|_| shard.is_none()))
        .collect()
}

fn checkpoint(results: &Results) -> Vec<Output<'static>> {
    vec![Output::new(RESULTS, results.to_json()), Output::new(SCENARIO, results.scenario_text())]
}

/// A shard's numbers mean little before the merge, so it gets only its scenario.
fn tables_and_plots(results: &Results) -> Result<Vec<Output<'static>>, Error> {
    let mut outputs = vec![Output::new(SCENARIO, results.scenario_text())];
    if results.shard().is_none() {
        outputs.extend(TABLES.map(|(name, table)| Output::new(name, text::csv(table(results)))));
        outputs.extend(Output::of_warnings(&results.warnings()));
        outputs.extend(plots(&charts::of_results(results))?);
    }
    Ok(outputs)
}

fn plots(charts: &[Chart]) -> Result<Vec<Output<'static>>, Error> {
    let figures = charts.iter().map(|chart| Output::of_figure(chart.name, &chart.figure));
    Ok(figures.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}
