//! The reasons to distrust some bits, in words, each with what would settle it.

use mc_sync::blind::{self, Polarity};

use crate::internal::terms::{
    COLUMN, LEVELS, OUT, POLARITY, PREAMBLE, PROFILE, PULSE, SYMBOL_INTERVAL, TRANSMITTERS, Term,
    WORDS,
};
use crate::text::{digits, quantity};
use crate::{Alphabet, Seconds};

/// The bits of a rival reading that are shown.
const SHOWN_BITS: usize = 64;
/// Intervals that differ by less than this share are the same.
const SAME_INTERVAL: f64 = 0.05;

/// A reason to distrust the bits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Doubt {
    /// One word that a program can rely on, such as `noise` or `pattern`.
    pub cause: &'static str,
    /// The cause as a sentence, with the option that would settle it.
    pub message: String,
}

impl Doubt {
    pub(super) fn new(cause: &'static str, message: impl Into<String>) -> Self {
        Self { cause, message: message.into() }
    }

    /// About a reading of this `alphabet` with this `interval`, and this `polarity` if that is known.
    pub(super) fn of(
        doubt: &blind::Doubt,
        interval: Seconds,
        polarity: Option<Polarity>,
        alphabet: &Alphabet,
    ) -> Self {
        let time = |time: &Seconds| quantity(time.0, "s");
        let job = Term::Job("calibrate", None);
        let calibrate =
            format!("run {job} on a recording of known, random bits and give {PROFILE}");
        match doubt {
            blind::Doubt::Levels if alphabet.values() > 2 => Self::new(
                "levels",
                format!(
                    "the pulses have more than {} sizes; try {}, or {calibrate}",
                    alphabet.values(),
                    LEVELS.to(2 * alphabet.values())
                ),
            ),
            blind::Doubt::UnusedLevel => Self::new(
                "unused-level",
                format!(
                    "one of the {} levels is missing from all or much of the recording, so the others may be numbered wrongly; check {LEVELS}, give {PREAMBLE}, or {calibrate}",
                    alphabet.values()
                ),
            ),
            blind::Doubt::Words => Self::new(
                "words",
                format!(
                    "other chips than those of the words fit better; check {WORDS}, {PREAMBLE} and {SYMBOL_INTERVAL}, which is a chip's"
                ),
            ),
            blind::Doubt::Levels => Self::new(
                "levels",
                format!(
                    "the pulses have several sizes, as from several release levels or transmitters; try {} or {}, list the senders as {TRANSMITTERS}, or if this is on-off keying, {calibrate}",
                    LEVELS.to(4),
                    LEVELS.to(8)
                ),
            ),
            blind::Doubt::Pattern { pattern, repeats_after } => Self::new(
                "pattern",
                format!(
                    "ambiguous: the bits repeat {}, and one wider pulse every {} fits as well; give {PULSE}, or {calibrate}",
                    digits(pattern.iter().copied()),
                    time(repeats_after)
                ),
            ),
            blind::Doubt::Rival { symbol_interval, polarity: theirs, values } => {
                let fix = if polarity.is_some_and(|ours| ours != *theirs) {
                    format!("give {} or {}", POLARITY.to("up"), POLARITY.to("down"))
                } else if (symbol_interval.0 / interval.0 - 1.0).abs() > SAME_INTERVAL {
                    format!("give the exact {SYMBOL_INTERVAL}, or {calibrate}")
                } else {
                    format!("give {PREAMBLE}, or {calibrate}")
                };
                let more = if values.len() > SHOWN_BITS { "..." } else { "" };
                Self::new(
                    "rival",
                    format!(
                        "ambiguous: pulses that point {} at an interval of {} fit about as well, and read {}{more}; {fix}",
                        direction(*theirs),
                        time(symbol_interval),
                        digits(values.iter().copied().take(SHOWN_BITS))
                    ),
                )
            }
            blind::Doubt::Interval(other) => Self::new(
                "interval",
                format!(
                    "ambiguous: an interval of {} suits the recording nearly as well; give {SYMBOL_INTERVAL}",
                    time(other)
                ),
            ),
            blind::Doubt::StatedInterval(stated) => Self::new(
                "interval",
                format!(
                    "ambiguous: the pulses fit an interval of {}, far from the stated {}; if that is the true one, give it as {SYMBOL_INTERVAL}, and otherwise look for a logger or a screen that snaps them to its own clock",
                    time(&interval),
                    time(stated)
                ),
            ),
            blind::Doubt::BrokenPattern(pattern) => Self::new(
                "pattern",
                format!(
                    "the bits repeat {} with a few exceptions; if that pattern was sent, these are errors, as from a transmitter that stalls",
                    digits(pattern.iter().copied())
                ),
            ),
            blind::Doubt::FewPulses => Self::new(
                "few-pulses",
                format!(
                    "there are too few pulses to learn their shape, and its tail may hide others; give {PULSE}, or {calibrate}"
                ),
            ),
            blind::Doubt::Hum => Self::new(
                "pattern",
                "the signal is a steady wave, as a hum is; if it is a message, send random bits, and begin the recording before them",
            ),
            blind::Doubt::Staircase => Self::new(
                "unexplained",
                "the signal only moves one way, by single steps of the converter, as a drift does; record it with a finer resolution",
            ),
            blind::Doubt::Sizes => Self::new(
                "sizes",
                format!(
                    "the sizes of the pulses lie between the levels, as when a source runs low or a sensor tires; send fewer levels, or {calibrate}"
                ),
            ),
            blind::Doubt::Calibration => Self::new(
                "calibration",
                format!(
                    "the profile could not read the recording that it was calibrated on with confidence; run {job} on a clearer or longer one, or leave out {PROFILE}"
                ),
            ),
            blind::Doubt::Clock => Self::new(
                "clock",
                format!(
                    "the pulses come so irregularly that a run of zeros may be one too long or too short; give the exact {SYMBOL_INTERVAL}, or send fewer zeros in a row, as {} does",
                    WORDS.to("manchester")
                ),
            ),
            blind::Doubt::Gaps => Self::new(
                "gaps",
                "samples are missing where symbols were sent; the symbols there have a reliability of 0.5",
            ),
            blind::Doubt::Noise => Self::new(
                "noise",
                format!(
                    "the pulses are too faint, or overlap too much, for the noise; check {SYMBOL_INTERVAL}, or {calibrate}"
                ),
            ),
            _ => Self::new(
                "unexplained",
                format!(
                    "much of the signal is not made of these pulses; check {SYMBOL_INTERVAL} and {COLUMN}, and look at the plot that {OUT} draws"
                ),
            ),
        }
    }
}

pub(super) fn direction(polarity: Polarity) -> &'static str {
    match polarity {
        Polarity::Up => "up",
        Polarity::Down => "down",
    }
}
