use mc_channel::TabulatedPulse;
use proptest::prelude::*;

use crate::*;

const ALL: [Framework; 3] = [Framework::Independent, Framework::Joint, Framework::OnOff];
/// Intervals uniform from 19 to 21 samples, between starts rounded to the grid.
const STEPS: [(usize, f64); 3] = [(19, 0.25), (20, 0.5), (21, 0.25)];
const SAMPLES: usize = 92;

/// Every transmission that fits the trace, with its posterior probability.
fn enumerate(link: &Link, trace: &Trace) -> Vec<(Vec<Symbol>, f64)> {
    let mut paths = Vec::new();
    let mut pending = vec![(Vec::new(), 0, 1.0)];
    while let Some((path, last, prior)) = pending.pop() {
        let mut stop = 0.0;
        for (step, chance) in STEPS {
            if last + step >= trace.len() {
                stop += chance;
            } else {
                pending.extend([false, true].map(|bit| {
                    (
                        [&path[..], &[at(last + step, bit)]].concat(),
                        last + step,
                        prior * chance / 2.0,
                    )
                }));
            }
        }
        if stop > 0.0 {
            let [a, b] = means(link, &path, trace.len());
            let pairs =
                a.iter().zip(trace.a()).chain(b.iter().zip(trace.b())).filter(|pair| *pair.0 > 0.0);
            let likelihood: f64 = pairs
                .map(|(&mean, &count)| f64::from(count) * f64::from(mean).ln() - f64::from(mean))
                .sum();
            paths.push((path, prior * stop * likelihood.exp()));
        }
    }
    let total: f64 = paths.iter().map(|path| path.1).sum();
    paths.into_iter().map(|(path, weight)| (path, weight / total)).collect()
}

fn is_near(path: &[Symbol], symbol: &Symbol, tolerance: f64) -> bool {
    path.iter().any(|other| {
        other.bit() == symbol.bit() && (position(other) - position(symbol)).abs() < tolerance
    })
}

fn small_link(framework: Framework, peak: f64, pulse_samples: f64) -> Link {
    let pulse = TabulatedPulse::new([
        (Seconds(DT), 1.0),
        (Seconds(2.0 * DT), 0.4),
        (Seconds(4.0 * DT), 0.15),
        (Seconds(pulse_samples * DT), 0.0),
    ])
    .unwrap();
    let response = Response::new(&pulse, Seconds(DT), peak, 2.0).unwrap();
    Link::new(framework, Timing::new(Seconds(20.0 * DT), 0.05).unwrap(), response.clone(), response)
        .unwrap()
}

/// The largest gap between a reliability and the enumerated probability, and whether a path
/// with most of the probability was missed.
fn against_brute_force(link: &Link, beam: f64, seed: u64) -> (f64, bool) {
    let mut block = Block::new(link, seed);
    let trace = block.observe(SAMPLES);
    let trace = Trace::new(&trace.a()[..SAMPLES], &trace.b()[..SAMPLES]).unwrap();
    let paths = enumerate(link, &trace);
    let got = Sequence::new(link).unwrap().with_beam(beam).unwrap().decode(&trace);
    assert!(got.len() >= 3);
    let gap = |symbol: &Symbol| {
        let exact: f64 =
            paths.iter().filter(|path| is_near(&path.0, symbol, 9.5)).map(|path| path.1).sum();
        (symbol.reliability().unwrap() - exact).abs()
    };
    let missed = paths.iter().any(|(path, probability)| {
        *probability > 0.5 && !got.iter().zip(path).all(|(got, sent)| is_near(&[*sent], got, 0.5))
    });
    (got.iter().map(gap).fold(0.0, f64::max), missed)
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn it_equals_brute_force_when_a_pulse_ends_within_its_symbol(framework in prop::sample::select(ALL.to_vec()), peak in 1.0..12.0, seed: u64) {
        let link = small_link(framework, peak, 18.0);
        for (beam, tolerance) in [(1000.0, 1e-4), (10.0, 5e-3)] {
            let (gap, missed) = against_brute_force(&link, beam, seed);
            prop_assert!(gap < tolerance && !missed, "{gap}");
        }
    }
}

#[test]
fn one_history_for_each_start_costs_little_under_a_low_tail() {
    for framework in BOTH {
        let link = small_link(framework, 8.0, 60.0);
        let gaps: Vec<f64> = (0..40).map(|seed| against_brute_force(&link, 10.0, seed).0).collect();
        let mean = gaps.iter().sum::<f64>() / 40.0;
        println!("{framework:?}: the worst reliability of a trace is off by {mean:.3} on average");
        assert!(mean < 0.1);
    }
}

#[test]
fn reliabilities_are_calibrated() {
    for framework in ALL {
        let link = link(framework, 20.0, 0.2, 5.0, 5.0);
        let (sent, trace) = transmit(&link, 40_000, 5);
        // For each decade of doubt: the errors expected and the errors seen.
        let mut decades = [(0.0, 0.0); 3];
        for symbol in Sequence::new(&link).unwrap().decode(&trace) {
            let doubt = 1.0 - symbol.reliability().unwrap();
            let from = sent.partition_point(|sent| position(sent) < position(&symbol) - 8.0);
            let decade = &mut decades[(-doubt.log10()).min(2.0) as usize];
            decade.0 += doubt;
            decade.1 += f64::from(!is_near(&sent[from..sent.len().min(from + 2)], &symbol, 7.5));
        }
        for (expected, seen) in decades {
            assert!(
                (seen - expected).abs() < 0.2 * expected + 4.0 * f64::sqrt(expected),
                "{framework:?}: {decades:?}"
            );
        }
    }
}

#[test]
fn it_finds_a_late_start_under_any_framework_and_law() {
    for framework in ALL {
        let wide = if framework == Framework::OnOff { 0.04 } else { 0.8 };
        let base = link(framework, 40.0, wide, 80.0, 5.0);
        for timing in [base.timing().clone(), base.timing().clone().with_gamma_law(0.3).unwrap()] {
            let link = Link::new(framework, timing, base.a().clone(), base.b().clone()).unwrap();
            let mut block = Block::new(&link, 6);
            block.send_at(Seconds(12_345.6 * DT), true).unwrap();
            (0..60).for_each(|_| block.send_random());
            block.send(true);
            let sent: Vec<bool> = block.releases().iter().map(|release| release.bit).collect();
            let got = Sequence::new(&link).unwrap().with_unknown_start().decode(&block.finish());
            assert_eq!(bits(&got), sent, "{framework:?}");
            assert!((position(&got[0]) - 12_345.6).abs() < 1.0);
        }
    }
}

#[test]
fn decisions_come_within_the_stated_delay() {
    for framework in ALL {
        let link = link(framework, 20.0, 0.5, 6.0, 5.0);
        let trace = transmit(&link, 2000, 7).1;
        let receiver = Sequence::new(&link).unwrap();
        let limit = receiver.longest_delay().0 / DT;
        let mut stream = Stream::new(Box::new(receiver));
        let mut count = 0;
        for now in 0..trace.len() {
            for symbol in
                stream.push(&Trace::new(&trace.a()[now..=now], &trace.b()[now..=now]).unwrap())
            {
                assert!(now as f64 - position(&symbol) <= limit);
                count += 1;
            }
        }
        assert!(count > 1700, "{count}");
    }
}
