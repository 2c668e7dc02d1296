use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use mc_signal::Block;

use super::channels::Channels;
use super::lookup::Lookup;
use super::{
    GridPoint, MOST_POINTS, OwnParts, Place, Scenario, Section, Value, keys, own, point, sensor,
    text,
};
use crate::experiment::scheme::Kind;
use crate::results::{coordinates, curve_axis, describe};
use crate::run::stop::Stop;
use crate::{Axis, Error, Experiment};

/// Each takes about 100 bytes in memory and on disk.
const MOST_SYMBOL_TALLIES: usize = 10_000_000;

/// A checked scenario: a grid of points, each an [`Experiment`].
#[derive(Debug)]
pub struct Plan {
    scenario: Scenario,
    pub(crate) axes: Vec<Axis>,
    pub(crate) schemes: Vec<String>,
    pub(crate) resolved: String,
    pub(crate) stops: Vec<Stop>,
    /// The user's own parts that it uses.
    pub(crate) own_parts: BTreeSet<String>,
    warnings: Vec<String>,
    channels: Mutex<Channels>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Job {
    Run,
    Transmit,
}

impl Plan {
    pub(super) fn new(given: &Scenario, job: Job) -> Result<Self, Error> {
        let scenario = given.clone().with_dependent_defaults(job)?;
        if let Some(rivals) = keys::rival_keys(|key| scenario.contains(key)) {
            return Err(Error::Setting(Error::RivalKeys(rivals).to_string()));
        }
        let mut axes: Vec<Axis> = scenario
            .swept()
            .map(|(place, values)| Axis {
                key: place.name(),
                unit: place.key().unit().into(),
                values: values.clone(),
            })
            .collect();
        axes.extend(scenario.swept_parameters().map(|(key, values)| Axis {
            key: key.clone(),
            unit: String::new(),
            values: values.clone(),
        }));
        if scenario.receivers > 0 {
            let values =
                (1..=scenario.receivers).map(|number| Value::Number(number as f64)).collect();
            axes.push(Axis { key: "receiver".into(), unit: String::new(), values });
        }
        let points: f64 = axes.iter().map(|axis| axis.values.len() as f64).product();
        if points > MOST_POINTS as f64 {
            return Err(Error::Setting(format!(
                "the grid has {} points, over the limit of {MOST_POINTS}; sweep fewer values",
                Value::Number(points)
            )));
        }
        let mut plan = Self {
            scenario,
            axes,
            schemes: Vec::new(),
            resolved: String::new(),
            stops: Vec::new(),
            own_parts: BTreeSet::new(),
            warnings: Vec::new(),
            channels: Mutex::default(),
        };
        plan.check(given, job)?;
        Ok(plan)
    }

    /// Builds every point once, so that nothing fails after hours of running.
    fn check(&mut self, given: &Scenario, job: Job) -> Result<(), Error> {
        let (mut read, mut parts, mut entries) =
            (BTreeSet::new(), BTreeSet::new(), BTreeMap::new());
        let (mut tallies, mut cautions) = (0, BTreeSet::new());
        for number in 0..self.point_count() {
            let mut lookup = self.lookup(number);
            let checked =
                self.resolve(&mut lookup).and_then(|point| check_point(&point).map(|()| point));
            let point = checked.map_err(|error| self.locate(error, number))?;
            let GridPoint { experiment, stop, .. } = point;
            let (asked, counts) = (lookup.text("counts"), experiment.counts());
            if asked != counts && self.axes.iter().any(|axis| axis.key == "counts") {
                let cause = match counts {
                    "none" => {
                        "an analogue sensor then reads the mean, without any noise of the molecules"
                    }
                    _ => "the table has no shares of a release, so its counts are independent",
                };
                return Err(Error::Setting(format!(
                    "counts = {asked} cannot be compared here, as {cause}; leave it out of the list"
                )));
            }
            cautions.extend(experiment.warnings());
            read.extend(lookup.read);
            parts.extend(lookup.parts);
            entries.extend(lookup.defaults);
            self.stops.push(stop);
            tallies += experiment.block_symbols() * experiment.schemes().len();
            if tallies > MOST_SYMBOL_TALLIES {
                return Err(Error::Setting(format!(
                    "points × schemes × symbols is over the limit of {MOST_SYMBOL_TALLIES}; split the scenario"
                )));
            }
            self.schemes =
                experiment.schemes().iter().map(|scheme| scheme.name().to_owned()).collect();
        }
        // These are about the error rates, which only a run gives.
        if job == Job::Run {
            self.warnings.extend(cautions);
        }
        if job == Job::Run
            && self.scenario.contains("stop_below_ber")
            && curve_axis(&self.axes).is_none()
        {
            self.warnings.push("stop_below_ber has no effect without a sweep".into());
        }
        for (place, values) in &self.scenario.entries {
            let used = read.contains(place);
            // A log is often generated from the scenario of a run, whose receivers are then no mistake.
            let is_of_link = !matches!(place.section, Section::Top | Section::Assumed)
                || ["noise", "refill_time"].contains(&place.key().name);
            if !used && given.entries.contains_key(place) && (job == Job::Run || is_of_link) {
                self.warnings
                    .push(self.idle(&place.name(), place.key().asks_for_an_effect(values))?);
            }
            if used || self.axes.iter().any(|axis| axis.key == place.name()) {
                entries.insert(*place, values.clone());
            }
        }
        for key in self.scenario.own.keys().filter(|key| !parts.contains(own::part_of(key))) {
            self.warnings.push(self.idle(key, false)?);
        }
        self.resolved = text::write(&entries, self.scenario.receivers)
            + &text::write_parts(&self.scenario, &parts);
        self.own_parts = parts;
        Ok(())
    }

    /// The warning for a `key` that nothing reads. Where the results would seem to show its effect, it is refused.
    fn idle(&self, key: &str, asks_for_an_effect: bool) -> Result<String, Error> {
        let hint = match key {
            "noise" if sensor::may_lack_counts(&self.scenario) => {
                "; an analogue sensor has sensor.noise and sensor.baseline"
            }
            "sensor.noise" => "; counts have noise and sensor.dispersion",
            _ => "",
        };
        let message = format!("{key} has no effect with the other settings{hint}");
        match asks_for_an_effect || self.axes.iter().any(|axis| axis.key == key) {
            true => Err(Error::Setting(format!(
                "{message}; leave it out, or choose settings that use it"
            ))),
            false => Ok(message),
        }
    }

    /// Says at which point of a grid an error arose.
    fn locate(&self, error: Error, number: usize) -> Error {
        match error {
            error if self.axes.is_empty() => error,
            Error::OwnPart { name, cause } => {
                Error::OwnPart { name, cause: format!("at {}: {cause}", self.describe(number)) }
            }
            error => Error::Setting(format!("at {}: {error}", self.describe(number))),
        }
    }

    pub(crate) fn parts(&self) -> &OwnParts {
        &self.scenario.parts
    }

    /// The swept keys.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The swept values of point `number`, such as `alpha = 0.2, snr_db = 3 dB`.
    pub fn describe(&self, number: usize) -> String {
        describe(&self.axes, number)
    }

    /// What will run, but is probably not meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Those, after the ones that arose when the scenario was read.
    pub(crate) fn all_warnings(&self) -> Vec<String> {
        [&self.scenario.warnings[..], &self.warnings].concat()
    }

    /// The experiment at point `number`, from 0.
    pub fn experiment(&self, number: usize) -> Result<Experiment, Error> {
        if number >= self.point_count() {
            return Err(Error::Setting(format!(
                "there is no point {number}; the plan has {}",
                self.point_count()
            )));
        }
        Ok(self.point(number)?.experiment)
    }

    pub(crate) fn point(&self, number: usize) -> Result<GridPoint, Error> {
        self.resolve(&mut self.lookup(number))
    }

    /// The same with another value of a top-level `key` that is not swept.
    pub(super) fn point_with(
        &self,
        number: usize,
        key: &str,
        value: f64,
    ) -> Result<GridPoint, Error> {
        let mut scenario = self.scenario.clone();
        scenario.entries.insert(Place::of(Section::Top, key), vec![Value::Number(value)]);
        self.resolve(&mut Lookup::new(&scenario, &coordinates(&self.axes, number)))
    }

    fn lookup(&self, number: usize) -> Lookup<'_> {
        Lookup::new(&self.scenario, &coordinates(&self.axes, number))
    }

    fn resolve(&self, lookup: &mut Lookup<'_>) -> Result<GridPoint, Error> {
        point::resolve(lookup, &mut self.channels.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn check_point(GridPoint { experiment, stop, .. }: &GridPoint) -> Result<(), Error> {
    experiment.check()?;
    stop.rare.map_or(Ok(()), |effort| effort.check(experiment))?;
    for scheme in experiment.schemes() {
        if let Kind::Receiver(build) = &scheme.kind {
            build(experiment.assumed_link())?;
        }
    }
    let mut block = Block::new(experiment.link(), 0);
    Ok(experiment.payload.starts.iter().try_for_each(|&start| block.send_at(start, false))?)
}
