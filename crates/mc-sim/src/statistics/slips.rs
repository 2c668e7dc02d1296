use mc_signal::Release;
use mc_sync::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slip {
    Insertion,
    Deletion,
}

/// Follows the offset between estimates and true symbols by eq. 24.
#[derive(Default)]
pub(crate) struct Alignment {
    offset: isize,
}

impl Alignment {
    /// The true symbol that estimate `index` stands for.
    #[inline]
    pub fn counterpart(&self, index: usize) -> usize {
        index.saturating_add_signed(self.offset)
    }

    /// Judges the estimates in order. A symbol that was never estimated is a deletion.
    #[inline]
    pub fn judge(&mut self, index: usize, sent: &[Release], found: &[Symbol]) -> Option<Slip> {
        let Some(estimate) = found.get(index) else { return Some(Slip::Deletion) };
        let truth = |later: usize| {
            sent.get(self.counterpart(index) + later)
                .map_or(f64::INFINITY, |release| release.start.0)
        };
        if estimate.start().0 >= truth(1) {
            self.offset += 1;
            Some(Slip::Deletion)
        } else if found.get(index + 1).is_some_and(|next| next.start().0 <= truth(0)) {
            self.offset -= 1;
            Some(Slip::Insertion)
        } else {
            None
        }
    }
}
