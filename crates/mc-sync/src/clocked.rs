//! The usual receivers of this field. They trust the nominal clock, and read one *slot* of samples for each
//! symbol. None needs Poisson counts, so they also read an analogue sensor.

mod adaptive;
mod cuts;
mod difference;
pub mod filters;
mod least_squares;
mod regression;
mod slots;
mod threshold;

use mc_signal::{Link, Seconds, Trace};

pub use self::adaptive::AdaptiveThreshold;
use self::cuts::{Cuts, Labelled};
pub use self::difference::Difference;
use self::filters::{Filter, Lesson};
pub use self::least_squares::LeastSquares;
pub use self::slots::Slotting;
use self::slots::{Rows, Slots};
pub use self::threshold::FixedThreshold;
use crate::error::{Error, require};
use crate::tuning::ENOUGH_ERRORS;
use crate::{Receiver, Samples, Symbol};

/// The delay of the slots is chosen on this many symbols.
const SYMBOLS_FOR_DELAY: usize = 16_000;

/// One of the usual receivers: [`FixedThreshold`], [`AdaptiveThreshold`], [`Difference`] or [`LeastSquares`].
///
/// Each makes one value of a symbol's slot, and compares it with a threshold between each two levels. A value that
/// reaches a threshold reads as the level above. Trained thresholds give the fewest wrong data bits, also where those
/// are sent as words.
#[derive(Clone, Debug)]
pub struct Clocked<F> {
    slots: Slots,
    filter: F,
    cuts: Cuts,
    rows: Rows,
    /// The last levels that it has decided.
    decided: Vec<u8>,
    next: usize,
}

impl<F: Filter> Clocked<F> {
    /// Learns from `examples`, each a trace and its bits or levels. It also takes the delay that suits it best.
    pub fn trained<L: Into<u8>>(
        link: &Link,
        examples: impl IntoIterator<Item = (Trace, Vec<L>)>,
    ) -> Result<Self, Error> {
        Self::trained_with(link, Slotting::default(), None, examples)
    }

    /// The same with this `slotting`, and with `thresholds` if they are given. It takes only as many of the `examples` as
    /// it needs.
    pub fn trained_with<L: Into<u8>>(
        link: &Link,
        slotting: Slotting,
        thresholds: Option<&[f64]>,
        examples: impl IntoIterator<Item = (Trace, Vec<L>)>,
    ) -> Result<Self, Error> {
        let mut choices = Slots::choices(link, slotting, F::PARTS)?;
        let given = thresholds
            .map(|thresholds| Cuts::given(link, thresholds, choices[0].sign()))
            .transpose()?;
        let given = given.or(F::natural_thresholds(link).map(Cuts::at));
        let lesson = |slots: &Slots, trace: &Trace, levels: &[u8]| {
            Lesson::new(slots, trace, levels, F::AROUND[1], link.source().alphabet().word_length())
        };
        let mut examples = examples
            .into_iter()
            .map(|(trace, levels)| (trace, Vec::from_iter(levels.into_iter().map(L::into))));
        let (mut lessons, mut symbols, mut best) = (vec![Vec::new(); choices.len()], 0, 0);
        while choices.len() > 1
            && symbols < SYMBOLS_FOR_DELAY
            && let Some((trace, levels)) = examples.next()
        {
            symbols += levels.len();
            lessons
                .iter_mut()
                .zip(&choices)
                .for_each(|(own, slots)| own.push(lesson(slots, &trace, &levels)));
        }
        if symbols > 0 {
            let judge = |lessons: &Vec<Lesson>| {
                let (_, cuts, values) = Self::fit(link, lessons, given.as_ref())?;
                Ok((cuts.errors(link, &values), cuts.normal_errors(&values)))
            };
            best = clearly_best(&lessons.iter().map(judge).collect::<Result<Vec<_>, Error>>()?);
        }
        let (slots, mut lessons) = (choices.swap_remove(best), lessons.swap_remove(best));
        if given.is_none() || F::LEARNS {
            lessons.extend(examples.map(|(trace, levels)| lesson(&slots, &trace, &levels)));
        }
        let (filter, cuts, _) = Self::fit(link, &lessons, given.as_ref())?;
        Ok(Self { rows: slots.no_rows(), slots, filter, cuts, decided: Vec::new(), next: 1 })
    }

    fn fit(
        link: &Link,
        lessons: &[Lesson],
        given: Option<&Cuts>,
    ) -> Result<(F, Cuts, Vec<Labelled>), Error> {
        let (filter, mut values) = (F::fit(lessons, link), Vec::new());
        for lesson in lessons {
            let labelled = |(slot, before, level)| Labelled {
                value: filter.output(&lesson.rows, slot, before),
                level,
            };
            values.extend(lesson.symbols().map(labelled));
        }
        if given.is_none() {
            let has_other = values.iter().any(|known| known.level != values[0].level);
            let allowed = "2 or more; train on more symbols, and on traces that hold their pulses";
            require(
                "the number of levels in training",
                f64::from(!values.is_empty()),
                has_other,
                allowed,
            )?;
        }
        let cuts = given.cloned().unwrap_or_else(|| Cuts::tuned(link, &values));
        Ok((filter, cuts, values))
    }

    /// The time from a tick of the clock to the beginning of its slot of molecule A.
    pub fn slot_delay(&self) -> Seconds {
        self.slots.delay()
    }

    /// The thresholds between its levels, from the lowest level up.
    pub fn thresholds(&self) -> Vec<f64> {
        self.cuts.thresholds().map(|threshold| self.slots.sign() * threshold).collect()
    }
}

/// The place of the best of several choices, each with the errors that it has made and those that normal laws give it.
/// The first stays unless another is clearly better.
fn clearly_best(errors: &[(f64, f64)]) -> usize {
    /// The normal laws are rough.
    const CLEAR_FACTOR: f64 = 3.0;
    let key =
        |&at: &usize| if errors[at].0 < ENOUGH_ERRORS { (0.0, errors[at].1) } else { errors[at] };
    let order = |one: &usize, other: &usize| {
        key(one).partial_cmp(&key(other)).unwrap_or(std::cmp::Ordering::Equal)
    };
    let best = (0..errors.len()).min_by(order).unwrap_or(0);
    let ((usual, usual_normal), (least, least_normal)) = (errors[0], errors[best]);
    let is_clear = match usual < ENOUGH_ERRORS {
        true => CLEAR_FACTOR * least_normal < usual_normal,
        false => usual - least > usual.sqrt(),
    };
    if is_clear { best } else { 0 }
}

impl<F: Filter> Receiver for Clocked<F> {
    fn reset(&mut self) {
        (self.rows, self.next) = (self.slots.no_rows(), 1);
        self.decided.clear();
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let (slot, [earlier, later]) = (self.next, F::AROUND);
        self.slots.read(samples, slot + later + 1, &mut self.rows);
        if self.rows.end() <= slot + if samples.has_ended() { 0 } else { later } {
            return None;
        }
        let symbol = self
            .cuts
            .decide(self.slots.tick(slot), self.filter.output(&self.rows, slot, &self.decided));
        self.decided.push(symbol.level());
        self.decided.drain(..self.decided.len().saturating_sub(F::MEMORY));
        self.next += 1;
        self.rows.forget_before(self.next.saturating_sub(earlier));
        Some(symbol)
    }

    fn oldest_needed(&self) -> usize {
        self.slots.oldest_needed(self.rows.end())
    }
}
