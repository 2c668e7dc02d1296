//! The channel sections of a scenario, as tabulated pulses.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use mc_channel::Pulse;
use mc_signal::{Response, Seconds};

use super::Section;
use super::lookup::Lookup;
use super::models::{self, Described};
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Counts {
    Independent,
    Molecules,
    /// For what receivers believe, which may be a table.
    MoleculesIfKnown,
}

/// A pulse, and its response to one molecule without noise.
#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub pulse: Arc<dyn Pulse>,
    pub unit: Response,
}

/// Tabulating a pulse takes milliseconds, and most points of a grid share one.
#[derive(Debug, Default)]
pub(super) struct Channels(HashMap<String, Channel>);

impl Channels {
    pub fn get(
        &mut self,
        lookup: &mut Lookup<'_>,
        sections: &[Section],
        sample_interval: Seconds,
        counts: Counts,
    ) -> Result<Channel, Error> {
        const KEPT: usize = 32;
        let Described { pulse, description, is_own } =
            models::pulse(lookup, sections, sample_interval)?;
        let follows = match counts {
            Counts::Independent => false,
            Counts::Molecules => true,
            Counts::MoleculesIfKnown => pulse.return_chance(sample_interval).is_some(),
        };
        let identity = format!("{description} {sample_interval:?} {follows}");
        if let Some(channel) = self.0.get(&identity) {
            return Ok(channel.clone());
        }
        if self.0.len() == KEPT {
            self.0.clear();
        }
        let build = if follows { Response::of_molecules } else { Response::new };
        let tabulate = || build(&*pulse, sample_interval, 1.0, 0.0);
        let unit = if is_own { tabulate() } else { recent(&identity, tabulate) }?;
        let channel = Channel { unit, pulse };
        self.0.insert(identity, channel.clone());
        Ok(channel)
    }
}

/// The last few built-in pulses outlive their plans, for a program that makes many small ones. A user's
/// pulse does not, as another may bear its name.
fn recent<E>(
    identity: &str,
    tabulate: impl FnOnce() -> Result<Response, E>,
) -> Result<Response, E> {
    const KEPT: usize = 4;
    // It is never waited for: after a fork, the thread that holds it would be gone.
    static RECENT: Mutex<Vec<(String, Response)>> = Mutex::new(Vec::new());
    if let Ok(recent) = RECENT.try_lock()
        && let Some((_, unit)) = recent.iter().find(|entry| entry.0 == identity)
    {
        return Ok(unit.clone());
    }
    let unit = tabulate()?;
    if let Ok(mut recent) = RECENT.try_lock() {
        recent.insert(0, (identity.to_owned(), unit.clone()));
        recent.truncate(KEPT);
    }
    Ok(unit)
}
