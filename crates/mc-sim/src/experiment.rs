//! One link, a workload and its receivers. A `payload` says what a block carries, a `station` receives one, `worker`
//! runs many, and `training` uses that to prepare the receivers.

pub(crate) mod batch;
mod cautions;
#[cfg(feature = "blind")]
pub(crate) mod crowd;
mod given;
pub(crate) mod information;
pub(crate) mod message;
pub(crate) mod payload;
pub(crate) mod scheme;
pub(crate) mod station;
pub(crate) mod streams;
mod told;
pub(crate) mod traces;
mod training;
mod worker;

use std::sync::Arc;

use mc_code::Code;
use mc_signal::{Block, Counts, Link, Release, Trace};

use self::information::Measuring;
use self::payload::{Coding, Payload};
use self::scheme::Kind;
use self::streams::Streams;
use crate::{Error, Scheme};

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
    pub(crate) payload: Payload,
    pub(crate) workload: Workload,
    pub(crate) schemes: Vec<Scheme>,
    pub(crate) measures: Measures,
    pub(crate) streams: Streams,
    pub(crate) training_symbols: u64,
}

/// What the transmitter does in one block. A silence is counted in nominal intervals.
#[derive(Clone, Debug)]
pub(crate) enum Workload {
    /// It begins at time zero, and goes on after the scored symbols.
    Blocks,
    /// It is silent before and after them. That is for recordings, and for the scheme `blind`.
    Messages { silence: f64 },
    /// Several send packets into one log.
    #[cfg(feature = "blind")]
    Packets { silence: f64, crowd: Arc<crowd::Crowd> },
}

/// What is measured besides the errors and the timing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures {
    pub symbol_errors: bool,
    /// Wrong ones and wrong zeros apart.
    pub by_bit: bool,
    pub information: Option<Measuring>,
}

impl Experiment {
    /// Uncoded blocks of 20 random symbols, with seed 1.
    pub fn new(link: Link, schemes: impl IntoIterator<Item = Scheme>) -> Self {
        Self {
            assumed: link.clone(),
            payload: Payload::random(20),
            workload: Workload::Blocks,
            schemes: schemes.into_iter().collect(),
            measures: Measures {
                symbol_errors: link.alphabet().values() > 2,
                ..Measures::default()
            },
            streams: Streams::default(),
            training_symbols: 80_000,
            link,
        }
    }

    /// Sets the seed. Each block's streams derive from it and the block's number.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.streams.seed = seed;
        self
    }

    /// Sets the symbols in a block, which may have up to 10⁶ chips. A code rounds them up to whole frames.
    pub fn with_symbols(mut self, symbols: usize) -> Self {
        self.payload.symbols = symbols;
        self
    }

    /// Encodes random data with `code`; the error rates then count data bits.
    pub fn with_code(mut self, code: Arc<dyn Code>) -> Self {
        self.payload.coding = Some(Coding { code, name: "the code".into(), one_chance: 0.5 });
        self
    }

    /// Begins every block with these bits, in place of random ones. Levels and words may take several a symbol.
    pub fn with_bits(mut self, bits: Vec<bool>) -> Self {
        self.payload.bits = bits;
        self
    }

    /// Puts another link in place of the true one and of the assumed one, such as one that was fitted
    /// to a recording. The blocks are those of a scenario that gives its molecules and its noise.
    pub fn with_link(mut self, link: Link) -> Self {
        let strengths =
            link.responses().iter().flat_map(|response| [response.molecules(), response.noise()]);
        self.streams.setting = streams::setting(link.framework(), link.timing(), strengths);
        Self { assumed: link.clone(), link, ..self }
    }

    /// Builds and trains the receivers for `assumed` in place of the true link, to study mismatch.
    pub fn with_assumed_link(self, assumed: Link) -> Self {
        Self { assumed, ..self }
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

    /// The symbols and the counts of one block, after which the transmitter stops. Words are listed by their chips.
    pub fn transmit(&self, number: u64) -> Result<(Vec<Release>, Trace), Error> {
        let block = self.sent(number)?;
        match self.workload {
            Workload::Blocks => Ok((block.releases().to_vec(), block.finish())),
            _ => self.message(number).map(|message| (message.sent, message.trace)),
        }
    }

    /// The same block before anything is observed, and without any silence.
    pub fn sent(&self, number: u64) -> Result<Block, Error> {
        self.check_one_transmitter()?;
        let mut block = Block::new(&self.link, 0);
        self.start_block(&mut block, number).map(|_| block)
    }

    /// How the molecules at the receiver scatter, as the key `counts` names it. It is `none` for an analogue sensor that
    /// reads their mean.
    pub fn counts(&self) -> &'static str {
        match self.link.counts() {
            Counts::Molecules => "molecules",
            Counts::Gaussian => "gaussian",
            _ if self.link.sensor().noise().deviation().is_some() => "none",
            _ => "independent",
        }
    }

    /// The preset would take the place of any other, so it is named only where it is needed.
    pub(crate) fn flag_for_poisson_counts(&self) -> &'static str {
        if self.link.receptors() == [None; 2] { "--counts independent" } else { "--preset paper" }
    }

    /// The data bits a second, on the nominal clock.
    pub(crate) fn bit_rate(&self) -> f64 {
        self.data_bits() as f64 / self.block_symbols() as f64 / self.link.timing().nominal().0
    }

    /// That of the code, times the bits a chip of the words.
    pub(crate) fn code_rate(&self) -> f64 {
        let alphabet = self.link.source().alphabet();
        let of_words = match alphabet.word_length() {
            1 => 1.0,
            chips => alphabet.bits_a_value() as f64 / chips as f64,
        };
        self.code().map_or(1.0, Code::rate) * of_words
    }

    /// The same with only the schemes at these `places`.
    pub(crate) fn with_only(&self, places: &[usize]) -> Self {
        let schemes = places.iter().map(|&place| self.schemes[place].clone()).collect();
        Self { schemes, ..self.clone() }
    }

    pub(crate) fn has_blind(&self) -> bool {
        self.schemes.iter().any(|scheme| matches!(scheme.kind, Kind::Blind))
    }

    pub(crate) fn code(&self) -> Option<&dyn Code> {
        self.payload.coding.as_ref().map(|coding| &*coding.code)
    }

    /// Whether words or a code stand between the chips and the data, so that a wrong chip need not be an error.
    pub(crate) fn groups_chips(&self) -> bool {
        self.code().is_some() || self.link.source().alphabet().word_length() > 1
    }

    /// The chips that are scored. Bits and levels have one a symbol.
    pub(crate) fn block_symbols(&self) -> usize {
        self.payload.chips(self.link.source().alphabet())
    }

    /// Those that a receiver is asked for. Eq. 24 needs one more than are scored, and a decoder
    /// needs as many more as may have been inserted.
    pub(crate) fn wanted_symbols(&self) -> usize {
        let symbols = self.block_symbols();
        symbols + if self.code().is_some() { 6 + symbols / 6 } else { 1 }
    }

    pub(crate) fn data_bits(&self) -> usize {
        self.payload.data_bits(self.link.source().alphabet())
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |message: &str| Err(Error::Setting(message.into()));
        let alphabet = self.link.source().alphabet();
        self.payload.check(alphabet)?;
        if self.measures.by_bit && alphabet.sizes().len() > 2 {
            return refuse("errors_by_bit is for two levels; remove either it or the levels");
        }
        if self.measures.information.is_some() && self.payload.has_given_beginning() {
            return refuse(
                "information is for random symbols; remove either it, or bits and starts",
            );
        }
        let told = self.assumed.source().alphabet();
        if (told.values(), told.word_length()) != (alphabet.values(), alphabet.word_length()) {
            return refuse(
                "the assumed link has other levels or words than the true one; give both as many",
            );
        }
        let is_message = !matches!(self.workload, Workload::Blocks) || self.has_blind();
        let duration = self.payload.last_given_start()
            + self.link.longest_span(self.block_symbols()).0
            + if is_message { 2.0 * self.time_after(&self.link) } else { 0.0 };
        let samples = duration / self.link.a().sample_interval().0;
        if samples > MOST_SAMPLES {
            return refuse(&format!(
                "a block has up to {samples:.0} samples, over the limit of {MOST_SAMPLES}; use fewer symbols or a longer sample interval"
            ));
        }
        self.schemes.iter().try_for_each(|scheme| scheme.check_needs(self))?;
        Ok(self.link.a().check_same_sampling(self.assumed.a())?)
    }

    /// The same for a job that knows nothing of packets.
    fn check_one_transmitter(&self) -> Result<(), Error> {
        #[cfg(feature = "blind")]
        if let Workload::Packets { .. } = self.workload {
            let fix = "this is for one transmitter; remove transmitters, or generate packets";
            return Err(Error::Setting(fix.into()));
        }
        self.check()
    }

    /// Sends the scored symbols of block `number`. Returns the data, if they are encoded or sent as words.
    pub(crate) fn start_block(&self, block: &mut Block, number: u64) -> Result<Vec<bool>, Error> {
        self.streams.restart(block, number);
        self.payload.send(self.link.source(), block)
    }
}
