//! Decisions that follow which symbol is the next, and leave all levels open.
//!
//! The k-th decision is the likeliest level of the k-th symbol, which gives the fewest wrong bits. After a slip
//! that could have gone either way, that would blur all later symbols. So the paths on which the symbol
//! lies far from its median are given up.

use std::ops::Range;

use mc_signal::{Alphabet, Seconds, Timing};

use super::{DOUBT, Decided, Lattice, Node};
use crate::sequence::prior::Prior;

/// A path is given up if its symbol lies this many intervals from the median.
const KEPT_SYMBOLS: f64 = 0.9;

/// In ticks.
#[derive(Clone, Copy, Debug)]
pub struct Spans {
    /// A path is given up if its symbol lies further than this from the median.
    kept: usize,
    /// Half of the shortest interval. Starts that lie closer count as one symbol.
    alike: f64,
    /// Half of T_min, to which a reliability refers.
    near: f64,
    longest: usize,
}

impl Spans {
    pub fn new(timing: &Timing, shortest: Seconds, tick: Seconds, prior: &Prior) -> Self {
        let kept = (KEPT_SYMBOLS * timing.nominal().0 / tick.0) as usize;
        Self {
            kept: if timing.is_steady() { prior.tolerance() } else { kept },
            alike: timing.shortest().0 / tick.0 / 2.0,
            near: shortest.0 / tick.0 / 2.0,
            longest: prior.longest,
        }
    }

    /// How far back from an open node a decision may look.
    pub fn memory(self) -> usize {
        self.longest + self.kept
    }
}

impl Lattice {
    /// Decides the next symbol if it starts before `until`.
    pub fn decide_by_count(&mut self, until: usize, spans: Spans) -> Option<Decided> {
        let latest = self.last_start.map(|start| self.open_from.max(start + 2 * spans.kept));
        let reach =
            latest.map_or(self.nodes.len(), |latest| self.before(latest + spans.longest + 1));
        let total =
            self.weigh_next(reach, self.last_start.map_or(0, |start| start + spans.alike as usize));
        let middle = median(self.nodes[self.open..reach].iter(), total)?;
        let kept = self.between(middle.saturating_sub(spans.kept)..middle + spans.kept + 1);
        let kept = kept.start.max(self.open)..kept.end.min(reach);

        let mut by_level = [0.0; Alphabet::MOST_VALUES];
        self.nodes[kept.clone()]
            .iter()
            .for_each(|node| by_level[usize::from(node.level)] += node.next);
        let (level, &weight) = (0..).zip(&by_level).max_by(|a, b| a.1.total_cmp(b.1))?;
        let start =
            median(self.nodes[kept.clone()].iter().filter(|node| node.level == level), weight)?;
        let start =
            self.last_start.map_or(start, |last| start.max(last + spans.alike as usize + 1));
        if start >= until {
            return None;
        }

        let total: f64 = by_level.iter().sum();
        for (index, node) in self.nodes[..reach].iter_mut().enumerate() {
            let stands = kept.contains(&index) && node.next > 0.0;
            node.claim = if stands { (node.next / total / node.posterior).min(1e100) } else { 0.0 };
        }
        (self.last_start, self.undecided_from) = (Some(start), start + spans.alike as usize + 1);
        self.close_before(self.nodes[kept.start].start + 1);
        Some(Decided { start, level, probability: self.chance_near(start, level, spans.near) })
    }

    fn between(&self, starts: Range<usize>) -> Range<usize> {
        self.before(starts.start)..self.before(starts.end)
    }

    /// Gives each open node before `reach` the probability that it is the next symbol. Returns their sum, plus
    /// the probability that there is none yet. Any path that crosses the `boundary` keeps a little weight.
    fn weigh_next(&mut self, reach: usize, boundary: usize) -> f64 {
        let (open, after) = (self.open, self.before(boundary + 1));
        self.nodes[open..reach].iter_mut().for_each(|node| node.next = 0.0);
        let entering = self.entering();
        let entering = &self.edges[entering..];
        let mut total = 0.0;
        for edge in entering.iter().take_while(|edge| (edge.to as usize) < reach) {
            let (from, to) = (edge.from as usize, edge.to as usize);
            let claim =
                self.nodes[from].claim + if from < after && to >= after { DOUBT } else { 0.0 };
            let weight = claim * f64::from(edge.share) * self.nodes[to].posterior;
            self.nodes[to].next += weight;
            total += weight;
        }
        let ending = |(index, node): (usize, &Node)| {
            (node.claim + if index < after { DOUBT } else { 0.0 }) * node.last
        };
        total + self.nodes[..reach].iter().enumerate().map(ending).sum::<f64>()
    }

    /// The probability of a symbol with this `level` within a `distance` of `start`. A node stands for the
    /// starts within half a tick of it.
    fn chance_near(&self, start: usize, level: u8, distance: f64) -> f64 {
        let furthest = distance.ceil() as usize;
        let near = &self.nodes[self.between(start.saturating_sub(furthest)..start + furthest + 1)];
        let within =
            |node: &Node| (distance + 0.5 - node.start.abs_diff(start) as f64).clamp(0.0, 1.0);
        near.iter()
            .filter(|node| node.level == level)
            .map(|node| within(node) * node.posterior)
            .sum()
    }
}

/// The start by which the `nodes` have over half of this `total` chance of being next.
fn median<'a>(mut nodes: impl Iterator<Item = &'a Node>, total: f64) -> Option<usize> {
    let mut passed = 0.0;
    let middle = nodes.find(|node| {
        passed += node.next;
        passed > total / 2.0
    });
    middle.map(|node| node.start)
}
