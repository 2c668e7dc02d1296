//! Whether intervals hold the truth, on errors that are drawn from a known law.

use mc_signal::mc_channel::ReactiveReceiver;
use mc_signal::{Alphabet, Block, Framework, Link, Response, Seconds, Timing};
use mc_sync::Symbol;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::tally::{Bursts, Confusion, Outcome};
use crate::{Estimate, Tally};

const RUNS: u64 = 400;

/// Runs of on-off keying. A burst begins at each symbol with some chance, and spoils one of these `lengths`.
/// Returns their tallies, with about this many `errors` each, and the true BER.
fn runs((blocks, symbols): (usize, usize), errors: f64, lengths: &[usize]) -> (Vec<Tally>, f64) {
    let response = Response::new(&ReactiveReceiver::default(), Seconds(0.1), 0.0, 0.0).unwrap();
    let timing = Timing::new(Seconds(2.0), 0.0).unwrap();
    let link = Link::new(Framework::OnOff, timing, response.clone(), response).unwrap();
    let mut block = Block::new(&link, 0);
    (0..symbols).for_each(|_| block.send(false));
    let longest = lengths.iter().copied().max().unwrap();
    let length = lengths.iter().sum::<usize>() as f64 / lengths.len() as f64;
    let rate = errors / length / (blocks * symbols) as f64;
    let run = |seed| {
        let (mut rng, mut tally) =
            (Pcg64Mcg::seed_from_u64(seed), Tally::new(symbols, symbols, true));
        (tally.bursts, tally.confusion) = (Some(Bursts::new(1)), Some(Confusion::new(2)));
        let (mut sent, mut found) = (block.releases().to_vec(), Vec::new());
        for _ in 0..blocks {
            sent.iter_mut().for_each(|sent| sent.level = u8::from(rng.random::<bool>()));
            found.clear();
            found.extend(sent.iter().map(|sent| Symbol::new(sent.start, sent.level == 1)));
            // Bursts also reach in from before the block.
            let mut time = 0.0;
            while time < (longest + symbols) as f64 {
                time -= rng.random::<f64>().ln() / rate;
                let spoilt = (time as usize..).take(lengths[rng.random_range(0..lengths.len())]);
                for at in spoilt.filter_map(|at| at.checked_sub(longest)).filter(|&at| at < symbols)
                {
                    found[at] = Symbol::new(sent[at].start, sent[at].level == 0);
                }
            }
            tally.record(&Outcome {
                sent: &sent,
                found: &found,
                alphabet: &Alphabet::default(),
                end: 0.0,
                interval: 2.0,
                decoded_errors: None,
                is_trusted: None,
                packets: None,
            });
        }
        tally
    };
    ((0..RUNS).map(run).collect(), -(-rate * length).exp_m1())
}

fn share_that_holds(estimates: impl Iterator<Item = Estimate>, truth: f64) -> f64 {
    estimates.filter(|at| (at.low..=at.high).contains(&truth)).count() as f64 / RUNS as f64
}

#[test]
fn intervals_hold_the_truth_in_a_few_blocks() {
    check(&[(2, 1000), (5, 600)]);
}

#[test]
#[ignore = "slow"]
fn intervals_hold_the_truth_in_long_blocks_and_in_many() {
    check(&[(2, 5000), (5, 20_000), (20, 100), (100, 2000), (10_000, 10)]);
}

/// For runs of these blocks and symbols. With 500 single errors, their intervals must also be narrow.
fn check(shapes: &[(usize, usize)]) {
    let mostly_single = [[1; 49].as_slice(), &[20]].concat();
    let mut held = Vec::new();
    for &shape in shapes {
        for lengths in [&[1][..], &[2], &[2, 8, 20], &mostly_single] {
            for errors in [5.0, 50.0, 500.0] {
                let (tallies, ber) = runs(shape, errors, lengths);
                let information = 1.0 + ber * ber.log2() + (1.0 - ber) * (1.0 - ber).log2();
                let detected = tallies.iter().filter_map(Tally::detected_information);
                let shares = [
                    share_that_holds(tallies.iter().map(Tally::ber), ber),
                    share_that_holds(detected, information),
                ];
                let narrow = tallies.iter().map(Tally::ber).filter(|ber| ber.high <= 1.5 * ber.low);
                let narrow = narrow.count() as f64 / RUNS as f64;
                println!(
                    "{shape:?} {errors} up to {:?}/{}: {shares:?}, narrow {narrow}",
                    lengths.last(),
                    lengths.len()
                );
                held.push((shares, narrow >= 0.94 || errors < 500.0 || lengths != [1]));
            }
        }
    }
    // With 400 runs, a true 95 % shows as 92 % or more.
    assert!(
        held.iter()
            .all(|&(shares, is_narrow)| is_narrow && shares.iter().all(|&share| share >= 0.92))
    );
    assert!(held.iter().map(|case| case.0[0]).sum::<f64>() >= 0.95 * held.len() as f64);
}
