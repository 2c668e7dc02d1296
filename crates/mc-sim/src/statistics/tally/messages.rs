//! The blocks of a run with the scheme `blind`, scored as recordings are.

use mc_code::Edits;
use mc_sync::Symbol;
use serde::{Deserialize, Serialize};

use super::{Estimate, Moments, Outcome, Part, Tally, add};

/// A message is wrong if it has more edits than this share of its symbols, as trust promises it has not.
const TRUSTED_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Messages {
    edits: Moments,
    /// Only for a scheme that judges its own bits.
    verdicts: Option<Verdicts>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Verdicts {
    flagged: u64,
    wrong_but_trusted: u64,
}

impl Messages {
    pub fn new(has_verdicts: bool) -> Self {
        Self { edits: Moments::default(), verdicts: has_verdicts.then(Verdicts::default) }
    }

    /// A block has at most as many edits as it has symbols.
    fn score(&mut self, sent: &[u8], found: &[u8], is_trusted: bool) {
        let edits = Edits::between(visible(sent), visible(found)).total().min(sent.len());
        self.edits.add(edits as i64);
        if let Some(verdicts) = &mut self.verdicts {
            let is_wrong = edits as f64 > TRUSTED_SHARE * sent.len() as f64;
            verdicts.flagged += u64::from(!is_trusted);
            verdicts.wrong_but_trusted += u64::from(is_trusted && is_wrong);
        }
    }
}

impl Part for Messages {
    fn record(&mut self, outcome: &Outcome<'_>, symbols: usize) {
        let most = if outcome.is_trusted.is_some() { usize::MAX } else { symbols };
        let sent: Vec<u8> = outcome.sent[..symbols].iter().map(|sent| sent.level).collect();
        let found: Vec<u8> = outcome.found.iter().take(most).map(Symbol::level).collect();
        self.score(&sent, &found, outcome.is_trusted == Some(true));
    }

    fn merge(&mut self, other: &Self) {
        self.edits.merge(other.edits);
        if let (Some(all), Some(more)) = (&mut self.verdicts, other.verdicts) {
            add(&mut all.flagged, more.flagged);
            add(&mut all.wrong_but_trusted, more.wrong_but_trusted);
        }
    }

    fn emptied(&self) -> Self {
        Self::new(self.verdicts.is_some())
    }

    fn fits(&self, tally: &Tally) -> bool {
        let Verdicts { flagged, wrong_but_trusted } = self.verdicts.unwrap_or_default();
        self.edits.fit_counts(tally.blocks, tally.places())
            && flagged.saturating_add(wrong_but_trusted) <= tally.blocks
            && self.edits.sum >= wrong_but_trusted.into()
    }
}

impl Tally {
    /// The wrong, extra and missing symbols of a block, from its first release to its last, over all its
    /// symbols. One slip is one edit. It is counted only in a run with the scheme `blind`.
    pub fn edit_rate(&self) -> Option<Estimate> {
        Some(self.messages?.edits.rate(self.blocks, self.places()))
    }

    /// The share of messages whose bits `blind` did not trust, or in which it found none.
    pub fn flagged(&self) -> Option<Estimate> {
        self.share_of_messages(|verdicts| verdicts.flagged)
    }

    /// The share of messages that `blind` trusted, although over 5 % of their symbols were edits.
    pub fn wrong_but_trusted(&self) -> Option<Estimate> {
        self.share_of_messages(|verdicts| verdicts.wrong_but_trusted)
    }

    fn share_of_messages(&self, count: fn(Verdicts) -> u64) -> Option<Estimate> {
        Some(Moments::of_events(count(self.messages?.verdicts?)).rate(self.blocks, 1))
    }
}

/// From the first release to the last.
fn visible(levels: &[u8]) -> &[u8] {
    let end = levels.iter().rposition(|&level| level > 0).map_or(0, |last| last + 1);
    &levels[levels.iter().position(|&level| level > 0).unwrap_or(0)..end]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_is_one_edit_and_only_trusted_messages_count_as_wrong() {
        let sent = [[0, 0, 1, 1, 0, 1, 0, 0, 1, 1], [1, 0, 1, 0, 0, 0, 1, 1, 0, 0]].concat();
        let without = |gone: &[usize]| -> Vec<u8> {
            (0..sent.len()).filter(|at| !gone.contains(at)).map(|at| sent[at]).collect()
        };
        let mut messages = Messages::new(true);
        messages.score(&sent, &without(&[0, 19]), true);
        messages.score(&sent, &without(&[4]), true);
        messages.score(&sent, &without(&[4, 12]), true);
        messages.score(&sent, &[], false);
        messages.score(&sent, &[1; 60], false);
        assert_eq!(messages.edits.sum, 1 + 2 + 16 + 20);
        assert_eq!(messages.verdicts, Some(Verdicts { flagged: 2, wrong_but_trusted: 1 }));
    }
}
