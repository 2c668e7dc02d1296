//! How a value is sent: as one release of some size, or as a word of several.

use crate::error::{Error, require};

/// The values that a symbol can have, and what is released for each.
///
/// A value is sent as a *word* of one or more *chips*, one symbol interval each. A chip has a
/// *level*, which stands for a release size. So on-off keying has two words of one chip, four levels
/// are four words of one chip, and Manchester code is two words of two chips with two levels.
///
/// ```
/// use mc_signal::Alphabet;
///
/// let levels = Alphabet::levels(4)?;
/// assert_eq!(levels.sizes(), [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]);
/// assert_eq!(levels.values_of(&[false, true, true, true, true, false])?, [1, 2, 3]);
///
/// let manchester: Alphabet = "manchester".parse()?;
/// assert_eq!(manchester.chips(&[1, 0])?, [1, 0, 0, 1]);
/// # Ok::<(), mc_signal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Alphabet {
    sizes: Vec<f64>,
    words: Vec<Vec<u8>>,
}

/// Two levels: nothing for a 0, and a release for a 1.
impl Default for Alphabet {
    fn default() -> Self {
        Self { sizes: vec![0.0, 1.0], words: vec![vec![0], vec![1]] }
    }
}

fn refuse<T>(message: String) -> Result<T, Error> {
    Err(Error::Alphabet(message))
}

impl Alphabet {
    /// The most values, levels or words.
    pub const MOST_VALUES: usize = 8;
    /// The most chips in a word.
    pub(crate) const LONGEST_WORD: usize = 64;

    /// 2, 4 or 8 evenly spaced release sizes, from nothing up.
    pub fn levels(count: usize) -> Result<Self, Error> {
        require("levels", count as f64, [2, 4, 8].contains(&count), "2, 4 or 8")?;
        Self::with_sizes(&(0..count).map(|level| level as f64).collect::<Vec<_>>())
    }

    /// 2, 4 or 8 rising release sizes. Only their ratios count.
    pub fn with_sizes(sizes: &[f64]) -> Result<Self, Error> {
        require(
            "the number of level_sizes",
            sizes.len() as f64,
            [2, 4, 8].contains(&sizes.len()),
            "2, 4 or 8",
        )?;
        let mut before = f64::NEG_INFINITY;
        for &size in sizes {
            before = require(
                "one of level_sizes",
                size,
                size >= 0.0 && size > before,
                "0 or more, and larger than the one before it",
            )?;
        }
        Ok(Self {
            sizes: sizes.iter().map(|size| size / before).collect(),
            words: (0..sizes.len() as u8).map(|level| vec![level]).collect(),
        })
    }

    /// From 2 to 8 different words of on-off chips, all of one length. The first stands for 0.
    pub fn words(words: &[Vec<bool>]) -> Result<Self, Error> {
        require(
            "the number of words",
            words.len() as f64,
            (2..=Self::MOST_VALUES).contains(&words.len()),
            "from 2 to 8",
        )?;
        let length = words[0].len();
        require(
            "the number of chips in a word",
            length as f64,
            (2..=Self::LONGEST_WORD).contains(&length),
            "from 2 to 64",
        )?;
        for (value, word) in words.iter().enumerate() {
            if word.len() != length {
                return refuse(format!(
                    "the word for {value} has {} chips and the first has {length}; give words of one length",
                    word.len()
                ));
            }
            if let Some(twin) = words[..value].iter().position(|other| other == word) {
                return refuse(format!(
                    "the words for {twin} and {value} are the same; give each value its own"
                ));
            }
        }
        Ok(Self {
            words: words
                .iter()
                .map(|word| word.iter().map(|&chip| chip.into()).collect())
                .collect(),
            ..Self::default()
        })
    }

    /// The number of values.
    #[inline]
    pub fn values(&self) -> usize {
        self.words.len()
    }

    /// The release size of each level, as a share of the largest.
    #[inline]
    pub fn sizes(&self) -> &[f64] {
        &self.sizes
    }

    /// The number of chips in each word.
    pub fn word_length(&self) -> usize {
        self.words[0].len()
    }

    /// Whether it is the default: one bit a symbol, as nothing or a release.
    pub fn is_binary(&self) -> bool {
        self.sizes == [0.0, 1.0] && self.word_length() == 1
    }

    /// The levels of the chips that send these `values`.
    pub fn chips(&self, values: &[u8]) -> Result<Vec<u8>, Error> {
        let word = |&value: &u8| {
            self.words.get(usize::from(value)).map_or_else(
                || {
                    refuse(format!(
                        "{value} is not a value here; they go from 0 to {}",
                        self.values() - 1
                    ))
                },
                Ok,
            )
        };
        Ok(values
            .iter()
            .map(word)
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
            .copied()
            .collect())
    }

    /// The whole bits that a value carries.
    #[inline]
    pub fn bits_a_value(&self) -> usize {
        self.values().ilog2() as usize
    }

    /// The bits of a value, as a number. Levels are Gray-coded, so that neighbours differ in one
    /// bit: 00, 01, 11, 10. Words have no neighbours, and count in binary.
    #[inline]
    pub fn label(&self, value: u8) -> u8 {
        if self.word_length() == 1 { value ^ (value >> 1) } else { value }
    }

    /// The values that carry these `bits`, first bit highest.
    pub fn values_of(&self, bits: &[bool]) -> Result<Vec<u8>, Error> {
        let width = self.bits_a_value();
        require(
            "the number of bits",
            bits.len() as f64,
            bits.len().is_multiple_of(width),
            format!("a multiple of {width}, the bits in a symbol"),
        )?;
        let label = |group: &[bool]| group.iter().fold(0, |label, &bit| label << 1 | u8::from(bit));
        Ok(bits.chunks(width).map(|group| self.labelled(label(group))).collect())
    }

    pub(crate) fn labelled(&self, label: u8) -> u8 {
        (0..self.values() as u8).find(|&value| self.label(value) == label).unwrap_or(0)
    }

    /// The levels of the chips of one `value`. One past the last counts as that.
    #[inline]
    pub fn word(&self, value: u8) -> &[u8] {
        &self.words[usize::from(value).min(self.words.len() - 1)]
    }

    /// The value whose word has these `chips`, if there is one.
    pub fn value_of(&self, chips: impl Iterator<Item = u8> + Clone) -> Option<u8> {
        (0..self.words.len() as u8)
            .find(|&value| self.word(value).iter().copied().eq(chips.clone()))
    }
}

/// Words, from `manchester`, `ppm4`, or a list such as `01,10`.
impl std::str::FromStr for Alphabet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let list = match text.trim().to_ascii_lowercase().as_str() {
            "manchester" => "01,10",
            "ppm4" => "1000,0100,0010,0001",
            _ => text,
        };
        let words = list.split(',').map(str::trim);
        if let Some(odd) =
            words.clone().find(|word| word.contains(|chip| !matches!(chip, '0' | '1')))
        {
            return refuse(format!(
                "{odd:?} is not a word; give manchester, ppm4, or runs of 0 and 1 such as 01,10"
            ));
        }
        Self::words(
            &words.map(|word| word.chars().map(|chip| chip == '1').collect()).collect::<Vec<_>>(),
        )
    }
}
