//! Settings that run, but whose numbers are likely to mislead.

use std::collections::BTreeSet;

use mc_signal::Response;

use super::lookup::Lookup;
use super::{GridPoint, Section, Value, models};
use crate::experiment::cautions::Caution;

/// The channel takes every receptor as free, which overstates the count by about the share bound.
const FAIR_SHARE: f64 = 0.2;

/// The peak of one pulse on a reactive receiver.
#[derive(Clone, Copy)]
pub(crate) struct Occupancy {
    molecules: f64,
    bound: f64,
    receptors: f64,
}

impl Occupancy {
    pub(super) fn of(
        lookup: &mut Lookup<'_>,
        sections: &[Section],
        response: &Response,
    ) -> Option<Self> {
        (models::model(lookup, sections) == "reactive").then(|| Self {
            molecules: response.molecules(),
            bound: response.peak_count(),
            receptors: lookup.number_in(sections, "receptors"),
        })
    }

    pub(super) fn fuller(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).max_by(|a, b| a.share().total_cmp(&b.share()))
    }

    fn share(self) -> f64 {
        self.bound / self.receptors
    }
}

/// What has been noticed at the points of a plan.
#[derive(Default)]
pub(super) struct Cautions {
    of_schemes: BTreeSet<Caution>,
    occupancy: Option<Occupancy>,
    /// Then any independent counts are there to compare with.
    has_molecules: bool,
}

impl Cautions {
    pub fn notice(&mut self, point: &GridPoint) {
        self.has_molecules |= point.experiment.link().a().follows_molecules();
        self.of_schemes.extend(point.experiment.cautions());
        self.occupancy = Occupancy::fuller(self.occupancy, point.occupancy);
    }

    pub fn warnings(&self) -> Vec<String> {
        let crowded = self.occupancy.filter(|occupancy| occupancy.share() > FAIR_SHARE);
        let crowded = crowded.map(|Occupancy { molecules, bound, receptors }| {
            let [molecules, bound, receptors] = [molecules, bound, receptors].map(|count| Value::Number(count.round()));
            format!("a release of {molecules} molecules binds {bound} on {receptors} receptors, but the model takes every receptor as free, so a real receiver would count fewer; set channel.receptors_fill = true")
        });
        let of_schemes = self
            .of_schemes
            .iter()
            .filter(|caution| !(self.has_molecules && caution.is_of_counts()));
        of_schemes.map(|caution| caution.message()).chain(crowded).collect()
    }
}
