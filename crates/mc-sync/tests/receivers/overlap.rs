//! Pulses that arrive late and overlap.

use mc_channel::TabulatedPulse;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::*;

/// A triangle that begins after a `flight` and lasts for a `width`, in samples.
fn triangle(flight: f64, width: f64) -> TabulatedPulse {
    let points = [(0.0, 0.0), (0.4, 1.0), (1.0, 0.0)];
    TabulatedPulse::new(
        points.map(|(share, value)| (Seconds((flight + share * width) * DT), value)),
    )
    .unwrap()
}

fn late_link(
    framework: Framework,
    pulse: &TabulatedPulse,
    interval: f64,
    alpha: f64,
    peak: f64,
) -> Link {
    let response = Response::new(pulse, Seconds(DT), peak, 2.0).unwrap();
    link_with(framework, response, interval, alpha)
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn with_a_steady_clock_sequence_gives_the_posteriors_of_all_sequences(
        interval in 1.0..3.9, flight in 0.0..3.0f64, symbols in 1.0..3.0, peak in 2.0..12.0, seed: u64,
    ) {
        let pulse = triangle(flight.floor(), symbols * interval + 1.0);
        let link = late_link(Framework::OnOff, &pulse, interval, 0.0, peak);
        let length = (flight.floor() + 11.0 * interval) as usize;
        let counts = Block::new(&link, seed).observe(length).a()[..length].to_vec();
        let signal = plain::Signal::new(&pulse, Seconds(DT), peak, 2.0, &counts).unwrap();
        let exact = plain::posteriors(&signal, link.timing(), 11);
        let found = Sequence::new(&link).unwrap().decode(&Trace::single(&counts).unwrap());
        prop_assert!(found.len() >= 8);
        for (symbol, one) in found.iter().zip(exact) {
            let chance = if symbol.bit() { one } else { 1.0 - one };
            prop_assert!((symbol.reliability().unwrap() - chance).abs() < 0.02, "{symbol:?} {one}");
        }
    }

    #[test]
    fn genie_weighs_each_bit_given_all_the_others(
        framework in prop::sample::select(vec![Framework::Independent, Framework::Joint, Framework::OnOff]),
        flight in 0.0..40.0, width in 2.0..30.0, peak in 0.5..6.0, seed: u64,
    ) {
        let link = late_link(framework, &triangle(flight, width), 4.0, 0.3, peak);
        let mut block = Block::new(&link, seed);
        let trace = block.observe(150).clone();
        let sent: Vec<Symbol> = block.releases().iter().map(|sent| Symbol::new(sent.start, sent.bit)).collect();
        let mut genie = Genie::new(&link).unwrap();
        genie.set_releases(block.releases());
        for (place, symbol) in genie.decode(&trace).iter().enumerate().take(10) {
            let [chosen, other] = [symbol.bit(), !symbol.bit()].map(|bit| {
                let mut sent = sent.clone();
                sent[place] = Symbol::new(symbol.start(), bit);
                let [a, b] = means(&link, &sent, trace.len());
                let pairs = a.iter().zip(trace.a()).chain(b.iter().zip(trace.b())).filter(|pair| *pair.0 > 0.0);
                pairs.map(|(&mean, &count)| f64::from(count) * f64::from(mean).ln() - f64::from(mean)).sum::<f64>()
            });
            prop_assert!((symbol.reliability().unwrap() - 1.0 / (1.0 + (other - chosen).exp())).abs() < 0.03);
        }
    }

    #[test]
    fn a_stream_gives_the_same_symbols_within_the_stated_delay(
        framework in frameworks(), flight in 0.0..200.0, width in 2.0..30.0, interval in 1.0..14.0,
        alpha in prop_oneof![Just(0.0), 0.0..0.4], piece in 1..60usize, seed: u64,
    ) {
        let link = late_link(framework, &triangle(flight, width), interval, alpha, 30.0);
        let examples = |seed| {
            let (sent, trace) = transmit(&link, 200, seed);
            [(trace, bits(&sent))]
        };
        let trace = transmit(&link, 60, seed).1;
        let sequence = Sequence::new(&link).unwrap();
        let limit = sequence.longest_delay().0 / DT + piece as f64;
        let others: [Box<dyn Receiver>; 5] = [
            Box::new(sequence.refined()),
            Box::new(FixedThreshold::trained(&link, examples(1)).unwrap()),
            Box::new(AdaptiveThreshold::trained(&link, examples(1)).unwrap()),
            Box::new(LeastSquares::trained(&link, examples(1)).unwrap()),
            Box::new(Difference::new(&link).unwrap()),
        ];
        for (place, mut receiver) in receivers(&link).into_iter().chain(others).enumerate() {
            let whole = receiver.decode(&trace);
            let (mut stream, mut symbols, mut now) = (Stream::new(receiver), Vec::new(), 0.0);
            for (a, b) in trace.a().chunks(piece).zip(trace.b().chunks(piece)) {
                let settled = stream.push(&Trace::new(a, b).unwrap());
                now += a.len() as f64;
                prop_assert!(place != 4 || settled.iter().all(|symbol| now - position(symbol) <= limit));
                symbols.extend(settled);
            }
            symbols.extend(stream.flush());
            prop_assert_eq!(symbols, whole, "receiver {}", place);
        }
    }
}

#[test]
fn sequence_finds_an_unknown_start_of_late_and_overlapping_pulses() {
    for framework in [Framework::Independent, Framework::Joint, Framework::OnOff] {
        for alpha in [0.0, 0.04] {
            let link = late_link(framework, &triangle(90.0, 18.0), 6.0, alpha, 150.0);
            let mut block = Block::new(&link, 3);
            block.send_at(Seconds(700.4 * DT), true).unwrap();
            (0..60).for_each(|_| block.send_random());
            let sent: Vec<bool> = block.releases().iter().map(|release| release.bit).collect();
            let got =
                Sequence::new(&link).unwrap().with_unknown_start().decode(block.observe(1300));
            assert_eq!(bits(&got)[..sent.len()], sent, "{framework:?} {alpha}");
            assert!((position(&got[0]) - 700.4).abs() < 1.0);
        }
    }
}

/// The search rounds starts to a grid and merges histories, so it is held to the exact probabilities on average.
#[test]
fn with_an_irregular_clock_sequence_decides_as_all_sequences_do() {
    const SYMBOLS: u8 = 5;
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    // The errors that the exact probabilities expect: of the best decisions, and of those of the search.
    let (mut least, mut ours, mut gaps) = (0.0, 0.0, Vec::new());
    for seed in 0..effort::size(12, 60) {
        let (interval, alpha) = (rng.random_range(2.0..6.0), rng.random_range(0.03..0.25));
        let pulse = triangle(0.0, rng.random_range(1.0..2.5) * interval + 1.0);
        let peak = rng.random_range(2.0..12.0);
        let link = late_link(Framework::OnOff, &pulse, interval, alpha, peak);
        let length = (f64::from(SYMBOLS + 1) * interval * (1.0 - alpha)) as usize + 1;
        let counts = Block::new(&link, seed).observe(length).a()[..length].to_vec();
        let signal = plain::Signal::new(&pulse, Seconds(DT), peak, 2.0, &counts).unwrap();
        let exact = plain::posteriors(&signal, link.timing(), SYMBOLS);
        let found = Sequence::new(&link).unwrap().decode(&Trace::single(&counts).unwrap());
        for (symbol, one) in found.iter().zip(exact).take(3) {
            let chance = if symbol.bit() { one } else { 1.0 - one };
            assert!(chance > 0.4, "{seed}: {symbol:?} {one}");
            (least, ours) = (least + chance.min(1.0 - chance), ours + 1.0 - chance);
            gaps.push((symbol.reliability().unwrap() - chance).abs());
        }
    }
    assert!(gaps.len() > effort::size(30, 150));
    let gap = gaps.iter().sum::<f64>() / gaps.len() as f64;
    assert!(least > 1.0 && ours < 1.03 * least && gap < 0.03, "{least} {ours} {gap}");
}
