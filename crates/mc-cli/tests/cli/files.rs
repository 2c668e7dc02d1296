//! Users' files other than recordings, and the files that are written for other programs.

use crate::*;

#[test]
fn traces_go_to_matlab_and_numpy_and_come_back() {
    let lab = Lab::new();
    let generate = "generate --framework 2 --snr-db 10 --symbols 30 --out";
    lab.ok(&format!("{generate} trace.csv"));
    let counts = column(&lab.read("trace.csv"), "count_b");
    for ending in ["mat", "npz"] {
        lab.ok(&format!("{generate} trace.{ending}"));
        lab.ok(&format!("read trace.csv --out copy.{ending}"));
        for name in ["trace", "copy"] {
            assert_eq!(column(&lab.ok(&format!("read {name}.{ending}")), "count_b"), counts);
        }
        assert!(
            lab.both(&format!("decode trace.{ending} --truth trace.{ending}"))
                .1
                .contains(" 0 edits")
        );
    }
    assert_eq!(column(&lab.ok("read trace.mat --variable count_b"), "count_b"), counts);
    lab.refuses("read trace.csv --out ./trace.csv", &["is an input"]);
}

#[test]
fn a_name_stays_text_wherever_a_spreadsheet_splits_it() {
    let lab = Lab::new();
    lab.write("log.tsv", "time\tv;=1+1;\n0\t1.5\n1\t0.5\n2\t0.00002\n");
    assert_eq!(lab.ok("read log.tsv"), "time_s,\"v;'=1+1;\"\n0,1.5\n1,0.5\n2,2e-5\n");
}

#[test]
fn a_measured_pulse_is_the_pulse_whatever_its_clock_baseline_and_sign() {
    let lab = Lab::new();
    let shape =
        |lag: f64| if lag > 0.0 { (lag / 0.25).powi(2) * (2.0 - 8.0 * lag).exp() } else { 0.0 };
    let read = |from: i32, point: &dyn Fn(f64) -> (f64, f64)| {
        let rows = (from..30)
            .map(|row| point(0.1 * f64::from(row)))
            .map(|(time, value)| format!("{time:.1},{value:.5}\n"));
        lab.write("pulse.csv", format!("time_s,value\n{}", rows.collect::<String>()));
        let mut warnings = 0;
        (mcsync::input::pulse(&lab.path("pulse.csv"), |_| warnings += 1), warnings)
    };
    let is_shape = |pulse: &[(mcsync::Seconds, f64)]| {
        pulse[0].0.0 == 0.0
            && pulse
                .iter()
                .all(|&(time, value)| value >= 0.0 && (value - shape(time.0)).abs() < 0.025)
    };
    let noise = |t: f64| 0.01 * (70.0 * t).sin();
    for point in [
        &(|t| (t, shape(t) + noise(t))) as &dyn Fn(f64) -> (f64, f64),
        &|t| (t + 120.0, shape(t) + 1.2),
        &|t| (t - 0.3, 5.0 - shape(t)),
    ] {
        let (pulse, warnings) = read(-5, point);
        assert!(is_shape(pulse.as_ref().unwrap()) && warnings > 0, "{pulse:?}");
    }
    // A time in flight stays.
    let (delayed, warnings) = read(0, &|t| (t + 1.0, shape(t)));
    assert_eq!((delayed.unwrap()[0].0.0, warnings), (1.0, 0));
    assert!(read(0, &|t| (t, 0.0)).0.unwrap_err().to_string().contains("pulse.csv"));
}

#[test]
fn a_code_takes_the_bits_or_soft_values_of_another_receiver() {
    let lab = Lab::new();
    lab.write("message.txt", "hello");
    let code = "--code marker-ldpc --code-rate 0.5 --frame-bits 500";
    let bits: Vec<bool> = lab
        .ok(&format!("encode message.txt {code}"))
        .trim()
        .chars()
        .map(|digit| digit == '1')
        .collect();
    // One in six is wrong, which only a decoder that is told of the doubt can mend.
    let chance = |at: usize| {
        if at % 6 == 3 {
            0.55 - 0.1 * f64::from(bits[at])
        } else {
            0.001 + 0.998 * f64::from(bits[at])
        }
    };
    let llr = |at: usize| (chance(at) / (1.0 - chance(at))).ln();
    let rated =
        |at: usize| format!("{},{}", u8::from(chance(at) > 0.5), chance(at).max(1.0 - chance(at)));
    for (header, line) in [
        ("", &(|at| u8::from(bits[at]).to_string()) as &dyn Fn(usize) -> String),
        ("", &|at| chance(at).to_string()),
        ("llr\n", &|at| llr(at).to_string()),
        ("", &|at| (-llr(at)).to_string()),
        ("bit,reliability\n", &rated),
    ] {
        lab.write(
            "received.txt",
            header.to_owned() + &(0..bits.len()).map(|at| line(at) + "\n").collect::<String>(),
        );
        assert_eq!(lab.ok(&format!("decode received.txt {code}")), "hello");
    }
    lab.write("counts.txt", "3\n7\n2\n9\n4\n");
    lab.refuses(&format!("decode counts.txt {code}"), &["--sample-interval"]);
}

#[test]
fn a_huge_list_in_a_scenario_is_refused_before_it_is_parsed() {
    let lab = Lab::new();
    lab.write("huge.toml", format!("snr_db = [{}", "1,".repeat(2_000_000)));
    lab.refuses("run huge.toml", &["from:step:to"]);
}
