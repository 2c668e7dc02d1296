//! Scores the decoder of packets on simulated collisions, beside a receiver that is told the links.
//!
//! `cargo run --release --example collisions -- 0 200` uses the seeds from 0 up to 200. With the
//! further word `unlisted`, one sender of each log is missing from the list.

#[path = "../tests/blind/collision.rs"]
mod collision;

use std::collections::BTreeMap;
use std::error::Error;

use collision::{Collision, Log, Medium};
use mc_sync::Seconds;
use mc_sync::blind::{Decoder, Traffic};
use rayon::prelude::*;

/// A packet is read if no more than this share of its bits are wrong.
const MOST_WRONG: f64 = 0.05;
/// A duct is long if the mean molecule travels for over this many chips.
const LONG_TRAVEL: f64 = 8.0;

#[derive(Debug, Default)]
struct Tally {
    logs: usize,
    flagged_logs: usize,
    /// Those with a trusted packet that is invented or not read.
    wrong_but_trusted_logs: usize,
    packets: usize,
    read_if_told: usize,
    of_those_read: usize,
    invented: usize,
    wrong_bits: usize,
    expected_errors: f64,
    over_upper_limit: usize,
}

impl Tally {
    fn add(&mut self, log: &Log, if_told: &[usize], traffic: &Traffic) {
        let is_read =
            |at: usize, wrong: usize| wrong as f64 <= MOST_WRONG * log.sent[at].bits.len() as f64;
        let mut is_wrong = false;
        for packet in &traffic.packets {
            let source = log.source(packet);
            is_wrong |= packet.trusted() && !source.is_some_and(|(at, wrong)| is_read(at, wrong));
            let Some((at, wrong)) = source else {
                self.invented += 1;
                continue;
            };
            self.of_those_read += usize::from(is_read(at, if_told[at]) && is_read(at, wrong));
            self.wrong_bits += wrong;
            self.expected_errors += packet.errors.expected;
            self.over_upper_limit += usize::from(wrong > packet.errors.upper_limit);
        }
        self.logs += 1;
        self.flagged_logs += usize::from(!traffic.trusted());
        self.wrong_but_trusted_logs += usize::from(is_wrong);
        self.packets += log.sent.len();
        self.read_if_told += (0..if_told.len()).filter(|&at| is_read(at, if_told[at])).count();
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1);
    let mut seed = |usual: u32| words.next().map_or(Ok(usual), |word| word.parse());
    let seeds = seed(0)?..seed(20)?;
    let is_unlisted = words.next().is_some_and(|word| word == "unlisted");
    let decode = |seed: u32| {
        let collision = Collision::drawn(seed.into());
        let log = collision.record();
        let list = if is_unlisted { log.without_first_sender() } else { log.transmitters() };
        let traffic = Decoder::new(Seconds(1.0))?.decode_packets(&list, &log.times, &log.values)?;
        Ok((collision.medium, log.errors_if_told(), log, traffic))
    };
    let decoded: Result<Vec<_>, mc_sync::Error> =
        seeds.into_par_iter().with_max_len(1).map(decode).collect();
    let mut tallies: BTreeMap<&str, Tally> = BTreeMap::new();
    for (medium, if_told, log, traffic) in decoded? {
        let kind = match medium {
            Medium::Counts { .. } => "counts",
            Medium::Duct { travel, .. } if travel > LONG_TRAVEL => "long ducts",
            Medium::Duct { .. } => "short ducts",
        };
        for name in ["all", kind] {
            tallies.entry(name).or_default().add(&log, &if_told, &traffic);
        }
    }
    tallies.iter().for_each(|(name, tally)| println!("{name}: {tally:.1?}"));
    Ok(())
}
