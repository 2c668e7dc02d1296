//! The search on given ticks: a beam of paths, symbol by symbol, each with its own interference.
//! Paths with the same recent levels merge, and a pass backwards gives each level's probability.

use mc_signal::Alphabet;

use super::likelihood::{Likelihood, Recent, slot};
use super::tuning::{BEAM, MERGING_BITS, SLOTS_A_PATH, WORD_WIDENING};
use crate::blind::model::tuning::{IDLE_ZEROS, WAKING};
use crate::blind::model::{Decisions, Model, State, Step, Tick, pulse};
use crate::blind::numeric::add_logs;

/// The bins weighed at once. A symbol seldom has more.
const LANES: usize = 12;

#[derive(Clone, Copy)]
struct Path {
    /// ln of the probability of all sequences that have merged into it.
    score: f64,
    /// The same for its own sequence alone, and the prior's part of that.
    own: f64,
    prior: f64,
    /// The latest levels, in `level_bits` each.
    history: u64,
    /// With words, its state. Otherwise the symbols of the preamble that it has sent.
    state: State,
    recent: Recent,
    /// Its place among the nodes of the symbol before.
    parent: usize,
}

impl Path {
    fn level(&self, level_bits: usize, symbols_ago: usize) -> usize {
        (self.history >> (level_bits * symbols_ago)) as usize & ((1 << level_bits) - 1)
    }
}

#[derive(Clone, Copy)]
struct Node {
    level: u8,
    /// The likeliest predecessor.
    parent: u16,
    state: State,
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
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

/// What each recent symbol adds to some bins, after a pause and after another release.
type Contributions = Vec<[[f32; LANES]; 2]>;

struct GridSearch<'a> {
    likelihood: Likelihood<'a>,
    preamble: &'a [u8],
    level_bits: usize,
    width: usize,
    paths: Vec<Path>,
    branches: Vec<Path>,
    slots: Vec<usize>,
}

/// The likeliest levels at the model's ticks, keeping up to `width` paths. With them comes the
/// probability of each, or where a word ends, of that word. A `preamble` begins with a release.
pub(crate) fn decide(model: &Model, preamble: &[u8], width: usize) -> (Decisions, Vec<f64>) {
    let level_bits = model.link.top().count_ones().max(2) as usize;
    let history = (0..remembered(level_bits))
        .rev()
        .fold(0, |history, ago| history << level_bits | model.data.past.releases >> ago & 1);
    let first = |(state, prior)| Path {
        score: prior,
        own: prior,
        prior,
        history,
        state,
        recent: Recent::default(),
        parent: 0,
    };
    let grammar = &model.link.grammar;
    let (paths, width): (Vec<Path>, usize) = match grammar {
        Some(grammar) => {
            (grammar.beginnings(model.data.past.state).map(first).collect(), WORD_WIDENING * width)
        }
        None => (vec![first((0, 0.0))], width),
    };
    let (beginnings, slots) = (paths.len(), vec![0; (SLOTS_A_PATH * width).next_power_of_two()]);
    let mut search = GridSearch {
        likelihood: Likelihood::new(model),
        preamble,
        level_bits,
        width,
        paths,
        branches: Vec::new(),
        slots,
    };
    let stages: Vec<Stage> = (0..model.ticks().len()).map(|symbol| search.step(symbol)).collect();

    let paths = search.paths;
    let total = paths.iter().map(|path| path.score).reduce(add_logs).unwrap_or(0.0);
    let mut chances: Vec<f64> = paths.iter().map(|path| (path.score - total).exp()).collect();
    let mut best = (0..paths.len()).max_by(|&a, &b| chances[a].total_cmp(&chances[b])).unwrap_or(0);
    let cost = paths[best].own - paths[best].prior - total;
    let (mut ticks, mut probabilities) = (model.ticks().to_vec(), vec![0.0; stages.len()]);
    for (symbol, Stage { nodes, edges }) in stages.iter().enumerate().rev() {
        let Node { level, parent, state } = nodes[best];
        let ends_word = grammar.as_ref().is_some_and(|grammar| grammar.ended(state).is_some());
        let alike = nodes
            .iter()
            .zip(&chances)
            .filter(|(node, _)| if ends_word { node.state == state } else { node.level == level });
        probabilities[symbol] = alike.map(|(_, chance)| chance).sum();
        ticks[symbol] = Tick { level, state, ..ticks[symbol] };
        let mut before =
            vec![
                0.0;
                symbol.checked_sub(1).map_or(beginnings, |before| stages[before].nodes.len())
            ];
        edges.iter().for_each(|edge| {
            before[usize::from(edge.from)] += f64::from(edge.share) * chances[usize::from(edge.to)]
        });
        (best, chances) = (parent.into(), before);
    }
    (Decisions { ticks, cost, sighting: None }, probabilities)
}

/// Minus the logarithm of the chance that the model's own levels are sent, as the search reckons it without words.
pub(crate) fn cost_of(model: &Model) -> f64 {
    let top = f64::from(model.link.top());
    let (mut cost, mut zeros) = (0.0, model.data.past.releases.trailing_zeros());
    for tick in model.ticks() {
        cost -= f64::ln(match (zeros >= IDLE_ZEROS, tick.is_release()) {
            (false, _) => 1.0 / (top + 1.0),
            (true, false) => 1.0 - WAKING,
            (true, true) => WAKING / top,
        });
        zeros = if tick.is_release() { 0 } else { zeros + 1 };
    }
    cost
}

/// The symbols in a history.
fn remembered(level_bits: usize) -> usize {
    u64::BITS as usize / level_bits
}

impl GridSearch<'_> {
    fn step(&mut self, symbol: usize) -> Stage {
        let (model, level_bits) = (self.likelihood.model, self.level_bits);
        let heights: [f32; Alphabet::MOST_VALUES] = std::array::from_fn(|level| {
            model.link.heights.get(level).map_or(0.0, |&height| height as f32)
        });
        let edge = |tick: Option<&Tick>| {
            tick.map_or(model.bins().len(), |tick| {
                (tick.position.ceil().max(0.0) as usize).min(model.bins().len())
            })
        };
        let (first, end) = (
            if symbol == 0 { 0 } else { edge(model.ticks().get(symbol)) },
            edge(model.ticks().get(symbol + 1)),
        );
        self.branch();
        for first in (first..end).step_by(LANES) {
            let (stretch, contributions) = (
                self.likelihood.stretch::<LANES>(first, LANES.min(end - first)),
                contributions(model, symbol, first, remembered(level_bits)),
            );
            let past: [f32; LANES] = std::array::from_fn(|at| model.data.past.at(first + at));
            let add = |sums: &mut [f32; LANES], path: &Path, ago: usize| {
                let (level, shape) = (
                    heights[path.level(level_bits, ago) % Alphabet::MOST_VALUES],
                    &contributions[ago][usize::from(path.level(level_bits, ago + 1) > 0)],
                );
                sums.iter_mut().zip(shape).for_each(|(sum, shape)| *sum += level * shape);
            };
            for siblings in self.branches.chunk_by_mut(|one, other| one.parent == other.parent) {
                let mut earlier = past;
                (1..contributions.len()).for_each(|ago| add(&mut earlier, &siblings[0], ago));
                for path in siblings {
                    let mut sums = earlier;
                    add(&mut sums, path, 0);
                    let gain = self.likelihood.weigh(&stretch, &sums, &mut path.recent);
                    (path.score, path.own) = (path.score + gain, path.own + gain);
                }
            }
        }
        self.prune()
    }

    /// Continues each path with each level that it may send.
    fn branch(&mut self) {
        let (model, level_bits) = (self.likelihood.model, self.level_bits);
        let top = model.link.top();
        let (even, resting, waking) =
            (-f64::from(top + 1).ln(), (1.0 - WAKING).ln(), (WAKING / f64::from(top)).ln());
        self.branches.clear();
        for (parent, path) in self.paths.iter().enumerate() {
            let mut take = |Step { level, to, prior }| {
                let history = path.history << level_bits | u64::from(level);
                self.branches.push(Path {
                    score: path.score + prior,
                    own: path.own + prior,
                    prior: path.prior + prior,
                    history,
                    state: to,
                    parent,
                    recent: path.recent,
                });
            };
            if let Some(grammar) = &model.link.grammar {
                grammar.steps(path.state).iter().copied().for_each(take);
                continue;
            }
            let is_idle = path.history.trailing_zeros() >= level_bits as u32 * IDLE_ZEROS;
            let known = self.preamble.get(path.state as usize).filter(|_| path.state > 0);
            for level in (0..=top).filter(|level| known.is_none_or(|known| known == level)) {
                let prior = match (known, is_idle, level) {
                    (Some(_), ..) => 0.0,
                    (None, false, _) => even,
                    (None, true, 0) => resting,
                    (None, true, _) => waking,
                };
                let has_begun = path.state > 0 || level > 0;
                if path.state > 0
                    || level == 0
                    || self.preamble.first().is_none_or(|&first| first == level)
                {
                    take(Step {
                        level,
                        to: (path.state + State::from(has_begun)).min(self.preamble.len() as State),
                        prior,
                    });
                }
            }
        }
    }

    /// Merges the branches with the same recent levels, and keeps the best within the beam.
    fn prune(&mut self) -> Stage {
        let merging =
            (self.width.ilog2() + MERGING_BITS) / self.likelihood.model.link.top().count_ones();
        let level_bits = self.level_bits;
        let future = |path: &Path| {
            (path.history % (1 << (level_bits as u32 * merging))) ^ (u64::from(path.state) << 32)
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
                .map(|path| Node {
                    level: path.level(level_bits, 0) as u8,
                    parent: path.parent as u16,
                    state: path.state,
                })
                .collect(),
            edges,
        }
    }
}

/// For the top level of `symbol` and of each symbol before it, in the bins from `first` on.
fn contributions(model: &Model, symbol: usize, first: usize, remembered: usize) -> Contributions {
    let reaches = |(ago, tick): &(usize, &Tick)| {
        *ago == 0 || tick.position + model.link.pulse.len() as f64 > first as f64
    };
    let contribution = |(_, tick): (usize, &Tick)| {
        let (start, size) =
            (tick.position - first as f64, tick.size * model.gain_at(tick.position));
        let mut alone = [0.0; LANES];
        pulse::add(&mut alone, &model.link.pulse, start, size);
        let mut repeated = alone;
        pulse::add(&mut repeated, &model.link.repeat, start, size);
        [alone, repeated]
    };
    model.ticks()[..=symbol]
        .iter()
        .rev()
        .enumerate()
        .take(remembered - 1)
        .take_while(reaches)
        .map(contribution)
        .collect()
}
