//! Flows, tubes, pumps and memory. The tables hold values that particle simulations have confirmed.

use std::f64::consts::PI;
use std::sync::Arc;

use mc_channel::internal::Whereabouts;
use mc_channel::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::{assert_close, integrate};

/// A window so long that the pulse is all that has been absorbed.
const ALL: Seconds = Seconds(1e3);

fn rows<const N: usize>(table: &str) -> Vec<[f64; N]> {
    let row = |line: &str| {
        Vec::from_iter(line.split(',').map(|cell| cell.parse().unwrap())).try_into().unwrap()
    };
    let rows: Vec<_> = table.lines().skip(1).map(row).collect();
    assert!(rows.len() >= 10);
    rows
}

fn between(low: f64, high: f64, rng: &mut Pcg64Mcg) -> f64 {
    low * (high / low).powf(rng.random())
}

#[test]
fn absorbers_match_their_tables() {
    for [diffusion, radius, distance, flow, across, loss, time, want] in
        rows(include_str!("../data/absorbing_flow.csv"))
    {
        let still =
            AbsorbingSphere::new(Geometry::new(diffusion, radius, distance).unwrap(), loss, ALL)
                .unwrap();
        assert_close(still.with_flow(flow, across).unwrap().fraction(Seconds(time)), want, 1e-5);
    }
    for [diffusion, distance, flow, loss, time, want] in rows(include_str!("../data/drift_1d.csv"))
    {
        let line = Line::new(diffusion, distance, loss, ALL).unwrap().with_flow(flow).unwrap();
        assert_close(line.fraction(Seconds(time)), want, 1e-6);
    }
}

#[test]
fn an_absorbing_sphere_is_right_up_to_the_fastest_flow_that_it_takes() {
    let sphere = |distance| {
        AbsorbingSphere::new(Geometry::new(1.0, 1.0, distance).unwrap(), 0.0, ALL).unwrap()
    };
    let refusal = sphere(2.0).with_flow(24.0, 8.0).unwrap_err().to_string();
    assert!(refusal.contains("at most 2.500e1 m/s") && refusal.contains("line"), "{refusal}");
    // From far away the flow is a beam, which an absorber as large as its shadow would catch this much of.
    let far = sphere(400.0).with_flow(25.0, 0.0).unwrap();
    let shadow = 1.0 - (-25.0 / (4.0 * 400.0f64)).exp();
    let caught = far.fraction(Seconds(100.0));
    assert!(shadow < caught && caught < 2.0 * shadow, "{caught}");
    assert!(far.fraction(Seconds(14.0)) < 1e-9);
    // The slightest flow is still fluid.
    for time in [0.1, 1.0, 100.0].map(Seconds) {
        assert_close(
            sphere(2.0).with_flow(1e-7, 1e-7).unwrap().fraction(time),
            sphere(2.0).fraction(time),
            1e-5,
        );
    }
}

#[test]
fn a_fast_line_neither_overflows_nor_loses_its_peak() {
    let line = Line::new(1e-12, 10.0, 1e-3, Seconds(1e-3)).unwrap().with_flow(1.0).unwrap();
    let peak = line.peak().unwrap();
    assert_close(peak.fraction, (-1e-2f64).exp(), 1e-6);
    assert_close(peak.time.0, 10.0005, 1e-4);
}

#[test]
fn a_duct_matches_its_table_in_every_regime() {
    for setting in rows(include_str!("../data/duct.csv"))
        .chunk_by(|one: &[f64; 8], other| one[..6] == other[..6])
    {
        let [diffusion, radius, distance, flow, length, from_axis, ..] = setting[0];
        let injection = if from_axis > 0.0 { Injection::Axis } else { Injection::Uniform };
        let duct =
            Duct::new(diffusion, radius, distance, length, 0.0).unwrap().with_flow(flow).unwrap();
        let duct = duct.with_injection(injection);
        let peak = duct.peak().unwrap().fraction;
        for &[.., time, want] in setting {
            let got = duct.fraction(Seconds(time));
            assert!((got - want).abs() < 1e-3 * peak, "{duct:?} at {time}: {got}, not {want}");
        }
    }
}

#[test]
fn a_duct_reaches_its_limits() {
    let duct = |diffusion, flow| {
        Duct::new(diffusion, 1e-3, 1.0, 1e-2, 0.0).unwrap().with_flow(flow).unwrap()
    };
    // Flow alone spreads the molecules evenly up to the front.
    for time in [0.51, 1.0, 30.0] {
        assert_close(duct(1e-16, 1.0).fraction(Seconds(time)), 1e-2 / (2.0 * time), 1e-4);
    }
    // Taylor and Aris, with the flow, against it and without any.
    for (diffusion, flow, time) in [(1e-3, 1.0, 1.02), (1.0, -1.0, 0.5), (1e-9, 0.0, 1e9)] {
        let spread = 4.0 * (diffusion + (flow * 1e-3f64).powi(2) / (48.0 * diffusion)) * time;
        let density = |x: f64| (-(x - flow * time).powi(2) / spread).exp() / (PI * spread).sqrt();
        assert_close(
            duct(diffusion, flow).fraction(Seconds(time)),
            integrate(density, 0.995, 1.005),
            1e-4,
        );
    }
}

#[test]
fn random_ducts_agree_with_particles() {
    const PARTICLES: u32 = 6000;
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for injection in [Injection::Uniform, Injection::Axis].repeat(6) {
        let (regime, radius) = (between(1e-4, 100.0, &mut rng), between(1e-3, 0.03, &mut rng));
        let duct =
            Duct::new(regime * radius * radius, radius, 1.0, between(0.05, 1.0, &mut rng), 0.0)
                .unwrap();
        let duct = duct.with_flow(1.0).unwrap().with_injection(injection);
        let (time, motion) = (
            duct.peak().unwrap().time.0 * between(0.9, 1.3, &mut rng),
            duct.walk().unwrap().motion,
        );
        let normals = &mut || rng.sample(StandardNormal);
        let mut is_inside = || {
            motion.whereabouts(motion.advance(motion.start(normals), time, normals))
                == Whereabouts::Counted
        };
        let share = (0..PARTICLES).filter(|_| is_inside()).count() as f64 / f64::from(PARTICLES);
        let want = duct.fraction(Seconds(time));
        let deviation = ((want * (1.0 - want) + 1e-3) / f64::from(PARTICLES)).sqrt();
        assert!((share - want).abs() < 4.0 * deviation, "{duct:?} at {time}: {share}, not {want}");
    }
}

#[test]
fn a_prolonged_release_is_the_mean_of_instant_ones() {
    let jet = PassiveSphere::new(Geometry::new(1e-10, 1e-5, 0.1).unwrap(), 0.0)
        .unwrap()
        .with_flow(0.1, 0.0)
        .unwrap();
    let steps =
        TabulatedPulse::new([(Seconds(0.0), 1.0), (Seconds(1.0), 0.2), (Seconds(3.0), 2.0)])
            .unwrap();
    let pulses: [(Arc<dyn Pulse>, f64); 4] = [
        (Arc::new(ReactiveReceiver::default()), 1e-3),
        (Arc::new(ReactiveReceiver::default()), 1e-12),
        (Arc::new(jet), 0.05),
        (Arc::new(steps), 0.7),
    ];
    for (instant, duration) in pulses {
        let pumped = Prolonged::new(instant.clone(), Seconds(duration)).unwrap();
        let peak = pumped.peak().unwrap();
        for time in [0.1, 0.6, 0.99, 1.0, 1.01, 1.1, 3.0].map(|share| share * peak.time.0) {
            let want =
                integrate(|time| instant.fraction(Seconds(time)), time - duration, time) / duration;
            assert!(
                (pumped.fraction(Seconds(time)) - want).abs() < 2e-4 * peak.fraction,
                "{pumped:?} at {time}"
            );
            assert!(want < 1.0002 * peak.fraction);
        }
    }
}

#[test]
fn return_chances_match_their_formulas() {
    let passive = PassiveSphere::new(Geometry::default(), 0.0).unwrap();
    for [lag, bound, inside] in rows(include_str!("../data/memory_autocorrelation.csv")) {
        assert_close(ReactiveReceiver::default().return_chance(Seconds(lag)).unwrap(), bound, 1e-6);
        assert_close(passive.return_chance(Seconds(lag)).unwrap(), inside, 1e-6);
    }
    // A fast flow moves a sphere by its radius, and the axis of a tube by half and by twice the slice.
    let swept = passive.with_flow(600.0, 800.0).unwrap();
    assert_close(swept.return_chance(Seconds(1e-9)).unwrap(), 5.0 / 16.0, 1e-4);
    let duct = Duct::new(1e-16, 1e-3, 1.0, 1e-2, 0.0).unwrap().with_flow(1.0).unwrap();
    assert_close(duct.return_chance(Seconds(2.5e-3)).unwrap(), 0.75, 1e-4);
    assert_close(duct.return_chance(Seconds(1e-2)).unwrap(), 0.25, 1e-4);
}
