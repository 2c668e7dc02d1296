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
            self.points.is_sorted_by_key(|point| !point.finished),
            "a point was finished before the one before it",
        )?;
        let uncoded = self.stated("code") == Some("none")
            && self.stated("words").is_none_or(|words| words == "none");
        for (number, point) in (1..).zip(&self.points) {
            let checked = point.check_tallies(self.schemes.len(), self.shard, uncoded);
            checked
                .and_then(|()| point.check_blocks(self.shard))
                .and_then(|()| point.check_repeats(self.shard))
                .map_err(|cause| format!("at point {number}, {cause}"))?;
        }
        Ok(())
    }
}

impl Point {
    fn check_tallies(
        &self,
        schemes: usize,
        shard: Option<Shard>,
        uncoded: bool,
    ) -> Result<(), String> {
        require(
            self.thresholds.len() + self.choices.len() == schemes
                && self.thresholds.len().is_multiple_of(schemes),
            "the thresholds do not fit the schemes",
        )?;
        require(self.code_rate.min(self.bit_rate.unwrap_or(1.0)) > 0.0, "a rate is not above 0")?;
        require(
            self.skipped.iter().chain(&self.tuned_blindly).all(|&scheme| scheme < schemes)
                && (self.skipped.is_empty() || self.stop.below_ber.is_some()),
            "a scheme is marked that cannot be",
        )?;
        for tallies in [&self.tallies].into_iter().chain(&self.checkpoints) {
            require(tallies.len() == schemes, "the tallies do not fit the schemes")?;
            tallies.iter().try_for_each(|tally| tally.check(uncoded))?;
            let blocks = tallies.iter().map(Tally::blocks).max().unwrap_or(0);
            let alike = |(scheme, tally): (usize, &Tally)| match self.skipped.contains(&scheme) {
                true => tally.blocks() == 0,
                false => tally.blocks() == blocks || (!self.finished && shard.is_none()),
            };
            require(
                tallies.iter().enumerate().all(alike),
                "the schemes have not seen the same blocks",
            )?;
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
        let due = Vec::from_iter(self.stop.stages(shard).into_iter().map(|stage| stage.1));
        let (blocks, last) = (self.blocks(), due.len() - 1);
        let owed = due[last];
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
