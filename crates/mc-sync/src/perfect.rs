use mc_signal::{Framework, Link, Seconds};

use crate::detector::Span;
use crate::equivalent::{Equivalent, Question};
use crate::error::{Error, require};
use crate::receiver::batch_of_one;
use crate::{Detector, Receiver, Samples, Symbol};

/// The paper's benchmark of perfect synchronization: ML detection between the true symbol starts, with the
/// interference of its own earlier decisions.
///
/// It reads one symbol's worth of each pulse, and one wrong decision misleads the next. So where pulses overlap,
/// [`Sequence`](crate::Sequence) beats it. The true bound is [`Genie`](crate::Genie).
#[derive(Clone, Debug)]
pub struct PerfectSync {
    equivalent: Equivalent,
    detector: Detector,
    /// The samples by which it looks late at A and at B.
    flights: [usize; 2],
    spans: Vec<Span>,
    next: usize,
}

impl PerfectSync {
    /// The receiver for a link of any framework.
    pub fn new(link: &Link) -> Result<Self, Error> {
        let equivalent = Equivalent::new(link, Question::Whether)?;
        let link = equivalent.link();
        let detector = match link.framework() {
            Framework::Joint if !link.alphabet().is_binary() => {
                let fix = "the paper's detector has no levels under Framework 2; use sequence";
                return Err(mc_signal::Error::Alphabet(fix.into()).into());
            }
            Framework::Joint => Detector::joint(link.a(), link.b())?,
            _ => Detector::new(link.a()).with_levels(link.alphabet()),
        };
        let (detector, flights) = detector.on_arrival(link.timing().nominal());
        Ok(Self { equivalent, detector, flights, spans: Vec::new(), next: 0 })
    }

    /// Resets, and takes the true starts in rising order. The last symbol lasts until the samples end.
    pub fn set_starts(&mut self, starts: impl IntoIterator<Item = Seconds>) -> Result<(), Error> {
        self.reset();
        self.spans.clear();
        for start in starts {
            let in_order = self.spans.last().map_or(start.0 >= 0.0, |before| start > before.start);
            require(
                "a symbol start",
                start.0,
                in_order,
                "0 or more, and later than the one before",
            )?;
            let instant = self.detector.response().instant(start);
            if let Some(before) = self.spans.last_mut() {
                before.end = instant.sample_after() as usize;
            }
            self.spans.push(Span { start, instant, end: usize::MAX, bit: false });
        }
        Ok(())
    }
}

impl Receiver for PerfectSync {
    fn reset(&mut self) {
        self.equivalent.reset();
        self.detector.reset();
        self.next = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        batch_of_one(self, samples)
    }

    fn next_symbols(&mut self, samples: &Samples<'_>, most: usize, symbols: &mut Vec<Symbol>) {
        self.equivalent.take(samples);
        let (spans, samples) =
            (&self.spans[self.next..], &self.equivalent.counts(samples).after(self.flights));
        let ready = spans[..most.min(spans.len())].partition_point(|span| {
            samples.reach(span.end) && span.instant.sample_after() as usize <= samples.end()
        });
        self.detector.decide(samples, &spans[..ready], symbols);
        self.next += ready;
    }

    fn oldest_needed(&self) -> usize {
        let next = self.spans.get(self.next);
        next.map_or(usize::MAX, |span| span.instant.sample as usize)
    }
}
