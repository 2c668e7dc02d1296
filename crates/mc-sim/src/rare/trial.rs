//! Puts draws to a receiver.

use mc_signal::Block;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::draw::{Draw, Playback};
use super::moves::{self, Aim, Proposal};
use crate::experiment::station::Station;
use crate::statistics::tally::Outcome;
use crate::{Error, Experiment, Scheme};

/// A start is astray if it is off by this share of an interval.
const ASTRAY: f64 = 0.08;

/// A block with an error in its data.
#[derive(Clone)]
pub(super) struct Errored {
    pub draw: Draw,
    /// None behind a code, where a wrong symbol says little.
    pub trouble: Option<Trouble>,
}

/// Where a block begins to go wrong.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Trouble {
    /// The first symbol with the wrong level. The receiver need not go further.
    first_error: usize,
    /// That one, or the first of the starts just before it that are astray, as when a slip builds up.
    pub symbol: usize,
}

/// How many are wrong in a block.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    pub bits: usize,
    pub symbols: usize,
}

struct Verdict {
    errors: Errors,
    trouble: Option<Trouble>,
}

pub(super) struct Trial<'a> {
    experiment: &'a Experiment,
    station: Station<'a>,
    block: Block,
    blocks: u64,
}

impl<'a> Trial<'a> {
    pub fn new(experiment: &'a Experiment, scheme: &'a Scheme) -> Result<Self, Error> {
        let (station, block) =
            (Station::new(experiment, scheme)?, Block::new(experiment.link(), 0));
        Ok(Self { experiment, station, block, blocks: 0 })
    }

    /// How many it has judged.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// A random block, if it errs.
    pub fn fresh(&mut self, stretch: f64, rng: &mut Pcg64Mcg) -> Result<Option<Errored>, Error> {
        let data_bits = self.experiment.code().map_or(0, |_| self.experiment.data_bits());
        let mut draw = Draw::new(self.experiment.link(), data_bits, rng);
        let Verdict { errors, trouble } = self.judge(&mut draw, None, stretch, rng)?;
        Ok((errors.bits > 0).then_some(Errored { draw, trouble }))
    }

    /// The block, if it also errs at this `stretch`.
    pub fn carry(
        &mut self,
        errored: &Errored,
        stretch: f64,
        rng: &mut Pcg64Mcg,
    ) -> Result<Option<Errored>, Error> {
        let mut draw = errored.draw.clone();
        let mut verdict = self.judge(&mut draw, errored.trouble, stretch, rng)?;
        if verdict.errors.bits == 0 && errored.trouble.is_some() {
            verdict = self.judge(&mut draw, None, stretch, rng)?;
        }
        Ok((verdict.errors.bits > 0).then_some(Errored { draw, trouble: verdict.trouble }))
    }

    /// One Metropolis step among the blocks that err.
    pub fn step(
        &mut self,
        now: Errored,
        stretch: f64,
        rng: &mut Pcg64Mcg,
    ) -> Result<Errored, Error> {
        let Some(Proposal { mut draw, prior_ratio, aim }) =
            moves::propose(self.experiment, &now, rng)
        else {
            return Ok(now);
        };
        if rng.random::<f64>() >= prior_ratio {
            return Ok(now);
        }
        let until = now.trouble.filter(|_| aim == Aim::Error);
        let Verdict { errors, trouble } = self.judge(&mut draw, until, stretch, rng)?;
        let symbol = |trouble: Option<Trouble>| trouble.map(|trouble| trouble.symbol);
        let is_reversible = match aim {
            Aim::Error => trouble == now.trouble,
            Aim::Trouble => symbol(trouble) == symbol(now.trouble),
            Aim::Block => true,
        };
        Ok(if errors.bits > 0 && is_reversible { Errored { draw, trouble } } else { now })
    }

    /// All the errors of a block, with the true noise.
    pub fn errors(&mut self, errored: &Errored, rng: &mut Pcg64Mcg) -> Result<Errors, Error> {
        Ok(self.judge(&mut errored.draw.clone(), None, 1.0, rng)?.errors)
    }

    /// Receives a block, or only its symbols `until` an error that it has had.
    fn judge(
        &mut self,
        draw: &mut Draw,
        until: Option<Trouble>,
        stretch: f64,
        rng: &mut Pcg64Mcg,
    ) -> Result<Verdict, Error> {
        let Self { experiment, station, block, blocks } = self;
        let most = until.map_or(experiment.wanted_symbols(), |trouble| trouble.first_error + 1);
        let (count, data) = (experiment.block_symbols().min(most), draw.data.clone());
        *blocks += 1;
        block.restart(0, 0);
        let mut playback = Playback {
            link: experiment.link(),
            block,
            draw,
            given_levels: &experiment.given_levels(&data)?,
            stretch: stretch as f32,
            rng,
        };
        (0..=experiment.wanted_symbols()).for_each(|_| playback.send_next());
        let outcome = station.receive(&mut playback, &data, most)?;
        let errors =
            Errors { bits: outcome.wrong_bits(count), symbols: outcome.wrong_symbols(count) };
        let trouble = Trouble::of(&outcome, count).filter(|_| experiment.code().is_none());
        if errors.bits > 0 {
            playback.trim();
        }
        Ok(Verdict { errors, trouble })
    }
}

impl Trouble {
    fn of(outcome: &Outcome<'_>, count: usize) -> Option<Self> {
        let first_error = outcome.levels(count).position(|[sent, found]| sent != found)?;
        let is_astray = |&symbol: &usize| {
            let found = outcome.found.get(symbol).map_or(outcome.end, |found| found.start().0);
            (found - outcome.sent[symbol].start.0).abs() > ASTRAY * outcome.interval
        };
        Some(Self {
            first_error,
            symbol: (0..first_error).rev().take_while(is_astray).last().unwrap_or(first_error),
        })
    }
}
