//! Whether stored results could have come from a run.

use super::Point;
use crate::scenario::MOST_POINTS;
use crate::statistics::tally::require;
use crate::{Results, Shard, Tally};

impl Results {
    pub(super) fn check(&self) -> Result<(), String> {
        let begun = self.points.len();
        require(!self.schemes.is_empty(), "there is no scheme")?;
        require(
            (begun.max(1)..=MOST_POINTS).contains(&self.point_count()),
            "the points do not fit the swept keys",
        )?;
        require(
            self.points.iter().rev().skip(1).all(|point| point.finished),
            "a point was begun before the one before it was finished",
        )?;
        let uncoded = self.scenario.lines().any(|line| line == "code = \"none\"");
        for (number, point) in (1..).zip(&self.points) {
            let checked = point.check_tallies(self.schemes.len(), uncoded);
            checked
                .and_then(|()| point.check_blocks(self.shard))
                .and_then(|()| point.check_repeats(self.shard))
                .map_err(|cause| format!("at point {number}, {cause}"))?;
        }
        Ok(())
    }
}

impl Point {
    fn check_tallies(&self, schemes: usize, uncoded: bool) -> Result<(), String> {
        require(self.thresholds.len() == schemes, "the thresholds do not fit the schemes")?;
        require(self.code_rate > 0.0, "the code rate is not above 0")?;
        require(
            self.skipped.iter().chain(&self.tuned_blindly).all(|&scheme| scheme < schemes)
                && (self.skipped.is_empty() || self.stop.below_ber.is_some()),
            "a scheme is marked that cannot be",
        )?;
        for tallies in [&self.tallies].into_iter().chain(&self.checkpoints) {
            require(tallies.len() == schemes, "the tallies do not fit the schemes")?;
            let blocks = tallies.iter().map(Tally::blocks).max().unwrap_or(0);
            let alike = |(scheme, tally): (usize, &Tally)| {
                tally.blocks() == if self.skipped.contains(&scheme) { 0 } else { blocks }
                    && tally.has_shape_of(&self.tallies[0])
            };
            require(
                tallies.iter().enumerate().all(alike),
                "the schemes have not seen the same blocks",
            )?;
            tallies.iter().try_for_each(|tally| tally.check(uncoded))?;
        }
        Ok(())
    }

    fn check_repeats(&self, shard: Option<Shard>) -> Result<(), String> {
        let due = self.stop.repeats(shard);
        let fits = |(scheme, tally): (usize, &Tally)| {
            let owed = if self.skipped.contains(&scheme) { 0 } else { due.end - due.start };
            let done = tally.repeats.len() as u64;
            (done == owed || (done < owed && (!self.finished || (shard.is_none() && done > 0))))
                && due
                    .clone()
                    .zip(&tally.repeats)
                    .all(|(number, repeat)| repeat.number == number && repeat.is_possible())
        };
        require(
            self.tallies.iter().enumerate().all(fits),
            "the repeats of method rare are impossible",
        )
    }

    /// A run stops, and a shard keeps its tallies, only at the stop rule's checkpoints.
    fn check_blocks(&self, shard: Option<Shard>) -> Result<(), String> {
        require(self.stop.most_blocks > 0, "the run is to have 0 blocks")?;
        let (mut from, mut owed, mut due) = (0, 0, Vec::new());
        for checkpoint in self.stop.checkpoints() {
            let share = shard.map_or(from..checkpoint, |shard| shard.share(from..checkpoint));
            (from, owed) = (checkpoint, owed + (share.end - share.start));
            due.push(owed);
        }
        let (blocks, last) = (self.blocks(), due.len() - 1);
        let kept: Vec<u64> = self.checkpoints.iter().map(|tallies| tallies[0].blocks()).collect();
        let possible = match (self.finished, shard) {
            (false, _) => blocks <= owed,
            (true, Some(_)) => blocks == owed && kept.len() == last,
            (true, None) => due.contains(&blocks) || self.active().is_empty(),
        };
        let state = if self.finished { "finished" } else { "unfinished" };
        require(possible, &format!("a run of {owed} blocks is {state} after {blocks}"))?;
        require(
            due[..last].starts_with(&kept) && kept.iter().all(|&kept| kept <= blocks),
            "the tallies kept for the stop rule have the wrong numbers of blocks",
        )
    }
}
