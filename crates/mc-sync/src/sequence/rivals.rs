//! The forward pass that keeps rival histories, for pulses that overlap, arrive late or are sampled coarsely.
//!
//! A node is a start, a level, and the *future* that its history leaves: the mean counts that are still to
//! come from it. Each step tries the next starts after every live node, and ranks the candidates by their
//! *outlook*. That is the exact log-probability of the counts so far, plus an estimate for the next ones
//! ([`look_ahead`]). [`thinning`] then merges the candidates whose futures are alike, and the least likely
//! into their nearest rivals, so no probability is lost but what falls behind the beam.
//!
//! A history also has a state of the [source](mc_signal::Source), of the reservoir and of the sensor ([`sensing`]), and
//! an estimate of each release that may differ from the usual ([`sizes`]).
//!
//! Starts lie on [`ticks`], and each molecule's counts are summed in the bins of its [`lane`].
//! [`plain::posteriors`](crate::plain::posteriors) is the plain twin of all this.

mod lane;
mod look_ahead;
mod scoring;
mod sensing;
mod sizes;
mod thinning;
mod ticks;
mod witness;

use std::collections::VecDeque;

use mc_signal::{Branch, Link, Reservoir, Seconds};
use mc_simd::TILE;

use self::lane::{Bins, Lane};
use self::sensing::{Past, Sensing};
pub(super) use self::sizes::Sizes;
use self::thinning::{Candidate, Thinning};
use self::ticks::Ticks;
use self::witness::{Agreement, Witness};
use super::lattice::{Lattice, ORIGIN};
use super::prior::Prior;
use super::{Decided, Pass, Settings};
use crate::equivalent::Equivalent;
use crate::{Error, Samples};

/// An outlook is only an estimate, so candidates get this multiple of the beam.
const BEAM_SLACK: f64 = 1.4;
/// A history with less than this share of a node leaves no trace in its future.
const FAINT_SHARE: f32 = 0.02;

/// A node that can still have successors.
#[derive(Clone, Debug)]
struct Live {
    node: usize,
    /// In ticks. None for a transmission that has not begun.
    start: Option<usize>,
    /// The log-probability of its paths and of the counts before the cursor.
    forward: f64,
    /// The same with the next counts, if no symbol starts before the cursor.
    outlook: f64,
    /// For each lane in turn, the bins from `first_bin` on.
    future: Vec<f32>,
    first_bin: usize,
    agreement: Agreement,
    /// That of the source. None for a transmission that may begin anywhere in a word.
    state: Option<usize>,
    /// For each lane, before the cursor.
    pasts: [Past; 2],
}

/// The ticks that one step tries, and the bins that it scores exactly.
#[derive(Clone, Copy, Debug)]
struct Step {
    first_tick: usize,
    end_tick: usize,
    first_bin: usize,
    bins: usize,
}

impl Step {
    fn end_bin(self) -> usize {
        self.first_bin + self.bins
    }
}

/// A level, with the state of the source that it leads to.
#[derive(Clone, Debug)]
struct Chip {
    level: u8,
    next: usize,
    /// For each state before, if it can follow that.
    ln_chances: Vec<Option<f64>>,
    /// The same for the first release that is seen of a transmission.
    ln_onset: Option<f64>,
}

impl Chip {
    fn all(link: &Link) -> Vec<Self> {
        let (source, mut chips) = (link.source(), Vec::<Self>::new());
        for state in 0..source.states() {
            for &Branch { level, chance, next, .. } in source.branches(state) {
                let known = chips.iter().position(|chip| (chip.level, chip.next) == (level, next));
                let at = known.unwrap_or_else(|| {
                    let ln_onset = (link.sizes(level) != [0.0; 2]).then(|| link.chance(level).ln());
                    chips.push(Self {
                        level,
                        next,
                        ln_chances: vec![None; source.states()],
                        ln_onset,
                    });
                    chips.len() - 1
                });
                chips[at].ln_chances[state] = Some(chance.ln());
            }
        }
        chips
    }
}

/// What the transmitter releases.
#[derive(Clone, Debug)]
struct Releases {
    /// Of A and of B, for each level and a full reservoir.
    shares: Vec<[f64; 2]>,
    reservoir: Reservoir,
}

impl Releases {
    /// The sizes for a `level` that comes `waited` seconds after the last. They are taken from the `pasts`.
    #[inline]
    fn draw(&self, level: u8, waited: Seconds, pasts: &mut [Past; 2]) -> [f32; 2] {
        let shares = self.shares[usize::from(level)];
        [0, 1].map(|at| self.reservoir.draw(&mut pasts[at].spent, shares[at], waited.0) as f32)
    }
}

#[derive(Clone, Debug)]
pub(super) struct RivalPass {
    settings: Settings,
    ticks: Ticks,
    bins: Bins,
    chips: Vec<Chip>,
    releases: Releases,
    lanes: Vec<Lane>,
    /// The earliest tick not yet tried.
    cursor: usize,
    lattice: Lattice,
    /// The silent node, if there is one, is among them.
    live: Vec<Live>,
    /// The steps whose releases are still in the futures, and not yet in the lanes' tails.
    young: VecDeque<Step>,
    /// The decided symbols among those releases.
    decided: VecDeque<Decided>,
    /// The first tick whose releases the tails may still take.
    tails_from: usize,
    /// The last start that they have taken, and what that has left.
    tails_past: (usize, [Past; 2]),
    witness: Option<Witness>,
    scratch: scoring::Scratch,
    candidates: Vec<Candidate>,
    thinning: Thinning,
    shares: Vec<(usize, f64)>,
    born: Vec<Live>,
    spare_futures: Vec<Vec<f32>>,
}

impl RivalPass {
    pub fn new(equivalent: &Equivalent, settings: Settings) -> Result<Self, Error> {
        let link = equivalent.link();
        let ticks = Ticks::new(link, settings)?;
        let bins = Bins::new(link, &ticks);
        let shares = (0..link.alphabet().values() as u8).map(|level| link.sizes(level)).collect();
        let mut pass = Self {
            settings,
            chips: Chip::all(link),
            releases: Releases { shares, reservoir: *link.reservoir() },
            lanes: (0..link.responses().len()).map(|at| Lane::new(equivalent, at, bins)).collect(),
            ticks,
            bins,
            cursor: 0,
            lattice: Lattice::default(),
            live: Vec::new(),
            young: VecDeque::new(),
            decided: VecDeque::new(),
            tails_from: 0,
            tails_past: Default::default(),
            witness: None,
            scratch: scoring::Scratch::default(),
            candidates: Vec::new(),
            thinning: Thinning::default(),
            shares: Vec::new(),
            born: Vec::new(),
            spare_futures: Vec::new(),
        };
        pass.reset();
        Ok(pass)
    }

    /// Resets, and from now on drops no path, so as to follow the probability of these first `levels`.
    pub fn watch_for(&mut self, levels: &[u8]) {
        self.witness = Some(Witness::new(levels));
        self.reset();
    }

    /// ln of that probability, given the samples so far.
    pub fn ln_chance_of_watched(&self) -> Option<f64> {
        let ends = self.live.iter().map(|live| (live.outlook, &live.agreement));
        Some(self.witness.as_ref()?.ln_chance(ends))
    }

    /// Within one step, no symbol can follow another.
    fn next_step(&self) -> Step {
        let (first_tick, end_tick) = (self.cursor, self.cursor + self.ticks.prior.shortest);
        let [first_bin, end_bin] = [first_tick, end_tick].map(|tick| self.bins.place(tick).bin);
        Step { first_tick, end_tick, first_bin, bins: end_bin - first_bin }
    }

    fn new_future(&mut self) -> Vec<f32> {
        let length = self.lanes.len() * self.bins.stride;
        self.spare_futures.pop().unwrap_or_else(|| vec![0.0; length])
    }

    /// Brings the lanes to the bins that a `step` reads. A release passes from the futures to the shared
    /// tail where the futures of its own step end.
    fn read(&mut self, samples: &Samples<'_>, heights: &Samples<'_>, step: Step) {
        let end = step.end_bin() + self.bins.look;
        while let Some(&old) = self.young.front()
            && old.end_bin() + self.bins.horizon < end
        {
            self.lanes
                .iter_mut()
                .for_each(|lane| lane.extend_tail(old.end_bin() + self.bins.horizon));
            self.pass_to_tails(old.end_tick);
            self.young.pop_front();
        }
        self.young.push_back(step);
        self.lanes.iter_mut().for_each(|lane| lane.read(samples, heights, step.first_bin..end));
    }

    /// Gives the tails the release before `end_tick`: as decided, or else as the best path has it.
    fn pass_to_tails(&mut self, end_tick: usize) {
        let is_due = self.decided.front().is_some_and(|decided| decided.start < end_tick);
        let decided = is_due.then(|| self.decided.pop_front()).flatten();
        let of_best_path = || {
            let best = self.live.iter().max_by(|a, b| a.outlook.total_cmp(&b.outlook))?;
            let mut path = self.lattice.path(best.node);
            path.find(|&(start, _)| start < end_tick)
        };
        let found = decided.map(|decided| (decided.start, decided.level)).or_else(of_best_path);
        if let Some((start, level)) = found.filter(|&(start, _)| start >= self.tails_from) {
            self.tails_from = start + self.ticks.prior.tolerance() + 1;
            let (last, pasts) = &mut self.tails_past;
            let waited = self.ticks.time(start - std::mem::replace(last, start));
            for (lane, size) in self.lanes.iter_mut().zip(self.releases.draw(level, waited, pasts))
            {
                lane.add_to_tail(self.ticks.time(start), size);
            }
        }
    }

    /// Makes a node of each candidate that has survived, with the paths of those merged into it.
    fn bear(&mut self, step: Step) {
        let Bins { horizon, stride, .. } = self.bins;
        for family in 0..self.thinning.families() {
            let mut future = self.new_future();
            let (head, ln_growth) = self.thinning.head(family);
            let head = self.candidates[head];
            let (Chip { level, next, .. }, sizes) = (&self.chips[head.chip], head.sizes);
            let (level, state, mut agreement) = (*level, Some(*next), Agreement::default());
            let pasts = self.pasts_after(&head, step);
            let members = self.thinning.members(family);
            let is_felt = |share: f32, parent: usize| share >= FAINT_SHARE || parent == head.parent;
            let felt: f32 =
                members.iter().filter(|m| is_felt(m.share, m.parent)).map(|m| m.share).sum();
            for (index, future) in future.chunks_exact_mut(stride).enumerate() {
                let pulse = &self.scratch.pulse(head.tick - step.first_tick, index)[step.bins..];
                let future = &mut future[..horizon];
                future.iter_mut().zip(pulse).for_each(|(mean, pulse)| *mean = sizes[index] * pulse);
                for member in members.iter().filter(|member| is_felt(member.share, member.parent)) {
                    let (parent, share) = (&self.live[member.parent], member.share / felt);
                    let left = &parent.future[index * stride + step.end_bin() - parent.first_bin..];
                    future.iter_mut().zip(left).for_each(|(mean, left)| *mean += share * left);
                }
            }
            self.shares.clear();
            for member in members {
                let parent = &self.live[member.parent];
                self.shares.push((parent.node, member.share.into()));
                if let Some(witness) = &self.witness {
                    witness.follow(&parent.agreement, level, member.share, &mut agreement);
                }
            }
            let parent = self.live[head.parent].node;
            self.born.push(Live {
                node: self.lattice.add(head.tick, level, parent, &self.shares),
                start: Some(head.tick),
                forward: head.forward + ln_growth,
                outlook: head.outlook + ln_growth,
                future,
                first_bin: step.end_bin(),
                agreement,
                state,
                pasts,
            });
        }
    }

    /// What a `candidate` leaves at the end of its `step`.
    fn pasts_after(&mut self, candidate: &Candidate, step: Step) -> [Past; 2] {
        let parent = &self.live[candidate.parent];
        let (mut pasts, waited) = (parent.pasts, candidate.tick - parent.start.unwrap_or(0));
        self.releases.draw(self.chips[candidate.chip].level, self.ticks.time(waited), &mut pasts);
        for (index, lane) in
            self.lanes.iter().enumerate().filter(|(_, lane)| lane.sensing.is_some())
        {
            lane.sense(&mut pasts[index], self.scratch.means_of(candidate, index, step));
        }
        pasts
    }

    /// Moves the cursor past a `step`, and drops the nodes that are behind the `least` outlook.
    fn move_on(&mut self, step: Step, least: f64) {
        for (live, pasts) in self.live.iter_mut().zip(self.scratch.quiet_pasts.drain(..)) {
            live.pasts = pasts;
        }
        let best = self.born.iter().map(|live| live.forward).fold(f64::NEG_INFINITY, f64::max);
        let is_over = |live: &mut Live| match live.start {
            Some(_) => live.outlook < least,
            None => live.forward < best - self.settings.beam,
        };
        self.spare_futures.extend(self.live.extract_if(.., is_over).map(|live| live.future));
        self.live.append(&mut self.born);
        if let Some(witness) = &mut self.witness {
            witness.rescale(&mut self.live, |live| &mut live.agreement);
        }
        self.cursor = step.end_tick;
    }
}

impl Pass for RivalPass {
    fn prior(&self) -> &Prior {
        &self.ticks.prior
    }

    fn samples_a_tick(&self) -> f64 {
        self.ticks.samples
    }

    fn cursor(&self) -> usize {
        self.cursor
    }

    fn reset(&mut self) {
        self.lattice.reset();
        self.lanes.iter_mut().for_each(Lane::reset);
        self.spare_futures.extend(self.live.drain(..).map(|live| live.future));
        self.young.clear();
        self.decided.clear();
        let start = (!self.settings.unknown_start).then_some(0);
        let learns =
            self.lanes.iter().flat_map(|lane| &lane.sensing).any(Sensing::learns_from_silence);
        self.cursor = start.filter(|_| !learns).map_or(0, |_| self.ticks.prior.shortest);
        (self.tails_from, self.tails_past) = Default::default();
        let mut future = self.new_future();
        future.fill(0.0);
        let agreement = self.witness.as_mut().map(Witness::restart).unwrap_or_default();
        let first_bin = self.next_step().first_bin;
        self.live.push(Live {
            node: ORIGIN,
            start,
            forward: 0.0,
            outlook: 0.0,
            future,
            first_bin,
            agreement,
            state: start,
            pasts: Default::default(),
        });
    }

    fn oldest_needed(&self) -> usize {
        let bin = self.next_step().first_bin;
        self.lanes.iter().map(|lane| lane.first_sample(bin)).min().unwrap_or(0)
    }

    fn samples_needed(&self) -> usize {
        let bin = self.next_step().end_bin() + self.bins.look;
        self.lanes.iter().map(|lane| lane.first_sample(bin)).max().unwrap_or(0)
    }

    fn reach(&self) -> usize {
        let step = (self.ticks.prior.shortest as f64 * self.ticks.samples).ceil() as usize;
        self.lanes.iter().map(|lane| lane.first_sample(self.bins.look + 1)).max().unwrap_or(0)
            + step
    }

    fn step(&mut self, samples: &Samples<'_>, heights: &Samples<'_>) {
        let step = self.next_step();
        self.read(samples, heights, step);
        let best = self.score(step);
        let is_lossless = self.witness.is_some();
        let least = if is_lossless { f64::MIN } else { best - BEAM_SLACK * self.settings.beam };
        self.candidates.retain(|candidate| candidate.outlook >= least);
        let budget = thinning::Budget {
            best,
            most: self.settings.histories.unwrap_or(self.ticks.histories),
            beam: BEAM_SLACK * self.settings.beam,
            is_lossless,
        };
        self.thinning.run(&self.candidates, &self.scratch.signatures, self.lanes.len(), budget);
        self.bear(step);
        self.move_on(step, least);
    }

    fn decide(&mut self, _now: usize, until: usize, delay: usize, report: &mut dyn FnMut(Decided)) {
        let spans = self.ticks.spans;
        self.shares.clear();
        self.shares.extend(self.live.iter().map(|live| (live.node, live.outlook)));
        self.lattice.weigh(&self.shares);
        while let Some(decided) = self.lattice.decide_by_count(until, spans) {
            let oldest = self.young.front().map_or(0, |step| step.first_tick);
            self.decided.extend((decided.start >= oldest).then_some(decided));
            report(decided);
        }
        self.lattice.close_before(until.saturating_sub(delay + spans.memory()));
        let dropped = self.lattice.shrink(spans.memory());
        self.live.iter_mut().for_each(|live| live.node = live.node.saturating_sub(dropped));
    }

    fn boxed(&self) -> Box<dyn Pass> {
        Box::new(self.clone())
    }
}

/// The bins of a future that tell it from another, each over the deviation of its noise.
type Signature = [f32; TILE];
