//! The rows of several sensors are never read as one signal.

use crate::*;

/// The series is the sensor `cond`, or 1.
fn in_turns(header: &str, line: impl Fn(f64, &str, u8, f64) -> String) -> String {
    header.to_owned()
        + &rows(|t, v| line(t, "cond", 1, v) + "\n" + &line(t, "temp", 2, 20.0 + v / 9.0))
}

#[test]
fn the_suggested_label_picks_one_sensor() {
    let one_after_another = format!(
        "time,what,value\n{}{}",
        rows(|t, v| format!("{t},temp,{}", -v)),
        rows(|t, v| format!("{t},cond,{v}"))
    );
    let in_any_order = "time,what,value\n".to_owned()
        + &rows(|t, v| {
            let pair = [format!("{t},cond,{v}"), format!("{t},temp,{}", -v)];
            format!("{}\n{}", pair[(2.0 * t) as usize % 2], pair[1 - (2.0 * t) as usize % 2])
        });
    let late = |id: u8| 0.1 * f64::from(id - 1);
    for (text, pick) in [
        (in_turns("time,sensor,value\n", |t, name, _, v| format!("{t},{name},{v}")), "sensor=cond"),
        (
            in_turns("time,kind,value\n", |t, name, id, v| format!("{},{name},{v}", t + late(id))),
            "kind=cond",
        ),
        (in_turns("", |t, name, _, v| format!("{t} {name} {v}")), "number:2=cond"),
        (in_turns("", |t, name, _, v| format!(r#"{{"t":{t},"id":"{name}","v":{v}}}"#)), "id=cond"),
        (in_turns("", |t, name, _, v| format!("t={t} id={name} v={v}")), "id=cond"),
        (in_any_order, "what=cond"),
        (one_after_another, "what=cond"),
    ] {
        let message = refusal(&text, &Options::default());
        assert!(message.contains(&format!("--column {pick}")), "{message}");
        assert_series(&text, &column(pick));
        assert_series(&text, &column("cond"));
    }
    let numbered = in_turns("time,channel,value\n", |t, _, id, v| format!("{t},{id},{v}"));
    assert!(refusal(&numbered, &column("value")).contains("--column channel=1,value"));
    assert_series(&numbered, &column("channel=1,value"));
}

#[test]
fn sensors_without_labels_are_refused() {
    let text = in_turns("time,value\n", |t, _, _, v| format!("{t},{v}"));
    assert!(refusal(text, &Options::default()).contains("different sensors"));
}

#[test]
fn a_state_or_a_counter_is_no_sensor() {
    for (name, state) in [
        (
            "source",
            (|t, _| if t % 8.0 < 4.0 { "salt" } else { "water" }.into()) as fn(f64, f64) -> String,
        ),
        ("level", |_, v| if v > 3.5 { "HIGH" } else { "LOW" }.into()),
        ("sensor", |t, _| (t * t).floor().rem_euclid(2.0).to_string()),
        ("seq", |t, _| (2.0 * t % 16.0).to_string()),
    ] {
        let text =
            format!("time,{name},value\n{}", rows(|t, v| format!("{t},{},{v}", state(t, v))));
        assert_series(text, &column("value"));
    }
}

#[test]
fn a_label_may_change_at_midnight_or_with_the_newest_row_first() {
    let night = rows(|t, v| {
        format!("{},{},{v}", if t < 10.0 { "Mon" } else { "Tue" }, clock(86_390.0 + t))
    });
    let reversed = String::from_iter(night.lines().rev().flat_map(|line| [line, "\n"]));
    let numbered = rows(|t, v| format!("{},{},{v}", (t / 5.0).floor(), 19.5 - t));
    for text in [night, reversed] {
        assert_series(format!("weekday,time,v\n{text}"), &Options::default());
    }
    assert_eq!(read(format!("valve,time,v\n{numbered}"), &column("v")).times.len(), ROWS as usize);
}
