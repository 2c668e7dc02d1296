//! The paper's schemes. Each is a search for the next start; under Framework 1 the detector follows it.

mod anchor;
mod linear_filter;
mod maximum_likelihood;
mod peak_observation;
mod threshold_trigger;
mod tracked;

use fearless_simd::Simd;
use mc_signal::internal::Instant;
use mc_signal::{Seconds, Trace};
use mc_simd::dispatch;

pub use self::linear_filter::LinearFilter;
pub use self::maximum_likelihood::MaximumLikelihood;
pub use self::peak_observation::PeakObservation;
pub use self::threshold_trigger::ThresholdTrigger;
use crate::detector::Span;
use crate::{Detector, MetricPoint, Samples, Symbol};

/// A start that a search has found, counted in samples.
#[derive(Clone, Copy, Debug)]
struct Mark {
    position: f64,
    instant: Instant,
    /// The sample after the detection window, if that does not end at the next start.
    end: Option<usize>,
    /// The bit under Framework 2.
    bit: bool,
}

/// Takes a sample index with the metrics of A and B there.
type Curve<'a> = Option<&'a mut dyn FnMut(usize, Option<f64>, f64)>;

/// The part of a scheme that finds the next start, and under Framework 2 its bit.
trait StartFinder {
    /// Whether its marks have an end.
    const FINDS_ENDS: bool = false;

    fn reset(&mut self);
    /// Must be inlined, so that a whole batch runs in one kernel.
    fn next<S: Simd>(
        &mut self,
        simd: S,
        samples: &Samples<'_>,
        curve: &mut Curve<'_>,
    ) -> Option<Mark>;
    fn oldest_needed(&self) -> usize;
}

#[derive(Clone, Debug)]
struct Scheme<T> {
    search: T,
    sample_interval: f64,
    detector: Option<Detector>,
    /// The samples by which the search and the detector look late at A and at B.
    flights: [usize; 2],
    /// The symbols found and not yet reported. Between calls, only one whose window is still open.
    spans: Vec<Span>,
}

impl<T: StartFinder> Scheme<T> {
    /// The `detector` is one for the pulse of A as it arrives.
    fn independent(search: T, detector: Detector, flights: [usize; 2]) -> Self {
        let sample_interval = detector.sample_interval();
        Self { detector: Some(detector), ..Self::joint(search, sample_interval, flights) }
    }

    fn joint(search: T, Seconds(sample_interval): Seconds, flights: [usize; 2]) -> Self {
        Self { search, sample_interval, detector: None, flights, spans: Vec::new() }
    }

    fn reset(&mut self) {
        self.search.reset();
        self.detector.iter_mut().for_each(Detector::reset);
        self.spans.clear();
    }

    /// Searches until there are `wanted` spans. Returns whether the samples allowed it.
    #[inline(never)]
    fn find(&mut self, samples: &Samples<'_>, wanted: usize, mut curve: Curve<'_>) -> bool {
        dispatch!(mc_simd::level(), simd => {
            let samples = *samples;
            while self.spans.len() < wanted {
                let Some(mark) = self.search.next(simd, &samples, &mut curve) else { return false };
                if let (None, Some(open)) = (mark.end, self.spans.last_mut()) {
                    // Eq. 14.
                    open.end = mark.instant.sample_after() as usize;
                }
                let start = Seconds(mark.position * self.sample_interval);
                self.spans.push(Span { start, instant: mark.instant, end: mark.end.unwrap_or(usize::MAX), bit: mark.bit });
            }
            true
        })
    }

    fn next_symbols(&mut self, samples: &Samples<'_>, most: usize, symbols: &mut Vec<Symbol>) {
        let samples = &samples.after(self.flights);
        let ahead = usize::from(self.detector.is_some() && !T::FINDS_ENDS);
        let is_last = !self.find(samples, most.saturating_add(ahead), None) && samples.has_ended();
        let ready = self.spans.len().saturating_sub(if is_last { 0 } else { ahead });
        match &mut self.detector {
            Some(detector) => {
                let known = symbols.len();
                detector.decide(samples, &self.spans[..ready], symbols);
                symbols[known..].iter_mut().for_each(|symbol| *symbol = symbol.assuming_start());
            }
            None => symbols.extend(self.spans.iter().map(|span| Symbol::new(span.start, span.bit))),
        }
        self.spans.drain(..ready);
    }

    fn oldest_needed(&self) -> usize {
        let open = self.spans.first().map(|span| span.instant.sample as usize);
        open.unwrap_or(usize::MAX).min(self.search.oldest_needed())
            + self.flights[0].min(self.flights[1])
    }

    fn metric_curve(&mut self, trace: &Trace) -> Vec<MetricPoint> {
        self.reset();
        let (mut points, sample_interval) = (Vec::new(), self.sample_interval);
        for symbol in 0.. {
            let mut record = |sample, a, b| {
                let time = Seconds(sample as f64 * sample_interval);
                points.push(MetricPoint { symbol, time, a, b });
            };
            if !self.find(
                &Samples::complete(trace).after(self.flights),
                symbol + 1,
                Some(&mut record),
            ) {
                break;
            }
        }
        self.reset();
        points
    }
}

/// Makes a public wrapper of a [`Scheme`] a receiver.
macro_rules! receiver {
    ($name:ident) => {
        impl crate::Receiver for $name {
            fn reset(&mut self) {
                self.0.reset();
            }

            fn next_symbol(&mut self, samples: &crate::Samples<'_>) -> Option<crate::Symbol> {
                crate::receiver::batch_of_one(self, samples)
            }

            fn next_symbols(
                &mut self,
                samples: &crate::Samples<'_>,
                most: usize,
                symbols: &mut Vec<crate::Symbol>,
            ) {
                self.0.next_symbols(samples, most, symbols);
            }

            fn oldest_needed(&self) -> usize {
                self.0.oldest_needed()
            }

            fn metric_curve(&mut self, trace: &crate::Trace) -> Vec<crate::MetricPoint> {
                self.0.metric_curve(trace)
            }
        }
    };
}
use receiver;

/// 1 / c for each molecule. A molecule with neither signal nor noise is never the larger.
fn inverse_normalizers(normalizers: [f64; 2]) -> Result<[f64; 2], crate::Error> {
    for normalizer in normalizers {
        crate::error::not_negative("a normalizer", normalizer)?;
    }
    Ok(normalizers.map(|normalizer| if normalizer > 1e-100 { 1.0 / normalizer } else { 0.0 }))
}
