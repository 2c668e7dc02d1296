use mc_signal::Response;

use super::tracked::Tracked;
use super::{Curve, Mark, Scheme, Search, receiver};
use crate::window_search::WindowSearch;
use crate::{Detector, Error, Samples, Windows};

/// Symbol-by-symbol maximum likelihood (eqs. 6 and 18).
///
/// Its metric curve is the log-likelihood of a release at each instant, less that of no release.
#[derive(Clone, Debug)]
pub struct MaximumLikelihood(Scheme<Likeliest>);
receiver!(MaximumLikelihood);

impl MaximumLikelihood {
    /// Framework 1: synchronizes on molecule `b`.
    pub fn independent(windows: Windows, b: &Response, detector: Detector) -> Result<Self, Error> {
        detector.sent.response().check_same_sampling(b)?;
        Ok(Self(Scheme::independent(Likeliest::new(&windows, &[b])?, detector)))
    }

    /// Framework 2: finds the start and the bit together.
    pub fn joint(windows: Windows, a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        Ok(Self(Scheme::joint(Likeliest::new(&windows, &[a, b])?, a.sample_interval())))
    }
}

#[derive(Clone, Debug)]
struct Likeliest {
    tracked: Tracked,
    search: WindowSearch,
}

impl Likeliest {
    fn new(windows: &Windows, responses: &[&Response]) -> Result<Self, Error> {
        let tracked = Tracked::new(windows, responses)?;
        Ok(Self { search: WindowSearch::new(responses, tracked.limits.widest_window()), tracked })
    }
}

impl Search for Likeliest {
    fn reset(&mut self) {
        self.tracked.reset();
    }

    fn next(&mut self, samples: &Samples<'_>, curve: Curve<'_>) -> Option<Mark> {
        let observation = self.tracked.observation(samples)?;
        let windows = self.tracked.windows(samples, &observation);
        let windows = &windows[..self.search.correlators.len()];
        let winner = self.search.fast(windows, observation.length, observation.hypotheses);
        if let Some(record) = curve {
            for hypothesis in 0..observation.hypotheses {
                let ratio = |index: usize| {
                    let counts = &windows[index].counts[..observation.length];
                    self.search.correlators[index].exact_ratio(
                        counts,
                        windows[index].means,
                        hypothesis,
                    )
                };
                record(
                    observation.first + hypothesis,
                    (windows.len() == 2).then(|| ratio(0)),
                    ratio(windows.len() - 1),
                );
            }
        }
        Some(self.tracked.accept(&observation, winner))
    }

    fn oldest_needed(&self) -> usize {
        self.tracked.oldest_needed()
    }
}
