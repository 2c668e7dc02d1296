//! What a block carries: data bits, which a code may encode, and which an alphabet turns into chips.

use std::sync::Arc;

use mc_code::{Code, ErrorRates, SoftBit};
use mc_signal::{Alphabet, Block, Seconds, Source};
use mc_sync::{Symbol, read_words};

use crate::Error;

const MOST_CHIPS: usize = 1_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Payload {
    /// Bits, levels or words, before a code rounds them up to whole frames.
    pub symbols: usize,
    /// Those that begin every block, in place of random ones.
    pub bits: Vec<bool>,
    pub starts: Vec<Seconds>,
    pub coding: Option<Coding>,
}

#[derive(Clone, Debug)]
pub(crate) struct Coding {
    pub code: Arc<dyn Code>,
    /// What it is called in errors.
    pub name: String,
    /// Of the data. The link's source is that of the encoded bits.
    pub one_chance: f64,
}

impl Payload {
    pub fn random(symbols: usize) -> Self {
        Self { symbols, bits: Vec::new(), starts: Vec::new(), coding: None }
    }

    pub fn has_given_beginning(&self) -> bool {
        !self.bits.is_empty() || !self.starts.is_empty()
    }

    pub fn last_given_start(&self) -> f64 {
        self.starts.last().map_or(0.0, |start| start.0)
    }

    /// The data bits, and the bits that are sent for them.
    fn sizes(&self, alphabet: &Alphabet) -> [usize; 2] {
        let bits = self.symbols.saturating_mul(alphabet.bits_a_value());
        self.coding.as_ref().map_or([bits; 2], |Coding { code, .. }| {
            [code.data_bits(), code.frame_bits()]
                .map(|size| bits.div_ceil(code.frame_bits()).saturating_mul(size))
        })
    }

    pub fn data_bits(&self, alphabet: &Alphabet) -> usize {
        self.sizes(alphabet)[0]
    }

    pub fn chips(&self, alphabet: &Alphabet) -> usize {
        self.sizes(alphabet)[1]
            .div_ceil(alphabet.bits_a_value())
            .saturating_mul(alphabet.word_length())
    }

    /// The data bits that are drawn before a block is sent, and the chance of a 1. Single levels are drawn as they are sent.
    pub fn drawn(&self, source: &Source) -> (usize, f64) {
        let is_drawn = self.coding.is_some() || source.alphabet().word_length() > 1;
        let one_chance =
            self.coding.as_ref().map_or(source.one_chance(), |coding| coding.one_chance);
        (if is_drawn { self.data_bits(source.alphabet()) } else { 0 }, one_chance)
    }

    pub fn check(&self, alphabet: &Alphabet) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::Setting(message));
        if let Some(Coding { code, .. }) = &self.coding {
            if code.frame_bits() == 0 || code.data_bits() == 0 {
                return refuse(
                    "the code has an empty frame; it needs at least one data bit".into(),
                );
            }
            if !self.bits.is_empty() {
                return refuse(
                    "given bits are sent as they are; remove either the bits or the code".into(),
                );
            }
        }
        let chips = self.chips(alphabet);
        if !(1..=MOST_CHIPS).contains(&chips) {
            return refuse(format!(
                "a block has {chips} symbols; it must have from 1 to {MOST_CHIPS}"
            ));
        }
        if (alphabet.values_of(&self.bits)?.len() * alphabet.word_length()).max(self.starts.len())
            > chips
        {
            let (bits, starts) = (self.bits.len(), self.starts.len());
            return refuse(format!(
                "{bits} bits and {starts} starts are given for a block of {chips} symbols; raise symbols"
            ));
        }
        Ok(())
    }

    /// The levels that a block begins with: those of the given bits, and of the `data` that were drawn.
    pub fn levels(&self, alphabet: &Alphabet, data: &[bool]) -> Result<Vec<u8>, Error> {
        let mut bits = match &self.coding {
            Some(coding) => coding.encode(data, self.sizes(alphabet)[1])?,
            None if data.is_empty() && self.bits.is_empty() => return Ok(Vec::new()),
            None => [&self.bits, data.get(self.bits.len()..).unwrap_or_default()].concat(),
        };
        bits.resize(bits.len().next_multiple_of(alphabet.bits_a_value()), false);
        Ok(alphabet.chips(&alphabet.values_of(&bits)?)?)
    }

    /// Returns the data that were drawn.
    pub fn send(&self, source: &Source, block: &mut Block) -> Result<Vec<bool>, Error> {
        let (length, one_chance) = self.drawn(source);
        let data: Vec<bool> = (0..length).map(|_| block.random_data(one_chance)).collect();
        let given = self.levels(source.alphabet(), &data)?;
        for index in 0..self.chips(source.alphabet()) {
            let level = given.get(index).copied().unwrap_or_else(|| block.random_level());
            match self.starts.get(index) {
                Some(&start) => block.send_level_at(start, level)?,
                None => block.send_level(level),
            }
        }
        Ok(data)
    }
}

impl Coding {
    fn encode(&self, data: &[bool], length: usize) -> Result<Vec<bool>, Error> {
        let failure = |cause| Error::OwnPart { name: self.name.clone(), cause };
        match self.code.encode(data) {
            Ok(encoded) if encoded.len() == length => Ok(encoded),
            Ok(encoded) => Err(failure(format!(
                "it encoded {} data bits as {} bits, but its frames add up to {length}",
                data.len(),
                encoded.len()
            ))),
            Err(mc_code::Error::Other(cause)) => Err(failure(cause)),
            Err(error) => Err(error.into()),
        }
    }

    /// The bits of `data` that the decoder gets wrong, from the chips `found`. One that it never gives counts as a 0.
    pub fn errors(
        &self,
        alphabet: &Alphabet,
        found: &[Symbol],
        rates: ErrorRates,
        data: &[bool],
    ) -> Result<usize, Error> {
        let mut received = Vec::with_capacity(found.len());
        for symbol in read_words(alphabet, found) {
            let confidence =
                self.code.is_soft().then(|| symbol.confidence()).flatten().unwrap_or(1.0);
            for bit in (0..alphabet.bits_a_value()).rev() {
                received.push(SoftBit::new(
                    alphabet.label(symbol.level()) >> bit & 1 == 1,
                    confidence,
                )?);
            }
        }
        let frames = self
            .code
            .decode(&received, rates)
            .map_err(|error| Error::own_part(&self.name, &error))?;
        let frame_errors = |(index, sent): (usize, &[bool])| {
            let decoded = frames.get(index).map_or(&[][..], |frame| &frame.data);
            let decoded = decoded.iter().chain(std::iter::repeat(&false));
            sent.iter().zip(decoded).filter(|(sent, decoded)| sent != decoded).count()
        };
        Ok(data.chunks(self.code.data_bits()).enumerate().map(frame_errors).sum())
    }
}
