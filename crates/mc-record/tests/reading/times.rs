//! Times in every form.

use crate::*;

fn timed(header: &str, time: impl Fn(f64) -> String) -> String {
    format!("{header},value\n{}", rows(|t, v| format!("{},{v}", time(t))))
}

#[test]
fn units_in_names_and_epochs_are_understood() {
    let names = [
        ("timeMs", 1e3),
        ("t/µs", 1e6),
        ("millis()", 1e3),
        ("Zeit (Minuten)", 1.0 / 60.0),
        ("时间(毫秒)", 1e3),
        ("Elapsed [Millisekunden]", 1e3),
        ("Time (mS)", 1e3),
    ];
    for (name, factor) in names {
        assert_eq!(
            assert_series(timed(name, |t| (t * factor).to_string()), &Options::default()),
            "",
            "{name}"
        );
    }
    for digits in [3, 6, 9] {
        let stamp = |t: f64| {
            (1_709_642_096 * 10u64.pow(digits) + (t * 1e3) as u64 * 10u64.pow(digits - 3))
                .to_string()
        };
        assert_series(timed("timestamp", stamp), &Options::default());
    }
    for name in ["Time (frames)", "Time (10 ms)", "Time (10 ms) Run #1", "Dauer"] {
        assert!(
            assert_series(timed(name, |t| t.to_string()), &Options::default())
                .contains("--time-unit"),
            "{name}"
        );
    }
}

#[test]
fn stamps_and_durations_are_understood() {
    let at = |t: f64| clock(86_390.0 + t);
    let day = |t: f64| if t < 10.0 { 5 } else { 6 };
    let forms: [&dyn Fn(f64) -> String; 9] = [
        &|t| format!("2026030{}{}", day(t), at(t).replace([':', '.'], "")),
        &|t| format!("2026030{}{}", day(t), at(t).replace(':', "")),
        &|t| format!("2026-03-0{}_{}", day(t), at(t).replace(':', "-")),
        &|t| format!("Thu Mar  {} {} 2026", day(t), at(t)),
        &|t| format!("Mar {} {}", day(t), at(t)),
        &|t| format!("0{}.03.2026,{}", day(t), at(t)),
        &|t| format!("{} days {}", day(t), at(t)),
        &|t| format!("PT{}M{}S", ((50.0 + t) / 60.0).floor(), (50.0 + t) % 60.0),
        &|t| clock(3590.0 + t)[3..].into(),
    ];
    for form in forms {
        assert_series(rows(|t, v| format!("{},{v}", form(t))), &Options::default());
    }
}

#[test]
fn daylight_saving_is_no_time_that_passed() {
    for (date, hour, shift, zones) in [
        ("2026-03-29", 2.0, 1.0, [" CET", " CEST"]),
        ("2026-10-25", 3.0, -1.0, ["+02:00", "+01:00"]),
        ("2026-11-01", 2.0, -1.0, [" EDT", " EST"]),
    ] {
        let stamp = |t: f64, zones: [&str; 2]| {
            format!(
                "{date} {}{}",
                clock(3600.0 * (hour + if t < 10.0 { 0.0 } else { shift }) - 10.0 + t),
                zones[usize::from(t >= 10.0)]
            )
        };
        assert_eq!(assert_series(timed("time", |t| stamp(t, zones)), &Options::default()), "");
        assert!(
            assert_series(timed("time", |t| stamp(t, [""; 2])), &Options::default())
                .contains("daylight saving")
        );
    }
    // The same jump on a Wednesday is a pause.
    let paused = timed("time", |t| {
        format!("2026-03-25 {}", clock(7190.0 + t + if t < 10.0 { 0.0 } else { 3600.0 }))
    });
    assert_eq!(read(paused, &Options::default()).times[39].0, 3619.5);
}

#[test]
fn a_counter_may_overflow_but_a_clock_may_not_restart() {
    for (name, rate, range) in [
        ("millis", 1e3, 65_536.0),
        ("millis", 1e3, 4_294_967_296.0),
        ("micros", 1e6, 4_294_967_296.0),
    ] {
        assert!(
            assert_series(
                timed(name, |t| ((range + (t - 7.25) * rate) % range).to_string()),
                &Options::default()
            )
            .contains("overflows")
        );
    }
    for length in [240, 5000] {
        let restart: String = (0..2 * length)
            .map(|row| format!("{},{}\n", clock(10.0 * f64::from(row % length)), value(row)))
            .collect();
        assert!(refusal(restart, &Options::default()).contains("restarts"));
    }
}

#[test]
fn the_newest_row_may_come_first() {
    for text in
        [rows(|t, v| format!("{t},{v}")), rows(|t, v| format!("{},{v}", clock(86_390.0 + t)))]
    {
        let reversed: String = text.lines().rev().flat_map(|line| [line, "\n"]).collect();
        for options in [Options::default(), every_half_second()] {
            assert!(assert_series(&reversed, &options).contains("newest"));
        }
    }
}

#[test]
fn a_preamble_may_state_the_step() {
    let rigol = format!(
        "X,CH1,Start,Increment,\nSequence,Volt,-6.0e+00,5.0e-01\n{}",
        rows(|t, v| format!("{},{v},", 2.0 * t))
    );
    assert_eq!(read(&rigol, &Options::default()).times[0].0, -6.0);
    let labview = "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nChannels\t1\t\nSamples\t40\t\nX0\t0\t\nDelta_X\t0.5\t\n***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n";
    let values = rows(|_, v| v.to_string());
    for text in [
        rigol,
        labview.to_owned() + &rows(|_, v| format!("\t{v}")),
        format!("# Sampling rate: 2 Hz\n{values}"),
        format!("Sample interval (ms) = 500\n{values}"),
    ] {
        assert_series(text, &Options::default());
    }
}

#[test]
fn rounded_times_become_even_but_uneven_ones_stay() {
    let times = |time: &dyn Fn(f64) -> String| {
        read(
            (0..3000)
                .map(|row| format!("{} {}\n", time(row.into()), value(row)))
                .collect::<String>(),
            &Options::default(),
        )
        .times
    };
    let is_even = |times: Vec<Seconds>, step: f64| {
        times.windows(2).all(|pair| (pair[1].0 - pair[0].0 - step).abs() < 1e-9)
    };
    assert!(is_even(times(&|row| format!("{:.5e}", 9.9 + 5e-5 * row)), 5e-5));
    assert!(is_even(times(&|row| format!("{:.2}", row / 30.0)), 1.0 / 30.0));
    assert_eq!(
        times(&|row| (row + if row < 1500.0 { 0.0 } else { 1.0 }).to_string())[1500].0,
        1501.0
    );
    assert_eq!(times(&|row| format!("{:.3}", 0.1 * row + 0.004 * (row % 3.0)))[2].0, 0.208);
}

#[test]
fn a_row_counter_is_no_time() {
    let counted = |t: f64| (2.0 * t).to_string();
    for name in ["Sample", "", "x", "Time (samples)"] {
        let text = timed(name, counted);
        assert!(refusal(&text, &Options::default()).contains("only counts the rows"), "{name}");
        assert_eq!(assert_series(&text, &every_half_second()), "");
        assert_series(format!("# {{\"sampling rate\": 2}}\n{text}"), &Options::default());
    }
    let nameless = read(rows(|t, v| format!("{},{v}", counted(t))), &Options::default());
    assert!(nameless.warnings[0].contains("may only count the rows"));
    // Rows that were lost leave a gap.
    let skipping = timed("index", |t| (2.0 * t + if t < 10.0 { 7.0 } else { 10.0 }).to_string());
    assert_eq!(read(skipping, &every_half_second()).times[20].0, 11.5);
}

#[test]
fn a_stated_unit_or_rate_is_used_and_two_that_differ_are_refused() {
    let in_ms = timed("time", |t| (t * 1e3).to_string());
    let (times, values): (Vec<f64>, Vec<f64>) =
        (0..ROWS).map(|row| (500.0 * f64::from(row), value(row))).unzip();
    for text in [
        format!("Time unit: ms\n{in_ms}"),
        format!("Sample rate: 2 Hz\n{in_ms}"),
        format!(r#"{{"time_unit": "ms", "time": {times:?}, "v": {values:?}}}"#),
        format!(r#"{{"units": {{"t": "ms", "v": "V"}}, "t": {times:?}, "v": {values:?}}}"#),
        format!(r#"{{"time": {{"unit": "ms", "values": {times:?}}}, "v": {values:?}}}"#),
        format!(
            "Date&Time,ms,v\n{}",
            rows(|t, v| format!("{},{},{v}", &clock(t + 0.5)[..8], (t + 0.5).fract() * 1e3))
        ),
    ] {
        assert!(!assert_series(text, &Options::default()).contains("seconds"));
    }
    let twice =
        format!("Sample rate: 2 Hz\nSample interval: 20 ms\n{}", rows(|_, v| v.to_string()));
    assert!(
        refusal(twice, &Options::default())
            .contains("0.02 s as \"sample interval\", but one every 0.5 s")
    );
    let counted = format!("Sample rate: 2 Hz\n{}", timed("time", |t| (2.0 * t).to_string()));
    assert!(refusal(counted, &Options::default()).contains("--sample-interval 0.5"));
}

#[test]
fn dates_may_begin_with_a_short_year_and_have_any_zone() {
    let after = |t: f64| usize::from(t >= 10.0);
    let forms: [&dyn Fn(f64) -> String; 3] = [
        &|t| format!("26/03/0{} {}", 5 + after(t), clock(86_390.0 + t)),
        &|t| format!("2026-03-05 {} SAST", clock(t)),
        &|t| {
            format!(
                "2026-03-27 {} {}",
                clock([7190.0, 10_790.0][after(t)] + t),
                ["IST", "IDT"][after(t)]
            )
        },
    ];
    for form in forms {
        assert_eq!(assert_series(timed("time", form), &Options::default()), "");
    }
    let unknown =
        timed("time", |t| format!("2026-03-05 {} {}", clock(t), ["CET", "QQQ"][after(t)]));
    assert!(
        refusal(unknown, &Options::default()).contains("20 of 40 rows have a value, but no time")
    );
}

#[test]
fn long_steps_may_be_day_numbers_or_cross_daylight_saving() {
    let days = timed("Timestamp", |t| format!("{:.10}", 46_086.5 + t / 360.0));
    assert!(refusal(days, &Options::default()).contains("--time-unit d"));
    // Month first, 8 March 2026 is a Sunday.
    for date in ["2026-03-29", "03/08/2026"] {
        let text = timed("time", |t| {
            format!("{date} {}", clock(1800.0 * t + if t < 4.0 { 0.0 } else { 3600.0 }))
        });
        assert_eq!(read(text, &Options::default()).times[39].0, 39.0 * 900.0);
    }
}

#[test]
fn a_time_may_be_spread_over_several_columns() {
    let parts = |t: f64| clock(46_790.0 + t).replace(':', ",");
    let forms: [(&str, &dyn Fn(f64) -> String); 5] = [
        ("Hour,Minute,Second", &parts),
        ("Year,Month,Day,h,min,s", &|t| format!("2026,3,5,{}", parts(t))),
        ("stamp.sec,stamp.nanosec", &|t| {
            format!("{},{}", 1_772_714_096.0 + t.floor(), t.fract() * 1e9)
        }),
        ("Time,Fractional Seconds", &|t| format!("{},{}", &clock(t)[..8], t.fract())),
        ("Time,Unit", &|t| format!("{},ms", t * 1e3)),
    ];
    for (header, form) in forms {
        assert_eq!(assert_series(timed(header, form), &Options::default()), "", "{header}");
    }
}

#[test]
fn a_coarse_clock_keeps_its_pace_in_its_first_and_last_tick() {
    let minutes = String::from_iter(
        (56..256).map(|second| format!("05/03/2026 12:{:02},{}\n", second / 60, value(second))),
    );
    let times = read(minutes, &Options::default()).times;
    assert!(times.windows(2).all(|pair| (pair[1].0 - pair[0].0 - 1.0).abs() < 1e-9), "{times:?}");
}
