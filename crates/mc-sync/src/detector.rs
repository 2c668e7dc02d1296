use fearless_simd::{dispatch, f32x16, prelude::*};
use mc_signal::{Response, Seconds, Superposition};
use mc_simd::{LANES, ln_1p, load, sum, tiles};

use crate::error::{Error, require};
use crate::grid::between;
use crate::{MEAN_FLOOR, Samples, Symbol};

/// The ML detector of on-off keying on molecule A (eq. 15). It takes the interference from its
/// own earlier decisions.
#[derive(Clone, Debug)]
pub struct Detector {
    pub(crate) sent: Superposition,
    sample_rate: f64,
    previous: f64,
    means: Vec<f32>,
    pulse: Vec<f32>,
}

impl Detector {
    /// Takes the response of the data molecule.
    pub fn new(response: &Response) -> Self {
        Self {
            sent: Superposition::new(response),
            sample_rate: 1.0 / response.sample_interval().0,
            previous: 0.0,
            means: Vec::new(),
            pulse: Vec::new(),
        }
    }

    /// Forgets the earlier decisions.
    pub fn reset(&mut self) {
        self.sent.clear();
        self.previous = 0.0;
    }

    /// Decides the symbol that starts at `start` from the samples up to `end`, inclusive. Symbols
    /// must come in order. A tie, as in a window with no sample, gives 1.
    pub fn detect(
        &mut self,
        samples: &Samples<'_>,
        start: Seconds,
        end: Seconds,
    ) -> Result<Symbol, Error> {
        require(
            "a symbol start",
            start.0,
            start.0 >= self.previous,
            format!("{:e} s or later", self.previous),
        )?;
        require("a symbol end", end.0, end >= start, "at or after its start")?;
        self.previous = start.0;
        Ok(self.decide(samples, start, end))
    }

    pub(crate) fn sample_interval(&self) -> Seconds {
        self.sent.response().sample_interval()
    }

    pub(crate) fn decide(&mut self, samples: &Samples<'_>, start: Seconds, end: Seconds) -> Symbol {
        let symbol = Symbol::from_ratio(start, self.ratio(samples, 0, start, end));
        if symbol.bit() {
            self.sent.add(start);
        }
        symbol
    }

    /// The log-likelihood ratio of a release of `molecule` at `start` over none.
    pub(crate) fn ratio(
        &mut self,
        samples: &Samples<'_>,
        molecule: usize,
        start: Seconds,
        end: Seconds,
    ) -> f64 {
        let window = between(start.0 * self.sample_rate, end.0 * self.sample_rate);
        let counts = samples.from(molecule, window.start);
        let length = window.len().min(counts.len());
        let (means, pulse) = (tiles(&mut self.means, length), tiles(&mut self.pulse, length));
        self.sent.mean_into(window.start, means);
        self.sent.response().pulse_into(start, window.start, pulse);
        dispatch!(mc_simd::level(), simd => {
            let zero = f32x16::splat(simd, 0.0);
            let lanes = f32x16::from_fn(simd, |lane| lane as f32);
            let mut total = zero;
            for at in (0..length).step_by(LANES) {
                let pulse = lanes.simd_lt((length - at) as i32 as f32).select(load(simd, &pulse[at..]), zero);
                let mean = load(simd, &means[at..]).max(MEAN_FLOOR);
                total += load(simd, &counts[at..]) * ln_1p(simd, pulse / mean) - pulse;
            }
            f64::from(sum(total))
        })
    }
}
