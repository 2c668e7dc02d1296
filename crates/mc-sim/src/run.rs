//! Works through a plan in slices, so that it can be watched, stored and resumed.

pub(crate) mod shard;
pub(crate) mod stop;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use mc_code::Code;

use crate::results::Point;
use crate::scenario::GridPoint;
use crate::statistics::tally::merge_all;
use crate::{Error, Plan, Results, Scenario, Scheme, Shard};

/// About how long a slice takes. Its size has no effect on the result.
const SLICE: Duration = Duration::from_millis(250);

impl Plan {
    /// Runs every point.
    pub fn run(&self) -> Result<Results, Error> {
        let mut results = self.begin(None);
        self.advance(&mut results, |_| ControlFlow::Continue(()))?;
        Ok(results)
    }

    /// Empty results for all blocks, or for one shard of them.
    pub fn begin(&self, shard: Option<Shard>) -> Results {
        Results {
            version: env!("CARGO_PKG_VERSION").into(),
            scenario: self.resolved.clone(),
            shard,
            axes: self.axes.clone(),
            schemes: self.schemes.clone(),
            points: Vec::new(),
        }
    }

    /// Whether `results` come from this scenario and seed.
    pub fn owns(&self, results: &Results) -> bool {
        // A later release may spell out more keys, so the stored text is resolved again.
        let resolves_alike = || {
            Scenario::parse_with(&results.scenario, self.parts())
                .and_then(|stored| stored.plan())
                .is_ok_and(|plan| plan.resolved == self.resolved)
        };
        results.axes == self.axes
            && results.points.iter().zip(&self.stops).all(|(point, stop)| point.stop == *stop)
            && results.schemes == self.schemes
            && (results.scenario == self.resolved || resolves_alike())
    }

    /// The same as an error, which names any part of a user's own that `results` need and this
    /// plan lacks.
    pub fn check_owns(&self, results: &Results) -> Result<(), Error> {
        if self.owns(results) {
            return Ok(());
        }
        let cause = Scenario::parse_with(&results.scenario, self.parts()).err();
        let cause = cause.map_or(String::new(), |cause| format!(" ({cause})"));
        Err(Error::Results(format!("these results belong to another scenario or seed{cause}")))
    }

    /// Carries `results` on to the end, or until `watch` breaks. `watch` sees them a few times a
    /// second; from any state that it sees, they end the same.
    pub fn advance(
        &self,
        results: &mut Results,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.check_owns(results)?;
        let shard = results.shard;
        for number in
            results.points.iter().take_while(|point| point.finished).count()..self.point_count()
        {
            let GridPoint { experiment, stop, framework } = self.point(number)?;
            let experiment = experiment.trained()?;
            if number == results.points.len() {
                results.points.push(Point {
                    framework,
                    code_rate: experiment.code().map_or(1.0, Code::rate),
                    stop,
                    thresholds: experiment.schemes().iter().map(Scheme::threshold).collect(),
                    tallies: experiment.run_range(0..0)?,
                    checkpoints: Vec::new(),
                    finished: false,
                });
            }
            let (mut from, mut owed, mut slice) = (0, 0, rayon::current_num_threads() as u64);
            for (stage, checkpoint) in stop.checkpoints().into_iter().enumerate() {
                let share = shard.map_or(from..checkpoint, |shard| shard.share(from..checkpoint));
                (from, owed) = (checkpoint, owed + share.end - share.start);
                while let Some(left) =
                    owed.checked_sub(results.points[number].blocks()).filter(|&left| left > 0)
                {
                    let (first, began) = (share.end - left, Instant::now());
                    let tallies = experiment.run_range(first..first + slice.min(left))?;
                    merge_all(&mut results.points[number].tallies, &tallies);
                    if slice <= left && began.elapsed() < SLICE / 2 {
                        slice *= if began.elapsed() < SLICE / 16 { 8 } else { 2 };
                    }
                    if watch(results).is_break() {
                        return Ok(());
                    }
                }
                let point = &mut results.points[number];
                if point.blocks() > owed {
                    continue;
                }
                if shard.is_none() && stop.is_met(&point.tallies) {
                    break;
                }
                if shard.is_some()
                    && checkpoint < stop.most_blocks
                    && point.checkpoints.len() == stage
                {
                    point.checkpoints.push(point.tallies.clone());
                }
            }
            results.points[number].finished = true;
        }
        Ok(())
    }
}
