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
                .map_err(|cause| format!("at point {number}, {cause}"))?;
        }
        Ok(())
    }
}

impl Point {
    fn check_tallies(&self, schemes: usize, uncoded: bool) -> Result<(), String> {
        require(self.thresholds.len() == schemes, "the thresholds do not fit the schemes")?;
        require(self.code_rate > 0.0, "the code rate is not above 0")?;
        for tallies in [&self.tallies].into_iter().chain(&self.checkpoints) {
            require(tallies.len() == schemes, "the tallies do not fit the schemes")?;
            let alike = |tally: &Tally| {
                tally.blocks() == tallies[0].blocks() && tally.has_shape_of(&self.tallies[0])
            };
            require(tallies.iter().all(alike), "the schemes have not seen the same blocks")?;
            tallies.iter().try_for_each(|tally| tally.check(uncoded))?;
        }
        Ok(())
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
            (true, None) => due.contains(&blocks),
        };
        let state = if self.finished { "finished" } else { "unfinished" };
        require(possible, &format!("a run of {owed} blocks is {state} after {blocks}"))?;
        require(
            due[..last].starts_with(&kept) && kept.iter().all(|&kept| kept <= blocks),
            "the tallies kept for the stop rule have the wrong numbers of blocks",
        )
    }
}
