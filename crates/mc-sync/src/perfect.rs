use mc_signal::{Response, Seconds};

use crate::error::{Error, require};
use crate::grid::{after, at_or_after};
use crate::{Detector, Receiver, Samples, Symbol};

/// The perfect-synchronization bound: ML detection between the true symbol starts, with the
/// interference of its own earlier decisions.
#[derive(Clone, Debug)]
pub struct PerfectSync {
    a: Detector,
    b: Option<Detector>,
    starts: Vec<Seconds>,
    next: usize,
}

impl PerfectSync {
    /// The bound for Framework 1 and for on-off keying.
    pub fn independent(detector: Detector) -> Self {
        Self { a: detector, b: None, starts: Vec::new(), next: 0 }
    }

    /// The bound for Framework 2.
    pub fn joint(a: &Response, b: &Response) -> Result<Self, Error> {
        a.check_same_sampling(b)?;
        Ok(Self { b: Some(Detector::new(b)), ..Self::independent(Detector::new(a)) })
    }

    /// Resets, and takes the true starts in rising order. The last symbol lasts until the samples end.
    pub fn set_starts(&mut self, starts: impl IntoIterator<Item = Seconds>) -> Result<(), Error> {
        self.reset();
        self.starts.clear();
        for start in starts {
            let in_order = self.starts.last().map_or(start.0 >= 0.0, |&before| start > before);
            require(
                "a symbol start",
                start.0,
                in_order,
                "0 or more, and later than the one before",
            )?;
            self.starts.push(start);
        }
        Ok(())
    }

    fn position(&self, time: Seconds) -> f64 {
        time.0 / self.a.sample_interval().0
    }
}

impl Receiver for PerfectSync {
    fn reset(&mut self) {
        self.a.reset();
        self.b.iter_mut().for_each(Detector::reset);
        self.next = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let start = *self.starts.get(self.next)?;
        let end = self.starts.get(self.next + 1).copied().unwrap_or(Seconds(f64::MAX));
        if !samples.reach(after(self.position(end))) || after(self.position(start)) > samples.end()
        {
            return None;
        }
        self.next += 1;
        let Some(b) = &mut self.b else {
            return Some(self.a.decide(samples, start, end));
        };
        let symbol = Symbol::from_ratio(
            start,
            self.a.ratio(samples, 0, start, end) - b.ratio(samples, 1, start, end),
        );
        if symbol.bit() { &mut self.a } else { b }.sent.add(start);
        Some(symbol)
    }

    fn oldest_needed(&self) -> usize {
        self.starts.get(self.next).map_or(usize::MAX, |&start| at_or_after(self.position(start)))
    }
}
