//! Text as terminals, scripts and instruments lay it out.

use crate::*;

#[test]
fn values_with_units_and_names_are_read() {
    let prefixed = |v: f64| if v < 2.0 { format!("{} mV", v * 1e3) } else { format!("{v} V") };
    for text in [
        rows(|t, v| format!("{t} {}", prefixed(v))),
        rows(|t, v| format!("{t};{} µS/cm", v * 1e6)),
        rows(|t, v| format!("{t};{v}ppm").replace('.', ",")),
        format!("time,20cm\n{}", rows(|t, v| format!("{t},{v}"))),
        format!("time_ms,450\n{}", rows(|t, v| format!("{},{v}", t * 1e3))),
        rows(|t, v| format!("time:{t},sensor:{v}")),
        rows(|t, v| format!("t={}ms Raw value = {}", t * 1e3, prefixed(v))),
        rows(|t, v| format!("Time (ms): {}\tLevel: {v}", t * 1e3)),
        format!("Starting sensor 2\n{}", rows(|t, v| format!(">time:{t}\n>level:{v}"))),
        rows(|t, v| format!("{t},Sensor:{v}")),
        rows(|t, v| format!("{{'t': {t}, 'v': {v}}}")),
        rows(|t, v| {
            format!(r#"{{"ts": "2026-03-05T{}Z", "id": "a", "data": {{"ppm": {v}}}}}"#, clock(t))
        }),
        format!(
            "[{}]",
            rows(|t, v| format!(r#"{{"t":{t},"v":{v}}},"#)).replace('\n', "").trim_end_matches(',')
        ),
        format!(r#"{{"fs": 2, "v": {:?}}}"#, (0..ROWS).map(value).collect::<Vec<_>>()),
    ] {
        assert_series(text, &Options::default());
    }
    let mixed = rows(|t, v| format!("{t},{v} {}", if t < 9.0 { "V" } else { "A" }));
    assert!(refusal(mixed, &Options::default()).contains("one unit"));
}

#[test]
fn what_a_terminal_adds_is_taken_off() {
    let at = |t: f64| clock(45_000.0 + t);
    for text in [
        rows(|t, v| format!("{} -> {v}", at(t))),
        rows(|t, v| format!("[2026-03-05 {}] Sensor: {v}", at(t))),
        rows(|t, v| format!("[{t:.6}] {v}")),
        rows(|t, v| format!("{} {},{v}", at(t), t * 1e3)),
        format!(
            "{} -> time,level\n{}",
            at(0.0),
            rows(|t, v| format!("{} -> {},{v}", at(t), t * 1e3))
        ),
        rows(|t, v| format!(r#"{} > {{"level": {v}}}"#, at(t))),
        rows(|t, v| format!("{t},b'{v}\\r\\n'")),
        rows(|t, v| format!("b'{t}\\t{v}\\r\\n'")),
    ] {
        assert_series(text, &Options::default());
    }
    let whole = read(
        rows(|t, v| format!("{} -> {},{}", at(t), 1000.0 + t * 1e3, v * 100.0)),
        &Options::default(),
    );
    assert_eq!(whole.columns[0].values[..2], [125.0, 300.0]);
}

#[test]
fn tables_and_lists_from_scripts_are_read() {
    let values: Vec<f64> = (0..ROWS).map(value).collect();
    for text in [
        format!("\"time\" \"signal\"\n{}", rows(|t, v| format!("\"{}\" {t} {v}", 2.0 * t + 1.0))),
        format!("0,1\n{}", rows(|t, v| format!("{t},{v}"))),
        format!(",0,1\n{}", rows(|t, v| format!("{},{t},{v}", 2.0 * t))),
        format!(
            "% Model:  tube\n% Time (ms)      Concentration (mol/m^3), Point: 1\n{}",
            rows(|t, v| format!("{}     {v}", t * 1e3))
        ),
        format!(
            "time,level,note\n{}",
            rows(|t, v| format!(
                "{t},{v},{}",
                if t % 4.0 == 0.0 { "\"pump on\n3,4\nagain\"" } else { "" }
            ))
        ),
        rows(|t, v| format!("({t}, {v})")),
        format!("[{}]", rows(|t, v| format!("[{t} {v}]"))),
        format!("data = [{}];", rows(|t, v| format!("{t}, {v};"))),
    ] {
        assert_series(text, &Options::default());
    }
    let wrapped =
        values.iter().map(|value| format!("np.float64({value})")).collect::<Vec<_>>().join(", ");
    for text in [format!("{values:?}"), format!("[{wrapped}]"), format!("array({values:?})")] {
        assert_series(text, &every_half_second());
    }
    assert!(refusal("[1. 2. 3. ... 7. 8. 9.]", &every_half_second()).contains("numpy.save"));
    assert_eq!(
        read(
            "time Na K\n0 14 140\n1 16 166\n",
            &with(|options| options.columns = vec!["Na".into()])
        )
        .columns[0]
            .values,
        [14.0, 16.0]
    );
}

#[test]
fn markers_and_a_cut_line_are_no_samples() {
    let whole = format!("time_ms,value\n{}", rows(|t, v| format!("{},{v:.2}", t * 1e3)));
    for cut in ["20", "20000,", "20000,1.", "20000,9.9e37\n", "20000,-9999\n", "20000,OVLD\n"] {
        assert!(
            assert_series(whole.clone() + cut, &Options::default()).contains("skipped"),
            "{cut}"
        );
    }
    assert_eq!(assert_series(whole.trim_end(), &Options::default()), "");
}

#[test]
fn accord_has_times_only_under_their_heading() {
    let output = "Realization 0:\n\tActiveActor 0:\n\t\t1 1 1 \n\tActiveActor 1:\n\t\t1 0 1 1 \n\tPassiveActor 2:\n\t\tMolID 0:\n\t\t\tCount:\n\t\t\t\t1 4 5 9 \n\t\tMolID 1:\n\t\t\tCount:\n\t\t\t\t2 3 1 2 \n";
    assert!(
        refusal(output, &with(|options| options.columns = vec!["2".into()]))
            .contains("--sample-interval")
    );
    assert_eq!(
        symbols_from_bytes(output.as_bytes(), &Options::default()).unwrap(),
        [1.0, 0.0, 1.0, 1.0]
    );
    assert!(
        refusal(
            "{\n\t\"ConfigFile\":\t\"a.txt\",\n\t\"SEED\":\t1,\n\t\"NumRepeat\":\t10\n}",
            &every_half_second()
        )
        .contains("summary")
    );
}

#[test]
fn symbols_are_read_in_every_usual_form() {
    let symbols = |text: &str| symbols_from_bytes(text.as_bytes(), &Options::default());
    for text in [
        "# sent on day 3\n1011 0010\n",
        "bit\n1\n0\n1\n1\n0\n0\n1\n0\n",
        "bits = [1 0 1 1 0 0 1 0];",
        "[True, False, True, True, False, False, True, False]",
        "1.0e+00\n0.0e+00\n1.0e+00\n1.0e+00\n0.0e+00\n0.0e+00\n1.0e+00\n0.0e+00\n",
        "symbol,start_s,bit,reliability\n1,0.5,1,1\n2,1.5,0,1\n3,2.5,1,1\n4,3.5,1,1\n5,4.5,0,1\n6,5.5,0,1\n7,6.5,1,1\n8,7.5,0,1\n",
        r#"{"bits":"10110010","upper_limit":2}"#,
    ] {
        assert_eq!(symbols(text).unwrap(), [1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0], "{text}");
    }
    assert_eq!(symbols("-12\n7\n35\n").unwrap(), [-12.0, 7.0, 35.0]);
    assert!(symbols("1\n0\n1\n1\nx\n0\n").unwrap_err().to_string().contains("line 5"));
}

#[test]
fn one_row_with_more_columns_is_not_a_series() {
    let text =
        rows(|time, value| format!("{time},{value},{}", if time == 5.0 { "7,3" } else { "," }));
    let options = with(|options| options.columns = vec!["v".into()]);
    assert_series(format!("time_s,v,dose,valve\n{text}"), &options);
}

#[test]
fn numbers_are_read_as_programs_and_boards_print_them() {
    for text in [
        rows(|t, v| format!("{t},np.float64({v})")),
        rows(|t, v| format!("  {t:.6}D+00  {:.6}D-01", 10.0 * v)),
        rows(|t, v| format!("{t},+ {v}")),
        rows(|t, v| format!("\x1b[0;32mI ({}) adc: raw: {v}\x1b[0m", 1310.0 + t * 1e3)),
        rows(|t, v| format!(r#"{{"t": {t}, "NaN \"x": NaN, "y": -Infinity, "v": {v}}}"#)),
    ] {
        assert_series(text, &Options::default());
    }
    let shift_jis = rows(|t, v| format!("{t},{v},@")).into_bytes().into_iter();
    assert_series(
        Vec::from_iter(shift_jis.map(|byte| if byte == b'@' { 0x8f } else { byte })),
        &Options::default(),
    );
}

#[test]
fn json_may_have_an_index_as_pandas_writes_it() {
    let object = |entry: &dyn Fn(f64, f64) -> String| {
        format!("{{{}}}", rows(entry).trim().replace('\n', ","))
    };
    let gappy = |t: f64| 2.0 * t + if t < 5.0 { 0.0 } else { 9.0 };
    let stamp = |t: f64| 1_772_714_096_000.0 + t * 1e3;
    for text in [
        format!(
            r#"{{"time":{},"v":{}}}"#,
            object(&|t, _| format!(r#""{}":{t}"#, gappy(t))),
            object(&|t, v| format!(r#""{}":{v}"#, gappy(t)))
        ),
        format!(r#"{{"v":{}}}"#, object(&|t, v| format!(r#""{}":{v}"#, stamp(t)))),
        object(&|t, v| format!(r#""2026-03-05T{}":{{"v":{v}}}"#, clock(t))),
        format!(
            r#"{{"columns":["v","time"],"data":[{}]}}"#,
            rows(|t, v| format!("[{v},{t}]")).trim().replace('\n', ",")
        ),
    ] {
        assert_series(&text, &Options::default());
        assert_series(&text, &column("v"));
    }
}

#[test]
fn what_a_board_sent_before_its_log_is_skipped() {
    let log = rows(|t, v| format!("{t},{v}"));
    let noise =
        [b"\xff\xfe\x1c\x03\xe0\x02".repeat(20), b"\r\n".into(), log.clone().into()].concat();
    assert_eq!(
        assert_series(noise, &Options::default()),
        "skipped 1 row of bytes that are no text, as a board sends at boot (line 1)"
    );
    assert!(
        assert_series(format!("912,1\n912.5,2\n913,1\n{log}"), &Options::default())
            .contains("3 rows from before the clock restarts")
    );
    let binary =
        Vec::from_iter((0..9000u32).map(|at| (at.wrapping_mul(2_654_435_761) >> 13) as u8));
    assert!(refusal(binary, &Options::default()).contains("not text"));
}

#[test]
fn a_unit_may_have_a_column_of_its_own() {
    let ranged = |v: f64| if v < 2.0 { format!("{},mV DC", v * 1e3) } else { format!("{v},V DC") };
    assert_series(
        format!("time,Value,Unit\n{}", rows(|t, v| format!("{t},{}", ranged(v)))),
        &Options::default(),
    );
    assert_series(rows(|_, v| format!("AIN0: {v}  2.02V\n-----")), &every_half_second());
}

#[test]
fn a_reset_in_a_log_without_times_is_refused() {
    let log = rows(|_, v| v.to_string());
    let reset = format!("{log}\x1c\x03\nrst:0x1\nmode:DIO\nentry 0x4008\n{log}");
    assert!(refusal(reset, &every_half_second()).contains("line 41: the board restarts"));
}
