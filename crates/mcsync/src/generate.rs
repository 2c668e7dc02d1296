//! Simulates one recording, with its truth.

use std::fmt::Write;

use mc_signal::{Alphabet, Framework, Link, Release, Trace};

use crate::error::{Error, require};
use crate::point::only_transmitter;
use crate::{Scenario, text};

/// A start this many samples after a sample instant still counts as on it.
const ROUNDING: f64 = 1e-6;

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
    /// The counts.
    pub trace: Trace,
}

/// Sends the first block of a scenario that sweeps nothing. Its schemes do not matter.
pub fn transmit(scenario: &Scenario) -> Result<Transmission, Error> {
    let experiment = only_transmitter(scenario)?;
    let (sent, trace) = experiment.transmit(0)?;
    let link = experiment.link().clone();
    Ok(Transmission { alphabet: link.alphabet().clone(), link, sent, trace })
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
        "--words are made of on-off chips; leave out either --words or --levels"
    );
    require!(
        scenario.code()?.is_none(),
        "a code cannot be sent as words; leave out either --words or --code"
    );
    require!(
        !scenario.contains("starts"),
        "starts cannot be given for words; leave out either --words or --starts"
    );
    require!(
        scenario.values("framework")?.iter().all(|framework| framework.to_string() == "ook"),
        "words are sent with one molecule; give --framework ook"
    );
    require!(
        words.values().is_power_of_two(),
        "{} words do not carry a whole number of bits; give 2, 4 or 8",
        words.values()
    );
    scenario.set("framework", "ook")?;
    // The values are those of as many levels, which takes the seed and the number of symbols into account.
    let mut of_levels = scenario.clone();
    of_levels.set("levels", &words.values().to_string())?;
    let mut values: Vec<u8> =
        transmit(&of_levels)?.sent.iter().map(|symbol| symbol.level).collect();
    if let Some(bits) = scenario.values("bits")?.first() {
        let given = words.values_of(&text::parse_bits(&bits.to_string())?)?;
        values[..given.len()].copy_from_slice(&given);
    }
    let chips: Vec<bool> = preamble
        .iter()
        .copied()
        .chain(words.chips(&values)?.into_iter().map(|chip| chip == 1))
        .collect();
    scenario.set("symbols", &chips.len().to_string())?;
    let mut transmission = transmit_bits(&scenario, &chips)?;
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
    /// The name of the column with what was sent.
    pub(crate) fn truth_name(&self) -> &'static str {
        if self.alphabet.values() > 2 { "true_digit" } else { "true_bit" }
    }

    /// The columns `time_s`, `count_a`, `count_b` if there are two molecules, `true_start_s` and
    /// `true_bit`, or `true_digit` for more than two values. A symbol's truth stands on the first sample at or after its start.
    pub fn to_csv(&self) -> Result<String, Error> {
        let step = self.link.a().sample_interval().0;
        let has_b = self.link.framework() != Framework::OnOff;
        let mut csv = format!(
            "time_s,count_a,{}true_start_s,{}\n",
            if has_b { "count_b," } else { "" },
            self.truth_name()
        );
        let mut sent = self.sent.iter().peekable();
        for (sample, (a, b)) in self.trace.a().iter().zip(self.trace.b()).enumerate() {
            let _ = write!(csv, "{},{a},", text::number(sample as f64 * step));
            if has_b {
                let _ = write!(csv, "{b},");
            }
            let _ = match sent.next_if(|symbol| symbol.start.0 <= (sample as f64 + ROUNDING) * step)
            {
                Some(symbol) => {
                    writeln!(csv, "{},{}", text::number(symbol.start.0), symbol.level)
                }
                None => writeln!(csv, ","),
            };
        }
        require!(
            sent.next().is_none(),
            "some symbols are shorter than a sample; shorten --sample-interval"
        );
        Ok(csv)
    }
}
