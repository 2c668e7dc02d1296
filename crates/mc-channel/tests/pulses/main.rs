//! Every pulse against an independent calculation.

mod flows;

use std::f64::consts::PI;

use mc_channel::*;

fn assert_close(got: f64, want: f64, tolerance: f64) {
    assert!((got / want - 1.0).abs() < tolerance, "{got:e} is not {want:e}");
}

fn integrate(function: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let step = (to - from) / 20_000.0;
    (0..20_000).map(|i| function(from + (f64::from(i) + 0.5) * step) * step).sum()
}

#[test]
fn reactive_pulse_matches_laplace_inversion() {
    let rows: Vec<_> = include_str!("../data/channel.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 50);
    for row in rows {
        let v: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let pulse =
            ReactiveReceiver::new(Geometry::new(v[0], v[1], v[2]).unwrap(), v[3], v[4], v[5])
                .unwrap();
        assert_close(pulse.fraction(Seconds(v[6])), v[7], 1e-8);
    }
}

#[test]
fn coinciding_roots_keep_the_laplace_transform() {
    let (diffusion, radius, distance): (f64, f64, f64) = (5e-9, 1e-6, 2e-6);
    let collision = 4.0 * PI * radius * diffusion;
    let unit = diffusion / (radius * radius);
    // A triple root; a double root at -4 and a single one at -2, in units of √D / a.
    for (forward, backward) in [(8.0 * collision, 27.0 * unit), (9.0 * collision, 32.0 * unit)] {
        for nudge in [0.0, 1e-12, 1e-7, 1e-3] {
            let backward = backward * (1.0 + nudge);
            let pulse = ReactiveReceiver::new(Geometry::default(), forward, backward, 0.0).unwrap();
            let s = 2e4;
            let q = (s / diffusion).sqrt();
            let transform = forward * radius / distance * (-q * (distance - radius)).exp()
                / (forward * s + collision * (1.0 + radius * q) * (s + backward));
            assert_close(
                integrate(|t| pulse.fraction(Seconds(t)) * (-s * t).exp(), 0.0, 2e-3),
                transform,
                1e-9,
            );
        }
    }
}

#[test]
fn degradation_does_not_overflow_late() {
    let trapping = ReactiveReceiver::new(Geometry::default(), 5e-13, 0.0, 2000.0).unwrap();
    assert_close(trapping.fraction(Seconds(1e3)), trapping.fraction(Seconds(0.1)), 1e-7);
    assert_eq!(trapping.peak(), Err(Error::NoPeak));
    let releasing = ReactiveReceiver::new(Geometry::default(), 5e-13, 1e3, 2000.0).unwrap();
    assert!(releasing.fraction(Seconds(1e3)) < 1e-300);
}

#[test]
fn absorbing_sphere_integrates_the_hitting_rate() {
    let pulse = AbsorbingSphere::new(Geometry::default(), 3000.0, Seconds(50e-6)).unwrap();
    let hitting = |t: f64| {
        0.5 * 1e-6 / (4.0 * PI * 5e-9 * t.powi(3)).sqrt() * (-1e-12 / (2e-8 * t) - 3000.0 * t).exp()
    };
    for time in [60e-6, 2e-4, 1e-3] {
        assert_close(pulse.fraction(Seconds(time)), integrate(hitting, time - 50e-6, time), 1e-7);
    }
}

#[test]
fn passive_sphere_integrates_the_concentration() {
    for (flow, time) in [(0.0, 1e-4), (1e-2, 1.9e-4), (-1e-3, 1e-3), (0.0, 1.0), (0.0, 100.0)] {
        let pulse = PassiveSphere::new(Geometry::default(), 0.01)
            .unwrap()
            .with_flow(flow, flow / 4.0)
            .unwrap();
        let offset = f64::hypot(2e-6 - flow * time, flow / 4.0 * time);
        let spread = 2e-8 * time;
        let shell = |r: f64| {
            let x = 2.0 * r * offset / spread;
            4.0 * PI
                * r
                * r
                * (PI * spread).powf(-1.5)
                * (-(r * r + offset * offset) / spread).exp()
                * x.sinh()
                / x
        };
        assert_close(
            pulse.fraction(Seconds(time)),
            integrate(shell, 0.0, 1e-6) * (-0.01 * time).exp(),
            1e-7,
        );
    }
}

#[test]
fn every_pulse_starts_at_zero_and_knows_its_peak() {
    let jet = PassiveSphere::new(Geometry::new(1e-10, 1e-5, 0.1).unwrap(), 0.0).unwrap();
    let pulses: [Box<dyn Pulse>; 4] = [
        Box::new(ReactiveReceiver::default()),
        Box::new(AbsorbingSphere::new(Geometry::default(), 0.0, Seconds(50e-6)).unwrap()),
        Box::new(jet.with_flow(0.1, 0.0).unwrap()),
        Box::new(TabulatedPulse::new([(Seconds(1.0), 2.0), (Seconds(3.0), 1.0)]).unwrap()),
    ];
    for pulse in pulses {
        assert_eq!(pulse.fraction(Seconds(0.0)), 0.0);
        assert_eq!(pulse.fraction(Seconds(-1.0)), 0.0);
        let peak = pulse.peak().unwrap();
        for factor in [0.5, 0.9999, 1.0001, 2.0] {
            assert!(pulse.fraction(Seconds(peak.time.0 * factor)) < peak.fraction, "{pulse:?}");
        }
        let molecules = pulse.molecules_for_snr(7.0, 5.0).unwrap();
        assert_close(pulse.snr_db(molecules, 5.0).unwrap(), 7.0, 1e-12);
    }
}

#[test]
fn receptors_reach_both_limits() {
    let geometry = Geometry::default();
    assert_close(geometry.effective_forward_rate(5e-13, 400.0, 1e-7).unwrap(), 5e-13, 1e-9);
    assert_close(
        geometry.effective_forward_rate(1.0, 10.0, 1e-10).unwrap(),
        4.0 * 5e-9 * 1e-10 * 10.0,
        1e-6,
    );
    assert!(geometry.effective_forward_rate(5e-13, 401.0, 1e-7).is_err());
}

#[test]
fn bad_values_are_named() {
    let message = Geometry::new(5e-9, 1e-6, 1e-6).unwrap_err().to_string();
    assert!(message.contains("distance is 1e-6") && message.contains("radius"), "{message}");
    assert!(Geometry::new(f64::NAN, 1e-6, 2e-6).is_err());
    assert!(ReactiveReceiver::new(Geometry::default(), 1e-13, -1.0, 0.0).is_err());
    assert!(ReactiveReceiver::default().molecules_for_snr(3.0, 0.0).is_err());
    assert!(TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(1.0), 1.0)]).is_err());
    assert_eq!(TabulatedPulse::new([]), Err(Error::TooFewPoints(0)));
}
