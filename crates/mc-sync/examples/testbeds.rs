//! Scores the blind decoder on simulated testbeds, on which its constants are chosen.
//!
//! `cargo run --release --example testbeds -- 0 100` uses the seeds from 0 up to 100.

#[path = "../tests/blind/testbed.rs"]
mod testbed;

use std::error::Error;

use mc_code::Edits;
use mc_sync::Seconds;
use mc_sync::blind::{Decoder, Decoding};
use testbed::{Recording, Testbed};

/// The stated chances of error that divide the symbols into classes.
const CLASSES: [f64; 5] = [0.0, 0.001, 0.01, 0.1, 0.5];

#[derive(Clone, Copy, Default)]
struct Class {
    symbols: usize,
    expected: f64,
    wrong: usize,
}

#[derive(Default)]
struct Tally {
    refused: usize,
    flagged: usize,
    trusted: usize,
    exact: usize,
    exact_but_flagged: usize,
    wrong_but_trusted: usize,
    over_limit: usize,
    classes: [Class; CLASSES.len() - 1],
}

impl Tally {
    fn add(&mut self, testbed: &Testbed, recording: &Recording, decoding: &Decoding) {
        let found: Vec<bool> = decoding.symbols.iter().map(|symbol| symbol.bit()).collect();
        let edits = Edits::between(&recording.bits, &found);
        let (is_binary, is_trusted) = (testbed.levels == 2, decoding.doubts.is_empty());
        let is_exact = is_binary && edits.total() == 0;
        let is_wrong = !is_binary || edits.total() > (recording.levels.len() / 20).max(2);
        *(if is_trusted { &mut self.trusted } else { &mut self.flagged }) += 1;
        self.exact += usize::from(is_exact);
        self.exact_but_flagged += usize::from(is_exact && !is_trusted);
        self.wrong_but_trusted += usize::from(is_wrong && is_trusted);
        self.over_limit += usize::from(edits.total() > decoding.errors.upper_limit);
        if is_wrong && is_trusted {
            println!("{} edits, but trusted: {testbed:?}", edits.total());
        }
        // Single symbols can be compared only where they are in step with the truth.
        let starts = decoding
            .symbols
            .iter()
            .zip(&recording.starts)
            .map(|(symbol, start)| symbol.start().0 - start);
        let (low, high) =
            starts.fold((f64::MAX, f64::MIN), |(low, high), lag| (low.min(lag), high.max(lag)));
        let mismatches =
            found.iter().zip(&recording.bits).filter(|(found, sent)| found != sent).count();
        if is_binary && !decoding.is_poor && high - low < 1.0 && mismatches <= 2 * edits.total() {
            for (symbol, &sent) in decoding.symbols.iter().zip(&recording.bits) {
                let doubt = 1.0 - symbol.reliability().unwrap_or(1.0);
                let class = &mut self.classes
                    [CLASSES[1..].partition_point(|&limit| limit < doubt).min(CLASSES.len() - 2)];
                (class.symbols, class.expected) = (class.symbols + 1, class.expected + doubt);
                class.wrong += usize::from(symbol.bit() != sent);
            }
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let seed =
        |place, default| std::env::args().nth(place).map_or(Ok(default), |word| word.parse());
    let mut tally = Tally::default();
    for testbed in (seed(1, 0)?..seed(2, 100)?).map(Testbed::random) {
        let recording = testbed.record();
        match Decoder::new(Seconds(1.0))?.decode(&recording.times, &recording.values) {
            Ok(decoding) => tally.add(&testbed, &recording, &decoding),
            Err(_) => tally.refused += 1,
        }
    }
    let Tally {
        refused,
        flagged,
        trusted,
        exact,
        exact_but_flagged,
        wrong_but_trusted,
        over_limit,
        classes,
    } = tally;
    println!("{trusted} trusted, {flagged} flagged, {refused} refused; {exact} exact");
    println!(
        "{wrong_but_trusted} wrong but trusted, {exact_but_flagged} exact but flagged, {over_limit} over their upper limit"
    );
    for (limits, Class { symbols, expected, wrong }) in CLASSES.windows(2).zip(classes) {
        println!(
            "a stated chance of error from {} to {}: {symbols} symbols, {expected:.1} errors expected, {wrong} made",
            limits[0], limits[1]
        );
    }
    Ok(())
}
