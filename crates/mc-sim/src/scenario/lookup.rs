use std::collections::{BTreeMap, BTreeSet};

use super::{Place, Scenario, Section, Value};

/// The values at one point of the grid. It notes which keys are read, so that the resolved
/// scenario holds exactly those that matter.
pub(super) struct Lookup<'a> {
    pub scenario: &'a Scenario,
    /// The index chosen for each swept key.
    pub chosen: BTreeMap<Place, usize>,
    pub read: BTreeSet<Place>,
    /// The defaults that were used.
    pub defaults: BTreeMap<Place, Vec<Value>>,
}

impl<'a> Lookup<'a> {
    pub fn new(scenario: &'a Scenario, chosen: BTreeMap<Place, usize>) -> Self {
        Self { scenario, chosen, read: BTreeSet::new(), defaults: BTreeMap::new() }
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
                .or_insert_with(|| place.key().parse(name, &[usual]).expect("defaults are valid"))
                .clone()
        })
    }

    pub fn number_in(&mut self, sections: &[Section], name: &str) -> f64 {
        self.values(sections, name)[0].number().expect("the key is numeric")
    }

    pub fn number(&mut self, name: &str) -> f64 {
        self.number_in(&[Section::Top], name)
    }

    pub fn optional(&mut self, name: &str) -> Option<f64> {
        self.given(&[Section::Top], name).and_then(|values| values[0].number())
    }

    pub fn text(&mut self, name: &str) -> String {
        self.values(&[Section::Top], name)[0].to_string()
    }

    pub fn series(&mut self, sections: &[Section], name: &str) -> Vec<f64> {
        self.given(sections, name).unwrap_or_default().iter().filter_map(Value::number).collect()
    }
}
