//! What ML and LF share: their windows, and the interference of their own estimates.

use mc_signal::{Response, Seconds, Superposition};
use mc_simd::tiles;

use super::Mark;
use crate::grid::{Limits, after};
use crate::window_search::Window;
use crate::{Error, Samples, Windows};

/// The observation window T^ow\[k\], whose first samples are the hypotheses.
pub(super) struct Observation {
    pub first: usize,
    pub length: usize,
    pub hypotheses: usize,
    middle: Option<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Tracked {
    pub limits: Limits,
    previous: f64,
    /// B alone, or A and B.
    sent: Vec<Superposition>,
    means: [Vec<f32>; 2],
}

impl Tracked {
    pub fn new(windows: &Windows, responses: &[&Response]) -> Result<Self, Error> {
        Ok(Self {
            limits: Limits::new(&windows.0, responses[0].sample_interval())?,
            previous: 0.0,
            sent: responses.iter().map(|response| Superposition::new(response)).collect(),
            means: Default::default(),
        })
    }

    pub fn reset(&mut self) {
        self.previous = 0.0;
        self.sent.iter_mut().for_each(Superposition::clear);
    }

    pub fn oldest_needed(&self) -> usize {
        (self.previous + self.limits.shortest) as usize
    }

    /// The next window, once it is here. A trace that stops within T\[k\] has no further symbol.
    #[inline]
    pub fn observation(&self, samples: &Samples<'_>) -> Option<Observation> {
        let candidates = self.limits.candidates(self.previous, (0.0, 0.0));
        let first = candidates.samples.start;
        let end = after(self.previous + 2.0 * self.limits.shortest);
        (self.limits.is_covered(self.previous, samples) && samples.reach(end)).then(|| {
            Observation {
                first,
                length: end.min(samples.end()).saturating_sub(first),
                hypotheses: candidates.samples.len(),
                middle: candidates.middle,
            }
        })
    }

    /// The counts and the interference of each molecule in use; the rest is empty.
    #[inline]
    pub fn windows<'a>(
        &'a mut self,
        samples: &Samples<'a>,
        observation: &Observation,
    ) -> [Window<'a>; 2] {
        let mut windows = [Window::default(); 2];
        let unused = 2 - self.sent.len();
        for (index, (sent, means)) in self.sent.iter_mut().zip(&mut self.means).enumerate() {
            let means = tiles(means, observation.length);
            sent.mean_into(observation.first, means);
            windows[index] =
                Window { counts: samples.from(unused + index, observation.first), means };
        }
        windows
    }

    /// Moves on to `hypothesis` without remembering a release.
    #[inline]
    pub fn advance(&mut self, observation: &Observation, hypothesis: usize) -> Mark {
        self.previous =
            observation.middle.unwrap_or((observation.first + hypothesis) as i64 as f64);
        Mark { position: self.previous, end: None, bit: false }
    }

    /// Moves on to a release of the molecule with this index at `hypothesis`.
    #[inline]
    pub fn accept(
        &mut self,
        observation: &Observation,
        (hypothesis, index): (usize, usize),
    ) -> Mark {
        let mark = self.advance(observation, hypothesis);
        let sent = &mut self.sent[index];
        sent.add(Seconds(mark.position * sent.response().sample_interval().0));
        Mark { bit: index == 0, ..mark }
    }
}
