//! Carries results over to the same scenario with more blocks or more schemes.

use super::Point;
use crate::scenario::GridPoint;
use crate::{Error, Plan, Results, Scenario};

impl Plan {
    /// Takes the `earlier` results of this scenario with fewer blocks, fewer schemes or both.
    /// [`Plan::advance`] carries what it returns on to exactly the results of a fresh run.
    pub fn grow(&self, earlier: &Results) -> Result<Results, Error> {
        let refuse = |reason: String| Err(Error::Results(reason));
        let (schemes, blocks) = (earlier.schemes.join(","), earlier.stated("blocks").unwrap_or(""));
        let smaller =
            Scenario::parse_with(&self.resolved, self.parts()).and_then(|mut scenario| {
                scenario.set_all(&[
                    ("scheme", &schemes),
                    ("blocks", blocks.trim_matches(['[', ']'])),
                ])?;
                scenario.plan()
            });
        let smaller =
            smaller.ok().filter(|plan| plan.check_owns(earlier).is_ok() && plan.axes == self.axes);
        let left_out = earlier.schemes.iter().any(|name| !self.schemes.contains(name));
        let Some(smaller) = smaller else {
            let hint =
                format!("; to add to them, keep their settings and their schemes, {schemes}");
            let hint = if left_out { &hint } else { "" };
            return refuse(format!("{}{hint}", self.stranger(earlier)));
        };
        if left_out || smaller.stops[0].most_blocks > self.stops[0].most_blocks {
            let added = self.schemes.iter().filter(|name| !earlier.schemes.contains(name));
            let schemes = added.fold(schemes, |all, name| all + "," + name);
            return refuse(format!(
                "these results can only grow; to add to them, give scheme {schemes} and blocks {blocks} or more"
            ));
        }
        if earlier.shard.is_some() || earlier.other_release().is_some() {
            return refuse(
                "these results are a shard or from another release, so they cannot grow".into(),
            );
        }
        let (mut before, mut grown) = (smaller.begin(None), self.begin(None));
        smaller.probe_parts(&mut before, Some(earlier))?;
        if !earlier.has_parts_of(&before) {
            return refuse(
                "your own receiver, pulse or code has changed, so these results cannot grow".into(),
            );
        }
        self.probe_parts(&mut grown, Some(earlier))?;
        for (number, old) in earlier.points.iter().enumerate() {
            let GridPoint { experiment, stop, framework, .. } = self.point(number)?;
            let mut point = Point::new(&experiment, stop, framework);
            for (place, name) in self.schemes.iter().enumerate() {
                // Once blind is added, the others count their edits too, and so must start again.
                let is_alike = |&from: &usize| old.tallies[from].emptied() == point.tallies[place];
                let from = earlier.schemes.iter().position(|own| own == name);
                let Some(from) = from.filter(is_alike) else { continue };
                point.tallies[place] = old.tallies[from].clone();
                point.choices[place] = old.choices[from].clone();
                point.skipped.extend(old.skipped.contains(&from).then_some(place));
            }
            grown.points.push(point);
        }
        Ok(grown)
    }
}
