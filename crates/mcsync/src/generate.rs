//! Simulates one recording, with its truth.

mod packets;
pub(crate) mod table;

use mc_signal::{Alphabet, Link, Release, Trace};
use mc_sim::{Experiment, Plan};

pub use self::packets::{PacketLog, transmit_packets};
use self::table::{Table, Truth};
use crate::error::{Error, require};
use crate::internal::terms::{CODE, FRAMEWORK, LEVELS, STARTS, SYMBOLS, WORDS};
use crate::point::only_experiment;
use crate::{Scenario, text};

/// Unless the scenario gives `symbols` or `bits`.
const USUAL_WORDS: usize = 20;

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
    if let Some(words) = scenario.words()? {
        return transmit_words(scenario, &words, &[]);
    }
    let plan = scenario.plan_to_transmit()?;
    Transmission::new(&only_experiment(&plan)?, &plan)
}

/// The same with these `bits`, which are sent as they are, whatever the scenario's code.
pub fn transmit_bits(scenario: &Scenario, bits: &[bool]) -> Result<Transmission, Error> {
    let mut scenario = scenario.clone();
    scenario.set("bits", &text::bits(bits.iter().copied()))?;
    scenario.set("code", "none")?;
    transmit(&scenario)
}

/// Sends the chips of a `preamble`, and then the scenario's `bits`, or its number of random
/// `symbols`, as `words`. The symbol interval is a chip's, and the framework is `ook`.
pub fn transmit_words(
    scenario: &Scenario,
    words: &Alphabet,
    preamble: &[bool],
) -> Result<Transmission, Error> {
    let mut scenario = scenario.clone();
    require!(
        scenario.alphabet()?.is_binary(),
        "{WORDS} are made of on-off chips; leave out either {WORDS} or {LEVELS}"
    );
    require!(
        scenario.code()?.is_none(),
        "a code cannot be sent as words; leave out either {WORDS} or {CODE}"
    );
    require!(
        !scenario.contains("starts"),
        "starts cannot be given for words; leave out either {WORDS} or {STARTS}"
    );
    require!(
        scenario.values("framework")?.iter().all(|framework| framework.to_string() == "ook"),
        "words are sent with one molecule; give {}",
        FRAMEWORK.to("ook")
    );
    require!(
        words.values().is_power_of_two(),
        "{} words do not carry a whole number of bits; give 2, 4 or 8",
        words.values()
    );
    require!(
        !scenario.contains("one_chance"),
        "one_chance is for single bits; leave out either it or {WORDS}"
    );
    scenario.set_all(&[("framework", "ook"), ("words", "none")])?;
    let bits = scenario.values("bits")?.first().map(|bits| text::parse_bits(&bits.to_string()));
    let given = words.values_of(&bits.transpose()?.unwrap_or_default())?;
    let usual = if given.is_empty() { USUAL_WORDS } else { given.len() };
    let count = scenario.number("symbols")?.map_or(usual, |count| count as usize);
    require!(
        given.len() <= count,
        "the bits fill {} words, but {SYMBOLS} is {count}; raise it, or leave it out",
        given.len()
    );
    scenario.set("symbols", &(preamble.len() + count * words.word_length()).to_string())?;
    let plan = scenario.plan_to_transmit()?;
    let experiment = only_experiment(&plan)?;
    let values = experiment.values(0, words, &given, count);
    let chips = words.chips(&values)?.into_iter().map(|chip| chip == 1);
    let experiment = experiment.with_bits(preamble.iter().copied().chain(chips).collect());
    let mut transmission = Transmission::new(&experiment, &plan)?;
    let firsts = transmission.sent[preamble.len()..].iter().step_by(words.word_length());
    let word = |(&first, value): (&Release, u8)| {
        let mut word = first;
        (word.bit, word.level) = (value > 0, value);
        word
    };
    transmission.sent = firsts.zip(values).map(word).collect();
    Ok(Transmission { alphabet: words.clone(), ..transmission })
}

impl Transmission {
    fn new(experiment: &Experiment, plan: &Plan) -> Result<Self, Error> {
        let ((sent, trace), link) = (experiment.transmit(0)?, experiment.link().clone());
        let warnings = plan.warnings().to_vec();
        Ok(Self { alphabet: link.alphabet().clone(), link, sent, trace, warnings })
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
