//! Runs, their results, and the pulses of a scenario.

use std::path::PathBuf;
use std::sync::Arc;

use mcsync::internal::summary;
use mcsync::mc_plot::internal::describe;
use mcsync::pulses::Pulses;
use mcsync::{Error, Folder, Plan, Shard, Target, charts, text};
use pyo3::prelude::*;

use crate::job::{self, Caller};
use crate::out::Out;
use crate::scenario::Source;

/// A table as CSV, and as the cells and the text that a terminal shows.
#[derive(IntoPyObject)]
pub struct Table {
    csv: String,
    cells: Vec<Vec<String>>,
    text: String,
}

impl Table {
    fn new(rows: Vec<Vec<String>>, cells: Vec<Vec<String>>) -> Self {
        Self { csv: text::csv(rows), text: summary::aligned(&cells), cells }
    }
}

#[derive(IntoPyObject)]
pub struct Overview {
    table: Table,
    scenario: String,
    shard: Option<String>,
    is_complete: bool,
    warnings: Vec<String>,
}

#[derive(IntoPyObject)]
pub struct Channel {
    csv: String,
    text: String,
    figure: String,
}

/// The tallies of a run.
#[pyclass(frozen, module = "mcsync._native")]
pub struct Results(Arc<mcsync::Results>);

impl Results {
    fn of(
        py: Python<'_>,
        make: impl FnOnce() -> Result<mcsync::Results, Error> + Send + 'static,
    ) -> PyResult<Self> {
        job::run_on(py, Some(1), |_| make()).map(|results| Self(Arc::new(results)))
    }

    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mcsync::Results, &Caller) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let results = self.0.clone();
        job::run_on(py, Some(1), move |caller| job(&results, caller))
    }
}

#[pymethods]
impl Results {
    #[staticmethod]
    fn from_json(py: Python<'_>, json: String) -> PyResult<Self> {
        Self::of(py, move || Ok(mcsync::Results::from_json(&json)?))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::of(py, move || Folder::load(path))
    }

    /// Each shard comes with the name that an error calls it by.
    #[staticmethod]
    fn merge(py: Python<'_>, shards: Vec<(String, Py<Self>)>) -> PyResult<Self> {
        let shards = Vec::from_iter(
            shards.into_iter().map(|(name, shard)| (name, (*shard.get().0).clone())),
        );
        Self::of(py, move || Ok(mcsync::Results::merge(&shards)?))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |results, _| Ok(results.to_json()))
    }

    fn overview(&self, py: Python<'_>) -> PyResult<Overview> {
        self.with(py, |results, _| {
            Ok(Overview {
                table: Table::new(results.summary_table(), summary::of_results(results)),
                scenario: results.scenario_text(),
                shard: results.shard().map(|shard| shard.to_string()),
                is_complete: results.is_complete(),
                warnings: results.warnings(),
            })
        })
    }

    fn by_symbol(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |results, _| Ok(text::csv(results.symbol_table())))
    }

    fn timing_error(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |results, _| Ok(text::csv(results.histogram_table())))
    }

    /// The description of the figure of a quantity `y` against `x`.
    fn figure(&self, py: Python<'_>, y: String, x: Option<String>) -> PyResult<String> {
        self.with(py, move |results, _| {
            Ok(describe(&charts::chosen(results, x.as_deref(), Some(&y))?[0].figure))
        })
    }

    fn save(&self, py: Python<'_>, out: Out) -> PyResult<()> {
        self.with(py, move |results, caller| {
            out.destination(caller).map_or(Ok(()), |to| Folder::open(to)?.save(results))
        })
    }

    fn equals(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// Results keep their `warnings`, and some of those were `given` before the run.
fn warn_of_new(warnings: Vec<String>, given: &[String], caller: &Caller) {
    warnings.into_iter().filter(|own| !given.contains(own)).for_each(|own| caller.warn(own));
}

/// Issues the warnings of a `plan`. Its pulses or its warnings may have raised an exception.
fn announce(plan: &Plan, caller: &Caller) -> Result<(), Error> {
    plan.warnings().iter().for_each(|warning| caller.warn(warning));
    caller.check()
}

/// `_running.Execution`: how a run is carried out.
#[derive(FromPyObject)]
pub struct Execution {
    out: Out,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
}

/// Runs a scenario, or one `shard` of it.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    source: Source,
    how: Execution,
    shard: Option<String>,
) -> PyResult<Results> {
    let progress = how.progress.map(Arc::new);
    job::run_on(py, how.threads, move |caller| {
        let shard = shard.map(|shard| shard.parse::<Shard>()).transpose()?;
        let plan = source.scenario(caller)?.plan()?;
        announce(&plan, caller)?;
        let mut results = plan.begin(shard);
        let given = results.warnings();
        let watch =
            |results: &mcsync::Results| caller.report(progress.as_ref(), results.progress());
        match how.out.destination(caller) {
            Some(to) => results = Folder::open(to)?.run(&plan, shard, watch)?,
            None => plan.advance(&mut results, watch)?,
        }
        warn_of_new(results.warnings(), &given, caller);
        Ok(Results(Arc::new(results)))
    })
}

/// Finds what each scheme needs for this `ber`.
#[pyfunction]
pub fn search(py: Python<'_>, source: Source, how: Execution, ber: f64) -> PyResult<Table> {
    let progress = how.progress.map(Arc::new);
    job::run_on(py, how.threads, move |caller| {
        let target = Target::new(&source.scenario(caller)?, ber)?;
        announce(target.plan(), caller)?;
        let watch = |share| caller.report(progress.as_ref(), share);
        let needs = match how.out.destination(caller) {
            Some(to) => Folder::open(to)?.search(&target, watch)?,
            None => target.search(watch)?,
        };
        Ok(Table::new(target.table(&needs), summary::of_needs(&target, &needs)))
    })
}

/// The pulses of a scenario.
#[pyfunction]
pub fn channel(py: Python<'_>, source: Source, out: Out) -> PyResult<Channel> {
    job::run_on(py, Some(1), move |caller| {
        let plan = source.scenario(caller)?.plan_to_transmit()?;
        plan.warnings().iter().for_each(|warning| caller.warn(warning.clone()));
        let pulses = Pulses::new(&plan)?;
        caller.check()?;
        out.destination(caller).iter().try_for_each(|folder| pulses.write(folder))?;
        Ok(Channel {
            csv: pulses.to_csv(),
            text: pulses.summary(),
            figure: describe(&pulses.figure()),
        })
    })
}
