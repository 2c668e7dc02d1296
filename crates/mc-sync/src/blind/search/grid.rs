//! The search on given ticks: a beam of paths, symbol by symbol, each with its own interference.
//! Paths with the same recent levels merge, and a pass backwards gives each level's probability.

use super::{Judge, Recent, slot};
use crate::blind::clock::Tick;
use crate::blind::model::Model;
use crate::blind::numeric::add_logs;
use crate::blind::pulse;
use crate::blind::tuning::{BEAM, IDLE_ZEROS, WAKING};

/// The bins weighed at once. A symbol seldom has more.
const LANES: usize = 12;
/// A history holds this many bits for each level, and so this many symbols.
const LEVEL_BITS: usize = 2;
const REMEMBERED: usize = 64 / LEVEL_BITS;

#[derive(Clone, Copy)]
struct Path {
    /// ln of the probability of all sequences that have merged into it.
    score: f64,
    /// The same for its own sequence alone, and the prior's part of that.
    own: f64,
    prior: f64,
    history: u64,
    /// The symbols of the preamble that it has sent.
    sent: usize,
    recent: Recent,
    /// Its place among the nodes of the symbol before.
    parent: usize,
}

impl Path {
    fn level(&self, symbols_ago: usize) -> usize {
        (self.history >> (LEVEL_BITS * symbols_ago)) as usize % (1 << LEVEL_BITS)
    }
}

#[derive(Clone, Copy)]
struct Edge {
    from: u16,
    to: u16,
    /// The share of the probability of `to` that comes this way.
    share: f32,
}

/// The paths that survive one symbol.
struct Stage {
    /// The level and the likeliest predecessor of each.
    nodes: Vec<(u8, u16)>,
    edges: Vec<Edge>,
}

/// What each recent symbol adds to some bins, after a pause and after another release.
type Contributions = Vec<[[f32; LANES]; 2]>;

struct GridSearch<'a> {
    judge: Judge<'a>,
    preamble: &'a [bool],
    width: usize,
    paths: Vec<Path>,
    branches: Vec<Path>,
    slots: Vec<usize>,
}

/// Sets the levels of the model's ticks, keeping up to `width` paths. Returns the probability of
/// each. A `preamble` begins with a 1.
pub(in crate::blind) fn decide(model: &mut Model, preamble: &[bool], width: usize) -> Vec<f64> {
    let history = (0..REMEMBERED)
        .rev()
        .fold(0, |history, ago| history << LEVEL_BITS | model.past_releases >> ago & 1);
    let first = Path {
        score: 0.0,
        own: 0.0,
        prior: 0.0,
        history,
        sent: 0,
        recent: Recent::default(),
        parent: 0,
    };
    let slots = vec![0; (16 * width).next_power_of_two()];
    let mut search = GridSearch {
        judge: Judge::new(model),
        preamble,
        width,
        paths: vec![first],
        branches: Vec::new(),
        slots,
    };
    let stages: Vec<Stage> = (0..model.ticks.len()).map(|symbol| search.step(symbol)).collect();

    let paths = search.paths;
    let total = paths.iter().map(|path| path.score).reduce(add_logs).unwrap_or(0.0);
    let mut chances: Vec<f64> = paths.iter().map(|path| (path.score - total).exp()).collect();
    let mut best = (0..paths.len()).max_by(|&a, &b| chances[a].total_cmp(&chances[b])).unwrap_or(0);
    model.costs.levels = paths[best].own - paths[best].prior - total;
    let mut probabilities = vec![0.0; stages.len()];
    for (symbol, Stage { nodes, edges }) in stages.iter().enumerate().rev() {
        let (level, parent) = nodes[best];
        let alike = nodes.iter().zip(&chances).filter(|(node, _)| node.0 == level);
        (model.ticks[symbol].level, probabilities[symbol]) =
            (level, alike.map(|(_, chance)| chance).sum());
        let mut before =
            vec![0.0; symbol.checked_sub(1).map_or(1, |before| stages[before].nodes.len())];
        edges.iter().for_each(|edge| {
            before[usize::from(edge.from)] += f64::from(edge.share) * chances[usize::from(edge.to)]
        });
        (best, chances) = (parent.into(), before);
    }
    probabilities
}

impl GridSearch<'_> {
    fn step(&mut self, symbol: usize) -> Stage {
        let model = self.judge.model;
        let edge = |tick: Option<&Tick>| {
            tick.map_or(model.bins.len(), |tick| {
                (tick.position.ceil().max(0.0) as usize).min(model.bins.len())
            })
        };
        let (first, end) = (
            if symbol == 0 { 0 } else { edge(model.ticks.get(symbol)) },
            edge(model.ticks.get(symbol + 1)),
        );
        self.branch();
        for first in (first..end).step_by(LANES) {
            let (stretch, contributions) = (
                self.judge.stretch::<LANES>(first, LANES.min(end - first)),
                contributions(model, symbol, first),
            );
            let past: [f32; LANES] =
                std::array::from_fn(|at| model.past.get(first + at).copied().unwrap_or(0.0));
            let add = |sums: &mut [f32; LANES], path: &Path, ago: usize| {
                let (level, shape) = (
                    path.level(ago) as f32,
                    &contributions[ago][usize::from(path.level(ago + 1) > 0)],
                );
                sums.iter_mut().zip(shape).for_each(|(sum, shape)| *sum += level * shape);
            };
            for siblings in self.branches.chunk_by_mut(|one, other| one.parent == other.parent) {
                let mut earlier = past;
                (1..contributions.len()).for_each(|ago| add(&mut earlier, &siblings[0], ago));
                for path in siblings {
                    let mut sums = earlier;
                    add(&mut sums, path, 0);
                    let gain = self.judge.weigh(&stretch, &sums, &mut path.recent);
                    (path.score, path.own) = (path.score + gain, path.own + gain);
                }
            }
        }
        self.prune()
    }

    /// Continues each path with each level that it may send.
    fn branch(&mut self) {
        let top = self.judge.model.top;
        let (even, resting, waking) =
            (-f64::from(top + 1).ln(), (1.0 - WAKING).ln(), (WAKING / f64::from(top)).ln());
        self.branches.clear();
        for (parent, path) in self.paths.iter().enumerate() {
            let is_idle = path.history.trailing_zeros() >= LEVEL_BITS as u32 * IDLE_ZEROS;
            let known = self.preamble.get(path.sent).filter(|_| path.sent > 0);
            for level in (0..=top).filter(|&level| known.is_none_or(|&bit| bit == (level > 0))) {
                let prior = match (known, is_idle, level) {
                    (Some(_), ..) => 0.0,
                    (None, false, _) => even,
                    (None, true, 0) => resting,
                    (None, true, _) => waking,
                };
                self.branches.push(Path {
                    score: path.score + prior,
                    own: path.own + prior,
                    prior: path.prior + prior,
                    history: path.history << LEVEL_BITS | u64::from(level),
                    sent: (path.sent + usize::from(path.sent > 0 || level > 0))
                        .min(self.preamble.len()),
                    parent,
                    recent: path.recent,
                });
            }
        }
    }

    /// Merges the branches with the same recent levels, and keeps the best within the beam.
    fn prune(&mut self) -> Stage {
        let merging = (self.width.ilog2() + 3) / self.judge.model.top.count_ones();
        let future = |path: &Path| {
            (path.history % (1 << (LEVEL_BITS as u32 * merging))) ^ ((path.sent as u64) << 32)
        };
        self.branches.sort_unstable_by(|a, b| b.score.total_cmp(&a.score));
        let least = self.branches[0].score - BEAM;
        self.paths.clear();
        let mut edges = Vec::with_capacity(self.branches.len());
        let mut totals = Vec::with_capacity(self.width);
        for (rank, branch) in self.branches.iter().enumerate() {
            if rank > 0 && branch.score < least {
                break;
            }
            let place = slot(future(branch), self.slots.len());
            // A slot may hold a stale index; comparing the futures tells.
            let mut to = self.slots[place];
            if self.paths.get(to).is_none_or(|twin| future(twin) != future(branch)) {
                if self.paths.len() == self.width {
                    continue;
                }
                (to, self.slots[place]) = (self.paths.len(), self.paths.len());
                self.paths.push(*branch);
                totals.push(0.0);
            }
            let share = ((branch.score - self.paths[to].score) as f32).exp();
            totals[to] += share;
            edges.push(Edge { from: branch.parent as u16, to: to as u16, share });
        }
        edges.iter_mut().for_each(|edge| edge.share /= totals[usize::from(edge.to)]);
        self.paths
            .iter_mut()
            .zip(totals)
            .for_each(|(path, total)| path.score += f64::from(total.ln()));
        Stage {
            nodes: self
                .paths
                .iter()
                .map(|path| (path.level(0) as u8, path.parent as u16))
                .collect(),
            edges,
        }
    }
}

/// For level 1 of `symbol` and of each symbol before it, in the bins from `first` on.
fn contributions(model: &Model, symbol: usize, first: usize) -> Contributions {
    let reaches = |(ago, tick): &(usize, &Tick)| {
        *ago == 0 || tick.position + model.pulse.len() as f64 > first as f64
    };
    let contribution = |(_, tick): (usize, &Tick)| {
        let (start, size) =
            (tick.position - first as f64, model.gain_at(tick.position) / f64::from(model.top));
        let mut alone = [0.0; LANES];
        pulse::add(&mut alone, &model.pulse, start, size);
        let mut repeated = alone;
        pulse::add(&mut repeated, &model.repeat, start, size);
        [alone, repeated]
    };
    model.ticks[..=symbol]
        .iter()
        .rev()
        .enumerate()
        .take(REMEMBERED - 1)
        .take_while(reaches)
        .map(contribution)
        .collect()
}
