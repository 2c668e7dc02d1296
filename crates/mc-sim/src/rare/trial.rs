//! Puts draws to a receiver, a group at a time, since a receiver may take them in batches.
//!
//! Each block of a group has its own random stream, so the groups have no effect on the result.

use std::collections::VecDeque;

use mc_signal::internal::GivenBlock;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::draw::{Draw, Playback};
use super::laws::Laws;
use super::moves::{self, Aim, Proposal, Reach};
use crate::experiment::station::Station;
use crate::statistics::tally::Outcome;
use crate::{Error, Experiment, Scheme};

/// A start is astray if it is off by this share of an interval.
const ASTRAY: f64 = 0.08;

/// A kind of error.
#[derive(Clone, Copy)]
pub(super) enum Sought {
    /// A symbol is read as a higher level than was sent, such as a 0 as a 1.
    TooHigh,
    TooLow,
}

/// A block with an error of the kind that is sought.
#[derive(Clone)]
pub(super) struct Errored {
    pub draw: Draw,
    /// None with a code or words, where a wrong symbol says little.
    pub trouble: Option<Trouble>,
}

/// Where a block begins to go wrong.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Trouble {
    /// The first symbol with such an error. The receiver need not go further.
    first_error: usize,
    /// That one, or the first of the starts just before it that are astray, as when a slip builds up.
    pub symbol: usize,
}

/// How many are wrong in a block.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    pub bits: usize,
    pub symbols: usize,
    /// The part of its errors that is of the kind sought. A block with both kinds is so counted once in all.
    pub share: f64,
}

struct Verdict {
    errors: Errors,
    trouble: Option<Trouble>,
}

/// A block to be judged.
struct Case<'c> {
    draw: &'c mut Draw,
    /// An error that it has had. Only the symbols up to that are received.
    until: Option<Trouble>,
    rng: &'c mut Pcg64Mcg,
}

pub(super) struct Trial<'a> {
    experiment: &'a Experiment,
    reach: Reach,
    station: Station<'a>,
    block: GivenBlock,
    blocks: u64,
}

impl<'a> Trial<'a> {
    pub fn new(experiment: &'a Experiment, scheme: &'a Scheme) -> Result<Self, Error> {
        let (station, block) =
            (Station::new(experiment, scheme)?, GivenBlock::new(experiment.link()));
        Ok(Self { experiment, reach: Reach::new(experiment), station, block, blocks: 0 })
    }

    /// How many it has judged.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// A random block from each stream, if it errs.
    pub fn fresh(
        &mut self,
        laws: &Laws,
        rngs: &mut [Pcg64Mcg],
    ) -> Result<Vec<Option<Errored>>, Error> {
        let data_bits = self.experiment.code().map_or(0, |_| self.experiment.data_bits());
        let mut draws: Vec<Draw> =
            rngs.iter_mut().map(|rng| Draw::new(laws, data_bits, rng)).collect();
        let cases = draws.iter_mut().zip(rngs).map(|(draw, rng)| Case { draw, until: None, rng });
        let verdicts = self.judge(cases, laws)?;
        Ok(draws.into_iter().zip(verdicts).map(|(draw, verdict)| verdict.errored(draw)).collect())
    }

    /// Each block, if it also errs under these `laws`.
    pub fn carry(
        &mut self,
        group: &[Errored],
        laws: &Laws,
        rngs: &mut [Pcg64Mcg],
    ) -> Result<Vec<Option<Errored>>, Error> {
        let mut group = group.to_vec();
        let cases = group.iter_mut().zip(&mut *rngs);
        let mut verdicts = self.judge(
            cases.map(|(Errored { draw, trouble }, rng)| Case { draw, until: *trouble, rng }),
            laws,
        )?;
        // One that has lost its error may have a later one.
        let (mut open, mut cases) = (Vec::new(), Vec::new());
        for ((errored, rng), verdict) in group.iter_mut().zip(rngs).zip(&mut verdicts) {
            if verdict.errors.share == 0.0 && errored.trouble.is_some() {
                open.push(verdict);
                cases.push(Case { draw: &mut errored.draw, until: None, rng });
            }
        }
        for (first, second) in open.into_iter().zip(self.judge(cases, laws)?) {
            *first = second;
        }
        Ok(group
            .into_iter()
            .zip(verdicts)
            .map(|(was, verdict)| verdict.errored(was.draw))
            .collect())
    }

    /// One Metropolis step for each, among the blocks that err.
    pub fn step(
        &mut self,
        group: &mut [Errored],
        laws: &Laws,
        rngs: &mut [Pcg64Mcg],
    ) -> Result<(), Error> {
        let propose = |(now, rng): (&'_ Errored, &mut Pcg64Mcg)| {
            moves::propose(
                self.experiment,
                self.reach,
                laws,
                &now.draw,
                now.trouble.map(|at| at.symbol),
                rng,
            )
            .filter(|proposal| rng.random::<f64>() < proposal.prior_ratio)
        };
        let mut proposals: Vec<_> = group.iter().zip(&mut *rngs).map(propose).collect();
        let cases =
            proposals.iter_mut().zip(&*group).zip(rngs).filter_map(|((proposal, now), rng)| {
                let Proposal { draw, aim, .. } = proposal.as_mut()?;
                Some(Case { draw, until: now.trouble.filter(|_| *aim == Aim::Error), rng })
            });
        let verdicts = self.judge(cases, laws)?;
        let proposed =
            group.iter_mut().zip(proposals).filter_map(|(now, proposal)| Some((now, proposal?)));
        for ((now, Proposal { draw, aim, .. }), Verdict { errors, trouble }) in
            proposed.zip(verdicts)
        {
            let symbol = |trouble: Option<Trouble>| trouble.map(|trouble| trouble.symbol);
            let is_reversible = match aim {
                Aim::Error => trouble == now.trouble,
                Aim::Trouble => symbol(trouble) == symbol(now.trouble),
                Aim::Block => true,
            };
            if errors.share > 0.0 && is_reversible {
                *now = Errored { draw, trouble };
            }
        }
        Ok(())
    }

    /// All the errors of each block, with the true noise.
    pub fn errors(
        &mut self,
        group: &[Errored],
        laws: &Laws,
        rngs: &mut [Pcg64Mcg],
    ) -> Result<Vec<Errors>, Error> {
        let mut draws: Vec<Draw> = group.iter().map(|errored| errored.draw.clone()).collect();
        let cases = draws.iter_mut().zip(rngs).map(|(draw, rng)| Case { draw, until: None, rng });
        Ok(self.judge(cases, laws)?.iter().map(|verdict| verdict.errors).collect())
    }

    fn judge<'c>(
        &mut self,
        cases: impl IntoIterator<Item = Case<'c>>,
        laws: &Laws,
    ) -> Result<Vec<Verdict>, Error> {
        let Self { experiment, station, block, blocks, .. } = self;
        let (mut verdicts, mut waiting) = (Vec::new(), VecDeque::new());
        for Case { draw, until, rng } in cases {
            let most = until.map_or(experiment.wanted_symbols(), |trouble| trouble.first_error + 1);
            let data = draw.data.clone();
            *blocks += 1;
            block.restart();
            let mut playback = Playback {
                link: experiment.link(),
                block,
                draw,
                given_levels: &experiment
                    .payload
                    .levels(experiment.link.source().alphabet(), &data)?,
                laws,
                rng,
            };
            (0..=experiment.wanted_symbols()).for_each(|_| playback.send_next());
            let Some(outcome) = station.receive(&mut playback, &data, most)? else {
                waiting.push_back(most);
                continue;
            };
            let verdict = Verdict::of(experiment, laws.sought, &outcome, most);
            if verdict.errors.share > 0.0 {
                playback.trim();
            }
            verdicts.push(verdict);
        }
        station.flush(|outcome| {
            verdicts.extend(
                waiting.pop_front().map(|most| Verdict::of(experiment, laws.sought, outcome, most)),
            );
        })?;
        Ok(verdicts)
    }
}

impl Verdict {
    /// On the scored symbols among the first `most`.
    fn of(experiment: &Experiment, sought: Sought, outcome: &Outcome<'_>, most: usize) -> Self {
        let count = experiment.block_symbols().min(most);
        let (bits, symbols) = (outcome.wrong_bits(count), outcome.wrong_symbols(count));
        let is_high = |&[sent, found]: &[u8; 2]| found > sent;
        let high = outcome.levels(count).filter(is_high).count() as f64 / symbols.max(1) as f64;
        let share = match sought {
            _ if bits == 0 => 0.0,
            Sought::TooHigh => high,
            Sought::TooLow => 1.0 - high,
        };
        let is_sought = |levels: [u8; 2]| {
            levels[0] != levels[1] && is_high(&levels) == matches!(sought, Sought::TooHigh)
        };
        let first_error =
            outcome.levels(count).position(is_sought).filter(|_| !experiment.groups_chips());
        Self {
            errors: Errors { bits, symbols, share },
            trouble: first_error.map(|first| Trouble::at(first, outcome)),
        }
    }

    fn errored(self, draw: Draw) -> Option<Errored> {
        (self.errors.share > 0.0).then_some(Errored { draw, trouble: self.trouble })
    }
}

impl Trouble {
    fn at(first_error: usize, outcome: &Outcome<'_>) -> Self {
        let is_astray = |&symbol: &usize| {
            let found = outcome.found.get(symbol).map_or(outcome.end, |found| found.start().0);
            (found - outcome.sent[symbol].start.0).abs() > ASTRAY * outcome.interval
        };
        Self {
            first_error,
            symbol: (0..first_error).rev().take_while(is_astray).last().unwrap_or(first_error),
        }
    }
}
