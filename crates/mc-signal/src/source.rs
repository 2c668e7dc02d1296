//! From data bits to the levels that are released.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use crate::Alphabet;
use crate::error::{Error, require};

/// Random data bits, sent in an [`Alphabet`]. The transmitter draws from it, and a search follows its states.
///
/// A *state* is the part of a word that has been sent, and state 0 lies between two words. Bits and levels
/// are words of one chip, so they have no other state.
///
/// ```
/// use mc_signal::Source;
///
/// let source = Source::new("manchester".parse()?, 0.25)?;
/// let first = source.branches(0)[1];
/// assert_eq!((first.level, first.chance), (1, 0.25));
/// let second = source.branches(first.next)[0];
/// assert_eq!((second.level, second.chance, second.next), (0, 1.0, 0));
/// # Ok::<(), mc_signal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    alphabet: Alphabet,
    /// The same without its words.
    levels: Alphabet,
    one_chance: f64,
    states: Vec<Vec<Branch>>,
}

/// A chip that can follow a state of a [`Source`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// Its level.
    pub level: u8,
    /// The chance that it follows.
    pub chance: f64,
    /// The state after it.
    pub next: usize,
}

/// Fair bits, one for each symbol.
impl Default for Source {
    fn default() -> Self {
        Self::new(Alphabet::default(), 0.5).expect("the chance is within its range")
    }
}

impl Source {
    /// Each data bit is a 1 with `one_chance`, from 0.001 to 0.999.
    pub fn new(alphabet: Alphabet, one_chance: f64) -> Result<Self, Error> {
        let holds = (0.001..=0.999).contains(&one_chance);
        require("one_chance", one_chance, holds, "from 0.001 to 0.999")?;
        let values = alphabet.values();
        if !values.is_power_of_two() {
            return Err(Error::Alphabet(format!(
                "{values} words do not carry a whole number of bits; give 2, 4 or 8"
            )));
        }
        let levels = Alphabet::with_sizes(alphabet.sizes())?;
        let mut source = Self { alphabet, levels, one_chance, states: Vec::new() };
        source.add_state(&Vec::from_iter(0..values as u8), 0);
        Ok(source)
    }

    /// Adds the state in which this many `chips` of one of these `values` have been sent, and all after it.
    fn add_state(&mut self, values: &[u8], chips: usize) -> usize {
        if chips == self.alphabet.word_length() {
            return 0;
        }
        let state = self.states.len();
        self.states.push(Vec::new());
        for level in 0..self.levels.values() as u8 {
            let agrees = |&value: &u8| self.alphabet.word(value)[chips] == level;
            let left: Vec<u8> = values.iter().copied().filter(agrees).collect();
            let total = |values: &[u8]| values.iter().map(|&value| self.chance(value)).sum::<f64>();
            if !left.is_empty() {
                let chance = total(&left) / total(values);
                let next = self.add_state(&left, chips + 1);
                self.states[state].push(Branch { level, chance, next });
            }
        }
        state
    }

    /// What is sent for each value.
    #[inline]
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The levels that a chip can have.
    #[inline]
    pub fn levels(&self) -> &Alphabet {
        &self.levels
    }

    /// The chance that a data bit is a 1.
    pub fn one_chance(&self) -> f64 {
        self.one_chance
    }

    /// Whether each level is as likely as any other, whatever came before.
    pub fn is_uniform(&self) -> bool {
        self.one_chance == 0.5 && self.states.len() == 1
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// What can follow a `state`.
    pub fn branches(&self, state: usize) -> &[Branch] {
        self.states.get(state).map_or(&[], Vec::as_slice)
    }

    /// The chance of a `value`.
    pub fn chance(&self, value: u8) -> f64 {
        let ones = self.alphabet.label(value).count_ones() as i32;
        let zeros = self.alphabet.bits_a_value() as i32 - ones;
        self.one_chance.powi(ones) * (1.0 - self.one_chance).powi(zeros)
    }

    /// The share of all chips that have this `level`.
    pub fn share_of(&self, level: u8) -> f64 {
        let within = |value| self.alphabet.word(value).iter().filter(|&&own| own == level).count();
        let values = 0..self.alphabet.values() as u8;
        values.map(|value| self.chance(value) * within(value) as f64).sum::<f64>()
            / self.alphabet.word_length() as f64
    }

    /// The bits of information in one value.
    pub fn entropy(&self) -> f64 {
        let chances = (0..self.alphabet.values() as u8).map(|value| self.chance(value));
        chances.map(|chance| -chance * chance.log2()).sum()
    }

    /// A random value.
    #[doc(hidden)]
    #[inline]
    pub fn draw(&self, rng: &mut Pcg64Mcg) -> u8 {
        let bits = 0..self.alphabet.bits_a_value();
        if self.one_chance == 0.5 {
            return bits.fold(0, |value, _| value << 1 | u8::from(rng.random::<bool>()));
        }
        let label =
            bits.fold(0, |label, _| label << 1 | u8::from(rng.random_bool(self.one_chance)));
        self.alphabet.labelled(label)
    }
}
