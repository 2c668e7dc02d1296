//! Works through a plan in slices, so that it can be watched, stored and resumed.

pub(crate) mod shard;
pub(crate) mod stop;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use self::stop::Stop;
use crate::results::{Fingerprint, Point, VERSION, skipped};
use crate::scenario::GridPoint;
use crate::{Error, Experiment, Plan, Results, Scenario, Shard, Tally, Value, rare};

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
            version: VERSION.into(),
            scenario: self.resolved.clone(),
            shard,
            axes: self.axes.clone(),
            schemes: self.schemes.clone(),
            points: Vec::new(),
            warnings: self.all_warnings(),
            fingerprint: Fingerprint::of_versions(self),
        }
    }

    /// Checks that `results` come from this scenario and seed. The error names any part of a user's own
    /// that they need and this plan lacks.
    pub fn check_owns(&self, results: &Results) -> Result<(), Error> {
        // Another release may spell out other keys, so the stored text is resolved again.
        let stored = || Scenario::parse_with(&results.scenario, self.parts())?.plan();
        let resolves_alike = || stored().is_ok_and(|plan| plan.resolved == self.resolved);
        if results.axes == self.axes
            && results.points.iter().zip(&self.stops).all(|(point, stop)| point.stop == *stop)
            && results.schemes == self.schemes
            && (results.scenario == self.resolved || resolves_alike())
        {
            return Ok(());
        }
        Err(self.stranger(results))
    }

    pub(crate) fn stranger(&self, results: &Results) -> Error {
        let unreadable = Scenario::parse_with(&results.scenario, self.parts()).err();
        let lacked =
            |line: &&str| line.contains(" = ") && !results.scenario.lines().any(|own| own == *line);
        let differing = self.resolved.lines().skip(1).find(lacked).filter(|line| line.len() < 80);
        let cause = (unreadable.map(|cause| format!(" ({cause})")))
            .or(differing.map(|line| format!(", without {line}")))
            .unwrap_or_default();
        Error::Results(format!("these results belong to another scenario or seed{cause}"))
    }

    /// Carries `results` on to the end, or until `watch` breaks. `watch` sees them a few times a
    /// second; from any state that it sees, they end the same.
    pub fn advance(
        &self,
        results: &mut Results,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.check_owns(results)?;
        if let Some(version) = results.other_release().filter(|_| !results.is_complete()) {
            return Err(Error::Results(format!(
                "mcsync {version} began these results, so this release cannot resume them; begin again"
            )));
        }
        if !results.has_parts_of(&self.begin(None)) {
            return Err(Error::Results(
                "these results were begun with another version of your own parts; begin again"
                    .into(),
            ));
        }
        for number in
            results.points.iter().take_while(|point| point.finished).count()..self.point_count()
        {
            let Some(experiment) = self.open_point(results, number, &mut watch)? else {
                return Ok(());
            };
            self.probe_points(results, number + 1)?;
            if run_blocks(&experiment, results, number, &mut watch)?.is_break()
                || run_repeats(&experiment, results, number, &mut watch)?.is_break()
            {
                return Ok(());
            }
            results.points[number].finished = true;
        }
        Ok(())
    }

    /// Adds point `number` unless it is begun. Returns its experiment, in which the schemes that may have work
    /// left are trained, or None if `watch` breaks.
    fn open_point(
        &self,
        results: &mut Results,
        number: usize,
        watch: Watch<'_>,
    ) -> Result<Option<Experiment>, Error> {
        let GridPoint { mut experiment, stop, framework, .. } = self.point(number)?;
        let begun = results.points.get(number).cloned();
        let mut point = begun.unwrap_or_else(|| Point::new(&experiment, stop, framework));
        // A shard cannot know where a curve ends, so that is left to the merge.
        let level = stop.below_ber.filter(|_| results.shard.is_none());
        point.skipped = skipped(&self.axes, &results.points[..number], level);
        // A grown run may end a curve sooner. Without that scheme, the others may have had too many blocks.
        if stop.can_end_early() && point.skipped.iter().any(|&own| point.tallies[own].blocks() > 0)
        {
            point.active().into_iter().for_each(|scheme| point.clear(scheme));
        }
        point.skipped.clone().into_iter().for_each(|scheme| point.clear(scheme));
        let mut busy = point.active();
        busy.retain(|&own| stop.rare.is_some() || point.tallies[own].blocks() < stop.most_blocks);
        let Some(trained) = experiment.with_only(&busy).trained_while(&mut || watch(results))?
        else {
            return Ok(None);
        };
        for (place, scheme) in busy.into_iter().zip(trained.schemes) {
            if point.tallies[place].blocks() > 0 && point.choices[place] != scheme.choices() {
                return Err(Error::Results(
                    "these results were begun with another tuned threshold than this build finds, so they cannot be resumed; run the scenario again in a new folder".into(),
                ));
            }
            (point.choices[place], experiment.schemes[place]) = (scheme.choices(), scheme);
        }
        results.points.splice(number..results.points.len().min(number + 1), [point]);
        Ok(Some(experiment))
    }
}

/// Runs a trained experiment with one scheme outside any plan. None if `watch` breaks.
pub(crate) fn one_point(
    experiment: &Experiment,
    stop: Stop,
    watch: rare::Watch<'_>,
) -> Result<Option<Tally>, Error> {
    let mut results = Results {
        version: String::new(),
        scenario: String::new(),
        shard: None,
        axes: Vec::new(),
        schemes: Vec::new(),
        points: vec![Point::new(experiment, stop, Value::Text(String::new()))],
        warnings: Vec::new(),
        fingerprint: Fingerprint::default(),
    };
    let is_stopped = run_blocks(experiment, &mut results, 0, &mut |_| watch())?.is_break()
        || run_repeats(experiment, &mut results, 0, &mut |_| watch())?.is_break();
    Ok(results.points[0].tallies.pop().filter(|_| !is_stopped))
}

type Watch<'a> = &'a mut dyn FnMut(&Results) -> ControlFlow<()>;

/// The plain blocks of point `number`. Schemes that lag behind the others run alone until they have caught up.
fn run_blocks(
    experiment: &Experiment,
    results: &mut Results,
    number: usize,
    watch: Watch<'_>,
) -> Result<ControlFlow<()>, Error> {
    let (shard, stop) = (results.shard, results.points[number].stop);
    let (active, stages) = (results.points[number].active(), stop.stages(shard));
    // A batch receiver may take as long for one block as for a whole batch.
    let mut slice = (rayon::current_num_threads() * experiment.batch_blocks().unwrap_or(1)) as u64;
    for (stage, &(ref share, owed)) in stages.iter().enumerate() {
        loop {
            let tallies = &mut results.points[number].tallies;
            let blocks = || active.iter().map(|&scheme| tallies[scheme].blocks());
            let Some(done) = blocks().min().filter(|&done| done < owed) else { break };
            let left = blocks().filter(|&ahead| ahead > done).fold(owed, u64::min) - done;
            let lagging =
                Vec::from_iter(active.iter().copied().filter(|&own| tallies[own].blocks() == done));
            let (first, began) = (share.end - (owed - done), Instant::now());
            let more = experiment.with_only(&lagging).run_range(first..first + slice.min(left))?;
            lagging.iter().zip(&more).for_each(|(&scheme, more)| tallies[scheme].merge(more));
            if slice <= left && began.elapsed() < SLICE / 2 {
                slice *= if began.elapsed() < SLICE / 16 { 8 } else { 2 };
            }
            if watch(results).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        let point = &mut results.points[number];
        // A scheme that is further on has passed this checkpoint, so the rule was not met here.
        if point.blocks() > owed {
            continue;
        }
        if shard.is_none() && stop.is_met(&point.tallies) {
            break;
        }
        if shard.is_some() && stage + 1 < stages.len() && point.checkpoints.len() == stage {
            point.checkpoints.push(point.tallies.clone());
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// Its repeats of the method for rare errors. One that is interrupted leaves nothing.
fn run_repeats(
    experiment: &Experiment,
    results: &mut Results,
    number: usize,
    watch: Watch<'_>,
) -> Result<ControlFlow<()>, Error> {
    let stop = results.points[number].stop;
    let Some(effort) = stop.rare else { return Ok(ControlFlow::Continue(())) };
    for place in results.points[number].active() {
        let scheme = &experiment.schemes[place];
        if results.shard.is_none() {
            stop.drop_spare_repeats(&mut results.points[number].tallies[place]);
        }
        let done = results.points[number].tallies[place].repeats.len();
        for repeat in stop.repeats(results.shard).skip(done) {
            if results.shard.is_none()
                && stop.has_enough_repeats(&results.points[number].tallies[place])
            {
                break;
            }
            let Some(repeat) =
                rare::repeat(experiment, scheme, effort, repeat, &mut || watch(results))?
            else {
                return Ok(ControlFlow::Break(()));
            };
            results.points[number].tallies[place].repeats.push(repeat);
        }
    }
    Ok(ControlFlow::Continue(()))
}
