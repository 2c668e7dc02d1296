//! Scenarios: text, to checked keys, to a plan of experiments.

mod channels;
#[cfg(feature = "blind")]
mod crowd;
mod defaults;
mod keys;
mod link;
mod lookup;
mod models;
mod own;
mod place;
mod plan;
mod point;
#[cfg(feature = "blind")]
mod profile;
mod quantity;
mod schemes;
mod sensor;
mod target;
mod text;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use keys::Key;
use keys::Kind;
pub(crate) use keys::sets_strength;
use mc_code::Code;
use mc_signal::Seconds;
pub use own::{OwnParts, Settings};
use place::{Place, Section};
use plan::Job;
pub use plan::Plan;
pub(crate) use point::GridPoint;
pub use quantity::parse_time;
use serde::{Deserialize, Serialize};
pub use target::{Need, Strength, Target};

use crate::Error;

pub(crate) const MOST_POINTS: usize = 10_000;

/// One value of a key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// A number, in SI units.
    Number(f64),
    /// A choice or a text.
    Text(String),
}

impl Value {
    /// The number, if it is one.
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) if *number != 0.0 && !(1e-4..1e16).contains(&number.abs()) => {
                write!(f, "{number:e}")
            }
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// The settings of a run, any of which may be swept. The default is Table III of the paper, with real molecules on
/// receptors that fill.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    entries: BTreeMap<Place, Vec<Value>>,
    receivers: usize,
    parts: OwnParts,
    /// The values given for parameters of those parts, by `own.PART.PARAMETER`.
    own: BTreeMap<String, Vec<Value>>,
    warnings: Vec<String>,
}

impl Scenario {
    /// Reads the TOML form, which [`Scenario::template`] explains.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, &OwnParts::default())
    }

    /// The same for a scenario that may name these `parts`, in the text or in later calls of
    /// [`Scenario::set`].
    pub fn parse_with(text: &str, parts: &OwnParts) -> Result<Self, Error> {
        text::parse(text.trim_start_matches('\u{feff}'), parts).map_err(Error::Setting)
    }

    /// The keys that stand outside any section.
    pub fn keys() -> &'static [Key] {
        keys::TOP
    }

    /// A scenario with every key explained and commented out.
    pub fn template() -> String {
        text::template()
    }

    /// The keys that have been given, as text that [`Scenario::parse_with`] reads back.
    pub fn to_toml(&self) -> String {
        let parts = self.own.keys().map(|key| own::part_of(key).to_owned()).collect();
        text::write(&self.entries, self.receivers) + &text::write_parts(self, &parts)
    }

    /// Sets a key such as `alpha` or `channel.distance`, from text such as `2ms`, `0,1,2` or
    /// `0:0.5:4`. Other ways of saying the same thing are dropped: `snr_db` replaces `molecules`.
    pub fn set(&mut self, key: &str, values: &str) -> Result<(), Error> {
        let items = [values.to_owned()];
        if own::is_parameter(key) {
            return self.set_parameter(key, &items).map_err(Error::Setting);
        }
        let place = Place::find(key).map_err(Error::Setting)?;
        let values = self.parse_values(place, &items).map_err(Error::Setting)?;
        self.insert(place, values);
        Ok(())
    }

    /// The same from `numbers` in SI units.
    pub fn set_numbers(&mut self, key: &str, numbers: &[f64]) -> Result<(), Error> {
        let place = Place::find(key).map_err(Error::Setting)?;
        if numbers.is_empty()
            || !matches!(place.key().kind, Kind::Number(..) | Kind::Whole(..) | Kind::Series(..))
        {
            return Err(Error::Setting(format!(
                "{key} takes no such list of numbers; set it from text"
            )));
        }
        let values = numbers.iter().map(|&number| place.key().checked(key, number));
        self.insert(place, values.collect::<Result<_, _>>().map_err(Error::Setting)?);
        Ok(())
    }

    fn insert(&mut self, place: Place, values: Vec<Value>) {
        let replaced = keys::replaced_by(place.key().name);
        self.entries.retain(|other, _| {
            other.section != place.section || !replaced.contains(&other.key().name)
        });
        if let Section::Receiver(number) = place.section {
            self.receivers = self.receivers.max(number);
        }
        self.entries.insert(place, values);
    }

    /// Sets several keys that were given together, such as the flags of one command. None of them
    /// may replace another: `snr_db` beside `molecules` is an error.
    pub fn set_all(&mut self, settings: &[(&str, &str)]) -> Result<(), Error> {
        let is_given = |key: &str| settings.iter().any(|&(given, _)| given == key);
        if let Some(rivals) = keys::rival_keys(is_given) {
            return Err(Error::RivalKeys(rivals));
        }
        settings.iter().try_for_each(|(key, values)| self.set(key, values))
    }

    /// Adds a warning for its results to keep, such as that a pulse was repaired when it was read.
    pub fn keep_warning(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// Those that have been added.
    pub fn kept_warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether `key` has been given.
    pub fn contains(&self, key: &str) -> bool {
        self.values(key).is_ok_and(|values| !values.is_empty())
    }

    /// Whether any key that sets the size of a release has been given.
    pub fn sets_release_size(&self) -> bool {
        keys::SIZE_KEYS.iter().any(|key| self.contains(key))
    }

    /// Whether it has several transmitters, from a file or as a list.
    #[doc(hidden)]
    pub fn has_transmitters(&self) -> bool {
        self.contains("transmitters") || self.contains("transmitter_list")
    }

    /// Whether any key of a channel section has been given.
    pub fn describes_channel(&self) -> bool {
        self.entries.keys().any(|place| !matches!(place.section, Section::Top | Section::Sensor))
    }

    /// The values given for `key`; none if it is left at its default.
    pub fn values(&self, key: &str) -> Result<&[Value], Error> {
        let given = if own::is_parameter(key) {
            self.parts.parameter(key).map_err(Error::Setting)?;
            self.own.get(key)
        } else {
            self.entries.get(&Place::find(key).map_err(Error::Setting)?)
        };
        Ok(given.map_or(&[], Vec::as_slice))
    }

    /// The number given for `key`, if any. A sweep is an error.
    pub fn number(&self, key: &str) -> Result<Option<f64>, Error> {
        match self.values(key)? {
            [_, _, ..] => Err(Error::Setting(format!("{key} has several values; give one"))),
            values => Ok(values.first().and_then(Value::number)),
        }
    }

    /// The code alone, whatever link the other keys describe. Sweeping its keys is an error.
    pub fn code(&self) -> Result<Option<Arc<dyn Code>>, Error> {
        let mut lookup = lookup::Lookup::new(self, &[]);
        let code = point::code(&mut lookup)?;
        let parameters = lookup.parts.iter().flat_map(|part| self.parts.parameters(part));
        let mut read = lookup
            .read
            .iter()
            .map(|place| place.name())
            .chain(parameters.map(|parameter| parameter.key));
        read.try_for_each(|key| self.number(&key).map(drop))?;
        Ok(code)
    }

    /// The words alone, if it has any.
    pub fn words(&self) -> Result<Option<mc_signal::Alphabet>, Error> {
        link::words(&mut lookup::Lookup::new(self, &[]))
    }

    /// The levels alone, whatever link the other keys describe. Sweeping them is an error.
    pub fn alphabet(&self) -> Result<mc_signal::Alphabet, Error> {
        self.number("levels")?;
        Ok(link::levels(&mut lookup::Lookup::new(self, &[]))?.unwrap_or_default())
    }

    /// Replaces each `pulse_file` with the (time, value) points that `read` returns for it, so
    /// that the scenario no longer depends on the file.
    pub fn load_pulses<E>(
        &mut self,
        mut read: impl FnMut(&str) -> Result<Vec<(Seconds, f64)>, E>,
    ) -> Result<(), E> {
        let files: Vec<Place> =
            self.entries.keys().copied().filter(|place| place.key().name == "pulse_file").collect();
        for place in files {
            let points = read(&self.entries[&place][0].to_string())?;
            let (times, values) = points
                .into_iter()
                .map(|(time, value)| (Value::Number(time.0), Value::Number(value)))
                .unzip();
            self.entries.remove(&place);
            self.entries.insert(Place::of(place.section, "pulse_times"), times);
            self.entries.insert(Place::of(place.section, "pulse_values"), values);
        }
        Ok(())
    }

    /// The pulse of the section `[channel]`, for a fit.
    #[doc(hidden)]
    pub fn pulse(
        &self,
        sample_interval: mc_signal::Seconds,
    ) -> Result<Arc<dyn mc_channel::Pulse>, Error> {
        let lookup = &mut lookup::Lookup::new(self, &[]);
        Ok(models::pulse(lookup, &[Section::Channel], sample_interval)?.pulse)
    }

    /// Checks that each key is of that section, has one value, and matters to the pulse of its model.
    #[doc(hidden)]
    pub fn check_channel_alone(&self) -> Result<(), Error> {
        let model = models::model(&mut lookup::Lookup::new(self, &[]), &[Section::Channel]);
        let problem = |(place, values): (&Place, &Vec<Value>)| match values.len() {
            _ if place.section != Section::Channel
                || !models::shapes_pulse(&model, place.key().name) =>
            {
                Some(format!(
                    "{} does not shape the pulse of the model {model}; leave it out",
                    place.name()
                ))
            }
            2.. => Some(format!("{} has several values; give one", place.name())),
            _ => None,
        };
        self.entries.iter().find_map(problem).map_or(Ok(()), |problem| Err(Error::Setting(problem)))
    }

    /// Checks every point of the grid, and returns it ready to run.
    pub fn plan(&self) -> Result<Plan, Error> {
        Plan::new(self, Job::Run)
    }

    /// The same without any receiver, to transmit only. The schemes and their keys then do not matter.
    #[doc(hidden)]
    pub fn plan_to_transmit(&self) -> Result<Plan, Error> {
        Plan::new(self, Job::Transmit)
    }

    /// Whether this is among the values given at a `place`, and is not the name of a user's own part.
    fn chooses(&self, place: Place, choice: &str) -> bool {
        self.entries.get(&place).is_some_and(|values| values.contains(&Value::Text(choice.into())))
            && self.parts.recipe(place.key().name, choice).is_none()
    }

    fn parse_values(&self, place: Place, items: &[String]) -> Result<Vec<Value>, String> {
        place.key().parse(&place.name(), items, &self.parts.choices_for(place.key().name))
    }

    fn set_parameter(&mut self, key: &str, items: &[String]) -> Result<(), String> {
        let values = self.parts.parameter(key)?.parse(items)?;
        self.own.insert(key.to_owned(), values);
        Ok(())
    }

    /// In the grid, these follow the other swept keys.
    fn swept_parameters(&self) -> impl Iterator<Item = (&String, &Vec<Value>)> {
        self.own.iter().filter(|(_, values)| values.len() > 1)
    }

    fn swept(&self) -> impl Iterator<Item = (&Place, &Vec<Value>)> {
        self.entries.iter().filter(|(place, values)| {
            values.len() > 1 && !matches!(place.key().kind, Kind::Series(..) | Kind::Set(_))
        })
    }
}
