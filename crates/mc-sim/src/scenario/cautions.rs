//! Settings that run, but whose numbers are likely to mislead.

use mc_signal::Response;
use mc_sync::Windows;

use super::lookup::Lookup;
use super::{GridPoint, Section, Value, channels};
use crate::experiment::scheme::Kind;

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
        (channels::model(lookup, sections) == "reactive").then(|| Self {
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
    has_overlap: bool,
    has_long_dwell: bool,
    occupancy: Option<Occupancy>,
}

impl Cautions {
    pub fn notice(&mut self, point: &GridPoint) {
        let (link, schemes) = (point.experiment.link(), point.experiment.schemes());
        let timing = link.timing();
        let windowed = schemes
            .iter()
            .any(|scheme| matches!(scheme.kind, Kind::MaximumLikelihood | Kind::LinearFilter));
        self.has_overlap |= windowed && Windows::new(timing).is_err();
        // A dwell is rounded up to whole samples, so the trigger then falls behind and never catches up.
        let slack = (timing.nominal().0 - timing.shortest().0) / link.a().sample_interval().0;
        self.has_long_dwell |= slack < 1.0 + 1e-6
            && schemes.iter().any(|scheme| {
                matches!(scheme.kind, Kind::Trigger(_) | Kind::UntunedTrigger(_))
                    && scheme.dwell.is_none()
            });
        self.occupancy = Occupancy::fuller(self.occupancy, point.occupancy);
    }

    pub fn warnings(&self) -> Vec<String> {
        let overlap = "alpha is above 1/3, where ml and lf lose symbols (they assume T_max <= 2 T_min); sequence has no such limit";
        let dwell = "alpha is so small that the default dwell of tt, the shortest interval, runs into the next symbol and raises its BER; give a shorter tt_dwell, such as 3/4 of the symbol interval";
        let crowded = self.occupancy.filter(|occupancy| occupancy.share() > FAIR_SHARE);
        let crowded = crowded.map(|Occupancy { molecules, bound, receptors }| {
            let [molecules, bound, receptors] = [molecules, bound, receptors].map(|count| Value::Number(count.round()));
            format!("a release of {molecules} molecules binds {bound} on {receptors} receptors, but the model takes every receptor as free, so a real receiver would count fewer; lower the release size, or raise channel.receptors")
        });
        let fixed = [(self.has_overlap, overlap), (self.has_long_dwell, dwell)];
        fixed
            .into_iter()
            .filter(|entry| entry.0)
            .map(|entry| entry.1.to_owned())
            .chain(crowded)
            .collect()
    }
}
