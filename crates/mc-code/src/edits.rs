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
    /// For bits, or symbols of any kind. Takes time in proportion to the length plus the square of the distance.
    pub fn between<T: PartialEq>(sent: &[T], received: &[T]) -> Self {
        search(sent, received, |_| {})
    }

    /// The edit distance.
    pub fn total(&self) -> usize {
        self.substitutions + self.insertions + self.deletions
    }
}

/// For each symbol received, the place of the one that was sent for it, rightly or wrongly, or `None` if
/// it is extra. These are the edits that [`Edits::between`] counts. It takes a byte of memory
/// for the square of their number.
///
/// ```
/// assert_eq!(mc_code::align(b"abcde", b"bcXdY"), [Some(1), Some(2), None, Some(3), Some(4)]);
/// ```
pub fn align<T: PartialEq>(sent: &[T], received: &[T]) -> Vec<Option<usize>> {
    let mut rounds: Vec<Vec<Option<Edit>>> = Vec::new();
    let edits = search(sent, received, |fronts| {
        rounds.push(fronts.iter().map(|front| front.and_then(|front| front.last)).collect());
    });
    let mut diagonal = edits.total() + edits.insertions - edits.deletions;
    let step_back =
        |round: &Vec<Option<Edit>>| round[diagonal].inspect(|&edit| diagonal -= edit as usize);
    let backwards: Vec<Edit> = rounds.iter().rev().filter_map(step_back).collect();
    let mut front = Front::default().slide(sent, received);
    let mut places: Vec<_> = (0..front.sent).map(Some).collect();
    for &edit in backwards.iter().rev() {
        let (before, edited) = (front, front.after(edit));
        front = edited.slide(sent, received);
        if edit != Edit::Deletion {
            places.push((edit == Edit::Substitution).then_some(before.sent));
        }
        places.extend((edited.sent..front.sent).map(Some));
    }
    places
}

/// The number is how far it moves a front in the list of diagonals, which grows at both ends in each round.
#[derive(Clone, Copy, PartialEq)]
enum Edit {
    Deletion = 0,
    Substitution = 1,
    Insertion = 2,
}

/// How far into both words some edits reach.
#[derive(Clone, Copy, Default)]
struct Front {
    sent: usize,
    received: usize,
    edits: Edits,
    last: Option<Edit>,
}

impl Front {
    fn after(mut self, edit: Edit) -> Self {
        self.sent += usize::from(edit != Edit::Insertion);
        self.received += usize::from(edit != Edit::Deletion);
        match edit {
            Edit::Deletion => self.edits.deletions += 1,
            Edit::Substitution => self.edits.substitutions += 1,
            Edit::Insertion => self.edits.insertions += 1,
        }
        Self { last: Some(edit), ..self }
    }

    /// Moves on while the words agree.
    fn slide<T: PartialEq>(self, sent: &[T], received: &[T]) -> Self {
        let pairs = sent[self.sent..].iter().zip(&received[self.received..]);
        let same = pairs.take_while(|(a, b)| a == b).count();
        Self { sent: self.sent + same, received: self.received + same, ..self }
    }
}

/// Allows one more edit in each round, and keeps the furthest front on each diagonal, which `watch` sees.
fn search<T: PartialEq>(
    sent: &[T],
    received: &[T],
    mut watch: impl FnMut(&[Option<Front>]),
) -> Edits {
    let is_done = |front: &&Front| (front.sent, front.received) == (sent.len(), received.len());
    let fits = |front: &Front| front.sent <= sent.len() && front.received <= received.len();
    let mut fronts = vec![Some(Front::default().slide(sent, received))];
    loop {
        watch(&fronts);
        if let Some(done) = fronts.iter().flatten().find(is_done) {
            return done.edits;
        }
        let advance = |diagonal: usize| {
            let by = |edit| Some((*fronts.get(diagonal.checked_sub(edit as usize)?)?)?.after(edit));
            let reached = [by(Edit::Deletion), by(Edit::Insertion), by(Edit::Substitution)];
            let furthest =
                reached.into_iter().flatten().filter(fits).max_by_key(|front| front.sent);
            furthest.map(|front| front.slide(sent, received))
        };
        fronts = (0..fronts.len() + 2).map(advance).collect();
    }
}
