//! The channel sections of a scenario, as tabulated pulses.

use std::sync::Mutex;

use mc_signal::{Counts, Response, Seconds};

use super::lookup::Lookup;
use super::models::{self, Described};
use super::{Section, Value};
use crate::Error;

/// All that a pulse is built from, the sample interval and the kind of counts.
type Identity = (Vec<Value>, Seconds, Counts);

/// The responses to one molecule that were last used. Tabulating one takes milliseconds, and most points of a grid share it.
#[derive(Debug, Default)]
pub(super) struct Channels(Vec<(Identity, Response)>);

/// The last few built-in pulses outlive their plans, for a program that makes many small ones. A user's
/// pulse does not, as another may bear its name. It is never waited for: after a fork, the thread that holds it would be gone.
static RECENT: Mutex<Channels> = Mutex::new(Channels(Vec::new()));

impl Channels {
    /// The response to one molecule without noise. `is_set_by_snr` says that no number of molecules is given.
    pub fn get(
        &mut self,
        lookup: &mut Lookup<'_>,
        sections: &[Section],
        (step, counts): (Seconds, Counts),
        is_set_by_snr: bool,
    ) -> Result<Response, Error> {
        let described = models::pulse(lookup, sections, step)?;
        if counts == Counts::Independent || described.pulse.return_chance(step).is_some() {
            return self.tabulated(&described, step, counts);
        }
        // A table may have any scale. One that peaks at 1 or more has no shares of a release, and with an SNR
        // only one that adds up to less is taken for shares.
        let plain = self.tabulated(&described, step, Counts::Independent)?;
        let size = if is_set_by_snr {
            plain.bulk(0.0).iter().sum::<f64>().max(plain.peak_count())
        } else {
            plain.peak_count()
        };
        Ok(match counts {
            _ if size < 1.0 => self.tabulated(&described, step, counts)?,
            Counts::Molecules => plain,
            _ => self.tabulated(&described, step, counts)?.of_unknown_scale(),
        })
    }

    fn tabulated(
        &mut self,
        described: &Described,
        step: Seconds,
        counts: Counts,
    ) -> Result<Response, Error> {
        let identity = (described.values.clone(), step, counts);
        let recent = || RECENT.try_lock().ok().filter(|_| !described.is_own);
        if let Some(response) = self.find(&identity).or_else(|| recent()?.find(&identity)) {
            return Ok(response);
        }
        let response = Response::with_counts(&*described.pulse, step, counts)?;
        self.keep(&identity, &response, 32);
        recent().iter_mut().for_each(|recent| recent.keep(&identity, &response, 4));
        Ok(response)
    }

    fn find(&self, identity: &Identity) -> Option<Response> {
        self.0.iter().find(|entry| entry.0 == *identity).map(|entry| entry.1.clone())
    }

    fn keep(&mut self, identity: &Identity, response: &Response, most: usize) {
        self.0.insert(0, (identity.clone(), response.clone()));
        self.0.truncate(most);
    }
}
