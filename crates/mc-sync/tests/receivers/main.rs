//! The receivers, through their public interface.

mod edges;
#[path = "../../../../xtask/tests/effort/mod.rs"]
mod effort;
mod invariants;
mod memory;
mod oracles;
mod overlap;
mod refined;
mod sequence;

use std::sync::LazyLock;

use mc_channel::ReactiveReceiver;
use mc_signal::{Block, Framework, Link, Response, Timing};
use mc_sync::*;
use proptest::test_runner::{Config, RngSeed};

const DT: f64 = 50e-6;
const BOTH: [Framework; 2] = [Framework::Independent, Framework::Joint];

fn config(cases: u32) -> Config {
    let cases = effort::size(cases.div_ceil(12), cases);
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn frameworks() -> impl proptest::strategy::Strategy<Value = Framework> {
    proptest::sample::select(BOTH.to_vec())
}

/// Both molecules have this `response`. The interval is in samples.
fn link_with(framework: Framework, response: Response, interval: f64, alpha: f64) -> Link {
    let timing = Timing::new(Seconds(interval * DT), alpha).unwrap();
    Link::new(framework, timing, response.clone(), response).unwrap()
}

/// The paper's link, with the interval in samples and the peak in counts.
fn link(framework: Framework, interval: f64, alpha: f64, peak: f64, noise: f64) -> Link {
    static UNIT: LazyLock<Response> = LazyLock::new(|| {
        Response::new(&ReactiveReceiver::default(), Seconds(DT), 1.0, 0.0).unwrap()
    });
    let response = UNIT.with_molecules_and_noise(peak / UNIT.peak_count(), noise).unwrap();
    link_with(framework, response, interval, alpha)
}

/// ML, LF, PO, TT and the sequence receiver.
fn receivers(link: &Link) -> [Box<dyn Receiver>; 5] {
    let (a, b, timing) = (link.a(), link.b(), link.timing());
    let (windows, detector) = (|| Windows::allowing_overlap(timing), || Detector::new(a));
    let sequence = Box::new(Sequence::new(link).unwrap());
    let normalizers = [a.normalizer(), b.normalizer()];
    if link.framework() == Framework::Joint {
        return [
            Box::new(MaximumLikelihood::joint(windows(), a, b).unwrap()),
            Box::new(LinearFilter::joint(windows(), a, b).unwrap()),
            Box::new(
                PeakObservation::joint(timing, Seconds(DT), [a.peak_time(); 2], normalizers)
                    .unwrap(),
            ),
            Box::new(
                ThresholdTrigger::joint(Seconds(DT), timing.shortest(), 0.8, normalizers).unwrap(),
            ),
            sequence,
        ];
    }
    [
        Box::new(MaximumLikelihood::independent(windows(), b, detector()).unwrap()),
        Box::new(LinearFilter::independent(windows(), b, detector()).unwrap()),
        Box::new(PeakObservation::independent(timing, b.peak_time(), detector()).unwrap()),
        Box::new(
            ThresholdTrigger::independent(timing.shortest(), 0.8 * b.normalizer(), detector())
                .unwrap(),
        ),
        sequence,
    ]
}

fn transmit(link: &Link, symbols: usize, seed: u64) -> (Vec<Symbol>, Trace) {
    let mut block = Block::new(link, seed);
    (0..symbols).for_each(|_| block.send_random());
    (
        block.releases().iter().map(|release| Symbol::new(release.start, release.bit)).collect(),
        block.finish(),
    )
}

/// The means of A and B if exactly `symbols` are sent.
fn means(link: &Link, symbols: &[Symbol], length: usize) -> [Vec<f32>; 2] {
    link.means(symbols.iter().map(|symbol| (symbol.start(), symbol.bit())), length)
}

fn at(sample: usize, bit: bool) -> Symbol {
    Symbol::new(Seconds(sample as f64 * DT), bit)
}

fn position(symbol: &Symbol) -> f64 {
    symbol.start().0 / DT
}

fn bits(symbols: &[Symbol]) -> Vec<bool> {
    symbols.iter().map(Symbol::bit).collect()
}
