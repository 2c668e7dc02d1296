//! What may mislead in results that are there.

use crate::results::{VERSION, describe};
use crate::{RareStatus, Results};

/// The points that a warning names.
const MOST_NAMED: usize = 3;

fn blind_tuning(scheme: &str, place: &str) -> String {
    let [owner, key] = if scheme == "threshold" {
        ["the scheme of that name", scheme]
    } else {
        [scheme, "tt_threshold"]
    };
    format!(
        "the threshold of {owner} was tuned without seeing an error{place}, so another may give a far lower BER; raise training_symbols, or sweep {key}"
    )
}

impl Results {
    /// Why some of the numbers may mislead. They include the [`Plan::warnings`](crate::Plan::warnings).
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.other_release().filter(|&own| own != VERSION).map(|version| {
            format!("mcsync {version} made these results; this is {VERSION}, which may give other numbers for the same scenario and seed")
        }));
        warnings.extend(self.warnings.iter().cloned());
        if let Some(tally) = self.tallies().find(|tally| tally.missing_symbols() > 0) {
            let timing = match tally.lost_blocks() {
                0 => " at the end of its block, which raises the timing error too",
                _ => {
                    ". The timing errors leave such blocks out, and are left empty where those are over 1 % of all"
                }
            };
            warnings.push(format!("a receiver found too few symbols in some blocks; each missing one counts as a deletion, and as a 0{timing}"));
        }
        for (scheme, name) in self.schemes.iter().enumerate() {
            let blind = self.places(|point| point.tuned_blindly.contains(&scheme));
            warnings.extend(blind.map(|place| blind_tuning(name, &place)));
            // A shard has only some of the repeats.
            for (status, cause) in [
                (
                    RareStatus::Disagreed,
                    "its repeats disagree, with each other or with the plain blocks",
                ),
                (RareStatus::DiedOut, "its population of errored blocks died out"),
            ]
            .into_iter()
            .filter(|_| self.shard.is_none())
            {
                let has_failed = |point: &super::Point| {
                    point.finished
                        && point.tallies[scheme].rare().is_some_and(|rare| rare.status == status)
                };
                warnings.extend(self.places(has_failed).map(|place| format!(
                    "method rare has no result for {name}{place}, as {cause}; the plain blocks' result is given. Raise rare_population or rare_moves"
                )));
            }
        }
        warnings
    }

    /// Where the points are that pass a `test`, as a phrase. None if there are none.
    fn places(&self, test: impl Fn(&super::Point) -> bool) -> Option<String> {
        let numbers: Vec<usize> =
            (0..self.points.len()).filter(|&number| test(&self.points[number])).collect();
        let named: Vec<String> =
            numbers.iter().take(MOST_NAMED).map(|&number| describe(&self.axes, number)).collect();
        Some(match numbers.len() {
            0 => return None,
            _ if self.axes.is_empty() => String::new(),
            1..=MOST_NAMED => format!(" (at {})", named.join("; ")),
            count => format!(" (at {}; and {} more)", named.join("; "), count - MOST_NAMED),
        })
    }
}
