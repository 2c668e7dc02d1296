use fearless_simd::Simd;
use mc_signal::Response;
use mc_signal::internal::ResponseInternals;

use super::tracked::Tracked;
use super::{Curve, Mark, Scheme, Search, receiver};
use crate::contest::{Contest, Window};
use crate::correlator::Shape;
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
        detector.response().check_same_sampling(b)?;
        Ok(Self(Scheme::independent(Likeliest(Tracked::new(&windows, &[b])?), detector)))
    }

    /// Framework 2: finds the start and the bit together.
    pub fn joint(windows: Windows, a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        Ok(Self(Scheme::joint(Likeliest(Tracked::new(&windows, &[a, b])?), a.sample_interval())))
    }
}

#[derive(Clone, Debug)]
struct Likeliest(Tracked);

impl Likeliest {
    /// Settles a close call, and records the curve if there is one.
    #[cold]
    fn look_closely(
        &self,
        samples: &Samples<'_>,
        (first, shape): (usize, Shape),
        contest: Contest,
        curve: &mut Curve<'_>,
    ) -> (usize, usize) {
        let molecules = &self.0.molecules;
        let both = [&molecules[0], &molecules[molecules.len() - 1]].map(|molecule| {
            let counts = samples.window(molecule.index, first..first + shape.length);
            (&molecule.correlator, Window { counts, means: molecule.means.as_flattened() })
        });
        if let Some(record) = curve {
            for hypothesis in 0..shape.hypotheses {
                let [a, b] = both.map(|(correlator, Window { counts, means })| {
                    correlator.exact_ratio(counts, means, hypothesis)
                });
                record(first + hypothesis, (molecules.len() == 2).then_some(a), b);
            }
        }
        contest.settle(&both[..molecules.len()], shape)
    }
}

impl Search for Likeliest {
    fn reset(&mut self) {
        self.0.reset();
    }

    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        samples: &Samples<'_>,
        curve: &mut Curve<'_>,
    ) -> Option<Mark> {
        let (first, shape) = self.0.observation(samples)?;
        let mut contest = Contest::new();
        for molecule in &mut self.0.molecules {
            molecule.update_means(simd, first, shape.length);
            let (counts, means) =
                (samples.from(molecule.index, first), molecule.means.as_flattened());
            contest.enter(molecule.correlator.estimate_ratios(simd, counts, means, shape));
        }
        let (hypothesis, released) = match contest.clear_winner() {
            Some(winner) if curve.is_none() => winner,
            _ => self.look_closely(samples, (first, shape), contest, curve),
        };
        Some(self.0.accept(first + hypothesis, released))
    }

    fn oldest_needed(&self) -> usize {
        self.0.oldest_needed()
    }
}
