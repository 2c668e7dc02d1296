//! One recording, decoded by the command and compared with its bits.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use mcsync::mc_code::Edits;
use serde::{Deserialize, Serialize};

/// Bits are wrong if their edits exceed this share of them. In a message of fewer bits than the next figure,
/// no edit is harmless.
const WRONG_SHARE: f64 = 0.05;
const SHORT_BITS: usize = 40;

#[derive(Deserialize)]
pub struct Case {
    pub file: String,
    bits: String,
    options: String,
    /// None for a recording that is to be flagged or refused.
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
    /// The causes of a flag, or the message of a refusal.
    pub remark: String,
}

/// With one molecule, silence cannot show leading or trailing zeros, so only those of words are scored.
fn digits(text: &str, has_words: bool) -> Vec<u8> {
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    if has_words { digits.into() } else { digits.trim_matches('0').into() }
}

impl Attempt {
    pub fn new(program: &Path, folder: &Path, case: &Case, without_interval: bool) -> Result<Self> {
        let path = folder.join(&case.bits);
        let sent = std::fs::read_to_string(&path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let mut options: Vec<&str> = case.options.split_whitespace().collect();
        if let Some(at) =
            options.iter().position(|&word| without_interval && word == "--symbol-interval")
        {
            options.drain(at..options.len().min(at + 2));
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
        let finding: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        let causes = finding["doubts"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|doubt| doubt["cause"].as_str());
        let [sent, found] = [&sent, finding["bits"].as_str().unwrap_or_default()]
            .map(|text| digits(text, case.options.contains("--words")));
        Ok(Self {
            outcome,
            bits: sent.len(),
            edits: Edits::between_symbols(&sent, &found).total(),
            upper_limit: finding["upper_limit"].as_u64().map(|limit| limit as usize),
            seconds,
            remark: match outcome {
                Outcome::Refused => messages.lines().last().unwrap_or_default().to_owned(),
                Outcome::Trusted | Outcome::Flagged => causes.collect::<Vec<_>>().join(", "),
            },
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
        self.outcome == Outcome::Trusted && self.edits as f64 > harmless
    }
}
