use mc_signal::Alphabet;

use crate::Symbol;

/// The log-odds of a chip that is given as sure.
const SURE: f64 = 1e4;

/// Takes each group of `chips` for the word of the `alphabet` that overrules the least log-odds. The first wins a tie.
///
/// Each result has the start of its first chip, and the word's value as its level. Words have no markers, so after a
/// slip all later ones are read out of step. Bits and levels are words of one chip, and stay as they are.
///
/// ```
/// use mc_sync::{Seconds, Symbol, read_words};
///
/// let chips = [0.6, 0.9].map(|sure| Symbol::new(Seconds(0.0), true).with_reliability(sure));
/// assert_eq!(read_words(&"01,10".parse()?, &chips).next().map(|word| word.level()), Some(0));
/// # Ok::<(), mc_sync::mc_signal::Error>(())
/// ```
pub fn read_words<'a>(
    alphabet: &'a Alphabet,
    chips: &'a [Symbol],
) -> impl Iterator<Item = Symbol> + 'a {
    chips.chunks_exact(alphabet.word_length()).map(|chips| match chips {
        [only] => *only,
        _ => read_word(alphabet, chips),
    })
}

fn read_word(alphabet: &Alphabet, chips: &[Symbol]) -> Symbol {
    let mut costs = [f64::INFINITY; Alphabet::MOST_VALUES];
    for (value, cost) in (0..alphabet.values() as u8).zip(&mut costs) {
        let overruled =
            chips.iter().zip(alphabet.word(value)).filter(|(chip, sent)| chip.level() != **sent);
        *cost =
            overruled.map(|(chip, _)| chip.log_odds().map_or(SURE, |odds| odds.min(SURE))).sum();
    }
    let best = (0..costs.len())
        .fold(0, |best, value| if costs[value] < costs[best] { value } else { best });
    let least = std::mem::replace(&mut costs[best], f64::INFINITY);
    let next = costs.into_iter().fold(f64::INFINITY, f64::min);
    Symbol::of_level(chips[0].start(), best as u8).with_log_odds(next - least)
}
