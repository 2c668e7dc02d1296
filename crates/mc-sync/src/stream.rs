use mc_signal::Trace;

use crate::{Receiver, Samples, Symbol};

/// Feeds a receiver samples as they arrive, keeping only those it still needs.
///
/// The symbols are those of [`Receiver::decode`], however the samples are cut into pieces.
///
/// ```
/// use mc_sync::{Seconds, Stream, ThresholdTrigger, Trace};
///
/// let trigger = ThresholdTrigger::joint(Seconds(1.0), Seconds(2.0), 0.5, [10.0, 10.0])?;
/// let mut stream = Stream::new(Box::new(trigger));
/// let mut symbols = stream.push(&Trace::new(&[0, 9, 3], &[0, 1, 0])?);
/// symbols.extend(stream.push(&Trace::new(&[1, 0, 0], &[0, 8, 2])?));
/// symbols.extend(stream.flush());
/// assert_eq!(symbols.iter().map(|symbol| symbol.bit()).collect::<Vec<_>>(), [true, false]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Stream {
    receiver: Box<dyn Receiver>,
    first: usize,
    counts: [Vec<f32>; 2],
}

impl Stream {
    /// Resets the receiver and waits for sample zero.
    pub fn new(mut receiver: Box<dyn Receiver>) -> Self {
        receiver.reset();
        Self { receiver, first: 0, counts: Default::default() }
    }

    /// Takes the next samples, and returns the symbols that they settle.
    pub fn push(&mut self, piece: &Trace) -> Vec<Symbol> {
        self.counts[0].extend_from_slice(piece.a());
        self.counts[1].extend_from_slice(piece.b());
        let symbols = self.drain(false);
        let spent = self.receiver.oldest_needed().saturating_sub(self.first).min(self.buffered());
        // Waiting for half the buffer keeps the copying linear.
        if 2 * spent >= self.buffered() {
            self.counts.iter_mut().for_each(|counts| drop(counts.drain(..spent)));
            self.first += spent;
        }
        symbols
    }

    /// Ends the transmission, and returns the remaining symbols.
    pub fn flush(mut self) -> Vec<Symbol> {
        self.drain(true)
    }

    /// The number of samples held.
    pub fn buffered(&self) -> usize {
        self.counts[0].len()
    }

    fn drain(&mut self, ended: bool) -> Vec<Symbol> {
        let samples =
            Samples { first: self.first, counts: [&self.counts[0], &self.counts[1]], ended };
        let mut symbols = Vec::new();
        self.receiver.next_symbols(&samples, usize::MAX, &mut symbols);
        symbols
    }
}
