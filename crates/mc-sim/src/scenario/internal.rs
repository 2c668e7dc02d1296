//! What the `mcsync` command asks of scenarios beyond the public interface. None of it is stable.

use std::collections::BTreeMap;
use std::sync::Arc;

use mc_code::Code;

pub use super::keys::{Key, rival_keys};
use super::lookup::Lookup;
use super::{Scenario, Section, Value, keys, point};
use crate::Error;

/// The keys outside any section.
pub const KEYS: &[Key] = keys::TOP;

/// Whether any key that sets the size of a release has been given.
pub fn sets_release_size(scenario: &Scenario) -> bool {
    keys::SIZE_KEYS.iter().any(|key| scenario.contains(key))
}

/// The number given for `key`, if any. A sweep is an error.
pub fn number(scenario: &Scenario, key: &str) -> Result<Option<f64>, Error> {
    match scenario.values(key)? {
        [_, _, ..] => Err(Error::Setting(format!("{key} has several values; give one"))),
        values => Ok(values.first().and_then(Value::number)),
    }
}

/// Whether any key of a channel section has been given.
pub fn describes_channel(scenario: &Scenario) -> bool {
    scenario.entries.keys().any(|place| place.section != Section::Top)
}

/// The code alone, without checking the link. Sweeping its keys is an error.
pub fn code(scenario: &Scenario) -> Result<Option<Arc<dyn Code>>, Error> {
    let mut lookup = Lookup::new(scenario, BTreeMap::new());
    let code = point::code(&mut lookup)?;
    lookup.read.iter().try_for_each(|place| number(scenario, &place.name()).map(drop))?;
    Ok(code)
}
