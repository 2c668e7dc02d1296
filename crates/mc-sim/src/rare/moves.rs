//! The changes that a Metropolis step proposes.
//!
//! Each leaves the law of the noise and the sizes as it is, and is as likely as its reverse. So only the
//! intervals and the levels enter the ratio of the priors.

use std::ops::Range;

use mc_signal::Link;
use mc_signal::internal::Instant;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64Mcg;

use super::draw::{Draw, normal};
use super::laws::Laws;
use crate::Experiment;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    /// Blends fresh numbers into the noise around the trouble.
    NearNoise,
    /// The same for all the noise.
    AllNoise,
    /// Moves a stretch of the noise by a sample or two.
    ShiftNoise,
    /// Moves one start, and nothing else.
    Start,
    /// Changes one interval. What follows moves with it, noise and all.
    Interval,
    Level,
    /// The same for a symbol further back, whose pulse may still interfere.
    EarlierLevel,
    /// Draws some of all the levels anew, so that they keep up with a `one_chance` that is stretched.
    AllLevels,
    /// Takes the first symbols to the end, which carries the error to another place in the block.
    Rotation,
}

/// How often each is drawn. These weights and the sizes below only change how fast repeats agree.
const MOVES: [(Move, u32); 9] = [
    (Move::NearNoise, 20),
    (Move::AllNoise, 1),
    (Move::ShiftNoise, 1),
    (Move::Start, 6),
    (Move::Interval, 10),
    (Move::Level, 4),
    (Move::EarlierLevel, 4),
    (Move::AllLevels, 16),
    (Move::Rotation, 2),
];
/// The symbols before and after the trouble that count as near it.
const BEFORE: usize = 1;
const AFTER: usize = 2;
/// The least and the most β of a blend.
const BLENDS: [f64; 2] = [0.12, 0.55];

/// Where the counts lie that a symbol has a part in, if pulses overlap.
#[derive(Clone, Copy, Default)]
pub(super) struct Reach {
    /// The samples until its pulse arrives, and the further symbols for which that lasts.
    flight: usize,
    symbols: usize,
    /// The same in samples.
    samples: usize,
}

impl Reach {
    pub fn new(experiment: &Experiment) -> Self {
        let link = experiment.link();
        if link.pulse_duration() <= link.timing().nominal() {
            return Self::default();
        }
        let ([a, b], step) = (mc_sync::internal::flights(link), link.a().sample_interval().0);
        let samples = (link.pulse_duration().0 / step).round() as usize - a.min(b);
        Self {
            flight: a.min(b),
            symbols: (samples as f64 * step / link.timing().nominal().0) as usize,
            samples,
        }
    }
}

pub(super) struct Proposal {
    pub draw: Draw,
    pub prior_ratio: f64,
    pub aim: Aim,
}

/// What a move depends on. Its reverse is as likely only if that stays as it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// The trouble and the first error, after which the block is not even received.
    Error,
    Trouble,
    /// Nothing in particular.
    Block,
}

/// A change to the draw `now`, which begins to go wrong at the symbol `trouble`. None if the move that
/// is drawn cannot be made.
pub(super) fn propose(
    experiment: &Experiment,
    reach: Reach,
    laws: &Laws,
    now: &Draw,
    trouble: Option<usize>,
    rng: &mut Pcg64Mcg,
) -> Option<Proposal> {
    let (link, count) = (experiment.link(), experiment.block_symbols());
    let is_idle = |kind| match kind {
        Move::Start | Move::Interval => link.timing().is_steady(),
        Move::AllLevels => link.one_chance() == 0.5 || experiment.code().is_some(),
        _ => false,
    };
    let weight = |&(kind, weight): &(Move, u32)| if is_idle(kind) { 0 } else { weight };
    let kind = MOVES.choose_weighted(rng, weight).ok()?.0;
    let trouble = trouble.unwrap_or_else(|| rng.random_range(0..count));
    let near = trouble.saturating_sub(BEFORE + reach.symbols)
        ..(trouble + 1 + AFTER + reach.symbols).min(count);
    let mut change = Change { link, reach, draw: now.clone(), rng };
    let symbol = change.rng.random_range(near.clone());
    match kind {
        Move::NearNoise => change.blend(near),
        Move::AllNoise => change.blend_all(),
        Move::ShiftNoise => change.shift_noise(near)?,
        Move::Start => change.draw.symbols[symbol].start += change.time_step()?,
        Move::Interval => change.interval(symbol)?,
        Move::Level => change.level(symbol),
        Move::EarlierLevel => {
            let back = change.scale(1.0, trouble as f64 + 1.0) as usize;
            change.level(trouble.checked_sub(back)?);
        }
        Move::AllLevels => change.all_levels(laws),
        Move::Rotation => change.rotate(count)?,
    }
    let ratios = laws.densities(&change.draw).zip(laws.densities(now)).map(|(new, old)| new / old);
    let ratio: f64 = ratios.product();
    let prior_ratio = Some(if kind == Move::AllLevels { 1.0 } else { ratio })
        .filter(|ratio| ratio.is_finite())?;
    let aim = match kind {
        Move::NearNoise | Move::ShiftNoise | Move::Start | Move::Interval => Aim::Error,
        Move::Level | Move::EarlierLevel => Aim::Trouble,
        Move::AllNoise | Move::AllLevels | Move::Rotation => Aim::Block,
    };
    Some(Proposal { draw: change.draw, prior_ratio, aim })
}

struct Change<'a> {
    link: &'a Link,
    reach: Reach,
    draw: Draw,
    rng: &'a mut Pcg64Mcg,
}

impl Change<'_> {
    fn step(&self) -> f64 {
        self.link.a().sample_interval().0
    }

    /// Where its pulse arrives.
    fn first_sample(&self, symbol: usize) -> usize {
        Instant::new(self.draw.symbols[symbol].start / self.step()).sample as usize
            + self.reach.flight
    }

    /// Draws the noise that is missing before this sample.
    fn cover(&mut self, end: usize) {
        self.draw.cover(end, self.rng);
    }

    /// Of the symbol before, or time zero.
    fn sample_before(&self, symbol: usize) -> usize {
        symbol.checked_sub(1).map_or(0, |before| self.first_sample(before))
    }

    /// Evenly spread on a logarithmic scale, since the best size of a move is not known.
    fn scale(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.rng.random())
    }

    fn blend(&mut self, symbols: Range<usize>) {
        let end = self.first_sample(symbols.end) + self.reach.samples;
        self.blend_over(self.sample_before(symbols.start)..end, symbols);
    }

    fn blend_all(&mut self) {
        self.blend_over(0..usize::MAX, 0..self.draw.symbols.len());
    }

    /// w ← √(1 − β²) w + β ξ, which keeps w standard normal. What is not drawn yet needs no change.
    fn blend_over(&mut self, samples: Range<usize>, symbols: Range<usize>) {
        let fresh = self.scale(BLENDS[0], BLENDS[1]) as f32;
        let kept = (1.0 - fresh * fresh).sqrt();
        let Self { draw, rng, .. } = self;
        let noise = draw
            .noise
            .iter_mut()
            .flat_map(|noise| noise.iter_mut().take(samples.end).skip(samples.start));
        let sizes = draw.symbols[symbols].iter_mut().flat_map(|sent| &mut sent.sizes);
        noise.chain(sizes).for_each(|value| *value = kept * *value + fresh * normal(rng));
    }

    fn shift_noise(&mut self, symbols: Range<usize>) -> Option<()> {
        let [one, other] = [0; 2].map(|_| {
            let samples = self.sample_before(symbols.start)..=self.first_sample(symbols.end);
            self.rng.random_range(samples)
        });
        self.cover(one.max(other));
        let (by, is_later) = (self.rng.random_range(1..=2), self.rng.random());
        for noise in &mut self.draw.noise {
            let part =
                Some(&mut noise[one.min(other)..one.max(other)]).filter(|part| part.len() > by)?;
            if is_later { part.rotate_right(by) } else { part.rotate_left(by) }
        }
        Some(())
    }

    /// Up to half the range of the intervals, either way. None if they do not vary.
    fn time_step(&mut self) -> Option<f64> {
        let [shortest, longest] = self.link.timing().support();
        let most = Some((longest.0 - shortest.0) / 2.0).filter(|&most| most > 0.0)?;
        let size = self.scale(most.min(self.step()) / 8.0, most);
        Some(self.rng.random_range(-size..size))
    }

    /// If it can, it changes by whole samples, so that later pulses are sampled as they were.
    fn interval(&mut self, symbol: usize) -> Option<()> {
        let [shortest, longest] =
            self.link.timing().support().map(|interval| interval.0 / self.step());
        let most = (longest - shortest) / 2.0;
        let mut change = self.time_step()?;
        if most >= 1.0 && self.rng.random_bool(0.8) {
            let samples = self.scale(1.0, most + 1.0) as usize;
            let at = self.sample_before(symbol) + self.rng.random_range(0..=shortest as usize);
            self.cover(at + samples);
            for noise in &mut self.draw.noise {
                if change > 0.0 {
                    noise.splice(at..at, (0..samples).map(|_| normal(self.rng)));
                } else {
                    noise.drain(at..at + samples);
                }
            }
            change = (samples as f64 * self.step()).copysign(change);
        }
        self.draw.symbols[symbol..].iter_mut().for_each(|sent| sent.start += change);
        Some(())
    }

    fn level(&mut self, symbol: usize) {
        if !self.draw.data.is_empty() {
            let bit = self.rng.random_range(0..self.draw.data.len());
            self.draw.data[bit] ^= true;
            return;
        }
        let alphabet = self.link.source().alphabet();
        let values = alphabet.values() as u8;
        let value = &mut self.draw.symbols[symbol - symbol % alphabet.word_length()].value;
        *value = (*value + self.rng.random_range(1..values)) % values;
    }

    /// They come from their own law, so the priors cancel.
    fn all_levels(&mut self, laws: &Laws) {
        let share = self.scale(0.1, 0.8);
        for (index, sent) in self.draw.symbols.iter_mut().enumerate() {
            if self.rng.random_bool(share) {
                sent.value = laws.source(index).draw(self.rng);
            }
        }
    }

    /// Each symbol keeps its noise, and its place between two samples.
    fn rotate(&mut self, count: usize) -> Option<()> {
        let moved = Some(self.rng.random_range(0..count)).filter(|&moved| moved > 0)?;
        let [first, middle, end] = [0, moved, count].map(|symbol| self.first_sample(symbol));
        self.cover(end);
        self.draw.noise.iter_mut().for_each(|noise| noise[first..end].rotate_left(middle - first));
        let [later, earlier] =
            [end - middle, middle - first].map(|samples| samples as f64 * self.step());
        let symbols = &mut self.draw.symbols[..count];
        symbols[..moved].iter_mut().for_each(|sent| sent.start += later);
        symbols[moved..].iter_mut().for_each(|sent| sent.start -= earlier);
        symbols.rotate_left(moved);
        Some(())
    }
}
