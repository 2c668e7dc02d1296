//! The sequences of chips that words allow, as a machine with states: silence, then the preamble,
//! then one word after another until silence again.

use mc_signal::Alphabet;

use super::tuning::{ELSEWHERE, ENDING, PREAMBLE_SLACK, SLIP, WAKING};

pub(crate) type State = u32;
pub(crate) const SILENT: State = 0;
/// Between two words, where none has just ended.
const BOUNDARY: State = 1;
/// The states after the last chip of each word come next.
const FIRST_ENDING: State = 2;

/// A chip that may come next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub level: u8,
    pub to: State,
    /// ln of its probability.
    pub prior: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Grammar {
    pub words: Vec<Vec<u8>>,
    /// From each state.
    steps: Vec<Vec<Step>>,
    /// The states within the preamble, which are the last.
    preamble: std::ops::Range<State>,
}

impl Grammar {
    /// None if the words are single chips, which may follow each other freely. A `preamble` begins with a 1.
    pub fn new(alphabet: &Alphabet, preamble: &[u8]) -> Option<Self> {
        let values =
            0..Some(alphabet).filter(|alphabet| alphabet.word_length() > 1)?.values() as u8;
        let words: Vec<Vec<u8>> = values.flat_map(|value| alphabet.chips(&[value])).collect();
        let mut grammar = Self {
            steps: vec![Vec::new(); FIRST_ENDING as usize + words.len()],
            words,
            preamble: 0..0,
        };
        let first_chips = grammar.add_tree(&(0..grammar.words.len()).collect::<Vec<_>>(), 0);
        let weighted = |steps: &[Step], chance: f64| {
            steps
                .iter()
                .map(move |step| Step { prior: step.prior + chance, ..*step })
                .collect::<Vec<_>>()
        };

        // An unsteady clock may gain or lose a chip, after which the words must be found again.
        let skipping = first_chips
            .iter()
            .flat_map(|first| weighted(&grammar.steps[first.to as usize], first.prior - SLIP));
        let extra = [0, 1].map(|level| Step { level, to: BOUNDARY, prior: -SLIP });
        let ending = Step { level: 0, to: SILENT, prior: ENDING.ln() };
        let onward: Vec<Step> =
            first_chips.iter().copied().chain(skipping).chain(extra).chain([ending]).collect();
        grammar.steps[BOUNDARY as usize..][..=grammar.words.len()].fill(onward);

        let first = grammar.steps.len() as State;
        grammar.preamble = first..first + preamble.len().saturating_sub(1) as State;
        let chips = (first..).zip(preamble).map(|(to, &level)| Step {
            level,
            to: if to == grammar.preamble.end { BOUNDARY } else { to },
            prior: 0.0,
        });
        let chips: Vec<Step> = chips.collect();
        grammar.steps.extend(chips.iter().skip(1).map(|&step| vec![step]));
        grammar.steps[SILENT as usize] =
            weighted(if chips.is_empty() { &first_chips } else { &chips[..1] }, WAKING.ln());
        grammar.steps[SILENT as usize].push(Step {
            level: 0,
            to: SILENT,
            prior: (1.0 - WAKING).ln(),
        });
        Some(grammar)
    }

    /// Adds the states of the words with these `values`, which agree in their first `depth` chips.
    /// Returns the steps into them.
    fn add_tree(&mut self, values: &[usize], depth: usize) -> Vec<Step> {
        let mut steps = Vec::new();
        for level in [0, 1] {
            let agreeing: Vec<usize> =
                values.iter().copied().filter(|&value| self.words[value][depth] == level).collect();
            let Some(&value) = agreeing.first() else { continue };
            let mut to = FIRST_ENDING + value as State;
            if depth + 1 < self.word_length() {
                let onward = self.add_tree(&agreeing, depth + 1);
                to = self.steps.len() as State;
                self.steps.push(onward);
            }
            steps.push(Step {
                level,
                to,
                prior: (agreeing.len() as f64 / values.len() as f64).ln(),
            });
        }
        steps
    }

    pub fn word_length(&self) -> usize {
        self.words[0].len()
    }

    pub fn steps(&self, from: State) -> &[Step] {
        &self.steps[from as usize]
    }

    /// Whether only a chip too many or too few leads from one state to the other.
    pub fn is_slip(&self, from: State, to: State) -> bool {
        let mut ways = self.steps(from).iter().filter(|step| step.to == to).peekable();
        ways.peek().is_some() && ways.all(|step| step.prior <= -SLIP)
    }

    /// The value of the word that has just ended, if one has.
    pub fn ended(&self, state: State) -> Option<u8> {
        state
            .checked_sub(FIRST_ENDING)
            .filter(|&value| (value as usize) < self.words.len())
            .map(|value| value as u8)
    }

    /// The states that a search may begin in, each with the logarithm of its chance. The `expected`
    /// one may be off by a few chips, or a recording may begin in the middle of a word.
    pub fn beginnings(&self, expected: State) -> impl Iterator<Item = (State, f64)> {
        let is_near = move |state: &State| {
            self.preamble.contains(&expected) && state.abs_diff(expected) <= PREAMBLE_SLACK
        };
        let states = (0..self.preamble.start).chain(self.preamble.clone().filter(is_near));
        states.map(move |state| (state, if state == expected { 0.0 } else { -ELSEWHERE }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values on the likeliest way through these chips.
    fn read(grammar: &Grammar, chips: &str) -> Vec<u8> {
        let mut ways = vec![(0.0, SILENT, Vec::new())];
        for chip in chips.bytes().filter(|&byte| byte != b' ') {
            let onward = |(score, state, values): &(f64, State, Vec<u8>)| {
                let fitting = grammar.steps(*state).iter().filter(|step| step.level == chip - b'0');
                fitting
                    .map(|step| {
                        (
                            score + step.prior,
                            step.to,
                            values.iter().copied().chain(grammar.ended(step.to)).collect(),
                        )
                    })
                    .collect::<Vec<_>>()
            };
            ways = ways.iter().flat_map(onward).collect();
            ways.sort_by(|a, b| b.0.total_cmp(&a.0));
            ways.truncate(200);
        }
        ways.swap_remove(0).2
    }

    #[test]
    fn words_are_found_after_a_preamble_and_again_after_a_slip() {
        let ppm: Alphabet = "ppm4".parse().unwrap();
        assert_eq!(
            read(&Grammar::new(&ppm, &[]).unwrap(), "000 0010 1000 0001 0100 00000"),
            [2, 0, 3, 1]
        );
        let grammar = Grammar::new(&"100,011".parse().unwrap(), &[1, 1, 1, 1]).unwrap();
        assert_eq!(read(&grammar, "00 1111 100 011 0 011 011 0000"), [0, 1, 1, 1]);
        assert_eq!(read(&grammar, "00 1111 011 00 011 011 0000"), [1, 0, 1, 1]);
    }
}
