use crate::*;

#[test]
fn every_receiver_decodes_a_strong_signal_without_noise() {
    for framework in BOTH {
        let link = link(framework, 80.0, 0.1, 500.0, 0.0);
        let (sent, trace) = transmit(&link, 100, 1);
        for mut receiver in receivers(&link) {
            assert_eq!(bits(&receiver.decode(&trace)), bits(&sent), "{receiver:?}");
        }
    }
}

#[test]
fn a_fixed_clock_off_the_grid_is_followed_exactly() {
    for framework in BOTH {
        // No window holds a sample until the tenth symbol.
        let link = link(framework, 40.3, 0.0, 100.0, 5.0);
        let (sent, trace) = transmit(&link, 100, 2);
        for receiver in &mut receivers(&link)[..3] {
            let got = receiver.decode(&trace);
            assert_eq!(bits(&got), bits(&sent));
            assert!(
                got.iter()
                    .zip(&sent)
                    .all(|(got, sent)| (position(got) - position(sent)).abs() < 1e-4)
            );
        }
    }
}

#[test]
fn without_molecules_the_earliest_start_and_a_one_win() {
    let link = link(Framework::Joint, 40.0, 0.2, 0.0, 5.0);
    let got = receivers(&link)[0].decode(&transmit(&link, 5, 1).1);
    assert_eq!(got[..3], [at(32, true), at(64, true), at(96, true)]);
}

#[test]
fn a_cut_off_trace_gives_the_symbols_before_the_cut() {
    for framework in BOTH {
        let link = link(framework, 40.0, 0.2, 300.0, 5.0);
        let (sent, trace) = transmit(&link, 10, 3);
        let cut = position(&sent[5]) as usize + 25;
        for mut receiver in receivers(&link) {
            assert_eq!(receiver.decode(&Trace::default()), []);
            let got = receiver.decode(&Trace::new(&trace.a()[..cut], &trace.b()[..cut]).unwrap());
            assert_eq!(bits(&got), bits(&sent[..6]));
        }
    }
}

#[test]
fn a_threshold_never_crossed_gives_no_symbol() {
    let link = link(Framework::Independent, 40.0, 0.2, 10.0, 5.0);
    let mut trigger =
        ThresholdTrigger::independent(Seconds(1e-3), 1e3, Detector::new(link.a())).unwrap();
    assert_eq!(trigger.decode(&transmit(&link, 50, 1).1), []);
}

#[test]
fn metric_curves_peak_at_the_estimates() {
    for framework in BOTH {
        let link = link(framework, 40.0, 0.2, 10.0, 5.0);
        let trace = transmit(&link, 10, 4).1;
        for (mut receiver, delay) in
            receivers(&link).into_iter().zip([0.0, 0.0, link.b().peak_time().0, 0.0])
        {
            let curve = receiver.metric_curve(&trace);
            for (index, symbol) in receiver.decode(&trace).iter().enumerate() {
                let points = || curve.iter().filter(|point| point.symbol == index);
                let height = |point: &MetricPoint| point.a.unwrap_or(f64::MIN).max(point.b);
                let chosen = points()
                    .find(|point| (point.time.0 - delay - symbol.start().0).abs() < 1e-9)
                    .unwrap();
                assert!(points().all(|point| height(point) <= height(chosen)));
            }
        }
    }
}

#[test]
fn overlapping_windows_need_consent_and_bad_values_are_refused() {
    let timing = |alpha| Timing::new(Seconds(2e-3), alpha).unwrap();
    assert!(Windows::new(&timing(1.0 / 3.0)).is_ok());
    assert!(matches!(Windows::new(&timing(0.34)), Err(Error::WindowsOverlap(_))));
    assert!(ThresholdTrigger::joint(Seconds(DT), Seconds(1e-3), f64::NAN, [1.0; 2]).is_err());
    assert!(
        PeakObservation::joint(&timing(0.2), Seconds(DT), [Seconds(-1.0); 2], [1.0; 2]).is_err()
    );
    assert!(
        PeakObservation::joint(&timing(0.2), Seconds(DT), [Seconds(0.0), Seconds(1.0)], [1.0; 2])
            .is_err()
    );

    let mut detector = Detector::new(link(Framework::OnOff, 40.0, 0.2, 10.0, 5.0).a());
    let trace = Trace::single(&[5; 100]).unwrap();
    let mut detect = |start: f64, end: f64| {
        detector.detect(&Samples::complete(&trace), Seconds(start * DT), Seconds(end * DT))
    };
    assert!(detect(f64::NAN, 3.0).is_err());
    assert!(!detect(0.0, 40.0).unwrap().bit());
    assert_eq!(detect(40.2, 40.8).unwrap().reliability(), Some(0.5));
}
