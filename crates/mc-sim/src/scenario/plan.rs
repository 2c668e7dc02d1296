use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use mc_signal::Block;
use mc_sync::Windows;

use super::channels::Channels;
use super::lookup::Lookup;
use super::{MOST_POINTS, Place, Scenario, Section, Value, point, text};
use crate::results::coordinates;
use crate::scheme::Kind;
use crate::stop::Stop;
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
    warnings: Vec<String>,
    channels: Mutex<Channels>,
}

impl Plan {
    pub(super) fn new(scenario: &Scenario) -> Result<Self, Error> {
        let mut scenario = scenario.clone();
        // Two defaults depend on other keys.
        for (key, choice, dependent, value) in [
            ("framework", "ook", "scheme", "perfect,sequence"),
            ("code", "marker-ldpc", "blocks", "200"),
        ] {
            let chosen = scenario
                .entries
                .get(&Place::of(Section::Top, key))
                .is_some_and(|values| values.contains(&Value::Text(choice.into())));
            if chosen && !scenario.contains(dependent) {
                scenario.set(dependent, value)?;
            }
        }
        let mut axes: Vec<Axis> = scenario
            .swept()
            .map(|(place, values)| Axis {
                key: place.name(),
                unit: place.key().unit().into(),
                values: values.clone(),
            })
            .collect();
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
            warnings: Vec::new(),
            channels: Mutex::default(),
        };
        plan.check()?;
        Ok(plan)
    }

    /// Builds every point once, so that nothing fails after hours of running.
    fn check(&mut self) -> Result<(), Error> {
        let (mut read, mut entries) = (BTreeSet::new(), BTreeMap::new());
        let (mut tallies, mut overlap) = (0, false);
        for number in 0..self.point_count() {
            let (mut lookup, receiver) = self.lookup(number);
            let checked = self
                .resolve(&mut lookup, receiver)
                .and_then(|(experiment, ..)| check_receivers(&experiment).map(|()| experiment));
            let experiment = checked.map_err(|error| {
                if self.axes.is_empty() {
                    error
                } else {
                    Error::Setting(format!("at {}: {error}", self.describe(number)))
                }
            })?;
            read.extend(lookup.read);
            entries.extend(lookup.defaults);
            let windowed = experiment
                .schemes()
                .iter()
                .any(|scheme| matches!(scheme.kind, Kind::MaximumLikelihood | Kind::LinearFilter));
            overlap |= windowed && Windows::new(experiment.link().timing()).is_err();
            tallies += experiment.block_symbols() * experiment.schemes().len();
            if tallies > MOST_SYMBOL_TALLIES {
                return Err(Error::Setting(format!(
                    "points × schemes × symbols is over the limit of {MOST_SYMBOL_TALLIES}; split the scenario"
                )));
            }
            self.schemes =
                experiment.schemes().iter().map(|scheme| scheme.name().to_owned()).collect();
        }
        if overlap {
            self.warnings.push("alpha is above 1/3, where ml and lf lose symbols (they assume T_max <= 2 T_min); sequence has no such limit".into());
        }
        for (place, values) in &self.scenario.entries {
            let used = read.contains(place);
            if !used {
                self.warnings
                    .push(format!("{} has no effect with the other settings", place.name()));
            }
            if used || self.axes.iter().any(|axis| axis.key == place.name()) {
                entries.insert(*place, values.clone());
            }
        }
        self.resolved = text::write(&entries, self.scenario.receivers);
        Ok(())
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The swept values of point `number`, such as `alpha = 0.2, snr_db = 3 dB`.
    pub fn describe(&self, number: usize) -> String {
        let values = self.axes.iter().zip(coordinates(&self.axes, number)).map(|(axis, index)| {
            format!("{} = {} {}", axis.key, axis.values[index], axis.unit).trim_end().to_owned()
        });
        values.collect::<Vec<_>>().join(", ")
    }

    /// What will run, but is probably not meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The experiment at point `number`, from 0.
    pub fn experiment(&self, number: usize) -> Result<Experiment, Error> {
        if number >= self.point_count() {
            return Err(Error::Setting(format!(
                "there is no point {number}; the plan has {}",
                self.point_count()
            )));
        }
        Ok(self.point(number)?.0)
    }

    pub(crate) fn point(&self, number: usize) -> Result<(Experiment, Stop, Value), Error> {
        let (mut lookup, receiver) = self.lookup(number);
        self.resolve(&mut lookup, receiver)
    }

    fn lookup(&self, number: usize) -> (Lookup<'_>, usize) {
        let indices = coordinates(&self.axes, number);
        let chosen: BTreeMap<Place, usize> =
            self.scenario.swept().map(|(place, _)| *place).zip(indices.iter().copied()).collect();
        let receiver = indices.get(chosen.len()).map_or(0, |index| index + 1);
        (Lookup::new(&self.scenario, chosen), receiver)
    }

    fn resolve(
        &self,
        lookup: &mut Lookup<'_>,
        receiver: usize,
    ) -> Result<(Experiment, Stop, Value), Error> {
        point::resolve(
            lookup,
            &mut self.channels.lock().unwrap_or_else(PoisonError::into_inner),
            receiver,
        )
    }
}

fn check_receivers(experiment: &Experiment) -> Result<(), Error> {
    experiment.check()?;
    for mut scheme in experiment.schemes().iter().cloned() {
        match scheme.kind {
            Kind::Perfect => continue,
            Kind::UntunedTrigger(_) => scheme.kind = Kind::Trigger(1.0),
            _ => {}
        }
        scheme.receiver(experiment.assumed_link())?;
    }
    let mut block = Block::new(experiment.link(), 0);
    Ok(experiment.starts.iter().try_for_each(|&start| block.send_at(start, false))?)
}
