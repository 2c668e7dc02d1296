//! One series, written in random combinations of all forms.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::*;

/// The name of the time column, and a time in it.
fn time(form: usize, t: f64) -> (&'static str, String) {
    let at = clock(86_390.0 + t);
    match form {
        0 => ("Time (s)", format!("{t:.1}")),
        1 => ("time_ms", (t * 1e3).to_string()),
        2 => ("timestamp", (1_709_642_096_000.0 + t * 1e3).to_string()),
        3 => ("micros", ((4_290_000_000.0 + t * 1e6) % 4_294_967_296.0).to_string()),
        4 => ("time", at),
        5 => ("time", format!("2026-03-0{}T{at}+01:00", if t < 10.0 { 5 } else { 6 })),
        6 => ("time", format!("0{}/03/2026 {at}", if t < 10.0 { 5 } else { 6 })),
        _ => ("t", format!("{} ms", t * 1e3)),
    }
}

fn reading(form: usize, v: f64) -> String {
    match form {
        0 => format!("{v:.2}"),
        1 => format!("{v:.4e}"),
        2 => format!("{v:.2} V"),
        _ if v < 2.0 => format!("{}mV", v * 1e3),
        _ => format!("{v:.2}V"),
    }
}

proptest! {
    #![proptest_config(Config { cases: crate::effort::size(100, 600), rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_series_reads_back(
        (time_form, value_form, layout) in (0..8usize, 0..4usize, 0..8usize),
        (has_title, is_newest_first, has_terminal, is_packed) in any::<(bool, bool, bool, bool)>(),
        line_end in prop::sample::select(vec!["\n", "\r\n", "\r"]),
        encoding in 0..3,
    ) {
        let name = time(time_form, 0.0).0;
        let line = |t: &str, v: &str| match layout {
            0 => format!("{t},{v}"),
            1 => format!("{t}\t{v}"),
            2 => format!("{t};{}", v.replace('.', ",")),
            3 => format!("\"{t}\",\"{v}\","),
            4 => format!("{t}   {v}"),
            5 => format!("{name}:{t},level:{v}"),
            6 => format!("{name} = {t}  level = {v}"),
            _ => format!(r#"{{"{name}": "{t}", "level": "{v}"}}"#),
        };
        let stamped = |t: f64, line: String| if has_terminal { format!("{} -> {line}", clock(45_000.0 + t)) } else { line };
        let mut lines: Vec<String> = rows(|t, v| stamped(t, line(&time(time_form, t).1, &reading(value_form, v)))).lines().map(String::from).collect();
        if is_newest_first {
            lines.reverse();
        }
        if layout < 5 {
            lines.insert(0, stamped(0.0, line(name, "level")));
        }
        if has_title {
            lines.insert(0, "Pump test, day 3".into());
        }
        let text = lines.join(line_end) + line_end;
        let bytes = match encoding {
            0 => text.clone().into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            _ => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        };
        let outcome = Recording::from_bytes(&if is_packed { gzip(bytes) } else { bytes }, &Options::default());
        prop_assert!(outcome.as_ref().is_ok_and(is_the_series), "{}\n{outcome:?}", &text[..300].replace('\r', "\n"));
    }
}
