//! The blocks of a run with the scheme `blind`, scored as recordings are.

use mc_code::Edits;
use serde::{Deserialize, Serialize};

use crate::statistics::interval::Moments;

/// A message is wrong if it has more edits than this share of its symbols, as trust promises it has not.
const TRUSTED_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Messages {
    pub edits: Moments,
    /// Only for a scheme that judges its own bits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdicts: Option<Verdicts>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Verdicts {
    pub flagged: u64,
    pub wrong_but_trusted: u64,
}

impl Messages {
    pub fn new(has_verdicts: bool) -> Self {
        Self { edits: Moments::default(), verdicts: has_verdicts.then(Verdicts::default) }
    }

    /// A block has at most as many edits as it has symbols.
    pub fn record(&mut self, sent: &[u8], found: &[u8], is_trusted: bool) {
        let edits = Edits::between(visible(sent), visible(found)).total().min(sent.len());
        self.edits.add(edits as i64);
        if let Some(verdicts) = &mut self.verdicts {
            let is_wrong = edits as f64 > TRUSTED_SHARE * sent.len() as f64;
            verdicts.flagged += u64::from(!is_trusted);
            verdicts.wrong_but_trusted += u64::from(is_trusted && is_wrong);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.edits.merge(other.edits);
        if let (Some(all), Some(more)) = (&mut self.verdicts, other.verdicts) {
            all.flagged = all.flagged.saturating_add(more.flagged);
            all.wrong_but_trusted = all.wrong_but_trusted.saturating_add(more.wrong_but_trusted);
        }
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
        messages.record(&sent, &without(&[0, 19]), true);
        messages.record(&sent, &without(&[4]), true);
        messages.record(&sent, &without(&[4, 12]), true);
        messages.record(&sent, &[], false);
        messages.record(&sent, &[1; 60], false);
        assert_eq!(messages.edits.sum, 1 + 2 + 16 + 20);
        assert_eq!(messages.verdicts, Some(Verdicts { flagged: 2, wrong_but_trusted: 1 }));
    }
}
