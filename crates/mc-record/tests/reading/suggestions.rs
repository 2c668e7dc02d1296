//! Where a message suggests options, one of them gives the right result.

use crate::*;

/// Sets each option that `message` names, with the values that a user who knows the file would give.
fn followed(message: &str, unit: f64, options: &Options) -> Vec<Options> {
    type Change<'a> = &'a dyn Fn(&mut Options);
    let changes: [(&str, Change<'_>); 7] = [
        ("--sample-interval", &|options| options.sample_interval = Some(Seconds(0.5))),
        ("--time-unit", &|options| options.time_unit = Some(Seconds(unit))),
        ("--decimal comma", &|options| options.decimal = Some(Decimal::Comma)),
        ("--column", &|options| options.columns = vec!["level".into()]),
        ("--time-column", &|options| options.time_column = Some("1".into())),
        ("--variable", &|options| options.variables = vec!["level".into()]),
        ("--actor", &|options| options.actor = Some(2)),
    ];
    let apply = |change: &dyn Fn(&mut Options)| {
        let mut options = options.clone();
        change(&mut options);
        options
    };
    changes
        .iter()
        .filter(|(option, _)| message.contains(option))
        .map(|(_, change)| apply(change))
        .collect()
}

/// Follows every suggestion, and those that it leads to.
fn assert_settled(text: &str, unit: f64, options: &Options, depth: u32) {
    let message = match Recording::from_bytes(text.as_bytes(), options) {
        Ok(recording) if is_the_series(&recording) => {
            return assert!(depth > 0, "{text} is not ambiguous");
        }
        Ok(recording) => recording.warnings.join("\n"),
        Err(error) => error.to_string(),
    };
    let next = followed(&message, unit, options);
    assert!(depth < 3 && !next.is_empty(), "{text}\n{options:?}\n{message}");
    next.iter().for_each(|options| assert_settled(text, unit, options, depth + 1));
}

#[test]
fn every_suggested_option_gives_the_series() {
    let values: Vec<f64> = (0..ROWS).map(value).collect();
    let counts = |actor| {
        format!(
            "\tPassiveActor {actor}:\n\t\tMolID 0:\n\t\t\tCount:\n\t\t\t\t{}\n",
            rows(|_, v| (v * f64::from(actor) / 2.0).to_string()).replace('\n', " ")
        )
    };
    let grouped = |ms: f64| if ms < 1e3 { ms.to_string() } else { format!("{:.3}", ms / 1e3) };
    for (text, unit) in [
        (rows(|_, v| v.to_string()), 1.0),
        (rows(|_, v| format!("{v:.2}").replace('.', ",")), 1.0),
        (format!("t,level,other\n{}", rows(|t, v| format!("{t},{v},{}", -v))), 1.0),
        (format!("time,level\n{}", rows(|t, v| format!("{},{v}", t % 15.0))), 1.0),
        (format!("time,level\n{}", rows(|t, v| format!("{},{v}", t % 2.0))), 1.0),
        (format!("Time (frames),level\n{}", rows(|t, v| format!("{},{v}", t * 30.0))), 1.0 / 30.0),
        (format!("time,level\n{}", rows(|t, v| format!("{},{v}", t * 1e3))), 1e-3),
        (rows(|t, v| format!("{} ticks,{v}", t * 10.0)), 0.1),
        (rows(|t, v| format!("{:.12},{v}", 46_082.0 + t / 86_400.0)), 86_400.0),
        (format!("dt = 500\n{}", rows(|_, v| v.to_string())), 1e-3),
        (format!("time_ms\tlevel\n{}", rows(|t, v| format!("{}\t{v}", grouped(t * 1e3)))), 1e-3),
        (format!(r#"{{"level": {values:?}, "other": {values:?}}}"#), 1.0),
        (format!("Realization 0:\n{}{}", counts(1), counts(2)), 1.0),
    ] {
        assert_settled(&text, unit, &Options::default(), 0);
    }
}
