//! The paper's schemes. Each is a search for the next start; under Framework 1 the detector follows it.

mod linear_filter;
mod maximum_likelihood;
mod peak_observation;
mod threshold_trigger;
mod tracked;

pub use linear_filter::LinearFilter;
pub use maximum_likelihood::MaximumLikelihood;
use mc_signal::{Seconds, Trace};
pub use peak_observation::PeakObservation;
pub use threshold_trigger::ThresholdTrigger;

use crate::grid::at_or_after;
use crate::{Detector, MetricPoint, Samples, Symbol};

/// A start that a search has found, counted in samples.
#[derive(Clone, Copy, Debug)]
struct Mark {
    position: f64,
    /// The end of the detection window, if it is not the next start.
    end: Option<f64>,
    /// The bit under Framework 2.
    bit: bool,
}

/// Takes a sample index with the metrics of A and B there.
type Curve<'a> = Option<&'a mut dyn FnMut(usize, Option<f64>, f64)>;

trait Search {
    fn reset(&mut self);
    fn next(&mut self, samples: &Samples<'_>, curve: Curve<'_>) -> Option<Mark>;
    fn oldest_needed(&self) -> usize;
}

#[derive(Clone, Debug)]
struct Scheme<S> {
    search: S,
    sample_interval: f64,
    detector: Option<Detector>,
    /// A start whose detection window has not closed yet.
    open: Option<Mark>,
}

impl<S: Search> Scheme<S> {
    fn independent(search: S, detector: Detector) -> Self {
        Self {
            search,
            sample_interval: detector.sample_interval().0,
            detector: Some(detector),
            open: None,
        }
    }

    fn joint(search: S, sample_interval: Seconds) -> Self {
        Self { search, sample_interval: sample_interval.0, detector: None, open: None }
    }

    fn reset(&mut self) {
        self.search.reset();
        self.detector.iter_mut().for_each(Detector::reset);
        self.open = None;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let mark = self.open.take().or_else(|| self.search.next(samples, None))?;
        let start = Seconds(mark.position * self.sample_interval);
        let Some(detector) = &mut self.detector else {
            return Some(Symbol::new(start, mark.bit));
        };
        // Eq. 14.
        let end = mark.end.or_else(|| {
            self.open = self.search.next(samples, None);
            self.open.map(|next| next.position).or(samples.ended.then(|| samples.end() as f64))
        });
        let Some(end) = end else {
            self.open = Some(mark);
            return None;
        };
        Some(detector.decide(samples, start, Seconds(end * self.sample_interval)))
    }

    fn oldest_needed(&self) -> usize {
        self.open
            .map_or(usize::MAX, |mark| at_or_after(mark.position))
            .min(self.search.oldest_needed())
    }

    fn metric_curve(&mut self, trace: &Trace) -> Vec<MetricPoint> {
        self.reset();
        let mut points = Vec::new();
        for symbol in 0.. {
            let mut record = |sample, a, b| {
                points.push(MetricPoint {
                    symbol,
                    time: Seconds(sample as f64 * self.sample_interval),
                    a,
                    b,
                });
            };
            if self.search.next(&Samples::complete(trace), Some(&mut record)).is_none() {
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
                self.0.next_symbol(samples)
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
