mod levels;

use fearless_simd::{f32x16, prelude::*};
use mc_signal::internal::{Instant, Placed};
use mc_signal::{Alphabet, Response, Seconds, Superposition};
use mc_simd::{
    Fused, LANES, TILE, dispatch, leading_tile, ln_ratio, ln_small_ratio, load_tile, sum,
};

use crate::error::{Error, require};
use crate::flight::Arrival;
use crate::{MEAN_FLOOR, Samples, Symbol};

/// A symbol's detection window.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub start: Seconds,
    pub instant: Instant,
    /// The sample after the window.
    pub end: usize,
    /// The bit, if the search that found the start has decided it.
    pub bit: bool,
}

/// The ML detector of on-off keying on molecule A (eq. 15). It takes the interference from its
/// own earlier decisions. [`plain::detect`](crate::plain::detect) has the formula and an example.
#[derive(Clone, Debug)]
pub struct Detector {
    ones: ReleaseWeigher,
    /// Molecule B, if it stands for a 0.
    zeros: Option<ReleaseWeigher>,
    /// The release size of each level, unless they are those of on-off keying.
    sizes: Option<Vec<f32>>,
    previous: f64,
}

impl Detector {
    /// Takes the response of the data molecule.
    pub fn new(response: &Response) -> Self {
        Self { ones: ReleaseWeigher::new(response), zeros: None, sizes: None, previous: 0.0 }
    }

    /// Decides among the levels of `alphabet`. The response is that to the largest.
    /// [`plain::detect_levels`](crate::plain::detect_levels) has the formula.
    pub fn with_levels(self, alphabet: &Alphabet) -> Self {
        let sizes = alphabet.sizes();
        Self {
            sizes: (sizes != [0.0, 1.0]).then(|| sizes.iter().map(|&size| size as f32).collect()),
            ..self
        }
    }

    /// The detector of Framework 2.
    pub(crate) fn joint(a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        Ok(Self { zeros: Some(ReleaseWeigher::new(b)), ..Self::new(a) })
    }

    /// The same for the pulses as they arrive, with their flights, if symbols are this far apart.
    pub(crate) fn on_arrival(mut self, interval: Seconds) -> (Self, [usize; 2]) {
        let mut flights = [0; 2];
        for (molecule, weigher) in
            std::iter::once(&mut self.ones).chain(&mut self.zeros).enumerate()
        {
            let arrival = Arrival::of_data(weigher.sent.response(), interval);
            *weigher = ReleaseWeigher::new(&arrival.response);
            flights[molecule..].fill(arrival.flight);
        }
        self.reset();
        (self, flights)
    }

    /// Forgets the earlier decisions.
    pub(crate) fn reset(&mut self) {
        self.ones.sent.reset();
        self.zeros.iter_mut().for_each(|zeros| zeros.sent.reset());
        self.previous = 0.0;
    }

    /// Decides the symbol that starts at `start` from the samples up to `end`, inclusive. Symbols
    /// must come in order. A tie, as in a window with no sample, gives 1. A pulse that arrives after `end`
    /// is not seen; the receivers that are built on a detector allow for that.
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
        let [instant, end] = [start, end].map(|time| self.response().instant(time));
        let span = Span { start, instant, end: end.sample_after() as usize, bit: false };
        let mut symbols = Vec::with_capacity(1);
        self.decide(samples, &[span], &mut symbols);
        Ok(symbols[0])
    }

    pub(crate) fn response(&self) -> &Response {
        self.ones.sent.response()
    }

    pub(crate) fn sample_interval(&self) -> Seconds {
        self.response().sample_interval()
    }

    /// Appends a decision for each span.
    #[inline(never)]
    pub(crate) fn decide(
        &mut self,
        samples: &Samples<'_>,
        spans: &[Span],
        symbols: &mut Vec<Symbol>,
    ) {
        if let Some(sizes) = &self.sizes {
            return levels::decide(&mut self.ones.sent, sizes, samples, spans, symbols);
        }
        let known = symbols.len();
        symbols.resize(known + spans.len(), Symbol::new(Seconds(0.0), false));
        let decisions = spans.iter().zip(&mut symbols[known..]);
        let (samples, ones) = (*samples, &mut self.ones);
        let Some(zeros) = &mut self.zeros else {
            return dispatch!(mc_simd::level(), simd => for (span, symbol) in decisions {
                *symbol = Symbol::from_ratio(span.start, sum(ones.weigh(simd, &samples, 0, span)));
                if symbol.bit() {
                    ones.sent.push(ones.release);
                }
            });
        };
        dispatch!(mc_simd::level(), simd => for (span, symbol) in decisions {
            let terms = ones.weigh(simd, &samples, 0, span) - zeros.weigh(simd, &samples, 1, span);
            *symbol = Symbol::from_ratio(span.start, sum(terms));
            let released = if symbol.bit() { &mut *ones } else { &mut *zeros };
            released.sent.push(released.release);
        });
    }
}

/// Weighs the evidence for a release of one molecule, given the releases decided so far.
#[derive(Clone, Debug)]
struct ReleaseWeigher {
    sent: Superposition,
    /// The last release weighed, whose table weights usually fit the next.
    release: Placed,
    /// A pulse up to this count has a quicker logarithm.
    faint: f32,
}

impl ReleaseWeigher {
    fn new(response: &Response) -> Self {
        Self {
            sent: Superposition::new(response),
            release: response.place(Instant::default(), 1.0),
            faint: response.noise() as f32 / 2.0 - MEAN_FLOOR,
        }
    }

    /// Terms that sum to the log-likelihood ratio of a release at the start of `span` over none.
    #[inline(always)]
    fn weigh<S: Simd>(
        &mut self,
        simd: S,
        samples: &Samples<'_>,
        molecule: usize,
        span: &Span,
    ) -> f32x16<S> {
        self.sent.response().shift(&mut self.release, span.instant);
        let first = span.instant.sample as usize;
        let counts = samples.from(molecule, first);
        let length = span.end.saturating_sub(first).min(counts.len());
        // The usual window is one tile, and this keeps the loop's upkeep out of it.
        let mut total = self.weigh_tile(simd, counts, first, 0, length);
        let mut lag = TILE;
        while lag < length {
            total += self.weigh_tile(simd, &counts[lag..], first, lag, length - lag);
            lag += TILE;
        }
        total
    }

    #[inline(always)]
    fn weigh_tile<S: Simd>(
        &mut self,
        simd: S,
        counts: &[f32],
        first: usize,
        lag: usize,
        length: usize,
    ) -> f32x16<S> {
        let means = self.sent.mean_tile(simd, first + lag);
        let pulse = self.sent.response().pulse_tile(simd, &self.release, lag as i64);
        let (counts, inside) = (load_tile(simd, counts), leading_tile(simd, length));
        let mut total = f32x16::splat(simd, -0.0);
        for part in 0..TILE / LANES {
            if part > 0 && length <= part * LANES {
                break;
            }
            let pulse = pulse[part] * inside[part];
            let logarithm = if part == 0 || pulse.simd_gt(self.faint).any_true() {
                ln_ratio(means[part].max(MEAN_FLOOR), pulse)
            } else {
                ln_small_ratio(means[part], pulse)
            };
            total += counts[part].fused(logarithm, -pulse);
        }
        total
    }
}
