//! The signal against equations 1 to 3, summed directly.

use mc_signal::mc_channel::{
    AbsorbingSphere, Geometry, PassiveSphere, Pulse, ReactiveReceiver, TabulatedPulse,
};
use mc_signal::*;

const DT: Seconds = Seconds(50e-6);

fn timing() -> Timing {
    Timing::new(Seconds(2e-3), 0.2).unwrap()
}

fn link(framework: Framework, molecules: f64, noise: f64) -> Link {
    let response = Response::new(&ReactiveReceiver::default(), DT, molecules, noise).unwrap();
    Link::new(framework, timing(), response.clone(), response).unwrap()
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (
        mean,
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64)
            .sqrt(),
    )
}

#[test]
fn the_mean_keeps_all_interference_of_a_long_block() {
    let pulses: [Box<dyn Pulse>; 4] = [
        Box::new(ReactiveReceiver::default()),
        Box::new(AbsorbingSphere::new(Geometry::default(), 0.0, DT).unwrap()),
        Box::new(
            PassiveSphere::new(Geometry::default(), 20.0).unwrap().with_flow(1e-4, 0.0).unwrap(),
        ),
        Box::new(TabulatedPulse::new([(Seconds(1e-3), 1.0), (Seconds(0.15), 0.0)]).unwrap()),
    ];
    let mut block = Block::new(&link(Framework::OnOff, 0.0, 0.0), 3);
    (0..20_000).for_each(|_| block.send_random());
    let starts: Vec<f64> = block
        .releases()
        .iter()
        .filter(|release| release.bit)
        .map(|release| release.start.0)
        .collect();
    for pulse in pulses {
        let response = Response::new(&*pulse, DT, 1000.0, 5.0).unwrap();
        let mut sum = Superposition::new(&response);
        starts.iter().for_each(|&start| sum.add(Seconds(start)));
        let mut means = vec![0.0; 790_000];
        sum.mean_into(0, &mut means);
        for sample in
            (0..400).chain((2000..6000).step_by(37)).chain((6000..790_000).step_by(19_001))
        {
            let lags = starts
                .iter()
                .map(|start| sample as f64 * DT.0 - start)
                .take_while(|&lag| lag > 0.0);
            let exact = 5.0 + 1000.0 * lags.map(|lag| pulse.fraction(Seconds(lag))).sum::<f64>();
            let error = (f64::from(means[sample]) - exact).abs() / response.peak_count();
            assert!(error < 5e-5, "{pulse:?} at {sample}: {error:e}");
        }
    }
}

#[test]
fn a_tail_that_falls_as_a_root_adds_up_to_a_thousandth() {
    let still_tube = mc_signal::mc_channel::Duct::new(5e-9, 1e-6, 2e-6, 1e-6, 0.0).unwrap();
    let mut sum = Superposition::new(&Response::new(&still_tube, DT, 1.0, 0.0).unwrap());
    let starts = (0..3000).map(|symbol| 2.013e-3 * f64::from(symbol));
    starts.clone().for_each(|start| sum.add(Seconds(start)));
    let mut means = vec![0.0; 130_000];
    sum.mean_into(0, &mut means);
    for sample in (10..means.len()).step_by(3001) {
        let exact: f64 = starts
            .clone()
            .map(|start| still_tube.fraction(Seconds(sample as f64 * DT.0 - start)))
            .sum();
        assert!((f64::from(means[sample]) / exact - 1.0).abs() < 1e-3, "{sample}");
    }
}

#[test]
fn the_mean_never_dips_under_the_noise() {
    // The corner at the end is slight enough to be fitted, and the fit overshoots.
    let points = [(Seconds(1e-4), 1.0), (Seconds(2e-4), 1e-4), (Seconds(0.01), 0.0)];
    let response = Response::new(&TabulatedPulse::new(points).unwrap(), DT, 1e9, 5.0).unwrap();
    let link = Link::new(Framework::OnOff, timing(), response.clone(), response).unwrap();
    for sample in 0..48 {
        let [means, _] = link.means([(Seconds(f64::from(sample) * DT.0), true)], 480);
        assert!(means.iter().all(|&mean| mean >= 5.0), "{sample}");
    }
}

#[test]
fn counts_scatter_about_the_mean_as_poisson() {
    let link = link(Framework::Joint, 1000.0, 5.0);
    let pulse = ReactiveReceiver::default();
    let mut block = Block::new(&link, 0);
    let mut counts = [Vec::new(), Vec::new()];
    for seed in 0..20_000 {
        block.restart(seed, 0);
        block.send_at(Seconds(1.01e-3), true).unwrap();
        block.send_at(Seconds(3e-3), false).unwrap();
        let trace = block.observe(48);
        counts[0].push(f64::from(trace.a()[22]));
        counts[1].push(f64::from(trace.b()[22]));
    }
    for (counts, want) in counts.iter().zip([5.0 + 1000.0 * pulse.fraction(Seconds(0.09e-3)), 5.0])
    {
        let (mean, deviation) = mean_and_deviation(counts);
        assert!((mean - want).abs() < 4.0 * (want / 20_000.0).sqrt());
        assert!((deviation * deviation / want - 1.0).abs() < 0.05);
    }
}

#[test]
fn counts_do_not_depend_on_the_steps_of_observation() {
    let link = link(Framework::Independent, 1000.0, 5.0).with_release_variation(0.3).unwrap();
    let (mut whole, mut stepwise) = (Block::new(&link, 9), Block::new(&link, 9));
    for samples in (0..=9600).step_by(100) {
        stepwise.observe(samples);
    }
    assert_eq!(whole.observe(9600), stepwise.trace());
}

#[test]
fn broadcast_receivers_share_times_only() {
    let link = link(Framework::Independent, 1000.0, 5.0);
    let (mut first, mut second) = (Block::new(&link, 4), Block::new(&link, 0));
    second.restart(4, 1);
    assert_ne!(first.observe(2000), second.observe(2000));
    let pairs = || first.releases().iter().zip(second.releases());
    assert!(pairs().all(|(one, other)| one.start == other.start));
    assert!(pairs().any(|(one, other)| one.bit != other.bit));
}

#[test]
fn interval_laws_have_their_moments() {
    let wide = || Timing::new(Seconds(1.0), 0.9).unwrap();
    for (timing, deviation) in [
        (wide(), 0.9 / 3f64.sqrt()),
        (wide().with_fixed_law(), 0.0),
        (wide().with_normal_law(0.1).unwrap(), 0.1),
        (wide().with_gamma_law(0.1).unwrap(), 0.1),
        (wide().with_density(|ratio| 0.9 - (ratio - 1.0).abs()).unwrap(), 0.9 / 6f64.sqrt()),
    ] {
        let intervals: Vec<f64> =
            (0..50_000).map(|step| timing.quantile((f64::from(step) + 0.5) / 5e4).0).collect();
        let moments = mean_and_deviation(&intervals);
        assert!(
            (moments.0 - 1.0).abs() < 1e-4 && (moments.1 - deviation).abs() < 1e-4,
            "{moments:?}"
        );
        assert!(
            timing.quantile(0.0) >= timing.shortest()
                && timing.quantile(1.0).0 <= timing.longest().0 + 1e-12
        );
    }
    // The gamma law leans to the short side: its median is about 1 - deviation² / 3.
    assert!(
        (wide().with_gamma_law(0.1).unwrap().quantile(0.5).0 - (1.0 - 0.01 / 3.0)).abs() < 1e-4
    );
}

#[test]
fn release_sizes_vary_as_asked() {
    let link = link(Framework::OnOff, 1e9, 0.0).with_release_variation(0.3).unwrap();
    let usual = 1e9 * ReactiveReceiver::default().fraction(Seconds(1e-4));
    let size = |seed| {
        let mut block = Block::new(&link, seed);
        block.send_at(Seconds(0.0), true).unwrap();
        f64::from(block.finish().a()[2]) / usual
    };
    let (mean, deviation) = mean_and_deviation(&(0..5000).map(size).collect::<Vec<_>>());
    assert!((mean - 1.0).abs() < 0.02 && (deviation - 0.3).abs() < 0.02);
}

#[test]
fn the_budget_is_spent_on_average() {
    for framework in [Framework::Independent, Framework::Joint, Framework::OnOff] {
        let sizes = framework.split_budget(1000.0, 0.25).unwrap();
        let spent = |bit| {
            sizes
                .iter()
                .zip(framework.releases(bit))
                .filter(|pair| pair.1)
                .map(|pair| pair.0)
                .sum::<f64>()
        };
        assert_eq!((spent(true) + spent(false)) / 2.0, 1000.0);
    }
    assert_eq!(Framework::Independent.split_budget(1000.0, 0.25).unwrap(), [500.0, 750.0]);
}

#[test]
fn nothing_in_gives_nothing_out_and_bad_values_are_refused() {
    let mut block = Block::new(&link(Framework::Joint, 0.0, 0.0), 1);
    assert!(block.observe(48_000).a().iter().all(|&count| count == 0.0));
    assert!(block.send_at(Seconds(f64::NAN), true).is_err());
    assert!(Timing::new(Seconds(1.0), 1.0).is_err());
    assert!(Response::new(&ReactiveReceiver::default(), DT, -1.0, 5.0).is_err());
    assert_eq!(
        Trace::new(&[1.0, -2.0], &[0.0, 0.0]),
        Err(Error::BadCount { index: 1, value: -2.0 })
    );
    assert!(Trace::single(&[f64::NAN]).is_err());
    assert_eq!(Trace::new(&[1u32], &[]), Err(Error::UnequalLengths(1, 0)));
}
