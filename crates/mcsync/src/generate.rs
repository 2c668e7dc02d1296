//! Simulates one recording, with its truth.

mod packets;
pub(crate) mod table;

use mc_signal::{Alphabet, Link, Release, Trace};
use mc_sim::{Experiment, Plan};

pub use self::packets::{PacketLog, transmit_packets};
use self::table::{Table, Truth};
use crate::error::Error;
use crate::point::only_experiment;
use crate::{Scenario, text};

/// One block, after which the transmitter has stopped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transmission {
    /// The link that it was sent over.
    pub link: Link,
    /// The true start, and the bit or level, of each symbol. For words, it is the start of the first
    /// chip and the word's value.
    pub sent: Vec<Release>,
    /// What the symbols are.
    pub alphabet: Alphabet,
    /// The counts, or an analogue sensor's readings.
    pub trace: Trace,
    /// What was simulated, but is probably not meant.
    pub warnings: Vec<String>,
}

/// Sends the first block of a scenario that sweeps nothing. Its schemes do not matter.
pub fn transmit(scenario: &Scenario) -> Result<Transmission, Error> {
    let plan = scenario.plan_to_transmit()?;
    let experiment = only_experiment(&plan)?;
    Transmission::new(&experiment, &plan, experiment.link().source().alphabet(), 0)
}

/// The same with these `bits`, which are sent as they are, whatever the scenario's code.
pub fn transmit_bits(scenario: &Scenario, bits: &[bool]) -> Result<Transmission, Error> {
    let mut scenario = scenario.clone();
    scenario.set("bits", &text::bits(bits.iter().copied()))?;
    scenario.set("code", "none")?;
    transmit(&scenario)
}

/// Sends the chips of a `preamble`, and then the scenario's `bits`, or its number of random
/// `symbols`, as `words`. The symbol interval is a chip's.
pub fn transmit_words(
    scenario: &Scenario,
    words: &Alphabet,
    preamble: &[bool],
) -> Result<Transmission, Error> {
    let mut scenario = scenario.clone();
    let spelt = |value| text::bits(words.word(value).iter().map(|&chip| chip > 0));
    scenario.set("words", &Vec::from_iter((0..words.values() as u8).map(spelt)).join(","))?;
    if preamble.is_empty() {
        return transmit(&scenario);
    }
    let block = only_experiment(&scenario.plan_to_transmit()?)?.sent(0)?;
    let chips = Vec::from_iter(
        preamble.iter().copied().chain(block.releases().iter().map(|chip| chip.bit)),
    );
    if !scenario.contains("framework") {
        scenario.set("framework", "ook")?;
    }
    let (symbols, bits) = (chips.len().to_string(), text::bits(chips));
    scenario.set_all(&[
        ("words", "none"),
        ("code", "none"),
        ("symbols", &symbols),
        ("bits", &bits),
    ])?;
    let plan = scenario.plan_to_transmit()?;
    Transmission::new(&only_experiment(&plan)?, &plan, words, preamble.len())
}

impl Transmission {
    /// Its symbols are those of an `alphabet`, after a `preamble` of this many chips.
    fn new(
        experiment: &Experiment,
        plan: &Plan,
        alphabet: &Alphabet,
        preamble: usize,
    ) -> Result<Self, Error> {
        let ((chips, trace), link) = (experiment.transmit(0)?, experiment.link().clone());
        let symbol = |chips: &[Release]| {
            let mut first = chips[0];
            first.level = alphabet.value_of(chips.iter().map(|chip| chip.level)).unwrap_or(0);
            first.bit = first.level > 0;
            first
        };
        let sent = chips[preamble..].chunks_exact(alphabet.word_length()).map(symbol).collect();
        Ok(Self {
            alphabet: alphabet.clone(),
            link,
            sent,
            trace,
            warnings: plan.warnings().to_vec(),
        })
    }

    pub(crate) fn table(&self) -> Table<'_> {
        let value_name = if self.alphabet.values() > 2 { "true_digit" } else { "true_bit" }.into();
        let truth =
            Truth { start_name: "true_start_s".into(), value_name, sent: self.sent.clone() };
        Table { link: &self.link, trace: &self.trace, truths: vec![truth] }
    }

    /// The columns `time_s`, `count_a`, `count_b` if there are two molecules, `true_start_s` and
    /// `true_bit`, or `true_digit` for more than two values. A symbol's truth stands on the first sample at
    /// or after its start. An analogue sensor has `reading_a` and `reading_b` in place of the counts.
    pub fn to_csv(&self) -> Result<String, Error> {
        self.table().to_csv()
    }
}
