use proptest::prelude::*;
use statrs::distribution::{Discrete, Poisson};

use crate::*;

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn estimates_rise_and_stay_in_their_windows(framework in frameworks(), interval in 3.0..60.0, alpha in 0.0..0.9, seed: u64) {
        let link = link(framework, interval, alpha, 8.0, 5.0);
        let trace = transmit(&link, 30, seed).1;
        // A window is rounded outwards to whole samples.
        let [shortest, longest]: [f64; 2] = [interval * (1.0 - alpha), interval * (1.0 + alpha)];
        let (shortest, longest) = (shortest.floor() - 1e-5, longest.ceil() + 1e-5);
        let allowed = [shortest..longest, shortest..longest, shortest..longest, shortest..f64::MAX, 0.5..f64::MAX];
        for (mut receiver, allowed) in receivers(&link).into_iter().zip(allowed) {
            let symbols = receiver.decode(&trace);
            prop_assert!(symbols.len() > 3);
            for pair in symbols.windows(2) {
                prop_assert!(allowed.contains(&(position(&pair[1]) - position(&pair[0]))), "{pair:?}");
            }
        }
    }

    #[test]
    fn a_noise_free_signal_on_the_grid_is_recovered_exactly(
        framework in frameworks(), noise in prop::sample::select(vec![0.0, 5.0]),
        steps in prop::collection::vec((32..=48usize, any::<bool>()), 1..80),
    ) {
        let link = link(framework, 40.0, 0.2, 30.0, noise);
        let sent: Vec<Symbol> = steps.iter().scan(0, |sample, &(step, bit)| { *sample += step; Some(at(*sample, bit)) }).collect();
        let [a, b] = means(&link, &sent, steps.iter().map(|step| step.0).sum::<usize>() + 32);
        let [ml, .., sequence] = receivers(&link);
        for mut receiver in [ml, sequence] {
            let got = receiver.decode(&Trace::new(&a, &b).unwrap());
            prop_assert_eq!(&got.iter().map(|symbol| Symbol::new(symbol.start(), symbol.bit())).collect::<Vec<_>>(), &sent);
        }
    }

    #[test]
    fn ml_maximizes_the_likelihood(framework in frameworks(), peak in 2.0..30.0, seed: u64) {
        let link = link(framework, 40.0, 0.2, peak, 5.0);
        let trace = transmit(&link, 8, seed).1;
        let got = receivers(&link)[0].decode(&trace);
        for index in 0..5 {
            let previous = if index == 0 { 0 } else { position(&got[index - 1]).round() as usize };
            let likelihood = |hypothesis: Symbol| {
                let means = means(&link, &[&got[..index], &[hypothesis]].concat(), previous + 65);
                let molecules = if framework == Framework::Joint { 0..2 } else { 1..2 };
                let terms = molecules.flat_map(|molecule| (previous + 32..=previous + 64).map(move |sample| (molecule, sample)));
                terms.map(|(molecule, sample)| {
                    Poisson::new(means[molecule][sample].into()).unwrap().ln_pmf([trace.a(), trace.b()][molecule][sample] as u64)
                }).sum::<f64>()
            };
            let chosen = likelihood(got[index]);
            for start in previous + 32..=previous + 48 {
                prop_assert!(chosen + 1e-4 >= likelihood(at(start, true)).max(likelihood(at(start, false))));
            }
        }
    }

    #[test]
    fn a_shift_in_time_shifts_the_estimates(framework in frameworks(), shift in 1..6usize, seed: u64) {
        let link = link(framework, 40.0, 0.2, 100.0, 1.0);
        let mut block = Block::new(&link, seed);
        block.send_at(Seconds(37.0 * DT), seed % 2 == 0).unwrap();
        let trace = block.observe(600);
        let delayed = |counts: &[f32]| [&vec![1.0; shift], counts].concat();
        let later = Trace::new(&delayed(trace.a()), &delayed(trace.b())).unwrap();
        for mut receiver in receivers(&link) {
            for (early, late) in receiver.decode(trace)[..8].iter().zip(receiver.decode(&later)) {
                prop_assert!((position(&late) - position(early) - shift as f64).abs() < 1e-6 && late.bit() == early.bit());
            }
        }
    }

    #[test]
    fn swapping_the_molecules_flips_the_bits(seed: u64) {
        let link = link(Framework::Joint, 40.0, 0.2, 10.0, 5.0);
        let trace = transmit(&link, 20, seed).1;
        // A small offset on one molecule rules out ties.
        let a: Vec<f32> = trace.a().iter().map(|count| count + 0.013).collect();
        for mut receiver in receivers(&link) {
            let straight = receiver.decode(&Trace::new(&a, trace.b()).unwrap());
            let swapped = receiver.decode(&Trace::new(trace.b(), &a).unwrap());
            prop_assert_eq!(straight.len(), swapped.len());
            prop_assert!(straight.iter().zip(swapped).all(|(one, other)| one.start() == other.start() && one.bit() != other.bit()));
        }
    }

    #[test]
    fn the_size_of_the_pieces_changes_nothing(framework in frameworks(), alpha in 0.0..0.7, piece in 1..300usize, seed: u64) {
        let link = link(framework, 23.4, alpha, 10.0, 5.0);
        let (sent, trace) = transmit(&link, 250, seed);
        let mut perfect = PerfectSync::new(&link).unwrap();
        perfect.set_starts(sent.iter().map(Symbol::start)).unwrap();
        for mut receiver in receivers(&link).into_iter().chain([Box::new(perfect) as Box<dyn Receiver>]) {
            let whole = receiver.decode(&trace);
            receiver.reset();
            let singly = std::iter::from_fn(|| receiver.next_symbol(&Samples::complete(&trace)));
            prop_assert_eq!(&singly.collect::<Vec<_>>(), &whole);
            let mut stream = Stream::new(receiver);
            let mut symbols = Vec::new();
            for (a, b) in trace.a().chunks(piece).zip(trace.b().chunks(piece)) {
                symbols.extend(stream.push(&Trace::new(a, b).unwrap()));
                prop_assert!(stream.buffered() < 400);
            }
            symbols.extend(stream.flush());
            prop_assert_eq!(symbols, whole);
        }
    }
}

proptest! {
    #![proptest_config(config(crate::effort::size(200, 400)))]

    #[test]
    fn no_counts_cause_a_panic_or_a_nan(
        framework in prop::sample::select(vec![Framework::Independent, Framework::Joint, Framework::OnOff]),
        interval in prop_oneof![Just(1.0), 1.0..30.0], alpha in prop_oneof![Just(0.0), Just(0.999_999_9), 0.0..1.0],
        peak in prop::sample::select(vec![0.0, 1e-30, 10.0, 9e8]), noise in prop::sample::select(vec![0.0, 5.0, 1e9]),
        counts in prop::collection::vec(prop::array::uniform2(prop_oneof![Just(0.0), 0.0..20.0, Just(1e12)]), 0..400),
    ) {
        let (a, b): (Vec<f64>, Vec<f64>) = counts.iter().map(|pair| (pair[0], pair[1])).unzip();
        let link = link(framework, interval, alpha, peak, noise);
        let unknown = Box::new(Sequence::new(&link).unwrap().with_unknown_start()) as Box<dyn Receiver>;
        let trace = Trace::new(&a, &b).unwrap();
        for mut receiver in receivers(&link).into_iter().chain([unknown]) {
            for symbol in receiver.decode(&trace) {
                prop_assert!((0.0..=a.len() as f64).contains(&position(&symbol)));
                prop_assert!(symbol.reliability().is_none_or(|reliability| (0.0..=1.0).contains(&reliability)));
            }
            prop_assert!(receiver.metric_curve(&trace).iter().all(|point| (point.a.unwrap_or(0.0) + point.b).is_finite()));
        }
    }
}
