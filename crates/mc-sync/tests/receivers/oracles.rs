//! Each fast scheme against its plain twin, on links where A and B differ in every respect.

use mc_channel::{Geometry, Pulse};
use mc_signal::Alphabet;
use mc_sync::plain::{self, Signal};
use proptest::prelude::*;

use crate::*;

const SYMBOLS: usize = 12;
/// The fast schemes tabulate the pulse to 1e-5 of its peak, so they may settle a closer call than
/// this the other way. The two then go separate ways, and the rest of the block is not compared.
const CLOSE_CALL: f64 = 1e-4;

/// Pulses that peak after 1.7, 3.5 and 5.4 samples, each with its tabulated response.
static PULSES: LazyLock<[(ReactiveReceiver, Response); 3]> = LazyLock::new(|| {
    [(2e-6, 1e5), (2.6e-6, 5e4), (2.2e-6, 5e3)].map(|(distance, unbinding)| {
        let geometry = Geometry::new(5e-9, 1e-6, distance).unwrap();
        let pulse = ReactiveReceiver::new(geometry, 8.5e-14, unbinding, 0.0).unwrap();
        let response = Response::new(&pulse, Seconds(DT), 1.0, 0.0).unwrap();
        (pulse, response)
    })
});

#[derive(Clone, Copy, Debug)]
struct Setting {
    /// For A and for B: which pulse, its peak count, and the noise.
    molecules: [(usize, f64, f64); 2],
    interval: f64,
    alpha: f64,
    seed: u64,
}

fn settings() -> impl Strategy<Value = Setting> {
    let molecule = || (0..3usize, 2.0..40.0, prop_oneof![1 => Just(0.0), 5 => 0.5..12.0]);
    // Whole intervals and these alphas put the edges of the windows on samples.
    let interval = prop_oneof![Just(20.0), Just(40.0), 12.0..60.0];
    let alpha = prop_oneof![Just(0.2), Just(0.25), 0.06..0.5];
    ([molecule(), molecule()], interval, alpha, any::<u64>())
        .prop_map(|(molecules, interval, alpha, seed)| Setting { molecules, interval, alpha, seed })
}

/// A pulse as it is seen after this time in flight.
#[derive(Debug)]
struct Arrived(&'static ReactiveReceiver, Seconds);

impl Pulse for Arrived {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        if time > 1e-6 * DT { self.0.fraction(Seconds(time + self.1.0)) } else { 0.0 }
    }
}

struct Case {
    setting: Setting,
    link: Link,
    sent: Vec<Symbol>,
    trace: Trace,
    a: Signal<'static>,
    b: Signal<'static>,
}

impl Case {
    fn new(framework: Framework, setting: Setting) -> Self {
        Self::of_levels(framework, setting, Alphabet::default())
    }

    fn of_levels(framework: Framework, setting: Setting, levels: Alphabet) -> Self {
        let [a, b] = setting.molecules.map(|(pulse, peak, noise)| {
            let unit = &PULSES[pulse].1;
            unit.with_molecules_and_noise(peak / unit.peak_count(), noise).unwrap()
        });
        let timing = Timing::new(Seconds(setting.interval * DT), setting.alpha).unwrap();
        let link = Link::new(framework, timing, a, b).unwrap().with_levels(levels).unwrap();
        let (sent, trace) = transmit(&link, SYMBOLS, setting.seed);
        let signal = |index: usize, response: &Response, counts: &[f32]| {
            let pulse = &PULSES[setting.molecules[index].0].0;
            Signal::new(pulse, Seconds(DT), response.molecules(), response.noise(), counts).unwrap()
        };
        let (a, b) = (signal(0, link.a(), trace.a()), signal(1, link.b(), trace.b()));
        Self { setting, link, sent, trace, a, b }
    }

    /// Gives the plain schemes the counts and the pulses after their flights.
    fn on_arrival(self) -> Self {
        let flights = mc_sync::internal::flights(&self.link);
        self.after(flights)
    }

    fn after(self, flights: [usize; 2]) -> Self {
        let length = self.trace.len() - flights[0].max(flights[1]);
        let [a, b] = [(self.link.a(), self.trace.a()), (self.link.b(), self.trace.b())];
        let [a, b] = [(0, a), (1, b)].map(|(index, (response, counts))| {
            let (pulse, flight) = (&PULSES[self.setting.molecules[index].0].0, flights[index]);
            let early: f64 = (0..=flight).map(|lag| pulse.fraction(Seconds(lag as f64 * DT))).sum();
            let share = if index == 1 && self.link.framework() == Framework::Independent {
                1.0
            } else {
                0.5
            };
            let noise =
                response.noise() + share * response.molecules() * early / self.setting.interval;
            let arrived = Box::leak(Box::new(Arrived(pulse, Seconds(flight as f64 * DT))));
            Signal::new(
                arrived,
                Seconds(DT),
                response.molecules(),
                noise,
                &counts[flight..][..length],
            )
            .unwrap()
        });
        Self { a, b, ..self }
    }

    fn windows(&self) -> Windows {
        Windows::allowing_overlap(self.link.timing())
    }

    fn detector(&self) -> Detector {
        Detector::new(self.link.a()).with_levels(self.link.alphabet())
    }

    fn normalizers(&self) -> [f64; 2] {
        [self.link.a().normalizer(), self.link.b().normalizer()]
    }

    /// Checks that `fast` makes the decisions of `plain`, up to the first close call.
    fn check(&self, mut fast: impl Receiver, plain: &[Symbol]) {
        let (curve, found) = (fast.metric_curve(&self.trace), fast.decode(&self.trace));
        let joint = self.link.framework() == Framework::Joint;
        let same_start =
            |one: &Symbol, other: &Symbol| (position(one) - position(other)).abs() < 1e-6;
        let agree = |(one, other): &(&Symbol, &Symbol)| {
            same_start(one, other) && (!joint || one.bit() == other.bit())
        };
        let shared = found.iter().zip(plain).take_while(agree).count();
        if shared < found.len().max(plain.len()) {
            let metric = |symbol: &Symbol| {
                let here = |point: &&MetricPoint| {
                    point.symbol == shared && (point.time.0 - symbol.start().0).abs() < 1e-6 * DT
                };
                let point = curve.iter().find(here)?;
                Some(point.a.filter(|_| symbol.bit()).unwrap_or(point.b))
            };
            let metrics =
                found.get(shared).and_then(metric).zip(plain.get(shared).and_then(metric));
            // An exact tie is no close call: both must then take the earliest.
            let close = metrics.is_some_and(|(ours, theirs)| {
                ours != theirs && (ours - theirs).abs() < CLOSE_CALL * ours.abs().max(1.0)
            });
            assert!(close, "symbol {shared}: {metrics:?}\n{found:?}\n{plain:?}");
        }
        if !joint {
            // The window of the last shared symbol ends at a start that the two disagree on.
            let settled = if shared == plain.len() { shared } else { shared.saturating_sub(1) };
            assert_same_detection(&found[..settled], &plain[..settled]);
        }
    }
}

fn assert_same_detection(fast: &[Symbol], plain: &[Symbol]) {
    let chance_of_one = |symbol: &Symbol| {
        let reliability = symbol.confidence().unwrap();
        if symbol.bit() { reliability } else { 1.0 - reliability }
    };
    for (fast, plain) in fast.iter().zip(plain) {
        assert!((chance_of_one(fast) - chance_of_one(plain)).abs() < 2e-3, "{fast:?} {plain:?}");
        if fast.bit() != plain.bit() {
            return;
        }
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn ml_under_framework_1(setting in settings()) {
        let case = Case::new(Framework::Independent, setting).on_arrival();
        let fast = MaximumLikelihood::independent(case.windows(), case.link.b(), case.detector())?;
        case.check(fast, &plain::independent::maximum_likelihood(case.link.timing(), &case.a, &case.b)?);
    }

    #[test]
    fn ml_under_framework_2(setting in settings()) {
        let case = Case::new(Framework::Joint, setting).on_arrival();
        let fast = MaximumLikelihood::joint(case.windows(), case.link.a(), case.link.b())?;
        case.check(fast, &plain::joint::maximum_likelihood(case.link.timing(), &case.a, &case.b)?);
    }

    #[test]
    fn lf_under_framework_1(setting in settings()) {
        let case = Case::new(Framework::Independent, setting).on_arrival();
        let fast = LinearFilter::independent(case.windows(), case.link.b(), case.detector())?;
        case.check(fast, &plain::independent::linear_filter(case.link.timing(), &case.a, &case.b)?);
    }

    #[test]
    fn lf_under_framework_2(setting in settings()) {
        let case = Case::new(Framework::Joint, setting).on_arrival();
        let fast = LinearFilter::joint(case.windows(), case.link.a(), case.link.b())?;
        case.check(fast, &plain::joint::linear_filter(case.link.timing(), &case.a, &case.b)?);
    }

    #[test]
    fn po_under_framework_1(setting in settings()) {
        let case = Case::new(Framework::Independent, setting);
        // Its search allows for B's flight by itself.
        let [flight, _] = mc_sync::internal::flights(&case.link);
        let shared = flight.min((case.link.b().peak_time().0 / DT) as usize);
        let case = case.after([flight, shared]);
        let timing = case.link.timing();
        let fast = PeakObservation::independent(timing, case.link.b().peak_time(), case.detector())?;
        case.check(fast, &plain::independent::peak_observation(timing, &case.a, &case.b)?);
    }

    #[test]
    fn po_under_framework_2(setting in settings()) {
        let case = Case::new(Framework::Joint, setting);
        let (timing, peak_times) = (case.link.timing(), [case.link.a().peak_time(), case.link.b().peak_time()]);
        let fast = PeakObservation::joint(timing, Seconds(DT), peak_times, case.normalizers())?;
        case.check(fast, &plain::joint::peak_observation(timing, &case.a, &case.b)?);
    }

    #[test]
    fn tt_under_framework_1(setting in settings(), level in 0.3..1.2f64, dwell in prop_oneof![Just(1.0), 0.0..1.0]) {
        let case = Case::new(Framework::Independent, setting);
        let (dwell, threshold) = (Seconds(dwell * case.link.timing().shortest().0), (level * case.normalizers()[1]).ceil());
        let fast = ThresholdTrigger::independent(dwell, threshold, case.detector())?;
        case.check(fast, &plain::independent::threshold_trigger(dwell, threshold, &case.a, &case.b)?);
    }

    #[test]
    fn tt_under_framework_2(setting in settings(), threshold in 0.3..1.2, dwell in prop_oneof![Just(1.0), 0.0..1.0]) {
        let case = Case::new(Framework::Joint, setting);
        let dwell = Seconds(dwell * case.link.timing().shortest().0);
        let fast = ThresholdTrigger::joint(Seconds(DT), dwell, threshold, case.normalizers())?;
        case.check(fast, &plain::joint::threshold_trigger(dwell, threshold, &case.a, &case.b)?);
    }

    #[test]
    fn the_detector_of_levels(setting in settings(), width in 1..=3u32, unevenness in 0.5..2.0f64, lowest in prop_oneof![Just(0.0), 0.0..1.0]) {
        let sizes: Vec<f64> = (0..2u32.pow(width)).map(|level| lowest + f64::from(level).powf(unevenness)).collect();
        let case = Case::of_levels(Framework::Independent, setting, Alphabet::with_sizes(&sizes)?);
        let windows: Vec<plain::Window> = case.sent.windows(2).map(|pair| plain::Window { from: pair[0].start(), to: pair[1].start() }).collect();
        let (mut detector, samples) = (case.detector(), Samples::complete(&case.trace));
        for (window, plain) in windows.iter().zip(plain::detect_levels(&case.a, case.link.alphabet(), &windows)) {
            let fast = detector.detect(&samples, window.from, window.to)?;
            prop_assert!((fast.reliability().unwrap() - plain.reliability().unwrap()).abs() < 2e-3, "{fast:?} {plain:?}");
            // Only a tie may go either way, and the two then see different interference.
            if fast.level() != plain.level() {
                prop_assert!(plain.reliability().unwrap() < 0.502, "{fast:?} {plain:?}");
                break;
            }
        }
    }

    #[test]
    fn the_detector_between_the_true_starts(setting in settings(), stretch in 1.0..3.0, faintness in 1.0..8.0) {
        // Long windows span several tiles, and faint pulses give reliabilities far from 1.
        let mut setting = Setting { interval: stretch * setting.interval, ..setting };
        setting.molecules[0].1 /= faintness;
        let case = Case::new(Framework::Independent, setting);
        let windows: Vec<plain::Window> = case.sent.windows(2).map(|pair| plain::Window { from: pair[0].start(), to: pair[1].start() }).collect();
        let expected = plain::detect(&case.a, &windows);

        let (mut detector, samples) = (case.detector(), Samples::complete(&case.trace));
        let singly = windows.iter().map(|window| detector.detect(&samples, window.from, window.to));
        assert_same_detection(&singly.collect::<Result<Vec<_>, _>>()?, &expected);
        let mut perfect = PerfectSync::new(&case.link).unwrap();
        perfect.set_starts(case.sent.iter().map(Symbol::start))?;
        assert_same_detection(&perfect.decode(&case.trace)[..windows.len()], &expected);
    }
}

#[test]
fn plain_schemes_refuse_what_the_paper_does_not_cover() {
    let signal = |step, counts: &[f64]| Signal::new(&PULSES[0].0, Seconds(step), 1e3, 5.0, counts);
    let (a, timing) =
        (signal(DT, &[5.0; 99]).unwrap(), Timing::new(Seconds(20.5 * DT), 0.0).unwrap());
    assert_eq!(plain::joint::linear_filter(&timing, &a, &a), Err(Error::EmptyWindow));
    for b in [signal(DT, &[5.0; 98]), signal(2.0 * DT, &[5.0; 99])] {
        assert!(plain::joint::threshold_trigger(Seconds(DT), 1.0, &a, &b.unwrap()).is_err());
    }
    assert!(signal(DT, &[f64::NAN]).is_err());
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn the_timing_limit(framework in prop::sample::select(BOTH.to_vec()), setting in settings()) {
        let Case { link, sent, trace, a, b, .. } = Case::new(framework, setting);
        let mut block = Block::new(&link, 0);
        sent.iter().for_each(|symbol| block.send_at(symbol.start(), symbol.bit()).unwrap());
        let mut limit = TimingLimit::new(&link).unwrap();
        limit.set_releases(block.releases()).unwrap();
        let found = limit.decode(&trace);
        let (shortest, longest) = (link.timing().shortest().0, link.timing().longest().0);
        for index in [8, 10] {
            let releases = |molecule: usize, symbol: &Symbol| framework.releases(symbol.bit())[molecule];
            let others = [0, 1].map(|molecule| {
                let others = sent.iter().filter(|&symbol| *symbol != sent[index] && releases(molecule, symbol));
                others.map(Symbol::start).collect::<Vec<_>>()
            });
            let released = (0..2).filter(|&molecule| releases(molecule, &sent[index]));
            let released: Vec<_> = released.map(|molecule| ([&a, &b][molecule], &others[molecule][..])).collect();
            let (before, after) = (sent[index - 1].start().0, sent[index + 1].start().0);
            let window = plain::Window {
                from: Seconds((before + shortest).max(after - longest)),
                to: Seconds((before + longest).min(after - shortest)),
            };
            let plain = plain::locate(&released, window);
            let [fast, slow] = [found[index], plain].map(|symbol| symbol.start_deviation().unwrap().0);
            prop_assert!((found[index].start().0 - plain.start().0).abs() < 0.15 * slow, "{:?} {plain:?}", found[index]);
            prop_assert!((fast / slow - 1.0).abs() < 0.1, "{fast} {slow}");
        }
    }
}
