//! Stored results whose receivers have been corrected since.

use crate::experiment::revision::{LATE_PULSES, LATEST};
use crate::{Plan, Results, Scenario};

impl Plan {
    /// Says which schemes in `results` an earlier release ran in a way that has been corrected. None if none.
    pub(crate) fn outdated(&self, results: &Results) -> Option<String> {
        let points = results.points.iter().zip(&self.corrected);
        let missed =
            points.filter(|(point, _)| point.blocks() > 0).flat_map(|(point, corrections)| {
                corrections.iter().filter(|correction| correction.revision > point.revision)
            });
        let corrected: Vec<_> = missed.map(|correction| &correction.scheme).collect();
        let names = results.schemes.iter().filter(|name| corrected.contains(name));
        let names = names.cloned().collect::<Vec<_>>().join(", ");
        (!names.is_empty()).then(|| {
            format!("an earlier release made these results, and its numbers for {names} on this link have been corrected since")
        })
    }
}

impl Results {
    /// A warning of that. A scenario with a user's own parts can be judged only by the plan that has them.
    pub(super) fn outdated(&self) -> Option<String> {
        let is_marked = self.points.iter().any(|point| point.revision >= LATEST);
        let is_rare = self.points.iter().any(|point| point.stop.rare.is_some())
            && self.points.iter().all(|point| point.revision < LATE_PULSES);
        let from_scenario = || match Scenario::parse(&self.scenario).ok()?.plan() {
            Ok(plan) => plan.outdated(self),
            Err(cause) => is_rare.then(|| {
                format!("an earlier release made these results, which may be far too low: {cause}")
            }),
        };
        let remark = self
            .known_outdated
            .0
            .clone()
            .unwrap_or_else(|| (!is_marked).then(from_scenario).flatten())?;
        Some(format!("{remark}; run the scenario again in a new folder"))
    }
}

/// What a plan has found of [`Plan::outdated`], if one has seen the results. It is no part of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct KnownOutdated(pub Option<Option<String>>);

impl PartialEq for KnownOutdated {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
