//! Counts with memory, for receivers that take their samples as independent.
//!
//! A molecule that is counted again is no new evidence, so the Poisson likelihood is too sure, by the factor that the
//! memory adds to its variance. Dividing the counts and their means by that factor divides the log-likelihood by it too.
//! That makes the probabilities right, and hardly changes the decisions.

use mc_signal::Link;

use crate::Samples;

/// What the counts are to tell. Slow noise hides a pulse more than it hides the pulse's steep edge.
#[derive(Clone, Copy)]
pub(crate) enum Question {
    Whether,
    When,
}

/// The recent samples, discounted.
#[derive(Clone, Debug)]
pub(crate) struct Discount {
    /// For A and for B.
    factors: [f64; 2],
    first: usize,
    counts: [Vec<f32>; 2],
}

impl Discount {
    pub fn new(link: &Link, question: Question) -> Self {
        let mut factors = [1.0; 2];
        for (molecule, factor) in factors.iter_mut().enumerate().take(link.responses().len()) {
            if link.responses()[molecule].follows_molecules() {
                *factor = inflation(link, molecule, question).max(1.0).recip();
            }
        }
        Self { factors, first: 0, counts: Default::default() }
    }

    /// The link whose independent counts tell as much as the discounted ones.
    pub fn link(&self, link: &Link) -> Link {
        link.scaled(self.factors)
    }

    pub fn reset(&mut self) {
        self.first = 0;
        self.counts.iter_mut().for_each(Vec::clear);
    }

    /// The same `samples`, discounted. They include those of the call before that are still needed.
    #[inline]
    pub fn samples<'a>(&'a mut self, samples: &Samples<'a>) -> Samples<'a> {
        if self.factors == [1.0; 2] {
            return *samples;
        }
        let spent = samples.first - self.first;
        for ((kept, all), factor) in self.counts.iter_mut().zip(samples.counts).zip(self.factors) {
            kept.drain(..spent.min(kept.len()));
            kept.truncate(all.len());
            kept.extend(all[kept.len()..].iter().map(|count| factor as f32 * count));
        }
        self.first = samples.first;
        Samples { counts: [&self.counts[0], &self.counts[1]], ..*samples }
    }
}

/// A change of the mean m weighs each count's noise by the change of 2√m.
fn inflation(link: &Link, molecule: usize, question: Question) -> f64 {
    /// In samples. Most starts lie between two.
    const START: f64 = 0.25;
    /// Two starts are compared that the counts tell apart by this many deviations, or that are half a sample apart.
    const DEVIATIONS: f64 = 2.0;
    let response = &link.responses()[molecule];
    let (pulse, period) =
        (response.bulk(START), link.timing().nominal().0 / response.sample_interval().0);
    let earlier = pulse.iter().skip(period as usize).sum::<f64>() / period;
    let background = response.noise() + link.size_moments(molecule).mean * earlier;
    let root = |count: &f64| 2.0 * (background + count).sqrt();
    let against = |rival: Vec<f64>| {
        Vec::from_iter(pulse.iter().zip(&rival).map(|(own, rival)| root(own) - root(rival)))
    };
    let shifts = std::iter::successors(Some(0.5), |shift| Some(shift * 1.5));
    let shifts = shifts.take_while(|&shift| {
        matches!(question, Question::When) && shift < response.half_fallen() as f64
    });
    let told_apart =
        shifts.map(|shift| against(response.bulk(START + shift))).find_map(|weights| {
            let (inflation, distance) = (
                response.inflation(&weights),
                weights.iter().map(|weight| weight * weight).sum::<f64>(),
            );
            (distance >= DEVIATIONS * DEVIATIONS * inflation).then_some(inflation)
        });
    told_apart.unwrap_or_else(|| response.inflation(&against(vec![0.0; pulse.len()])))
}
