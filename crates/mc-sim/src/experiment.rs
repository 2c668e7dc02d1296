//! One link and its receivers. This file says what a block is; a `station` receives one, `worker` runs
//! many, and `training` uses that to prepare the receivers.

pub(crate) mod batch;
pub(crate) mod cautions;
mod clocked;
#[cfg(feature = "blind")]
pub(crate) mod crowd;
mod given;
pub(crate) mod information;
pub(crate) mod message;
pub(crate) mod scheme;
pub(crate) mod station;
pub(crate) mod streams;
mod told;
pub(crate) mod traces;
mod training;
pub(crate) mod words;
mod worker;

use std::sync::Arc;

use mc_code::Code;
use mc_signal::{Alphabet, Block, Link, Release, Seconds, Trace};

use self::information::Measuring;
use self::scheme::{Kind, Truth};
use self::streams::{Purpose, mix};
use crate::{Error, Scheme};

const MOST_SYMBOLS: usize = 1_000_000;
const MOST_SAMPLES: f64 = 5e7;

/// Whether every symbol starts on a tick of the nominal clock.
fn is_steady(link: &Link) -> bool {
    link.timing().is_steady() && link.has_plain_clock()
}

/// One link, and the receivers that all see its counts.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(crate) link: Link,
    pub(crate) assumed: Link,
    pub(crate) schemes: Vec<Scheme>,
    pub(crate) code: Option<Arc<dyn Code>>,
    /// What the code is called in errors.
    pub(crate) code_name: String,
    pub(crate) symbols: usize,
    pub(crate) bits: Vec<bool>,
    /// Whether the tallies count wrong symbols beside wrong bits.
    pub(crate) counts_symbol_errors: bool,
    /// Whether they count wrong ones and wrong zeros apart.
    pub(crate) counts_by_bit: bool,
    pub(crate) information: Option<Measuring>,
    pub(crate) starts: Vec<Seconds>,
    /// The nominal intervals before and after a message.
    pub(crate) silence: Option<f64>,
    /// If a block is a log of several transmitters.
    #[cfg(feature = "blind")]
    pub(crate) crowd: Option<Arc<crowd::Crowd>>,
    pub(crate) training_symbols: u64,
    pub(crate) purpose: Purpose,
    pub(crate) seed: u64,
    pub(crate) setting: u64,
    pub(crate) receiver: u64,
}

impl Experiment {
    /// Uncoded blocks of 20 random symbols, with seed 1.
    pub fn new(link: Link, schemes: impl IntoIterator<Item = Scheme>) -> Self {
        Self {
            assumed: link.clone(),
            counts_symbol_errors: link.alphabet().values() > 2,
            counts_by_bit: false,
            information: None,
            link,
            schemes: schemes.into_iter().collect(),
            code: None,
            code_name: "the code".into(),
            symbols: 20,
            bits: Vec::new(),
            starts: Vec::new(),
            silence: None,
            #[cfg(feature = "blind")]
            crowd: None,
            training_symbols: 80_000,
            purpose: Purpose::Report,
            seed: 1,
            setting: 0,
            receiver: 0,
        }
    }

    /// Sets the seed. Each block's streams derive from it and the block's number.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the symbols in a block, up to 10⁶. A code rounds them up to whole frames.
    pub fn with_symbols(self, symbols: usize) -> Self {
        Self { symbols, ..self }
    }

    /// Encodes random data with `code`; the error rates then count data bits.
    pub fn with_code(self, code: Arc<dyn Code>) -> Self {
        Self { code: Some(code), ..self }
    }

    /// Puts another link in place of the true one and of the assumed one, such as one that was fitted
    /// to a recording. The blocks are those of a scenario that gives its molecules and its noise.
    #[doc(hidden)]
    pub fn with_link(self, link: Link) -> Self {
        let responses = link.responses().iter();
        let strengths = responses.flat_map(|response| [response.molecules(), response.noise()]);
        let setting = streams::setting(link.framework(), link.timing(), strengths);
        Self { assumed: link.clone(), link, setting, ..self }
    }

    /// Builds the receivers for `assumed` in place of the true link, to study mismatch.
    pub fn with_assumed_link(self, assumed: Link) -> Self {
        Self { assumed, ..self }
    }

    /// Begins every block with these bits, in place of random ones. Levels take several a symbol.
    pub fn with_bits(self, bits: Vec<bool>) -> Self {
        Self { bits, ..self }
    }

    /// Begins every block with these starts, in place of random ones.
    pub(crate) fn with_starts(self, starts: Vec<Seconds>) -> Self {
        Self { starts, ..self }
    }

    /// Makes this one receiver of a broadcast: experiments with one seed and different numbers
    /// share their release times. Each has its own bits, noise, and variation of the release size.
    pub(crate) fn with_receiver_number(self, receiver: u64) -> Self {
        Self { receiver, ..self }
    }

    /// Sets how many symbols the best thresholds are compared on. The default is 80,000.
    pub(crate) fn with_training_symbols(self, training_symbols: u64) -> Self {
        Self { training_symbols, ..self }
    }

    /// The true link.
    pub fn link(&self) -> &Link {
        &self.link
    }

    /// The link that the receivers are built for.
    pub fn assumed_link(&self) -> &Link {
        &self.assumed
    }

    /// The schemes, in the order of their tallies.
    pub fn schemes(&self) -> &[Scheme] {
        &self.schemes
    }

    /// How the counts are drawn, as the key `counts` spells it.
    pub fn counts(&self) -> &'static str {
        if self.link.a().follows_molecules() { "molecules" } else { "independent" }
    }

    /// The data bits a second, on the nominal clock.
    pub(crate) fn bit_rate(&self) -> f64 {
        self.data_bits() as f64 / self.block_symbols() as f64 / self.link.timing().nominal().0
    }

    /// The same with only the schemes at these `places`.
    pub(crate) fn with_only(&self, places: &[usize]) -> Self {
        let schemes = places.iter().map(|&place| self.schemes[place].clone()).collect();
        Self { schemes, ..self.clone() }
    }

    /// The code, if there is one.
    pub(crate) fn code(&self) -> Option<&dyn Code> {
        self.code.as_deref()
    }

    /// The symbols and the counts of one block, after which the transmitter stops.
    pub fn transmit(&self, number: u64) -> Result<(Vec<Release>, Trace), Error> {
        self.check()?;
        self.check_one_transmitter()?;
        if self.silence.is_some() {
            return self.message(number).map(|message| (message.sent, message.trace));
        }
        let mut block = Block::new(&self.link, 0);
        self.start_block(&mut block, number)?;
        Ok((block.releases().to_vec(), block.finish()))
    }

    /// This many values of an `alphabet` to send in block `number`, such as those of words: the ones
    /// `given`, and then random ones.
    #[doc(hidden)]
    pub fn values(&self, number: u64, alphabet: &Alphabet, given: &[u8], count: usize) -> Vec<u8> {
        let mut block = Block::new(&self.link, 0);
        block.restart(self.block_seed(number), self.receiver);
        block.random_values(alphabet, given, count)
    }

    pub(crate) fn has_blind(&self) -> bool {
        self.schemes.iter().any(|scheme| matches!(scheme.kind, Kind::Blind))
    }

    /// Whether a pulse is still above half of its peak when the next symbol is due.
    pub(crate) fn pulses_overlap(&self) -> bool {
        self.link.pulse_duration() > self.link.timing().nominal()
    }

    /// The symbols that are scored.
    pub(crate) fn block_symbols(&self) -> usize {
        self.code().map_or(self.symbols, |code| {
            self.symbols.div_ceil(code.frame_bits()).saturating_mul(code.frame_bits())
        })
    }

    /// The symbols that a receiver is asked for. Eq. 24 needs one more than are scored, and a decoder
    /// needs as many more as may have been inserted.
    pub(crate) fn wanted_symbols(&self) -> usize {
        let symbols = self.block_symbols();
        symbols + if self.code.is_some() { 6 + symbols / 6 } else { 1 }
    }

    pub(crate) fn data_bits(&self) -> usize {
        self.code().map_or(self.symbols * self.link.alphabet().bits_a_value(), |code| {
            self.symbols.div_ceil(code.frame_bits()) * code.data_bits()
        })
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::Setting(message));
        if self.code().is_some_and(|code| code.frame_bits() == 0 || code.data_bits() == 0) {
            return refuse("the code has an empty frame; it needs at least one data bit".into());
        }
        let alphabet = self.link.alphabet();
        if self.code.is_some() && alphabet.values() > 2 {
            return refuse(format!(
                "a code ({}) is for two levels, not for {}; remove either the code or the levels",
                self.code_name,
                alphabet.values()
            ));
        }
        if self.code.is_some() && self.link.one_chance() != 0.5 {
            return refuse(
                "one_chance is for uncoded bits; remove either it, or the code or the words".into(),
            );
        }
        if self.counts_by_bit && alphabet.values() > 2 {
            return refuse(
                "errors_by_bit is for two levels; remove either it or the levels".into(),
            );
        }
        self.check_information()?;
        if self.assumed.alphabet().values() != alphabet.values() {
            return refuse("the assumed link has another number of levels than the true one; give both the same".into());
        }
        let symbols = self.block_symbols();
        if !(1..=MOST_SYMBOLS).contains(&symbols) {
            return refuse(format!(
                "a block has {symbols} symbols; it must have from 1 to {MOST_SYMBOLS}"
            ));
        }
        let is_message = self.silence.is_some() || self.has_blind();
        let duration = self.starts.last().map_or(0.0, |start| start.0)
            + self.link.longest_span(symbols).0
            + if is_message { 2.0 * self.time_after_message() } else { 0.0 };
        let samples = duration / self.link.a().sample_interval().0;
        if samples > MOST_SAMPLES {
            return refuse(format!(
                "a block has up to {samples:.0} samples, over the limit of {MOST_SAMPLES}; use fewer symbols or a longer sample interval"
            ));
        }
        if alphabet.values_of(&self.bits)?.len().max(self.starts.len()) > symbols {
            return refuse(format!(
                "{} bits and {} starts are given for a block of {symbols} symbols; raise symbols",
                self.bits.len(),
                self.starts.len()
            ));
        }
        if self.code.is_some() && !self.bits.is_empty() {
            return refuse(
                "given bits are sent as they are; remove either the bits or the code".into(),
            );
        }
        for scheme in &self.schemes {
            if scheme.needs_counts {
                self.link.check_counts(scheme.name())?;
            }
            match scheme.kind {
                Kind::Blind => self.check_blind()?,
                Kind::Told(Truth::AllButOneStart) => self.check_papers_link("scheme limit")?,
                Kind::Told(Truth::AllButOneBit) => self.check_genie()?,
                _ => {}
            }
        }
        Ok(self.link.a().check_same_sampling(self.assumed.a())?)
    }

    /// For a job that knows nothing of packets.
    pub(crate) fn check_one_transmitter(&self) -> Result<(), Error> {
        #[cfg(feature = "blind")]
        if self.crowd.is_some() {
            let fix = "this is for one transmitter; remove transmitters, or generate packets";
            return Err(Error::Setting(fix.into()));
        }
        Ok(())
    }

    /// It is told the starts, so the clock does not matter.
    fn check_genie(&self) -> Result<(), Error> {
        let scatter = (self.link.size_spread() > 0.0).then_some("release_variation");
        self.link.with_plain_clock().departure().or(scatter).map_or(Ok(()), |settings| {
            Err(Error::Setting(format!(
                "scheme genie is a bound only for releases of fixed sizes and the paper's receiver; remove either it, or {settings}"
            )))
        })
    }

    /// For a `method` whose result holds only if it knows every source of chance.
    pub(crate) fn check_papers_link(&self, method: &str) -> Result<(), Error> {
        self.link.departure().map_or(Ok(()), |settings| {
            Err(Error::Setting(format!(
                "{method} is for the paper's transmitter and receiver; remove either it, or {settings}"
            )))
        })
    }

    /// The levels that a block begins with: the encoded `data`, or else the bits that are given.
    pub(crate) fn given_levels(&self, data: &[bool]) -> Result<Vec<u8>, Error> {
        let alphabet = self.link.alphabet();
        let Some(code) = self.code() else {
            return Ok(if self.bits.is_empty() {
                Vec::new()
            } else {
                alphabet.values_of(&self.bits)?
            });
        };
        let failure = |cause| Error::OwnPart { name: self.code_name.clone(), cause };
        let encoded = code.encode(data).map_err(|error| match error {
            mc_code::Error::Other(cause) => failure(cause),
            error => error.into(),
        })?;
        if encoded.len() != self.block_symbols() {
            return Err(failure(format!(
                "it encoded {} data bits as {} bits, but its frames add up to {}",
                data.len(),
                encoded.len(),
                self.block_symbols()
            )));
        }
        Ok(alphabet.values_of(&encoded)?)
    }

    /// Sends the scored symbols of block `number`. Returns the data, if there is a code.
    pub(crate) fn start_block(&self, block: &mut Block, number: u64) -> Result<Vec<bool>, Error> {
        block.restart(self.block_seed(number), self.receiver);
        self.send_symbols(block)
    }

    fn block_seed(&self, number: u64) -> u64 {
        [self.seed, self.setting, self.purpose as u64, number].into_iter().fold(0, mix)
    }

    fn send_symbols(&self, block: &mut Block) -> Result<Vec<bool>, Error> {
        let length = if self.code.is_some() { self.data_bits() } else { 0 };
        let data: Vec<bool> = (0..length).map(|_| block.random_bit()).collect();
        let given = self.given_levels(&data)?;
        for index in 0..self.block_symbols() {
            let level = given.get(index).copied().unwrap_or_else(|| block.random_level());
            match self.starts.get(index) {
                Some(&start) => block.send_level_at(start, level)?,
                None => block.send_level(level),
            }
        }
        Ok(data)
    }
}
