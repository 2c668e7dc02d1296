//! The tallies of a whole scenario: as rows, as tables, merged from shards, and stored.

mod consistency;
mod curve;
mod fingerprint;
mod growth;
mod measures;
mod merge;
mod stored;
mod tables;
mod warnings;

use ndarray::ArrayD;
use serde::{Deserialize, Serialize};

pub(crate) use self::curve::{curve_axis, skipped};
pub(crate) use self::fingerprint::Fingerprint;
pub use self::measures::Measure;
use crate::run::stop::Stop;
use crate::{Choices, Experiment, Shard, Tally, Value};

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A key that a scenario sweeps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Axis {
    /// The key, such as `snr_db` or `channel.distance`.
    pub key: String,
    /// The SI unit of the values; empty if there is none.
    pub unit: String,
    /// The values, in the order run.
    pub values: Vec<Value>,
}

/// The index along each axis of point `number`. The last axis runs fastest.
pub(crate) fn coordinates(axes: &[Axis], mut number: usize) -> Vec<usize> {
    let mut indices = vec![0; axes.len()];
    for (index, axis) in indices.iter_mut().zip(axes).rev() {
        (number, *index) = (number / axis.values.len(), number % axis.values.len());
    }
    indices
}

/// The swept values of point `number`, such as `alpha = 0.2, snr_db = 3 dB`.
pub(crate) fn describe(axes: &[Axis], number: usize) -> String {
    let values = axes.iter().zip(coordinates(axes, number)).map(|(axis, index)| {
        format!("{} = {} {}", axis.key, axis.values[index], axis.unit).trim_end().to_owned()
    });
    values.collect::<Vec<_>>().join(", ")
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub framework: Value,
    pub code_rate: f64,
    pub stop: Stop,
    #[serde(default)]
    pub counts: String,
    pub bit_rate: Option<f64>,
    #[serde(default)]
    pub has_exact_information: bool,
    #[serde(default)]
    pub choices: Vec<Choices>,
    /// Formats 1 to 3 have these in place of the choices.
    #[serde(default, skip_serializing)]
    thresholds: Vec<Option<f64>>,
    /// Until the point is finished, each may have its own number of blocks.
    pub tallies: Vec<Tally>,
    /// A shard's tallies at each checkpoint before the last, for the merge to apply the stop rule.
    pub checkpoints: Vec<Vec<Tally>>,
    pub finished: bool,
    /// The schemes, by their place, whose curve has ended before this point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<usize>,
    /// Those whose threshold was tuned without seeing an error. Only formats 2 and 3 mark any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tuned_blindly: Vec<usize>,
}

impl Point {
    /// Before any block.
    pub fn new(experiment: &Experiment, stop: Stop, framework: Value) -> Self {
        Self {
            framework,
            code_rate: experiment.code_rate(),
            stop,
            counts: experiment.counts().into(),
            bit_rate: Some(experiment.bit_rate()),
            has_exact_information: experiment.has_exact_information(),
            choices: vec![Choices::default(); experiment.schemes().len()],
            thresholds: Vec::new(),
            tallies: experiment.empty_tallies(),
            checkpoints: Vec::new(),
            finished: false,
            skipped: Vec::new(),
            tuned_blindly: Vec::new(),
        }
    }

    pub fn blocks(&self) -> u64 {
        self.tallies.iter().map(Tally::blocks).max().unwrap_or(0)
    }

    /// The places of the schemes that are run.
    pub fn active(&self) -> Vec<usize> {
        (0..self.tallies.len()).filter(|scheme| !self.skipped.contains(scheme)).collect()
    }

    /// Drops all that a scheme has done.
    pub fn clear(&mut self, scheme: usize) {
        self.tallies[scheme] = self.tallies[scheme].emptied();
        self.choices[scheme] = Choices::default();
        self.tuned_blindly.retain(|&marked| marked != scheme);
    }

    /// The share of its work that is done, in one of this many `shards`.
    fn progress(&self, shards: f64) -> f64 {
        let share = |tally: &Tally| match self.stop.rare {
            None => shards * tally.blocks() as f64 / self.stop.most_blocks as f64,
            Some(_) if shards == 1.0 && self.stop.has_enough_repeats(tally) => 1.0,
            Some(effort) => shards * tally.repeats.len() as f64 / effort.repeats as f64,
        };
        let done = self.tallies.iter().map(share).sum::<f64>() / self.active().len().max(1) as f64;
        if self.finished { 1.0 } else { done.min(1.0) }
    }
}

/// The tallies of a scenario, finished or part-way.
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    /// Of the release whose random numbers and receivers made them.
    pub(crate) version: String,
    pub(crate) scenario: String,
    pub(crate) shard: Option<Shard>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) schemes: Vec<String>,
    /// Those begun so far.
    pub(crate) points: Vec<Point>,
    /// Those that were known before any block.
    pub(crate) warnings: Vec<String>,
    pub(crate) fingerprint: Fingerprint,
}

/// One scheme at one setting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// Each swept key with its value here.
    pub setting: Vec<(&'a str, &'a Value)>,
    /// `1`, `2` or `ook`.
    pub framework: &'a Value,
    /// The scheme's name.
    pub scheme: &'a str,
    /// The threshold of `tt` or of `threshold`, given or tuned, if it has only one.
    pub threshold: Option<f64>,
    /// All that was given or chosen for the scheme.
    pub choices: &'a Choices,
    /// How the counts were drawn, such as `independent` or `molecules`.
    pub counts: &'a str,
    /// Data bits a second, on the nominal clock. Results of formats 1 to 3 have none.
    pub bit_rate: Option<f64>,
    /// Whether [`Tally::information_rate`] is exact on this link, and not only a lower bound.
    pub has_exact_information: bool,
    /// Data bits over symbols sent.
    pub code_rate: f64,
    /// The estimates.
    pub tally: &'a Tally,
}

impl Row<'_> {
    /// The value here of a swept key.
    pub fn value(&self, key: &str) -> Option<&Value> {
        self.setting.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
    }
}

impl Results {
    /// The scenario with every value in use spelt out, its seed and the version that ran it.
    pub fn scenario_text(&self) -> String {
        format!("version = {:?}\n{}", self.version, self.scenario)
    }

    /// The release that made them, if it is not this one. They then cannot be resumed, and merge only with its shards.
    pub fn other_release(&self) -> Option<&str> {
        // Tallies of formats 1 to 3 were counted by other rules.
        let is_older = self.tallies().any(|tally| tally.confusion.is_none());
        (self.version != VERSION || is_older).then_some(&self.version)
    }

    /// The share of the blocks that these results hold, if not all.
    pub fn shard(&self) -> Option<Shard> {
        self.shard
    }

    /// The swept keys.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// Whether every point is finished.
    pub fn is_complete(&self) -> bool {
        self.points.len() == self.point_count() && self.points.iter().all(|point| point.finished)
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        let shards = f64::from(self.shard.map_or(1, |shard| shard.count));
        let done: f64 = self.points.iter().map(|point| point.progress(shards)).sum();
        done / self.point_count() as f64
    }

    /// A row for each scheme at each point begun, unless `stop_below_ber` has ended its curve.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let mut rows = Vec::new();
        for (number, point) in self.points.iter().enumerate() {
            let indices = coordinates(&self.axes, number);
            let setting: Vec<_> = self
                .axes
                .iter()
                .zip(indices)
                .map(|(axis, index)| (axis.key.as_str(), &axis.values[index]))
                .collect();
            for scheme in point.active() {
                let choices = &point.choices[scheme];
                rows.push(Row {
                    setting: setting.clone(),
                    framework: &point.framework,
                    scheme: &self.schemes[scheme],
                    threshold: choices
                        .thresholds
                        .first()
                        .copied()
                        .filter(|_| choices.thresholds.len() == 1),
                    choices,
                    counts: &point.counts,
                    bit_rate: point.bit_rate,
                    has_exact_information: point.has_exact_information,
                    code_rate: point.code_rate,
                    tally: &point.tallies[scheme],
                });
            }
        }
        rows
    }

    /// A measure over the grid: one dimension for each axis, then one for the schemes. Points not
    /// begun, or skipped, hold the default.
    pub fn grid<T: Default>(&self, measure: impl Fn(&Tally) -> T) -> ArrayD<T> {
        let shape: Vec<usize> =
            self.axes.iter().map(|axis| axis.values.len()).chain([self.schemes.len()]).collect();
        let mut tallies = self.points.iter().flat_map(|point| {
            (0..)
                .zip(&point.tallies)
                .map(|(scheme, tally)| (!point.skipped.contains(&scheme)).then_some(tally))
        });
        ArrayD::from_shape_simple_fn(shape, || {
            tallies.next().flatten().map(&measure).unwrap_or_default()
        })
    }

    /// Whether the scenario has `transmitters`, so that the summary has the packets found, and no timing.
    #[doc(hidden)]
    pub fn has_packets(&self) -> bool {
        self.tallies().any(|tally| tally.packets.is_some())
    }

    /// Whether the scenario names its levels, so that the summary has the symbol error rate too.
    pub fn has_levels(&self) -> bool {
        self.tallies().any(|tally| tally.symbol_errors.is_some())
    }

    fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.points.iter().flat_map(|point| &point.tallies)
    }

    /// What the scenario's text gives for a `key` outside any section, without quotes.
    fn stated(&self, key: &str) -> Option<&str> {
        let mut lines = self.scenario.lines().take_while(|line| !line.starts_with('['));
        lines.find_map(|line| Some(line.strip_prefix(key)?.strip_prefix(" = ")?.trim_matches('"')))
    }

    pub(crate) fn point_count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }
}
