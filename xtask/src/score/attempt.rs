//! One recording, decoded by the command and compared with its bits.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use mcsync::mc_code::Edits;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Bits are wrong if their edits exceed this share of them. In a message of fewer bits than the next figure,
/// no edit is harmless.
const WRONG_SHARE: f64 = 0.05;
const SHORT_BITS: usize = 40;

#[derive(Deserialize)]
pub struct Case {
    pub file: String,
    /// The file of the bits sent. A table of several transmitters has `truth` in its place.
    bits: String,
    options: String,
    transmitters: Option<String>,
    /// One file for each transmitter, with spaces between them.
    truth: Option<String>,
    /// None for a recording that is to be flagged or refused.
    #[serde(alias = "prototype_errors")]
    pub allowed_edits: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Trusted,
    Flagged,
    Refused,
}

pub struct Attempt {
    pub outcome: Outcome,
    pub bits: usize,
    pub edits: usize,
    pub upper_limit: Option<usize>,
    pub seconds: f64,
    /// Whether a trusted packet was not sent, or has too many wrong bits.
    has_wrong_packet: bool,
    /// The causes of a flag, or the message of a refusal.
    pub remark: String,
}

/// With one molecule, silence cannot show leading or trailing zeros, so only those of words are scored.
fn digits(text: &str, has_words: bool) -> Vec<u8> {
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    if has_words { digits.into() } else { digits.trim_matches('0').into() }
}

fn causes(finding: &Value) -> impl Iterator<Item = &str> {
    finding["doubts"].as_array().into_iter().flatten().filter_map(|doubt| doubt["cause"].as_str())
}

impl Attempt {
    pub fn new(program: &Path, folder: &Path, case: &Case, without_interval: bool) -> Result<Self> {
        let mut options: Vec<&str> = case.options.split_whitespace().collect();
        if let Some(at) =
            options.iter().position(|&word| without_interval && word == "--symbol-interval")
        {
            options.drain(at..options.len().min(at + 2));
        }
        if let (Some(transmitters), Some(truth)) = (&case.transmitters, &case.truth) {
            options.extend(
                ["--transmitters", transmitters, "--truth"].into_iter().chain(truth.split(' ')),
            );
        }
        let began = Instant::now();
        // The options may name files too.
        let output = Command::new(program)
            .current_dir(Path::new(".").join(folder))
            .args(["decode", "--json"])
            .arg(Path::new(".").join(&case.file))
            .args(options)
            .output()?;
        let seconds = began.elapsed().as_secs_f64();
        let messages = String::from_utf8_lossy(&output.stderr);
        let outcome = match output.status.code() {
            Some(0) => Outcome::Trusted,
            Some(3) => Outcome::Flagged,
            Some(1) => Outcome::Refused,
            _ => bail!("{}: {messages}", case.file),
        };
        let finding: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        if case.transmitters.is_some() && outcome != Outcome::Refused {
            return Self::of_packets(&finding, outcome, seconds)
                .context("the packets have no truth");
        }
        let path = folder.join(&case.bits);
        let sent = std::fs::read_to_string(&path).with_context(|| {
            format!("cannot read {} for {}: {messages}", path.display(), case.file)
        })?;
        let [sent, found] = [&sent, finding["bits"].as_str().unwrap_or_default()]
            .map(|text| digits(text, case.options.contains("--words")));
        Ok(Self {
            outcome,
            bits: sent.len(),
            edits: Edits::between(&sent, &found).total(),
            upper_limit: finding["upper_limit"].as_u64().map(|limit| limit as usize),
            seconds,
            remark: match outcome {
                Outcome::Refused => messages.lines().last().unwrap_or_default().to_owned(),
                Outcome::Trusted | Outcome::Flagged => {
                    causes(&finding).collect::<Vec<_>>().join(", ")
                }
            },
            has_wrong_packet: false,
        })
    }

    /// Every bit of a packet that is missed or invented counts as an edit.
    fn of_packets(traffic: &Value, outcome: Outcome, seconds: f64) -> Option<Self> {
        let (packets, count) =
            (traffic["packets"].as_array()?, |value: &Value| Some(value.as_u64()? as usize));
        let [missed, invented, compared, wrong] =
            ["missed", "invented", "bits_compared", "wrong_bits"]
                .map(|key| count(&traffic["truth"][key]));
        let length = packets.first().and_then(|packet| packet["bits"].as_str()).map_or(1, str::len);
        let is_wrong = |packet: &Value| {
            let is_off = count(&packet["wrong_bits"])
                .is_none_or(|wrong| wrong as f64 > WRONG_SHARE * length as f64);
            packet["trusted"] == true && is_off
        };
        let expected: f64 =
            packets.iter().filter_map(|packet| packet["expected_errors"].as_f64()).sum();
        let causes: Vec<&str> = packets.iter().chain([traffic]).flat_map(causes).collect();
        Some(Self {
            outcome,
            bits: compared? + missed? * length,
            edits: wrong? + (missed? + invented?) * length,
            upper_limit: packets.iter().map(|packet| count(&packet["upper_limit"])).sum(),
            seconds,
            has_wrong_packet: packets.iter().any(is_wrong),
            remark: format!(
                "{} packets, {expected:.1} errors expected {}",
                packets.len(),
                causes.join(", ")
            ),
        })
    }

    pub fn is_within(&self, case: &Case) -> bool {
        self.outcome != Outcome::Refused
            && case.allowed_edits.is_some_and(|allowed| self.edits <= allowed)
    }

    pub fn misses(&self, case: &Case) -> bool {
        if case.allowed_edits.is_some() {
            !self.is_within(case)
        } else {
            self.outcome == Outcome::Trusted
        }
    }

    pub fn is_confidently_wrong(&self) -> bool {
        let harmless = if self.bits < SHORT_BITS { 0.0 } else { WRONG_SHARE * self.bits as f64 };
        self.has_wrong_packet || (self.outcome == Outcome::Trusted && self.edits as f64 > harmless)
    }
}
