//! Who may be sending: each transmitter's code, and the file that lists them.

use serde::Deserialize;

use crate::Error;
use crate::blind::stored::{fault, plain_lines};

const FORMAT: u32 = 1;
const MOST_TRANSMITTERS: usize = 64;
const MOST_WORD_CHIPS: usize = 256;
const MOST_PACKET_CHIPS: usize = 50_000;

/// One possible sender. A packet of its is the preamble, and then one word for each bit. Both are
/// made of chips: equal slots of time, in each of which it releases molecules (1) or not (0).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transmitter {
    name: String,
    words: [Vec<bool>; 2],
    preamble: Vec<bool>,
    symbols: usize,
}

impl Transmitter {
    /// Takes the `words` for the bits 0 and 1 and the `preamble` as digits, such as `"1001"`, and the
    /// number of bits in a packet.
    pub fn new(
        name: &str,
        words: [&str; 2],
        preamble: &str,
        symbols: usize,
    ) -> Result<Self, Error> {
        let refuse = |cause: String| Error::Transmitters(format!("transmitter {name:?}: {cause}"));
        let chips = |key: &str, text: &str| {
            let chip = |digit: char| match digit {
                '0' | '1' => Ok(digit == '1'),
                _ => Err(refuse(format!("{key} has {digit:?}; write chips as 0 and 1"))),
            };
            text.chars().filter(|digit| !digit.is_whitespace()).map(chip).collect::<Result<_, _>>()
        };
        let words: [Vec<bool>; 2] = [chips("a word", words[0])?, chips("a word", words[1])?];
        let preamble: Vec<bool> = chips("the preamble", preamble)?;
        let [length, other] = words.each_ref().map(Vec::len);
        let total = symbols.saturating_mul(length).saturating_add(preamble.len());
        let fault = if name.trim().is_empty() || name.contains(char::is_control) {
            "give it a name, on one line".into()
        } else if length != other {
            format!("its words have {length} and {other} chips; give both the same length")
        } else if !(1..=MOST_WORD_CHIPS).contains(&length) {
            format!("its words have {length} chips; give them 1 to {MOST_WORD_CHIPS}")
        } else if words[0] == words[1] {
            "its two words are the same, so its bits cannot be told apart; make them differ".into()
        } else if !preamble.contains(&true) {
            "its preamble has no 1, so nothing marks where a packet starts; give it one".into()
        } else if symbols == 0 {
            "symbols is 0; give the number of bits in a packet".into()
        } else if total > MOST_PACKET_CHIPS {
            format!("a packet has {total} chips; shorten it to {MOST_PACKET_CHIPS} or fewer")
        } else {
            return Ok(Self { name: name.into(), words, preamble, symbols });
        };
        Err(refuse(fault))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of bits in a packet.
    pub fn symbols(&self) -> usize {
        self.symbols
    }

    /// The chips of a packet with these `bits`.
    pub fn chips(&self, bits: &[bool]) -> Vec<bool> {
        let words = bits.iter().flat_map(|&bit| &self.words[usize::from(bit)]);
        self.preamble.iter().chain(words).copied().collect()
    }

    pub(super) fn preamble(&self) -> &[bool] {
        &self.preamble
    }

    pub(super) fn word_length(&self) -> usize {
        self.words[0].len()
    }

    /// The number of the first chip of this symbol.
    pub(super) fn chip_of(&self, symbol: usize) -> usize {
        self.preamble.len() + symbol * self.word_length()
    }

    /// The chips in a packet.
    pub(super) fn length(&self) -> usize {
        self.chip_of(self.symbols)
    }

    /// A word is the mean of the two, plus or minus half their difference.
    pub(super) fn mean_word(&self) -> Vec<f32> {
        self.mixed(0.5)
    }

    pub(super) fn half_difference(&self) -> Vec<f32> {
        self.mixed(-0.5)
    }

    fn mixed(&self, of_zero: f32) -> Vec<f32> {
        let pairs = self.words[0].iter().zip(&self.words[1]);
        pairs.map(|(&zero, &one)| of_zero * f32::from(zero) + 0.5 * f32::from(one)).collect()
    }

    pub(super) fn has_words_of(&self, other: &Self) -> bool {
        self.words.iter().all(|word| other.words.contains(word))
    }

    /// Whether some packets of the two look alike. Zeros before the first release cannot be seen.
    fn resembles(&self, other: &Self) -> bool {
        let visible = |preamble: &[bool]| -> Vec<bool> {
            preamble.iter().copied().skip_while(|&chip| !chip).collect()
        };
        self.has_words_of(other) && visible(&self.preamble) == visible(&other.preamble)
    }
}

/// Every transmitter that may be sending, from 1 to 64 of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transmitters(Vec<Transmitter>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(rename = "format")]
    _format: Option<u32>,
    #[serde(default)]
    transmitter: Vec<StoredTransmitter>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTransmitter {
    name: String,
    words: Vec<String>,
    preamble: String,
    symbols: usize,
}

impl Transmitters {
    /// Refuses a name that is repeated, and two codes that cannot be told apart.
    pub fn new(list: Vec<Transmitter>) -> Result<Self, Error> {
        if !(1..=MOST_TRANSMITTERS).contains(&list.len()) {
            return Err(Error::Transmitters(format!(
                "there are {} transmitters; list 1 to {MOST_TRANSMITTERS}, each in a [[transmitter]] table",
                list.len()
            )));
        }
        for (at, later) in list.iter().enumerate() {
            let name = &later.name;
            if list[..at].iter().any(|earlier| earlier.name == *name) {
                return Err(Error::Transmitters(format!(
                    "the name {name:?} is repeated; give each transmitter its own"
                )));
            }
            if let Some(earlier) = list[..at].iter().find(|earlier| earlier.resembles(later)) {
                return Err(Error::Transmitters(format!(
                    "{:?} and {name:?} have the same words and preamble, so their packets cannot be told \
                     apart; give one of them other words",
                    earlier.name
                )));
            }
        }
        Ok(Self(list))
    }

    /// Reads one `[[transmitter]]` table for each, with the keys `name`, `words`, `preamble` and `symbols`.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: Option<u32>,
        }
        const MOST_BYTES: usize = 1 << 22;
        let refuse = |cause: String| {
            Error::Transmitters(format!(
                "{cause}; each [[transmitter]] table needs name = \"a\", words = [\"01\", \"10\"], \
                 a preamble of 0 and 1 in quotes, and symbols = 100, with values of its own"
            ))
        };
        if text.len() > MOST_BYTES {
            return Err(refuse("this is too large for a list of transmitters".into()));
        }
        let text = plain_lines(text);
        let unreadable = |error| refuse(fault(&text, &error));
        let Header { format } = toml::from_str(&text).map_err(unreadable)?;
        if let Some(format) = format.filter(|&format| format != FORMAT) {
            return Err(Error::Transmitters(format!(
                "the list has format {format}, and this version reads format {FORMAT}; use a newer version"
            )));
        }
        let stored: Stored = toml::from_str(&text).map_err(unreadable)?;
        let checked = |StoredTransmitter { name, words, preamble, symbols }| match &words[..] {
            [zero, one] => Transmitter::new(&name, [zero, one], &preamble, symbols),
            _ => Err(Error::Transmitters(format!(
                "transmitter {name:?}: words has {} entries; give two, for the bits 0 and 1",
                words.len()
            ))),
        };
        Self::new(stored.transmitter.into_iter().map(checked).collect::<Result<_, _>>()?)
    }

    /// The text that [`Transmitters::from_toml`] reads.
    pub fn to_toml(&self) -> String {
        let digits = |chips: &[bool]| -> String {
            chips.iter().map(|&chip| if chip { '1' } else { '0' }).collect()
        };
        let table = |Transmitter { name, words, preamble, symbols }: &Transmitter| {
            let (name, [zero, one]) =
                (toml::Value::from(name.as_str()), words.each_ref().map(|word| digits(word)));
            format!(
                "\n[[transmitter]]\nname = {name}\nwords = [\"{zero}\", \"{one}\"]\npreamble = \"{}\"\nsymbols = {symbols}\n",
                digits(preamble)
            )
        };
        format!("format = {FORMAT}\n{}", self.0.iter().map(table).collect::<String>())
    }

    /// All of them, in the order in which they were given.
    pub fn list(&self) -> &[Transmitter] {
        &self.0
    }
}
