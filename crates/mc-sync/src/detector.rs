use fearless_simd::{f32x16, prelude::*};
use mc_signal::{Response, Seconds, Superposition};
use mc_simd::{LANES, TILE, dispatch, lanes_below, ln_ratio, load_tile, sum};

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
}

impl Detector {
    /// Takes the response of the data molecule.
    pub fn new(response: &Response) -> Self {
        Self {
            sent: Superposition::new(response),
            sample_rate: 1.0 / response.sample_interval().0,
            previous: 0.0,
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

    #[inline]
    pub(crate) fn decide(&mut self, samples: &Samples<'_>, start: Seconds, end: Seconds) -> Symbol {
        let symbol = Symbol::from_ratio(start, self.ratio(samples, 0, start, end));
        self.sent.add_if(start, symbol.bit());
        symbol
    }

    /// The log-likelihood ratio of a release of `molecule` at `start` over none.
    #[inline]
    pub(crate) fn ratio(
        &mut self,
        samples: &Samples<'_>,
        molecule: usize,
        start: Seconds,
        end: Seconds,
    ) -> f32 {
        let window = between(start.0 * self.sample_rate, end.0 * self.sample_rate);
        let counts = samples.from(molecule, window.start);
        let length = window.len().min(counts.len());
        dispatch!(mc_simd::level(), simd => {
                    let zero = f32x16::splat(simd, 0.0);
                    let mut total = zero;
                    let mut at = 0;
                    while at < length {
                        let means = self.sent.mean_tile(simd, window.start + at);
                        let pulse = self.sent.response().pulse_tile(simd, start, window.start + at);
                        let counts = load_tile(simd, &counts[at..]);
                        for part in 0..TILE / LANES {
        if at + part * LANES >= length { break; }
                            let pulse = lanes_below(simd, at + part * LANES, length).select(pulse[part], zero);
                            total += counts[part].mul_sub_precise(ln_ratio(means[part].max(MEAN_FLOOR), pulse), pulse);
                        }
                        at += TILE;
                    }
                    sum(total)
                })
    }
}
