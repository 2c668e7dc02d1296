//! Counts of real molecules.

use mc_channel::{Geometry, PassiveSphere, Pulse};

use super::*;

fn passive_link(framework: Framework, interval: f64, alpha: f64) -> Link {
    let pulse = PassiveSphere::new(Geometry::default(), 0.0).unwrap();
    let response =
        Response::of_molecules(&pulse, Seconds(DT), 9.0 / pulse.peak().unwrap().fraction, 5.0)
            .unwrap();
    link_with(framework, response, interval, alpha)
}

#[test]
fn reliabilities_and_deviations_stay_honest() {
    // The second keeps rival histories.
    for (framework, interval, alpha, count) in
        [(Framework::Independent, 40.0, 0.2, 30_000), (Framework::Joint, 12.0, 0.2, 15_000)]
    {
        let link = passive_link(framework, interval, alpha);
        let (sent, trace) = transmit(&link, count, 1);
        let (mut expected, mut wrong, mut squares) = (0.0, 0.0, Vec::new());
        for symbol in Sequence::new(&link).unwrap().refined().decode(&trace) {
            let reach = interval * (1.0 - alpha) / 2.0;
            let truth =
                sent.get(sent.partition_point(|sent| position(sent) < position(&symbol) - reach));
            expected += 1.0 - symbol.reliability().unwrap();
            match truth.filter(|truth| {
                position(truth) < position(&symbol) + reach && truth.bit() == symbol.bit()
            }) {
                Some(truth) => squares.push(
                    ((truth.start().0 - symbol.start().0) / symbol.start_deviation().unwrap().0)
                        .powi(2),
                ),
                None => wrong += 1.0,
            }
        }
        assert!(
            wrong > 30.0 && (wrong / expected - 1.0).abs() < 0.3,
            "{wrong} errors, {expected} expected"
        );
        let spread = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
        assert!((spread - 1.0).abs() < 0.12, "{spread}");
    }
}

#[test]
fn a_stream_gives_the_symbols_of_the_whole_trace() {
    let link = passive_link(Framework::Joint, 40.0, 0.2);
    let (trace, receiver) = (transmit(&link, 200, 2).1, Sequence::new(&link).unwrap().refined());
    let mut stream = Stream::new(Box::new(receiver.clone()));
    let pieces = trace.a().chunks(37).zip(trace.b().chunks(37));
    let mut symbols: Vec<Symbol> =
        pieces.flat_map(|(a, b)| stream.push(&Trace::new(a, b).unwrap())).collect();
    symbols.extend(stream.flush());
    assert_eq!(symbols, receiver.clone().decode(&trace));
}
