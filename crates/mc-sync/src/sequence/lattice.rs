//! The surviving nodes, their posterior probabilities, and the decisions drawn from them.

mod counting;

pub(super) use self::counting::Spans;

/// Later samples can refute the last decision; every other path keeps this weight.
const DOUBT: f64 = 1e-9;
/// The node before the first symbol. It stays at this index.
pub(super) const ORIGIN: usize = 0;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    start: usize,
    level: u8,
    /// The likeliest predecessor.
    parent: usize,
    posterior: f64,
    /// The probability that it is the last symbol so far.
    last: f64,
    /// Its weight as the symbol decided last, per unit of posterior.
    claim: f64,
    /// The probability that it is the next symbol to decide.
    next: f64,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    from: u32,
    to: u32,
    /// The share of the paths into `to` that come this way.
    share: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Decided {
    pub start: usize,
    pub level: u8,
    pub probability: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lattice {
    /// In order of start.
    nodes: Vec<Node>,
    /// In order of `to`.
    edges: Vec<Edge>,
    /// So many of them are known to lead into closed nodes.
    closed_edges: usize,
    /// The first node that the decisions so far leave open.
    open: usize,
    /// The first sample that they leave open.
    open_from: usize,
    /// The first at which a symbol is another than the last that was decided.
    undecided_from: usize,
    /// That of the last decision.
    last_start: Option<usize>,
}

impl Lattice {
    pub fn reset(&mut self) {
        self.nodes.clear();
        self.nodes.push(Node { claim: 1.0, ..Node::default() });
        self.edges.clear();
        (self.open, self.open_from, self.last_start) = (1, 0, None);
        (self.undecided_from, self.closed_edges) = (0, 0);
    }

    /// Adds a node, given the share of its probability that each predecessor brings.
    pub fn add(
        &mut self,
        start: usize,
        level: u8,
        parent: usize,
        shares: &[(usize, f64)],
    ) -> usize {
        let to = self.nodes.len();
        self.nodes.push(Node { start, level, parent, ..Node::default() });
        self.edges.extend(shares.iter().map(|&(from, share)| Edge {
            from: from as u32,
            to: to as u32,
            share: share as f32,
        }));
        to
    }

    /// The undecided symbols on the likeliest path to `node`, latest first.
    pub fn path(&self, node: usize) -> impl Iterator<Item = (usize, u8)> {
        let ancestors = std::iter::successors(Some(node), |&node| Some(self.nodes[node].parent));
        ancestors
            .take_while(|&node| node >= self.open && self.nodes[node].start >= self.undecided_from)
            .map(|node| (self.nodes[node].start, self.nodes[node].level))
    }

    /// The backward pass, from the log-probability of each node being the last so far.
    pub fn weigh(&mut self, ends: &[(usize, f64)]) {
        self.nodes.iter_mut().for_each(|node| (node.posterior, node.last) = (0.0, 0.0));
        let best = ends.iter().map(|end| end.1).fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        for &(node, score) in ends {
            self.nodes[node].last = (score - best).exp();
            total += self.nodes[node].last;
        }
        for &(node, _) in ends {
            let node = &mut self.nodes[node];
            node.last /= total;
            node.posterior = node.last;
        }
        for edge in self.edges.iter().rev() {
            self.nodes[edge.from as usize].posterior +=
                f64::from(edge.share) * self.nodes[edge.to as usize].posterior;
        }
    }

    /// Decides the next symbol if it starts before `until`, where a start and level has one node.
    ///
    /// Given the last decision, the symbol lies around the median of the next start, and has the
    /// likeliest level there. Starts within `tolerance` count as one symbol.
    pub fn decide(
        &mut self,
        until: usize,
        tolerance: usize,
        longest: usize,
        levels: usize,
    ) -> Option<Decided> {
        let open = self.open;
        let reach = if self.last_start.is_some() {
            self.before(self.open_from + longest)
        } else {
            self.nodes.len()
        };
        self.nodes[open..reach].iter_mut().for_each(|node| node.next = 0.0);
        let entering = self.entering();
        let entering = &self.edges[entering..];
        let mut some = 0.0;
        for edge in entering
            .iter()
            .take_while(|edge| (edge.to as usize) < reach)
            .filter(|edge| (edge.from as usize) < open)
        {
            let weight = self.nodes[edge.from as usize].claim.max(DOUBT) * f64::from(edge.share);
            let node = &mut self.nodes[edge.to as usize];
            node.next += weight * node.posterior;
            some += weight * node.posterior;
        }
        let none: f64 =
            self.nodes[..open].iter().map(|node| node.claim.max(DOUBT) * node.last).sum();
        let mut passed = 0.0;
        let median = self.nodes[open..reach]
            .iter()
            .find(|node| {
                passed += node.next;
                passed > (some + none) / 2.0
            })?
            .start;
        let nodes = &self.nodes[open..reach];
        let nodes =
            &nodes[nodes.iter().take_while(|node| node.start + tolerance < median).count()..];
        let nodes =
            &nodes[..nodes.iter().take_while(|node| node.start <= median + tolerance).count()];
        let around = || nodes.iter();
        // Each level in turn challenges the best so far, and the higher wins a tie.
        let lead = |level: u8, over: u8| {
            around()
                .map(|node| {
                    node.next * (f64::from(node.level == level) - f64::from(node.level == over))
                })
                .sum::<f64>()
        };
        let level = (1..levels as u8)
            .fold(0, |best, level| if lead(level, best) >= 0.0 { level } else { best });
        let best =
            around().filter(|node| node.level == level).max_by(|a, b| a.next.total_cmp(&b.next));
        let start = best.filter(|best| best.start < until)?.start;

        self.open_from = start + tolerance + 1;
        (self.open, self.last_start) = (self.before(self.open_from), Some(start));
        let near = self.before(start.saturating_sub(tolerance));
        let alike = |node: &&Node| node.level == level;
        let probability =
            self.nodes[near..self.open].iter().filter(alike).map(|node| node.posterior).sum();
        let chosen = near.max(open)..self.open.min(reach);
        let total: f64 =
            self.nodes[chosen.clone()].iter().filter(alike).map(|node| node.next).sum();
        for (index, node) in self.nodes[..self.open].iter_mut().enumerate() {
            let stands = chosen.contains(&index) && node.level == level && node.next > 0.0;
            node.claim = if stands { (node.next / total / node.posterior).min(1e100) } else { 0.0 };
        }
        Some(Decided { start, level, probability })
    }

    /// Gives up on symbols before `sample`, so that a long silence leaves nothing behind.
    pub fn close_before(&mut self, sample: usize) {
        self.open_from = self.open_from.max(sample);
        self.open = self.before(self.open_from);
    }

    /// Drops the nodes that no open node can follow. Returns by how much the indices have fallen.
    pub fn shrink(&mut self, longest: usize) -> usize {
        let kept = self.before(self.open_from.saturating_sub(longest));
        let dropped = kept - 1;
        self.nodes.drain(1..kept);
        self.nodes.iter_mut().for_each(|node| node.parent = node.parent.saturating_sub(dropped));
        self.edges.retain_mut(|edge| {
            let keep = edge.to as usize >= self.open;
            (edge.from, edge.to) =
                (edge.from.saturating_sub(dropped as u32), edge.to.saturating_sub(dropped as u32));
            keep
        });
        (self.open, self.closed_edges) = (self.open - dropped, 0);
        dropped
    }

    /// The index of the first edge into an open node.
    fn entering(&mut self) -> usize {
        let closed = self.edges[self.closed_edges..]
            .iter()
            .take_while(|edge| (edge.to as usize) < self.open);
        self.closed_edges += closed.count();
        self.closed_edges
    }

    /// The index of the first node that starts at `sample` or later. It is seldom far from the first open one.
    fn before(&self, sample: usize) -> usize {
        let (closed, open) = self.nodes[1..].split_at(self.open - 1);
        let later = closed.iter().rev().take_while(|node| node.start >= sample).count();
        self.open - later + open.iter().take_while(|node| node.start < sample).count()
    }
}
