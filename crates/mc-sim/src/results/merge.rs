use std::collections::{BTreeMap, BTreeSet};

use crate::results::{Fingerprint, Point, skipped};
use crate::statistics::tally::merge_all;
use crate::{Error, Results, Shard};

const CHANGED_PARTS: &str = "your own receiver, pulse or code, or data that it uses, was not the same in all shards; if you have changed it, run them again";

impl Results {
    /// Joins all the finished shards of one run into exactly what an unsharded run gives. The
    /// names are for the error that a missing, repeated, unfinished or foreign shard causes.
    pub fn merge(shards: &[(String, Self)]) -> Result<Self, Error> {
        let refuse = |message: String| Err(Error::Results(message));
        // The run that most shards belong to decides which are foreign.
        let mut runs: BTreeMap<_, usize> = BTreeMap::new();
        let run =
            |results: &'_ Self| (results.scenario.clone(), results.shard.map(|shard| shard.count));
        shards.iter().for_each(|(_, results)| *runs.entry(run(results)).or_default() += 1);
        let Some((first_name, first)) =
            shards.iter().rev().max_by_key(|(_, results)| runs[&run(results)])
        else {
            return refuse("there are no shards to merge".into());
        };
        let (mut names, mut warnings) = (BTreeMap::new(), Vec::new());
        for (name, results) in shards {
            let Some(shard) = results.shard else {
                return refuse(format!("{name} is a whole run, not a shard; leave it out"));
            };
            if results.other_release() != first.other_release() {
                return refuse(format!(
                    "{name} is from mcsync {}, and {first_name} from {}; run the older shards again with --force, or in new folders",
                    results.version, first.version
                ));
            }
            if results.scenario != first.scenario
                || results.axes != first.axes
                || results.schemes != first.schemes
            {
                return refuse(format!(
                    "{name} belongs to another scenario or seed than {first_name}; leave it out"
                ));
            }
            if first.shard.is_some_and(|other| other.count != shard.count) {
                return refuse(format!(
                    "{name} is shard {shard}, of another split than {first_name}; leave it out"
                ));
            }
            if let Some(earlier) = names.insert(shard.index, name) {
                return refuse(format!(
                    "{name} repeats shard {shard}, which {earlier} holds; leave one out"
                ));
            }
            // Either sign alone may be harmless: code can count its calls, or answer at random.
            match results.fingerprint.differences(&first.fingerprint) {
                [true, true] => {
                    return refuse(format!(
                        "your own receiver, pulse or code has changed between {name} and {first_name}; run the earlier shards again"
                    ));
                }
                [false, false] => {}
                _ => warnings.push(CHANGED_PARTS.into()),
            }
            warnings.extend(results.warnings.iter().cloned());
            if !results.is_complete() {
                return refuse(format!(
                    "{name} (shard {shard}) is unfinished; run its command again to resume it"
                ));
            }
        }
        let count = first.shard.map_or(0, |shard| shard.count);
        let missing: Vec<String> = (0..count)
            .filter(|index| !names.contains_key(index))
            .map(|index| Shard { index, count }.to_string())
            .collect();
        if !missing.is_empty() {
            let more = if missing.len() > 20 {
                format!(" and {} more", missing.len() - 20)
            } else {
                String::new()
            };
            return refuse(format!(
                "missing shards: {}{more}; run them, and name their folders too",
                missing[..missing.len().min(20)].join(", ")
            ));
        }

        let join = |earlier: &[Point]| {
            let number = earlier.len();
            let parts: Vec<&Point> =
                shards.iter().map(|(_, results)| &results.points[number]).collect();
            let mut point = Point { checkpoints: Vec::new(), ..parts[0].clone() };
            if let Some(odd) = parts.iter().position(|part| part.choices != point.choices) {
                return Err(Error::Results(format!(
                    "{} tuned another threshold than {}; run both with one build",
                    shards[odd].0, shards[0].0
                )));
            }
            point.skipped = skipped(&first.axes, earlier, point.stop.below_ber);
            // A shard in format 1 has no such marks.
            point.tuned_blindly =
                parts.iter().map(|part| part.tuned_blindly.clone()).max().unwrap_or_default();
            for stage in 0..=parts[0].checkpoints.len() {
                let mut stages =
                    parts.iter().map(|part| part.checkpoints.get(stage).unwrap_or(&part.tallies));
                point.tallies = stages.next().cloned().unwrap_or_default();
                stages.for_each(|more| merge_all(&mut point.tallies, more));
                point.skipped.clone().into_iter().for_each(|scheme| point.clear(scheme));
                if point.stop.is_met(&point.tallies) {
                    break;
                }
            }
            point.tallies.iter_mut().for_each(|tally| point.stop.drop_spare_repeats(tally));
            Ok(point)
        };
        let mut points = Vec::new();
        for _ in &first.points {
            points.push(join(&points)?);
        }
        let is_mixed = warnings.iter().any(|warning| warning == CHANGED_PARTS);
        let fingerprint = if is_mixed { Fingerprint::default() } else { first.fingerprint.clone() };
        let mut seen = BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        Ok(Self { shard: None, points, warnings, fingerprint, ..first.clone() })
    }
}
