/// The fewest edits that turn the bits sent into the bits received.
///
/// ```
/// let edits = mc_code::Edits::between(&[true, false, false, true, true], &[true, false, true, true]);
/// assert_eq!((edits.substitutions, edits.insertions, edits.deletions), (0, 0, 1));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edits {
    /// Bits received wrong.
    pub substitutions: usize,
    /// Bits received but never sent.
    pub insertions: usize,
    /// Bits sent but never received.
    pub deletions: usize,
}

impl Edits {
    /// Takes time in proportion to the length plus the square of the distance.
    pub fn between(sent: &[bool], received: &[bool]) -> Self {
        Self::between_symbols(sent, received)
    }

    /// The same for symbols of any kind, such as levels.
    pub fn between_symbols<T: PartialEq>(sent: &[T], received: &[T]) -> Self {
        // For each diagonal: how far into both words that many edits can reach.
        type Front = Option<(usize, usize, Edits)>;
        let slide = |(from, to, edits): (usize, usize, Self)| {
            let same = sent
                .get(from..)?
                .iter()
                .zip(received.get(to..)?)
                .take_while(|(a, b)| a == b)
                .count();
            Some((from + same, to + same, edits))
        };
        let mut fronts: Vec<Front> = vec![slide((0, 0, Self::default()))];
        loop {
            if let Some(done) = fronts
                .iter()
                .flatten()
                .find(|front| (front.0, front.1) == (sent.len(), received.len()))
            {
                return done.2;
            }
            let before = |index: usize, back: usize| {
                index.checked_sub(back).and_then(|index| *fronts.get(index)?)
            };
            let advance = |index: usize| {
                let deleted = before(index, 0).map(|(from, to, edits)| {
                    (from + 1, to, Self { deletions: edits.deletions + 1, ..edits })
                });
                let inserted = before(index, 2).map(|(from, to, edits)| {
                    (from, to + 1, Self { insertions: edits.insertions + 1, ..edits })
                });
                let changed = before(index, 1).map(|(from, to, edits)| {
                    (from + 1, to + 1, Self { substitutions: edits.substitutions + 1, ..edits })
                });
                let fits = |front: &(usize, usize, Self)| {
                    front.0 <= sent.len() && front.1 <= received.len()
                };
                [deleted, inserted, changed]
                    .into_iter()
                    .flatten()
                    .filter(fits)
                    .max_by_key(|front| front.0)
                    .and_then(slide)
            };
            fronts = (0..fronts.len() + 2).map(advance).collect();
        }
    }

    /// The edit distance.
    pub fn total(&self) -> usize {
        self.substitutions + self.insertions + self.deletions
    }
}
