use std::ops::Range;

use ndarray::ArrayD;
use serde::{Deserialize, Serialize};

use crate::stop::Stop;
use crate::{Error, Tally, Value};

pub(crate) const FORMAT: u32 = 1;

/// One of several equal shares of every point's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// Share `index`, from 0, of `count`, which is at most 100,000.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        if index < count && count <= 100_000 {
            return Ok(Self { index, count });
        }
        Err(Error::Setting(format!(
            "there is no shard {index}/{count}; in I/N, N is from 1 to 100000 and I from 0 to N - 1"
        )))
    }

    pub(crate) fn share(self, blocks: Range<u64>) -> Range<u64> {
        let edge = |index: u32| {
            blocks.start
                + (u128::from(blocks.end - blocks.start) * u128::from(index)
                    / u128::from(self.count)) as u64
        };
        edge(self.index)..edge(self.index + 1)
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let (index, count) = parts.ok_or_else(|| {
            Error::Setting(format!("{text:?} is not a shard; write I/N, such as 0/8"))
        })?;
        Self::new(index, count)
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub framework: Value,
    pub code_rate: f64,
    pub stop: Stop,
    pub thresholds: Vec<Option<f64>>,
    pub tallies: Vec<Tally>,
    /// A shard's tallies at each checkpoint before the last, for the merge to apply the stop rule.
    pub checkpoints: Vec<Vec<Tally>>,
    pub finished: bool,
}

impl Point {
    pub fn blocks(&self) -> u64 {
        self.tallies.first().map_or(0, Tally::blocks)
    }
}

/// The tallies of a scenario, finished or part-way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Results {
    pub(crate) format: u32,
    pub(crate) version: String,
    pub(crate) scenario: String,
    pub(crate) shard: Option<Shard>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) schemes: Vec<String>,
    /// Those begun so far.
    pub(crate) points: Vec<Point>,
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
    /// The trigger's threshold, given or tuned.
    pub threshold: Option<f64>,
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
    /// Reads what [`Results::to_json`] wrote, in this release or an earlier one.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::Results(format!("these are not mcsync results, or they are damaged ({cause})"))
        };
        let Header { format } = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        if format != FORMAT {
            return Err(Error::Results(format!(
                "these results have format {format}, but this release reads format {FORMAT}; update mcsync"
            )));
        }
        let results: Self = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        let schemes = results.schemes.len();
        let whole = |point: &Point| {
            point.thresholds.len() == schemes
                && point
                    .checkpoints
                    .iter()
                    .chain([&point.tallies])
                    .all(|tallies| tallies.len() == schemes)
        };
        let sound = schemes > 0
            && (results.points.len().max(1)..=crate::scenario::MOST_POINTS)
                .contains(&results.point_count())
            && results.points.iter().all(whole)
            && results.points.iter().rev().skip(1).all(|point| point.finished)
            && results.shard.is_none_or(|shard| Shard::new(shard.index, shard.count).is_ok());
        if sound { Ok(results) } else { Err(damaged(&"their parts do not fit together")) }
    }

    /// The stored form: JSON with a format version. Equal results give equal bytes.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("results hold only numbers, text and lists") + "\n"
    }

    /// The scenario with every value in use spelt out, its seed and the version that ran it.
    pub fn scenario(&self) -> String {
        format!("version = {:?}\n{}", self.version, self.scenario)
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
        let done = |point: &Point| {
            if point.finished {
                1.0
            } else {
                (shards * point.blocks() as f64 / point.stop.most_blocks as f64).min(1.0)
            }
        };
        self.points.iter().map(done).sum::<f64>() / self.point_count() as f64
    }

    /// A row for each scheme at each point begun.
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
            for ((scheme, &threshold), tally) in
                self.schemes.iter().zip(&point.thresholds).zip(&point.tallies)
            {
                rows.push(Row {
                    setting: setting.clone(),
                    framework: &point.framework,
                    scheme,
                    threshold,
                    code_rate: point.code_rate,
                    tally,
                });
            }
        }
        rows
    }

    /// A measure over the grid: one dimension for each axis, then one for the schemes. Points not
    /// begun hold the default.
    pub fn grid<T: Default>(&self, measure: impl Fn(&Tally) -> T) -> ArrayD<T> {
        let shape: Vec<usize> =
            self.axes.iter().map(|axis| axis.values.len()).chain([self.schemes.len()]).collect();
        let mut tallies = self.points.iter().flat_map(|point| &point.tallies);
        ArrayD::from_shape_simple_fn(shape, || tallies.next().map(&measure).unwrap_or_default())
    }

    pub(crate) fn point_count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }
}
