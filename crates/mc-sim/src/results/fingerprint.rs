//! Whether a user's own parts are still those that made some results.

use serde::{Deserialize, Serialize};

use crate::{Error, Plan, Results};

/// A probe is this many symbols, or one block, at the first point.
const PROBED_SYMBOLS: usize = 640;

/// Checksums of the parts. It is empty without any.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// Of the versions that they state.
    versions: Option<u32>,
    /// Of the tallies of a probe. It shows a change that a version misses, as in a file of weights.
    answers: Option<u32>,
}

/// Results with the same counts are equal, whatever code has counted them.
impl PartialEq for Fingerprint {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Fingerprint {
    pub fn of_versions(plan: &Plan) -> Self {
        let versions = plan.own_parts.iter().map(|part| plan.parts().version(part));
        let versions = (!plan.own_parts.is_empty()).then(|| checksum(&Vec::from_iter(versions)));
        Self { versions, answers: None }
    }

    /// Whether the versions differ, and whether the answers do, as far as both have them.
    pub fn differences(self, other: Self) -> [bool; 2] {
        let differ = |one: Option<u32>, other| one.zip(other).is_some_and(|(a, b)| a != b);
        [differ(self.versions, other.versions), differ(self.answers, other.answers)]
    }
}

fn checksum(value: &impl Serialize) -> u32 {
    crc32fast::hash(&serde_json::to_vec(value).expect("it holds only numbers, text and lists"))
}

impl Plan {
    /// Puts the user's own parts, if there are any, to a few blocks, unless the `results` already record how they answer.
    #[doc(hidden)]
    pub fn probe_parts(&self, results: &mut Results) -> Result<(), Error> {
        if self.own_parts.is_empty() || results.fingerprint.answers.is_some() {
            return Ok(());
        }
        let experiment = self.experiment(0)?.with_training_symbols(PROBED_SYMBOLS as u64);
        let tallies = experiment.run(PROBED_SYMBOLS.div_ceil(experiment.block_symbols()) as u64)?;
        results.fingerprint.answers = Some(checksum(&tallies));
        Ok(())
    }
}

impl Results {
    /// Whether both were made with the same parts of a user's own, or with none.
    #[doc(hidden)]
    pub fn has_parts_of(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|results| results.fingerprint);
        own.versions == other.versions && own.differences(other) == [false; 2]
    }
}
