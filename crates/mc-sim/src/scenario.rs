//! Scenarios: text, to checked keys, to a plan of experiments.

mod channels;
pub mod internal;
mod keys;
mod lookup;
mod plan;
mod point;
mod quantity;
mod text;

use std::collections::BTreeMap;

use keys::Kind;
use mc_signal::Seconds;
pub use plan::Plan;
pub use quantity::parse_time;
use serde::{Deserialize, Serialize};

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

/// Where a key stands. A later section overrides an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Top,
    Channel,
    ChannelA,
    ChannelB,
    /// Counted from 1.
    Receiver(usize),
    Assumed,
}

/// A key in its section, ordered as resolved scenarios and sweeps are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    section: Section,
    index: usize,
}

/// The settings of a run, any of which may be swept. The default is Table III of the paper.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    entries: BTreeMap<Place, Vec<Value>>,
    receivers: usize,
}

impl Scenario {
    /// Reads the TOML form, which [`Scenario::template`] explains.
    pub fn parse(text: &str) -> Result<Self, Error> {
        text::parse(text.trim_start_matches('\u{feff}')).map_err(Error::Setting)
    }

    /// A scenario with every key explained and commented out.
    pub fn template() -> String {
        text::template()
    }

    /// Sets a key such as `alpha` or `channel.distance`, from text such as `2ms`, `0,1,2` or
    /// `0:0.5:4`. Other ways of saying the same thing are dropped: `snr_db` replaces `molecules`.
    pub fn set(&mut self, key: &str, values: &str) -> Result<(), Error> {
        let place = Place::find(key).map_err(Error::Setting)?;
        let values =
            place.key().parse(&place.name(), &[values.to_owned()]).map_err(Error::Setting)?;
        let replaced = keys::replaced_by(place.key().name);
        self.entries.retain(|other, _| {
            other.section != place.section || !replaced.contains(&other.key().name)
        });
        if let Section::Receiver(number) = place.section {
            self.receivers = self.receivers.max(number);
        }
        self.entries.insert(place, values);
        Ok(())
    }

    /// Whether `key` has been given.
    pub fn contains(&self, key: &str) -> bool {
        Place::find(key).is_ok_and(|place| self.entries.contains_key(&place))
    }

    /// The values given for `key`; none if it is left at its default.
    pub fn values(&self, key: &str) -> Result<&[Value], Error> {
        Ok(self.entries.get(&Place::find(key).map_err(Error::Setting)?).map_or(&[], Vec::as_slice))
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

    /// Checks every point of the grid, and returns it ready to run.
    pub fn plan(&self) -> Result<Plan, Error> {
        Plan::new(self)
    }

    fn swept(&self) -> impl Iterator<Item = (&Place, &Vec<Value>)> {
        self.entries.iter().filter(|(place, values)| {
            values.len() > 1 && !matches!(place.key().kind, Kind::Series(_) | Kind::Set(_))
        })
    }
}
