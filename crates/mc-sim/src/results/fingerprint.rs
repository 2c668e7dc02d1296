//! Whether a user's own parts are still those that made some results.

use serde::{Deserialize, Serialize};

use crate::{Error, Plan, Results};

/// A probe is this many symbols, or one block.
const PROBED_SYMBOLS: usize = 640;

/// Checksums of the parts. It is empty without any.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// Of the versions that they state.
    versions: Option<u32>,
    /// Of the tallies of a probe at each point that is begun, if the parts are probed. They show a change that a
    /// version misses.
    answers: Option<Vec<u32>>,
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
    pub fn differences(&self, other: &Self) -> [bool; 2] {
        let mut answers = self.answers.iter().flatten().zip(other.answers.iter().flatten());
        [
            self.versions.zip(other.versions).is_some_and(|(own, other)| own != other),
            answers.any(|(own, other)| own != other),
        ]
    }
}

fn checksum(value: &impl Serialize) -> u32 {
    crc32fast::hash(&serde_json::to_vec(value).expect("it holds only numbers, text and lists"))
}

impl Plan {
    /// Has the `results` record how the user's own parts, if there are any, answer a few blocks at each point. The points
    /// that `earlier` results have begun are probed at once, and the others as they begin.
    #[doc(hidden)]
    pub fn probe_parts(
        &self,
        results: &mut Results,
        earlier: Option<&Results>,
    ) -> Result<(), Error> {
        if !self.own_parts.is_empty() {
            results.fingerprint.answers.get_or_insert_default();
        }
        self.probe_points(results, earlier.map_or(0, |earlier| earlier.points.len()))
    }

    /// Up to this many, if the parts are probed.
    pub(crate) fn probe_points(&self, results: &mut Results, count: usize) -> Result<(), Error> {
        let Some(answers) = &mut results.fingerprint.answers else { return Ok(()) };
        for number in answers.len()..count {
            let experiment = crate::Experiment {
                training_symbols: PROBED_SYMBOLS as u64,
                ..self.experiment(number)?
            };
            let blocks = PROBED_SYMBOLS.div_ceil(experiment.block_symbols());
            answers.push(checksum(&experiment.run(blocks as u64)?));
        }
        Ok(())
    }
}

impl Results {
    /// Whether both were made with the same parts of a user's own, or with none.
    #[doc(hidden)]
    pub fn has_parts_of(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|results| &results.fingerprint);
        own.versions == other.versions && own.differences(other) == [false; 2]
    }
}
