//! The sequence receiver: a forward-backward pass over (start, bit), pruned by a beam.

mod forward;
mod information;
mod lattice;
mod likelihood;
mod prior;
mod rivals;

use std::collections::VecDeque;

use mc_signal::{Framework, Link, Reservoir, Response, Seconds};

use self::forward::ForwardPass;
pub use self::information::Information;
use self::lattice::Decided;
use self::prior::Prior;
use self::rivals::{RivalPass, Sizes};
use crate::equivalent::{Equivalent, Question};
use crate::error::{Error, require};
use crate::{Receiver, Refined, Samples, Symbol};

/// The longest intervals that a decision waits: with one history a start, with several, and if zeros are
/// invisible on an irregular clock, so that only the next 1 tells how many there were.
const QUICK_DELAY: usize = 4;
const RIVAL_DELAY: usize = 12;
const SILENT_DELAY: usize = 24;
const MOST_DELAY: usize = 1000;

/// Finds starts and bits of many symbols jointly, under any framework and interval law. If the link
/// has several levels, it finds those in place of the bits. It is told all of the link: it follows the words of its
/// [source](mc_signal::Source), and knows its clock, its release sizes, its receptors and its sensor.
///
/// Each start and bit that is still plausible is a node, which sums the probability of the paths that reach
/// it. Nodes that fall behind the best by more than the beam are dropped, and a symbol is decided a fixed
/// delay after its start. A node takes its interference from a *history*, which is the symbols before it.
/// Where pulses overlap, arrive late, or are sampled coarsely, rival histories get nodes of their own. A
/// short pulse like the paper's needs only the likeliest.
///
/// A symbol's [reliability](Symbol::reliability) is the probability that a symbol with that bit
/// starts within T_min / 2 of the reported start. It allows for the memory of
/// [real molecules](mc_signal::Response::of_molecules), if the link has them.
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
    equivalent: Equivalent,
    settings: Settings,
    pass: Box<dyn Pass>,
    /// The longest intervals from a start to its earliest decision.
    delay_symbols: usize,
    next_decision: usize,
    decided: VecDeque<Symbol>,
    finished: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Settings {
    beam: f64,
    unknown_start: bool,
    /// None leaves them to the link.
    histories: Option<usize>,
    /// The deviation of each start from a clock that is otherwise steady.
    jitter: Option<Seconds>,
    /// T_min, before any drift or jitter.
    shortest: Seconds,
}

impl Settings {
    fn of(link: &Link) -> Self {
        let is_anchored = link.timing().is_steady() && link.clock().keeps_pace();
        let jitter = Some(link.clock().jitter()).filter(|jitter| is_anchored && jitter.0 > 0.0);
        Self {
            beam: 10.0,
            unknown_start: false,
            histories: None,
            jitter,
            shortest: link.timing().shortest(),
        }
    }

    fn with_histories(self, histories: usize) -> Result<Self, Error> {
        let holds = (1..=100_000).contains(&histories);
        require("sequence_histories", histories as f64, holds, "from 1 to 100000")?;
        Ok(Self { histories: Some(histories), ..self })
    }
}

/// A forward pass that builds a lattice. It counts starts in *ticks*, which may be samples.
trait Pass: std::fmt::Debug + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe {
    fn prior(&self) -> &Prior;
    fn samples_a_tick(&self) -> f64;
    /// The earliest tick not yet tried.
    fn cursor(&self) -> usize;
    fn reset(&mut self);
    /// The first sample that the next step reads, and the one after its last.
    fn oldest_needed(&self) -> usize;
    fn samples_needed(&self) -> usize;
    /// The most samples by which that last one lies after the cursor.
    fn reach(&self) -> usize;
    /// Tries the next starts.
    fn step(&mut self, counts: &Samples<'_>, heights: &Samples<'_>);
    /// Reports each symbol that starts before `until`, given the samples up to `now`.
    fn decide(&mut self, now: usize, until: usize, delay: usize, report: &mut dyn FnMut(Decided));
    fn boxed(&self) -> Box<dyn Pass>;
}

impl Clone for Box<dyn Pass> {
    fn clone(&self) -> Self {
        self.boxed()
    }
}

/// The counts of a `link`, with all that its clock does as a law of independent intervals.
fn searched(link: &Link, question: Question) -> Result<Equivalent, Error> {
    Equivalent::new(&link.clone().with_timing(link.clock().apparent(link.timing())?)?, question)
}

/// Whether a link calls for rival histories. One history for each start on the sample grid is enough if
/// the pulse is over early in its symbol, the samples are fine enough to follow the clock, and a level alone
/// says what its pulse will be.
fn keeps_histories(equivalent: &Equivalent, settings: Settings) -> bool {
    let link = equivalent.link();
    const PERIODS: std::ops::RangeInclusive<f64> = 16.0..=2000.0;
    const FEWEST_CHOICES: f64 = 1.5;
    /// The share of a symbol within which the pulse peaks, and the share of its peak that is left after one.
    const LATEST_PEAK: f64 = 0.1;
    const MOST_LEFT: f64 = 0.15;
    let Seconds(step) = link.a().sample_interval();
    let (period, [shortest, longest]) = (link.timing().nominal().0 / step, link.timing().support());
    let is_short = |response: &Response| {
        let pulse = response.whole_lags(2 * period as usize);
        let is_low = |&count: &f32| f64::from(count) <= MOST_LEFT * response.peak_count();
        response.rise() <= LATEST_PEAK * period
            && pulse[period.round() as usize..].iter().all(is_low)
    };
    !(PERIODS.contains(&period)
        && (longest.0 - shortest.0) / step >= FEWEST_CHOICES
        && link.source().is_uniform()
        && (link.framework() != Framework::Joint || link.alphabet().is_binary())
        && settings.jitter.is_none()
        && *link.reservoir() == Reservoir::default()
        && (0..link.responses().len()).all(|at| {
            equivalent.partial_straightener(at).is_none() && Sizes::new(link, at).is_none()
        })
        && link.responses().iter().all(is_short))
}

/// Whether runs of zeros are often miscounted, so that decisions must follow the count of the symbols even where
/// one history is enough.
fn counts_symbols(link: &Link) -> bool {
    /// T_max over T_min at an alpha of a quarter, with room for rounding.
    const LOOSE: f64 = 1.67;
    let [shortest, longest] = link.timing().support();
    link.framework() == Framework::OnOff && longest.0 > LOOSE * shortest.0
}

fn pass(equivalent: &Equivalent, settings: Settings) -> Result<Box<dyn Pass>, Error> {
    Ok(if settings.histories.is_some() || keeps_histories(equivalent, settings) {
        Box::new(RivalPass::new(equivalent, settings)?)
    } else {
        Box::new(ForwardPass::new(equivalent.link(), settings)?)
    })
}

impl Sequence {
    /// Takes the link as the receiver believes it to be.
    pub fn new(told: &Link) -> Result<Self, Error> {
        let (mut equivalent, settings) = (searched(told, Question::Whether)?, Settings::of(told));
        if equivalent.partial_straightener(0).or(equivalent.partial_straightener(1)).is_some() {
            let rough = searched(told, Question::Roughly)?;
            if !keeps_histories(&rough, settings) {
                equivalent = rough;
            }
        }
        let link = equivalent.link();
        let waits = match link.framework() {
            Framework::OnOff if !link.timing().is_steady() && settings.jitter.is_none() => {
                SILENT_DELAY
            }
            _ if keeps_histories(&equivalent, settings) => RIVAL_DELAY,
            _ => QUICK_DELAY,
        };
        // A pulse that is slow to rise is slow to fall.
        let lingering =
            link.responses().iter().map(|pulse| pulse.half_fallen() as f64 - pulse.rise());
        let period = link.timing().longest().0 / link.a().sample_interval().0;
        let lingering = (lingering.fold(0.0, f64::max) / period) as usize;
        let rest_of_word = link.source().alphabet().word_length() - 1;
        let receiver = Self {
            link: told.clone(),
            settings,
            pass: pass(&equivalent, settings)?,
            equivalent,
            delay_symbols: 0,
            next_decision: 0,
            decided: VecDeque::new(),
            finished: false,
        };
        receiver.with_decision_delay((waits + lingering + rest_of_word).min(MOST_DELAY))
    }

    /// Drops nodes that are `beam` nats behind the best, from 1 to 1,000. The default is 10.
    pub fn with_beam(self, beam: f64) -> Result<Self, Error> {
        let beam = require("beam", beam, (1.0..=1e3).contains(&beam), "from 1 to 1000")?;
        let settings = Settings { beam, ..self.settings };
        self.with_settings(settings)
    }

    /// Keeps up to this many rival `histories` for each symbol, from 1 to 100,000, even where one would do.
    /// It keeps fewer while the counts leave no doubt. The default is 64 with a steady clock, and otherwise
    /// 48 among all the starts.
    pub fn with_histories(self, histories: usize) -> Result<Self, Error> {
        let settings = self.settings.with_histories(histories)?;
        self.with_settings(settings)
    }

    /// Decides a symbol once `symbols` times T_max have passed since its pulse arrived, from 1 to 1,000. The
    /// default is 4, or 12 with rival histories, or 24 with on-off keying on an irregular clock, plus the
    /// time that the pulse takes to fall to half, and the rest of a word.
    pub fn with_decision_delay(mut self, symbols: usize) -> Result<Self, Error> {
        let holds = (1..=MOST_DELAY).contains(&symbols);
        require("decision_delay", symbols as f64, holds, "from 1 to 1000")?;
        self.delay_symbols = symbols;
        self.reset();
        Ok(self)
    }

    /// Lets the first release come at any time. With on-off keying the first symbol is then a 1.
    pub fn with_unknown_start(self) -> Self {
        let settings = Settings { unknown_start: true, ..self.settings };
        self.with_settings(settings).expect("the link has been checked")
    }

    fn with_settings(mut self, settings: Settings) -> Result<Self, Error> {
        if settings != self.settings {
            (self.settings, self.pass) = (settings, pass(&self.equivalent, settings)?);
        }
        self.reset();
        Ok(self)
    }

    /// Makes the same decisions, and then estimates each start more finely than a sample.
    pub fn refined(self) -> Refined {
        let equivalent = searched(&self.link, Question::When).expect("the link has been checked");
        let knows_origin = !self.settings.unknown_start;
        Refined::new(self, equivalent, knows_origin)
    }

    /// The longest time from a symbol's start until a [`Stream`](crate::Stream) returns it.
    pub fn longest_delay(&self) -> Seconds {
        // A faint first symbol may wait for one more round of decisions.
        let rounds = 2 + usize::from(self.settings.unknown_start);
        let ticks = rounds * (self.delay() + self.pass.prior().longest);
        let samples = ticks as f64 * self.pass.samples_a_tick() + self.pass.reach() as f64;
        Seconds(samples * self.link.a().sample_interval().0)
    }

    /// In ticks.
    fn delay(&self) -> usize {
        self.delay_symbols * self.pass.prior().longest
    }

    fn decide(&mut self, now: usize, until: usize) {
        // What the beam has dropped cannot be ruled out.
        let surest = 1.0 - (-self.settings.beam).exp().max(1e-12);
        let tick = self.pass.samples_a_tick() * self.link.a().sample_interval().0;
        self.pass.decide(now, until, self.delay(), &mut |Decided { start, level, probability }| {
            let symbol = Symbol::of_level(Seconds(start as f64 * tick), level);
            self.decided.push_back(symbol.with_reliability(probability.min(surest)));
        });
    }

    /// The first tick whose pulse has not peaked before the sample at `end`. A symbol there is only a guess.
    fn first_unseen(&self, end: usize) -> usize {
        let rise =
            self.equivalent.link().responses().iter().map(Response::rise).fold(f64::MAX, f64::min);
        let latest = (end as f64 - 1.0 - rise) / self.pass.samples_a_tick();
        if latest < 0.0 { 0 } else { crate::grid::after(latest) }
    }
}

impl Receiver for Sequence {
    fn reset(&mut self) {
        self.pass.reset();
        self.equivalent.reset();
        self.next_decision = 2 * self.delay();
        self.decided.clear();
        self.finished = false;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        self.equivalent.take(samples);
        while self.decided.is_empty() && !self.finished {
            let now = self.pass.cursor();
            if samples.ended && self.pass.oldest_needed() >= samples.end() {
                self.decide(samples.end(), self.first_unseen(samples.end()));
                self.finished = true;
            } else if !samples.reach(self.pass.samples_needed()) {
                break;
            } else if now >= self.next_decision {
                self.decide(now, now - self.delay());
                self.next_decision = now + self.delay();
            } else {
                self.pass.step(&self.equivalent.counts(samples), &self.equivalent.heights(samples));
            }
        }
        self.decided.pop_front()
    }

    fn oldest_needed(&self) -> usize {
        self.pass.oldest_needed()
    }
}
