use mc_signal::Response;

use super::tracked::Tracked;
use super::{Curve, Mark, Scheme, Search, inverse_normalizers, receiver};
use crate::correlator::{Correlator, Leader};
use crate::window_search::Window;
use crate::{Detector, Error, Samples, Windows};

/// The linear filter: the counts correlated with their mean under each hypothesis (eqs. 8 and 19).
#[derive(Clone, Debug)]
pub struct LinearFilter(Scheme<Filter>);
receiver!(LinearFilter);

impl LinearFilter {
    /// Framework 1: synchronizes on molecule `b`.
    pub fn independent(windows: Windows, b: &Response, detector: Detector) -> Result<Self, Error> {
        detector.sent.response().check_same_sampling(b)?;
        Ok(Self(Scheme::independent(Filter::new(&windows, &[b], [1.0; 2])?, detector)))
    }

    /// Framework 2: the larger normalized output gives the start and the bit.
    pub fn joint(windows: Windows, a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        let scales =
            inverse_normalizers([a.normalizer(), b.normalizer()])?.map(|scale| scale * scale);
        Ok(Self(Scheme::joint(Filter::new(&windows, &[a, b], scales)?, a.sample_interval())))
    }
}

#[derive(Clone, Debug)]
struct Filter {
    tracked: Tracked,
    correlators: Vec<Correlator>,
    scales: [f64; 2],
}

impl Filter {
    fn new(windows: &Windows, responses: &[&Response], scales: [f64; 2]) -> Result<Self, Error> {
        let tracked = Tracked::new(windows, responses)?;
        let widest = tracked.limits.widest_window();
        let correlators =
            responses.iter().map(|response| Correlator::new(response, widest)).collect();
        Ok(Self { tracked, correlators, scales })
    }
}

impl Search for Filter {
    fn reset(&mut self) {
        self.tracked.reset();
    }

    fn next(&mut self, samples: &Samples<'_>, curve: Curve<'_>) -> Option<Mark> {
        let observation = self.tracked.observation(samples)?;
        let (first, length, hypotheses) =
            (observation.first, observation.length, observation.hypotheses);
        if let ([correlator], None) = (&mut self.correlators[..], &curve) {
            // With one molecule, the interference adds the same to every hypothesis.
            let leader = correlator.filter(samples.b(first..first + length), hypotheses);
            return Some(self.tracked.advance(&observation, leader.hypothesis));
        }

        let mut offsets = [0.0; 2];
        let (mut winner, mut best) = ((0, 0), f64::NEG_INFINITY);
        let windows = self.tracked.windows(samples, &observation);
        for (index, (correlator, window)) in self.correlators.iter_mut().zip(windows).enumerate() {
            let Leader { hypothesis, result: output, .. } =
                correlator.filter(&window.counts[..length], hypotheses);
            offsets[index] = interference(window, length);

            let output = (offsets[index] + f64::from(output)) * self.scales[index];
            if output > best || (output == best && hypothesis < winner.0) {
                (winner, best) = ((hypothesis, index), output);
            }
        }
        if let Some(record) = curve {
            let last = self.correlators.len() - 1;
            for hypothesis in 0..hypotheses {
                let output = |index: usize| {
                    (offsets[index] + f64::from(self.correlators[index].results()[hypothesis]))
                        * self.scales[index]
                };
                record(first + hypothesis, (last == 1).then(|| output(0)), output(last));
            }
        }
        Some(self.tracked.accept(&observation, winner))
    }

    fn oldest_needed(&self) -> usize {
        self.tracked.oldest_needed()
    }
}

/// The part of the output that earlier releases and the noise account for.
fn interference(window: Window<'_>, length: usize) -> f64 {
    let (counts, means) =
        (window.counts[..length].as_chunks::<4>(), window.means[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (counts, means) in counts.0.iter().zip(means.0) {
        sums = std::array::from_fn(|lane| sums[lane] + counts[lane] * means[lane]);
    }
    counts.1.iter().zip(means.1).map(|(count, mean)| count * mean).chain(sums).map(f64::from).sum()
}
