use fearless_simd::{f32x16, prelude::*};
use mc_signal::Response;
use mc_simd::{Fused, LANES, leading, load, sum};

use super::tracked::Tracked;
use super::{Curve, Mark, Scheme, StartFinder, inverse_normalizers, receiver};
use crate::flight::Arrival;
use crate::grid::Limits;
use crate::kernels::correlator::Shape;
use crate::{Detector, Error, Samples, Windows};

/// The linear filter, or LF: the counts are correlated with their mean under each hypothesis
/// (eqs. 8 and 19).
///
/// ```text
/// s[k] = argmax over t in T[k] of  Σ over tₙ in W[k] of  r_B(tₙ) m_B(tₙ)
/// ```
///
/// That is Framework 1, in the [notation](crate::plain#notation) of the plain versions, which give
/// both frameworks in full: [Framework 1](crate::plain::independent::linear_filter) and
/// [Framework 2](crate::plain::joint::linear_filter).
///
/// Its metric curve is that sum, normalized under Framework 2.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Detector, LinearFilter, Receiver, Windows};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 8000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.2)?;
/// let link = Link::new(Framework::Independent, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// [true, false, true].into_iter().for_each(|bit| block.send(bit));
///
/// let detector = Detector::new(link.a());
/// let mut receiver = LinearFilter::independent(Windows::new(link.timing())?, link.b(), detector)?;
/// let bits: Vec<bool> = receiver.decode(&block.finish()).iter().map(|symbol| symbol.bit()).collect();
/// assert_eq!(bits, [true, false, true]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearFilter(Scheme<Filter>);
receiver!(LinearFilter);

impl LinearFilter {
    /// Framework 1: synchronizes on molecule `b`.
    pub fn independent(windows: Windows, b: &Response, detector: Detector) -> Result<Self, Error> {
        detector.response().check_same_sampling(b)?;
        let (detector, [flight, _]) = detector.on_arrival(windows.0.nominal());
        let b = Arrival::of_timing(b, windows.0.nominal());
        let search = Filter::new(&windows, &[&b.response], [1.0; 2])?;
        Ok(Self(Scheme::independent(search, detector, [flight, b.flight])))
    }

    /// Framework 2: the larger normalized output gives the start and the bit.
    pub fn joint(windows: Windows, a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        let [a, b] = [a, b].map(|response| Arrival::of_data(response, windows.0.nominal()));
        let normalizers = [a.response.normalizer(), b.response.normalizer()];
        let scales = inverse_normalizers(normalizers)?.map(|scale| scale * scale);
        let search = Filter::new(&windows, &[&a.response, &b.response], scales)?;
        Ok(Self(Scheme::joint(search, a.response.sample_interval(), [a.flight, b.flight])))
    }
}

#[derive(Clone, Debug)]
struct Filter {
    tracked: Tracked,
    scales: [f64; 2],
}

impl Filter {
    fn new(windows: &Windows, responses: &[&Response], scales: [f64; 2]) -> Result<Self, Error> {
        let limits = Limits::new(&windows.0, responses[0].sample_interval())?.for_filter();
        Ok(Self { tracked: Tracked::within(limits, responses), scales })
    }

    #[cold]
    fn record(&self, (first, shape): (usize, Shape), offsets: [f64; 2], curve: &mut Curve<'_>) {
        let Some(record) = curve else { return };
        let last = self.tracked.molecules.len() - 1;
        for hypothesis in 0..shape.hypotheses {
            let output = |place: usize| {
                let result = self.tracked.molecules[place].correlator.results()[hypothesis];
                (offsets[place] + f64::from(result)) * self.scales[place]
            };
            record(first + hypothesis, (last == 1).then(|| output(0)), output(last));
        }
    }
}

impl StartFinder for Filter {
    fn reset(&mut self) {
        self.tracked.reset();
    }

    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        samples: &Samples<'_>,
        curve: &mut Curve<'_>,
    ) -> Option<Mark> {
        let (first, shape) = self.tracked.observation(samples)?;
        if let ([only], None) = (&mut self.tracked.molecules[..], &curve) {
            // With one molecule, the interference adds the same to every hypothesis.
            let leader = only.correlator.filter(simd, samples.from(1, first), shape);
            return Some(self.tracked.advance(first + leader.place));
        }

        let mut offsets = [0.0; 2];
        let (mut winner, mut best) = ((0, 0), f64::NEG_INFINITY);
        for (place, molecule) in self.tracked.molecules.iter_mut().enumerate() {
            let counts = samples.from(molecule.index, first);
            molecule.update_means(simd, first, shape.length);
            offsets[place] =
                interference(simd, counts, molecule.means.as_flattened(), shape.length).into();
            let leader = molecule.correlator.filter(simd, counts, shape);
            let output = (offsets[place] + f64::from(leader.value)) * self.scales[place];
            let wins = (output > best) | ((output == best) & (leader.place < winner.0));
            winner = std::hint::select_unpredictable(wins, (leader.place, place), winner);
            best = output;
        }
        if curve.is_some() {
            self.record((first, shape), offsets, curve);
        }
        Some(self.tracked.accept(first + winner.0, winner.1))
    }

    fn oldest_needed(&self) -> usize {
        self.tracked.oldest_needed()
    }
}

/// The part of the output that earlier releases and the noise account for.
#[inline(always)]
fn interference<S: Simd>(simd: S, counts: &[f32], means: &[f32], length: usize) -> f32 {
    let (mut total, mut at) = (f32x16::splat(simd, 0.0), 0);
    while at + LANES <= length {
        let counts = load(simd, &counts[at..at + LANES]);
        total = counts.fused(load(simd, &means[at..at + LANES]), total);
        at += LANES;
    }
    if at < length {
        let counts = load(simd, &counts[at..]) * leading(simd, length - at);
        total = counts.fused(load(simd, &means[at..at + LANES]), total);
    }
    sum(total)
}
