//! Scores the decoder on random links of one molecule or two, beside the simplest rival.
//!
//! `cargo run --release --example fresh_links -- 0 100` uses the seeds from 0 up to 100. It names each link on
//! which the decoder is wrong and trusted, or loses to the rival. With a folder as a third argument, it saves
//! their recordings there.

mod draw;
mod rises;
#[expect(dead_code, reason = "the tests use more of it")]
#[path = "../../../mc-sync/tests/blind/testbed.rs"]
mod testbed;

use std::error::Error;
use std::path::Path;

use draw::Case;
use mcsync::decode::{Options, decode};
use mcsync::mc_code::Edits;
use mcsync::text;
use rayon::prelude::*;

/// A message of fewer bits is wrong with one edit. A longer one may have one in twenty bits.
const SHORT_BITS: usize = 40;

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Trusted,
    Flagged,
    Refused,
}

struct Outcome {
    verdict: Verdict,
    bits: usize,
    edits: usize,
    is_rival_exact: bool,
}

impl Outcome {
    fn of(seed: u64, folder: Option<&Path>) -> Result<Self, mcsync::Error> {
        let case = Case::draw(seed)?;
        let finding = decode(&case.recording, &case.told, &Options::default()).ok();
        let found: Vec<u8> = finding.iter().flat_map(|finding| finding.values()).collect();
        let verdict = match &finding {
            Some(finding) if finding.trusted() => Verdict::Trusted,
            Some(_) => Verdict::Flagged,
            None => Verdict::Refused,
        };
        let outcome = Self {
            verdict,
            bits: case.sent.len(),
            edits: Edits::between(&case.sent, &found).total(),
            is_rival_exact: case.by_rises.as_ref() == Some(&case.sent),
        };
        let fault = if outcome.is_trusted() && outcome.edits > 0 && outcome.is_short() {
            "inexact but trusted"
        } else if outcome.is_trusted() && outcome.is_wrong() {
            "wrong but trusted"
        } else if outcome.is_rival_exact && !outcome.is_exact() {
            "behind the rival"
        } else {
            return Ok(outcome);
        };
        println!(
            "{seed}: {fault}, {} edits in {}: {}",
            outcome.edits, outcome.bits, case.description
        );
        folder.map_or(Ok(()), |folder| save(&case, &folder.join(seed.to_string())))?;
        Ok(outcome)
    }

    fn is_trusted(&self) -> bool {
        self.verdict == Verdict::Trusted
    }

    fn is_short(&self) -> bool {
        self.bits < SHORT_BITS
    }

    fn is_exact(&self) -> bool {
        self.edits == 0 && self.verdict != Verdict::Refused
    }

    fn is_wrong(&self) -> bool {
        self.edits > if self.is_short() { 0 } else { self.bits / 20 }
    }
}

fn save(Case { recording, sent, .. }: &Case, stem: &Path) -> Result<(), mcsync::Error> {
    let names = recording.columns.iter().map(|column| column.name.clone());
    let row = |(sample, time): (usize, &mcsync::Seconds)| {
        let values = recording.columns.iter().map(|column| column.values[sample]);
        [time.0].into_iter().chain(values).map(|value| value.to_string()).collect()
    };
    let header = ["time_s".into()].into_iter().chain(names).collect();
    let rows = [header].into_iter().chain(recording.times.iter().enumerate().map(row));
    mcsync::files::write(stem.with_extension("csv"), text::csv(rows))?;
    mcsync::files::write(stem.with_extension("bits"), text::digits(sent.iter().copied()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |place| std::env::args().nth(place);
    let seed = |place, default| argument(place).map_or(Ok(default), |word| word.parse::<u64>());
    let (seeds, folder) = (seed(1, 0)?..seed(2, 100)?, argument(3));
    let outcome = |seed| Outcome::of(seed, folder.as_ref().map(Path::new));
    let outcomes: Vec<Outcome> = seeds.into_par_iter().map(outcome).collect::<Result<_, _>>()?;
    let count = |test: &dyn Fn(&Outcome) -> bool| outcomes.iter().filter(|one| test(one)).count();
    println!(
        "{} trusted, {} flagged, {} refused; {} exact, {} wrong but trusted",
        count(&Outcome::is_trusted),
        count(&|one| one.verdict == Verdict::Flagged),
        count(&|one| one.verdict == Verdict::Refused),
        count(&Outcome::is_exact),
        count(&|one| one.is_trusted() && one.is_wrong()),
    );
    println!(
        "under {SHORT_BITS} bits: {} trusted, {} of them exact, {} of them with more than two edits",
        count(&|one| one.is_short() && one.is_trusted()),
        count(&|one| one.is_short() && one.is_trusted() && one.is_exact()),
        count(&|one| one.is_short() && one.is_trusted() && one.edits > 2),
    );
    println!(
        "the rival is exact on {}, and the decoder on {} of those",
        count(&|one| one.is_rival_exact),
        count(&|one| one.is_rival_exact && one.is_exact()),
    );
    Ok(())
}
