//! Timing finer than a sample.

use mc_channel::{PassiveSphere, TabulatedPulse};
use mc_signal::Alphabet;

use crate::*;

const ALL: [Framework; 3] = [Framework::Independent, Framework::Joint, Framework::OnOff];

fn refined(link: &Link) -> Refined {
    Sequence::new(link).unwrap().refined()
}

/// Each start's error and stated deviation, in samples, over the blocks without a slip.
fn errors(link: &Link) -> Vec<[f64; 2]> {
    const SYMBOLS: usize = 40;
    let (mut receiver, mut errors) = (refined(link), Vec::new());
    let interval = link.timing().nominal().0 / DT;
    for seed in 0..100 {
        let (sent, trace) = transmit(link, SYMBOLS + 20, seed);
        let found = receiver.decode(&trace);
        let pairs = || sent.iter().zip(&found).take(SYMBOLS);
        if pairs().all(|(sent, found)| (position(sent) - position(found)).abs() < interval / 2.0) {
            errors.extend(pairs().map(|(sent, found)| {
                [position(found) - position(sent), found.start_deviation().unwrap().0 / DT]
            }));
        }
    }
    assert!(errors.len() > 80 * SYMBOLS);
    errors
}

#[test]
fn the_deviations_are_calibrated() {
    let slow =
        PassiveSphere::new(mc_channel::Geometry::new(5e-9, 1e-6, 4e-6).unwrap(), 0.0).unwrap();
    let slow = Response::new(&slow, Seconds(DT), 10_000.0, 2.0).unwrap();
    let timing = Timing::new(Seconds(60.0 * DT), 0.3).unwrap().with_gamma_law(0.1).unwrap();
    let four = Alphabet::levels(4).unwrap();
    let mut links = vec![
        link(Framework::Independent, 40.0, 0.01, 10.0, 5.0),
        link(Framework::Independent, 20.0, 0.2, 60.0, 5.0).with_levels(four.clone()).unwrap(),
        link(Framework::OnOff, 40.0, 0.05, 200.0, 5.0).with_levels(four).unwrap(),
        link(Framework::Joint, 33.3, 0.2, 50.0, 0.0),
        link(Framework::Joint, 40.0, 0.2, 1e6, 5.0),
        Link::new(Framework::Joint, timing, slow.clone(), slow).unwrap(),
    ];
    for peak in [12.0, 500.0] {
        links.extend(ALL.map(|framework| {
            link(framework, 40.0, if framework == Framework::OnOff { 0.05 } else { 0.2 }, peak, 5.0)
        }));
    }
    for (index, link) in links.iter().enumerate() {
        let errors = errors(link);
        let squares = errors.iter().map(|[error, deviation]| (error / deviation).powi(2));
        let ratio = (squares.sum::<f64>() / errors.len() as f64).sqrt();
        assert!((0.85..1.15).contains(&ratio), "link {index}: {ratio}");
    }
}

#[test]
fn the_decisions_are_those_of_sequence_however_the_samples_arrive() {
    for (framework, peak) in
        ALL.into_iter().flat_map(|framework| [(framework, 3.0), (framework, 30.0)])
    {
        let link = link(framework, 40.0, 0.2, peak, 5.0);
        let trace = transmit(&link, 400, 1).1;
        let whole = refined(&link).decode(&trace);
        assert_eq!(bits(&whole), bits(&Sequence::new(&link).unwrap().decode(&trace)));
        assert!(whole.is_sorted_by(|one, next| one.start() < next.start()));
        for size in [7, 500] {
            let (mut stream, mut symbols) = (Stream::new(Box::new(refined(&link))), Vec::new());
            for (a, b) in trace.a().chunks(size).zip(trace.b().chunks(size)) {
                symbols.extend(stream.push(&Trace::new(a, b).unwrap()));
                assert!(stream.buffered() < 8000);
            }
            symbols.extend(stream.flush());
            assert_eq!(symbols, whole);
        }
    }
}

#[test]
fn a_steady_clock_gives_exact_starts_and_odd_links_give_finite_ones() {
    assert!(
        errors(&link(Framework::Joint, 40.4, 0.0, 30.0, 5.0))
            .iter()
            .all(|[error, deviation]| error.abs() < 1e-6 && *deviation < 1e-6)
    );
    for framework in ALL {
        for (interval, alpha, peak, noise) in [
            (1.0, 0.9, 10.0, 1.0),
            (1.5, 0.0, 1e9, 0.0),
            (40.0, 1e-7, 0.0, 0.0),
            (40.0, 0.99, 0.0, 1e9),
            (900.0, 0.5, 1e9, 1e-9),
        ] {
            let link = link(framework, interval, alpha, peak, noise);
            let mut block = Block::new(&link, 1);
            (0..12).for_each(|_| block.send_random());
            let mut limit = TimingLimit::new(&link).unwrap();
            limit.set_releases(block.releases()).unwrap();
            let (trace, mut unknown) =
                (block.finish(), Sequence::new(&link).unwrap().with_unknown_start().refined());
            for symbol in
                [limit.decode(&trace), refined(&link).decode(&trace), unknown.decode(&trace)]
                    .concat()
            {
                assert!((symbol.start().0 + symbol.start_deviation().unwrap().0).is_finite());
            }
        }
    }
}

#[test]
fn the_cramer_rao_bound_of_a_bell_is_its_width_over_the_root_of_its_counts() {
    for width in [3.0, 200.0] {
        let bell = |step: i32| {
            let place = f64::from(step) / 200.0;
            (Seconds(place * width * DT), (-(place - 7.0).powi(2) / 2.0).exp())
        };
        let pulse = TabulatedPulse::new((0..2800).map(bell)).unwrap();
        let bound = Response::new(&pulse, Seconds(DT), 100.0, 0.0).unwrap().cramer_rao_bound();
        let counts = 100.0 * width * std::f64::consts::TAU.sqrt();
        assert!((bound.0 / (width * DT / counts.sqrt()) - 1.0).abs() < 0.01, "{width}: {bound:?}");
    }
}
