use std::ops::Range;

use mc_signal::{Seconds, Trace};

/// A receiver's decision on one symbol.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Symbol {
    start: Seconds,
    level: u8,
    /// Whether the odds hold only if the start is right.
    assumes_start: bool,
    /// The leading half of an `f32`. It and the next have a value that stands for none, which keeps a
    /// symbol to 16 bytes.
    deviation: u16,
    log_odds: f32,
}

const NO_DEVIATION: u16 = u16::MAX;

impl Symbol {
    /// A decision without a reliability.
    #[inline]
    pub fn new(start: Seconds, bit: bool) -> Self {
        Self::of_level(start, bit.into())
    }

    /// The same for a symbol with more than two values.
    #[inline]
    pub fn of_level(start: Seconds, level: u8) -> Self {
        Self {
            start,
            level,
            assumes_start: false,
            deviation: NO_DEVIATION,
            log_odds: f32::NEG_INFINITY,
        }
    }

    /// The same decision with another start.
    pub fn with_start(self, start: Seconds) -> Self {
        Self { start, ..self }
    }

    /// Adds the standard deviation of the start's error. It is kept to within 0.4 %.
    pub(crate) fn with_start_deviation(self, deviation: Seconds) -> Self {
        let bits = (deviation.0.abs().min(1e38) as f32).to_bits();
        Self { deviation: ((bits + (1 << 15)) >> 16) as u16, ..self }
    }

    /// Adds the probability that the decision is right.
    pub fn with_reliability(self, probability: f64) -> Self {
        let probability = probability.clamp(1e-300, 1.0);
        self.with_log_odds((probability / (1.0 - probability)).ln())
    }

    /// The same by the logarithm of its odds, which can tell very sure decisions apart.
    pub(crate) fn with_log_odds(self, log_odds: f64) -> Self {
        Self { log_odds: (log_odds as f32).max(f32::NEG_INFINITY), assumes_start: false, ..self }
    }

    /// For a receiver that does not know how far off its start may be.
    #[inline]
    pub(crate) fn assuming_start(self) -> Self {
        Self { assumes_start: true, ..self }
    }

    /// None if the receiver gives no odds.
    pub(crate) fn log_odds(&self) -> Option<f64> {
        (self.log_odds > f32::NEG_INFINITY).then_some(self.log_odds.into())
    }

    /// Decides 1 unless the log-likelihood ratio of 1 over 0 is negative.
    #[inline]
    pub(crate) fn from_ratio(start: Seconds, ratio: f32) -> Self {
        Self { log_odds: ratio.abs(), ..Self::new(start, ratio >= 0.0) }
    }

    /// The estimated start.
    #[inline]
    pub fn start(&self) -> Seconds {
        self.start
    }

    /// The standard deviation of the start's error, if the receiver gives one, as
    /// [`Refined`](crate::Refined) does.
    pub fn start_deviation(&self) -> Option<Seconds> {
        let deviation = f32::from_bits(u32::from(self.deviation) << 16);
        (self.deviation != NO_DEVIATION).then_some(Seconds(deviation.into()))
    }

    /// The detected bit. With more than two values, whether it is above 0.
    #[inline]
    pub fn bit(&self) -> bool {
        self.level > 0
    }

    /// The detected level, or the value of a word. It is the bit if there are only two.
    #[inline]
    pub fn level(&self) -> u8 {
        self.level
    }

    /// The probability that the decision is right, if the receiver gives one.
    ///
    /// [`Sequence`](crate::Sequence) allows for its doubt about the start. The paper's schemes cannot, so they give none.
    pub fn reliability(&self) -> Option<f64> {
        self.confidence().filter(|_| !self.assumes_start)
    }

    /// The reliability, or else the probability that the decision is right if its start is. That suits a decoder which
    /// allows for slips by itself.
    pub fn confidence(&self) -> Option<f64> {
        self.log_odds().map(|log_odds| 1.0 / (1.0 + (-log_odds).exp()))
    }
}

/// The value of a scheme's metric at one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MetricPoint {
    /// The symbol that was being looked for, from 0.
    pub symbol: usize,
    /// The hypothesis (ML, LF) or the sample instant (PO, TT).
    pub time: Seconds,
    /// The metric of molecule A, under Framework 2.
    pub a: Option<f64>,
    /// The metric of molecule B.
    pub b: f64,
}

/// The samples that a [`Receiver`] may read, indexed from the start of the transmission.
#[derive(Clone, Copy, Debug)]
pub struct Samples<'a> {
    pub(crate) first: usize,
    pub(crate) counts: [&'a [f32]; 2],
    pub(crate) ended: bool,
}

impl<'a> Samples<'a> {
    /// A whole transmission.
    #[inline]
    pub fn complete(trace: &'a Trace) -> Self {
        Self { first: 0, counts: [trace.a(), trace.b()], ended: true }
    }

    /// The beginning of a transmission that goes on.
    #[inline]
    pub fn so_far(trace: &'a Trace) -> Self {
        Self { ended: false, ..Self::complete(trace) }
    }

    /// The index after the last sample.
    #[inline]
    pub fn end(&self) -> usize {
        self.first + self.counts[0].len()
    }

    /// Whether no more samples will come.
    #[inline]
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// The counts of A in `range`, as far as they are present.
    pub fn a(&self, range: Range<usize>) -> &'a [f32] {
        self.window(0, range)
    }

    /// The counts of B in `range`, as far as they are present.
    pub fn b(&self, range: Range<usize>) -> &'a [f32] {
        self.window(1, range)
    }

    #[inline]
    pub(crate) fn window(&self, molecule: usize, range: Range<usize>) -> &'a [f32] {
        let rest = self.from(molecule, range.start);
        &rest[..range.len().min(rest.len())]
    }

    #[inline]
    pub(crate) fn from(&self, molecule: usize, first: usize) -> &'a [f32] {
        self.counts[molecule].get(first.wrapping_sub(self.first)..).unwrap_or_default()
    }

    /// The samples as a receiver sees them that waits this many `flights` for A and for B.
    #[inline]
    pub(crate) fn after(&self, flights: [usize; 2]) -> Self {
        if flights == [0; 2] {
            return *self;
        }
        let first = self.first.saturating_sub(flights[0].min(flights[1]));
        let [a, b] = [0, 1].map(|molecule| self.from(molecule, first + flights[molecule]));
        let length = a.len().min(b.len());
        Self { first, counts: [&a[..length], &b[..length]], ended: self.ended }
    }

    /// Whether the samples before `end` are here, or as many of them as will ever be.
    #[inline]
    pub(crate) fn reach(&self, end: usize) -> bool {
        self.ended || end <= self.end()
    }
}

/// Turns samples into symbols, one at a time.
///
/// Time zero is the known start of a symbol that released nothing, unless the receiver says
/// otherwise.
pub trait Receiver: std::fmt::Debug + Send {
    /// Forgets the transmission, to start on another.
    fn reset(&mut self);

    /// The next symbol, or `None` if that takes more samples than there are. Each call sees the
    /// samples of the call before, and perhaps more; the symbols must not depend on how many more.
    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol>;

    /// Appends the next symbols to `symbols`, up to `most` of them. The paper's schemes are faster
    /// this way than one at a time.
    fn next_symbols(&mut self, samples: &Samples<'_>, most: usize, symbols: &mut Vec<Symbol>) {
        symbols.extend(std::iter::from_fn(|| self.next_symbol(samples)).take(most));
    }

    /// The first sample that will be read again. A [`Stream`](crate::Stream) drops earlier ones.
    fn oldest_needed(&self) -> usize {
        0
    }

    /// Why the receiver has given up, if it has. A receiver that can fail keeps its error, gives no
    /// more symbols, and hands the error over here. A simulation asks after every block, and stops
    /// with it. The receivers of this crate never fail.
    fn take_error(&mut self) -> Option<Box<dyn std::error::Error + Send + Sync>> {
        None
    }

    /// Resets, and returns every symbol of a whole trace.
    fn decode(&mut self, trace: &Trace) -> Vec<Symbol> {
        self.reset();
        let mut symbols = Vec::new();
        self.next_symbols(&Samples::complete(trace), usize::MAX, &mut symbols);
        symbols
    }

    /// Resets, and returns the metric that the scheme maximizes or compares, as in Figure 3.
    /// It is empty for a receiver that has no such curve.
    fn metric_curve(&mut self, _trace: &Trace) -> Vec<MetricPoint> {
        self.reset();
        Vec::new()
    }
}

/// [`Receiver::next_symbol`] for a receiver that works in batches.
pub(crate) fn batch_of_one(receiver: &mut impl Receiver, samples: &Samples<'_>) -> Option<Symbol> {
    let mut symbols = Vec::with_capacity(1);
    receiver.next_symbols(samples, 1, &mut symbols);
    symbols.pop()
}
