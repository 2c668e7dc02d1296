use std::collections::{BTreeMap, BTreeSet};

use super::own::Parameter;
use super::{Place, Scenario, Section, Value};
use crate::Error;

pub(super) const TOP: &[Section] = &[Section::Top];

/// The values at one point of the grid. It notes which keys are read, so that the resolved
/// scenario holds exactly those that matter.
#[derive(Clone)]
pub(super) struct Lookup<'a> {
    pub scenario: &'a Scenario,
    /// The index chosen for each swept key.
    chosen: BTreeMap<Place, usize>,
    chosen_parameters: BTreeMap<&'a str, usize>,
    /// The receiver of a broadcast, from 1, or 0 without one.
    pub receiver: usize,
    /// Takes the place of the next `distance` that is read.
    pub distance: Option<f64>,
    pub read: BTreeSet<Place>,
    /// The user's own parts that were used.
    pub parts: BTreeSet<String>,
    /// The defaults that were used.
    pub defaults: BTreeMap<Place, Vec<Value>>,
}

impl<'a> Lookup<'a> {
    /// Takes the index along each axis of the grid.
    pub fn new(scenario: &'a Scenario, indices: &[usize]) -> Self {
        let mut indices = indices.iter().copied();
        let parameters = scenario.swept_parameters().map(|(key, _)| key.as_str());
        Self {
            scenario,
            chosen: scenario.swept().map(|(place, _)| *place).zip(&mut indices).collect(),
            chosen_parameters: parameters.zip(&mut indices).collect(),
            receiver: indices.next().map_or(0, |index| index + 1),
            distance: None,
            read: BTreeSet::new(),
            parts: BTreeSet::new(),
            defaults: BTreeMap::new(),
        }
    }

    /// The parameters of one of the user's own parts, by name.
    pub fn parameters(&mut self, part: &str) -> BTreeMap<String, Value> {
        self.parts.insert(part.to_owned());
        let value = |Parameter { name, key, default }| {
            let index = self.chosen_parameters.get(key.as_str()).copied().unwrap_or(0);
            let given = self.scenario.own.get(&key).map(|values| values[index].clone());
            Some((name.to_owned(), given.or(default.map(Value::Number))?))
        };
        self.scenario.parts.parameters(part).into_iter().filter_map(value).collect()
    }

    pub fn has(&self, section: Section, name: &str) -> bool {
        self.scenario.entries.contains_key(&Place::of(section, name))
    }

    /// What the last of `sections` that has the key gives.
    pub fn given(&mut self, sections: &[Section], name: &str) -> Option<&'a [Value]> {
        let place = sections
            .iter()
            .rev()
            .map(|&section| Place::of(section, name))
            .find(|place| self.scenario.entries.contains_key(place))?;
        self.read.insert(place);
        let values = &self.scenario.entries[&place][..];
        Some(self.chosen.get(&place).map_or(values, |&index| &values[index..=index]))
    }

    /// What is given, or else the default.
    pub fn values(&mut self, sections: &[Section], name: &str) -> Vec<Value> {
        self.given(sections, name).map(<[Value]>::to_vec).unwrap_or_else(|| {
            let place = Place::of(sections[0], name);
            let usual = place.key().usual.trim_start_matches("e.g. ").to_owned();
            self.defaults
                .entry(place)
                .or_insert_with(|| {
                    place.key().parse(name, &[usual], &[]).expect("defaults are valid")
                })
                .clone()
        })
    }

    pub fn number_in(&mut self, sections: &[Section], name: &str) -> f64 {
        let usual = self.values(sections, name)[0].number().expect("the key is numeric");
        self.distance.take_if(|_| name == "distance").unwrap_or(usual)
    }

    pub fn number(&mut self, name: &str) -> f64 {
        self.number_in(TOP, name)
    }

    pub fn optional_in(&mut self, sections: &[Section], name: &str) -> Option<f64> {
        self.given(sections, name).and_then(|values| values[0].number())
    }

    pub fn optional(&mut self, name: &str) -> Option<f64> {
        self.optional_in(TOP, name)
    }

    pub fn optional_text(&mut self, name: &str) -> Option<String> {
        self.given(TOP, name).map(|values| values[0].to_string())
    }

    pub fn switch(&mut self, name: &str) -> Option<bool> {
        self.optional_text(name).map(|text| text == "true")
    }

    pub fn text(&mut self, name: &str) -> String {
        self.values(TOP, name)[0].to_string()
    }

    pub fn series(&mut self, sections: &[Section], name: &str) -> Vec<f64> {
        self.given(sections, name).unwrap_or_default().iter().filter_map(Value::number).collect()
    }
}

/// For a choice that the table of keys allows but no code handles, which must not run as another.
pub(super) fn unhandled(key: &str, choice: &str) -> Error {
    Error::Setting(format!("{key} = {choice} is not implemented; choose another"))
}
