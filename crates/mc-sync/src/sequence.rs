//! The sequence receiver: a forward-backward pass over (start, bit), pruned by a beam.

mod forward;
mod lattice;
mod likelihood;
mod prior;

use std::collections::VecDeque;

use mc_signal::internal::LinkInternals;
use mc_signal::{Framework, Link, Seconds};

use self::forward::ForwardPass;
use crate::error::{Error, require};
use crate::{Receiver, Refined, Samples, Symbol};

/// Finds starts and bits of many symbols jointly, under any framework and interval law. If the link
/// has several levels, it finds those in place of the bits.
///
/// Every (start, bit) on the sample grid is a node. A node sums the probability of all paths that
/// reach it, and takes its interference from the likeliest of them. Nodes that fall behind the
/// best by more than the beam are dropped. A symbol is decided a fixed delay after its start.
///
/// A symbol's [reliability](Symbol::reliability) is the probability that a symbol with that bit
/// starts within T_min / 2 of the reported start.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Receiver, Sequence};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 2000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.6)?;
/// let link = Link::new(Framework::Joint, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// block.send_at(Seconds(31e-3), false)?;
/// block.send(true);
///
/// let symbols = Sequence::new(&link)?.with_unknown_start().decode(&block.finish());
/// assert_eq!(symbols.iter().map(|symbol| symbol.bit()).collect::<Vec<_>>(), [false, true]);
/// assert!(symbols[0].reliability() > Some(0.99));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sequence {
    link: Link,
    forward: ForwardPass,
    sample_interval: f64,
    /// The samples from a release to its peak.
    rise: usize,
    /// The samples from a start to its earliest decision.
    delay: usize,
    next_decision: usize,
    decided: VecDeque<Symbol>,
    finished: bool,
}

impl Sequence {
    /// Takes the link as the receiver believes it to be, with T_max up to 4,096 samples. A varying
    /// release size is not modelled.
    pub fn new(link: &Link) -> Result<Self, Error> {
        link.check_counts("sequence")?;
        let sample_interval = link.a().sample_interval().0;
        let receiver = Self {
            link: link.clone(),
            forward: ForwardPass::new(link)?,
            sample_interval,
            rise: (link.a().peak_time().0.min(link.b().peak_time().0) / sample_interval) as usize,
            delay: 0,
            next_decision: 0,
            decided: VecDeque::new(),
            finished: false,
        };
        // Zeros of on-off keying are invisible, so only the next 1 tells how many there were.
        let symbols = if link.framework() == Framework::OnOff { 24 } else { 4 };
        let rising = receiver.rise / receiver.forward.prior.longest;
        receiver.with_decision_delay((symbols + rising).min(1000))
    }

    /// Drops nodes that are `beam` nats behind the best, from 1 to 1,000. The default is 10.
    pub fn with_beam(mut self, beam: f64) -> Result<Self, Error> {
        self.forward.beam = require("beam", beam, (1.0..=1e3).contains(&beam), "from 1 to 1000")?;
        Ok(self)
    }

    /// Decides a symbol once `symbols` times T_max have passed, from 1 to 1,000. The default is 4,
    /// or 24 with on-off keying, plus the time that the pulse takes to rise.
    pub fn with_decision_delay(mut self, symbols: usize) -> Result<Self, Error> {
        require("decision_delay", symbols as f64, (1..=1000).contains(&symbols), "from 1 to 1000")?;
        self.delay = symbols * self.forward.prior.longest;
        self.reset();
        Ok(self)
    }

    /// Lets the first release come at any time. With on-off keying the first symbol is then a 1.
    pub fn with_unknown_start(mut self) -> Self {
        self.forward.unknown_start = true;
        self.reset();
        self
    }

    /// Makes the same decisions, and then estimates each start more finely than a sample.
    pub fn refined(self) -> Refined {
        let (link, knows_origin) = (self.link.clone(), !self.forward.unknown_start);
        Refined::new(self, &link, knows_origin)
    }

    /// The longest time from a symbol's start until a [`Stream`](crate::Stream) returns it.
    pub fn longest_delay(&self) -> Seconds {
        // A faint first symbol may wait for one more round of decisions.
        let rounds = 2 + usize::from(self.forward.unknown_start);
        Seconds(
            (rounds * self.delay + (rounds + 2) * self.forward.prior.longest) as f64
                * self.sample_interval,
        )
    }

    fn decide(&mut self, now: usize, until: usize) {
        // What the beam has dropped cannot be ruled out.
        let surest = 1.0 - (-self.forward.beam).exp().max(1e-12);
        self.forward.decide(now, until, self.delay, |start, level, probability| {
            let symbol = Symbol::of_level(Seconds(start as f64 * self.sample_interval), level);
            self.decided.push_back(symbol.with_reliability(probability.min(surest)));
        });
    }
}

impl Receiver for Sequence {
    fn reset(&mut self) {
        self.forward.reset();
        self.next_decision = 2 * self.delay;
        self.decided.clear();
        self.finished = false;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        while self.decided.is_empty() && !self.finished {
            let now = self.forward.cursor;
            if samples.ended && now >= samples.end() {
                // A symbol whose pulse has not risen by the end is only a guess.
                self.decide(samples.end(), samples.end().saturating_sub(self.rise + 1));
                self.finished = true;
            } else if !samples.reach(self.forward.samples_needed()) {
                break;
            } else if now >= self.next_decision {
                self.decide(now, now - self.delay);
                self.next_decision = now + self.delay;
            } else {
                self.forward.step(samples);
            }
        }
        self.decided.pop_front()
    }

    fn oldest_needed(&self) -> usize {
        self.forward.cursor
    }
}
