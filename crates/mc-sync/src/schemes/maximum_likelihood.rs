use fearless_simd::Simd;
use mc_signal::Response;

use super::tracked::Tracked;
use super::{Curve, Mark, Scheme, StartFinder, receiver};
use crate::flight::Arrival;
use crate::kernels::contest::{Contest, Window};
use crate::kernels::correlator::Shape;
use crate::{Detector, Error, Samples, Windows};

/// Maximum likelihood, or ML: each start in turn is the one that makes the counts likeliest
/// (eqs. 6 and 18).
///
/// ```text
/// s[k] = argmax over t in T[k] of  Σ over tₙ in W[k] of  r_B(tₙ) ln m_B(tₙ) − m_B(tₙ)
/// ```
///
/// That is Framework 1, in the [notation](crate::plain#notation) of the plain versions, which give
/// both frameworks in full: [Framework 1](crate::plain::independent::maximum_likelihood) and
/// [Framework 2](crate::plain::joint::maximum_likelihood).
///
/// Its metric curve is the log-likelihood of a release at each instant, less that of no release.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Detector, MaximumLikelihood, Receiver, Windows};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 8000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.2)?;
/// let link = Link::new(Framework::Independent, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// [true, false, true].into_iter().for_each(|bit| block.send(bit));
///
/// let detector = Detector::new(link.a());
/// let mut receiver = MaximumLikelihood::independent(Windows::new(link.timing())?, link.b(), detector)?;
/// let bits: Vec<bool> = receiver.decode(&block.finish()).iter().map(|symbol| symbol.bit()).collect();
/// assert_eq!(bits, [true, false, true]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct MaximumLikelihood(Scheme<Likeliest>);
receiver!(MaximumLikelihood);

impl MaximumLikelihood {
    /// Framework 1: synchronizes on molecule `b`.
    pub fn independent(windows: Windows, b: &Response, detector: Detector) -> Result<Self, Error> {
        detector.response().check_same_sampling(b)?;
        let (detector, [flight, _]) = detector.on_arrival(windows.0.nominal());
        let b = Arrival::of_timing(b, windows.0.nominal());
        let search = Likeliest(Tracked::new(&windows, &[&b.response])?);
        Ok(Self(Scheme::independent(search, detector, [flight, b.flight])))
    }

    /// Framework 2: finds the start and the bit together.
    pub fn joint(windows: Windows, a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        let [a, b] = [a, b].map(|response| Arrival::of_data(response, windows.0.nominal()));
        let search = Likeliest(Tracked::new(&windows, &[&a.response, &b.response])?);
        Ok(Self(Scheme::joint(search, a.response.sample_interval(), [a.flight, b.flight])))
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

impl StartFinder for Likeliest {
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
