//! A name stays on its own column.

use crate::*;

/// Each line has the `lead`, the time, the series and another signal.
fn table(header: &str, separator: &str, lead: impl Fn(u32, f64) -> String) -> String {
    let line = |t: f64, v: f64| {
        lead((2.0 * t) as u32, t) + &[t, v, 30.0 - v].map(|x| x.to_string()).join(separator)
    };
    format!("{header}\n{}", rows(line))
}

#[test]
fn a_mark_or_an_index_moves_no_name() {
    let none = |_, _| String::new();
    for text in [
        table("\"#\",\"time\",\"cond\",\"temp\",\"Stopped\"", ",", |row, _| {
            format!("{},", row + 1)
        }),
        table("#,time,cond,temp", ",", none),
        table("# time cond temp", " ", none),
        table("# time cond temp", " ", |row, _| format!("{row} ")),
        table("#Fields: time cond temp", " ", none),
        table("    time  cond  temp", "  ", |row, _| format!("{row}  ")),
        table("Elapsed time  cond  Water temp", "  ", |row, _| format!("{row}  ")),
        table("Time s cond mS temp K", " ", none),
        table("      cond  temp\ntime", "  ", none),
        table("time,cond,temp", ",", |_, _| "DATA,".into()),
        table("| time | cond | temp |\n|---|---|---|", "|", |_, _| "|".into()),
        table("TOA5,CR1000,E1234,x,y\nTIMESTAMP,Cond,Temp\nTS,mS/cm,Deg C\n,Smp,Smp", ",", none),
        table("state time cond temp", " ", |row, _| {
            ["off ", "pump on "][usize::from(row % 7 == 3)].into()
        }),
        format!(
            "timestamp,cond,temp\n{}",
            rows(|t, v| format!("05/03/2026, {},{v},{}", clock(t), 30.0 - v))
        ),
    ] {
        assert_series(text, &column("cond"));
    }
}

#[test]
fn names_that_cannot_be_placed_are_not_used() {
    let swapped = table("time,cond,temp", ",", |row, _| {
        if row == 20 { "time,temp,cond\n" } else { "" }.into()
    });
    for (text, cause) in [
        (table("elapsed time cond temp", " ", |_, _| String::new()), "4 names for 3 columns"),
        (table("cond,temp", ",", |_, _| String::new()), "the first or the last"),
        (
            format!("time,cond\n{}", rows(|t, v| format!("{t:.1},{v:.2}").replace('.', ","))),
            "decimal mark",
        ),
        (swapped, "line 22: a second header"),
    ] {
        let message = refusal(&text, &column("cond"));
        assert!(message.contains(cause), "{message}");
    }
    let holed = rows(|t, v| if t == 5.0 { format!("{t} 7") } else { format!("{t} {v} 7") });
    assert!(
        read(holed, &column("2")).warnings.concat().contains("lack a field (first at line 11)")
    );
}

#[test]
fn a_name_or_a_number_that_fits_two_columns_is_refused() {
    let numbered = table("time_s,1,2", ",", |_, _| String::new());
    assert!(refusal(&numbered, &column("2")).contains("--column name:2 or --column number:2"));
    assert_series(&numbered, &column("name:1"));
    assert_series(&numbered, &column("number:2"));
    for header in ["time,pH,pH", "time,pH in,pH out"] {
        let message = refusal(table(header, ",", |_, _| String::new()), &column("pH"));
        assert!(message.contains("2 (\"pH") && message.contains("3 (\"pH"), "{message}");
    }
    assert_series(table("time,pH (new),pH raw", ",", |_, _| String::new()), &column("pH"));
}

#[test]
fn a_name_may_have_commas_and_quotes() {
    let text = table(r#"time,"1/4"" tube, mS",temp"#, ",", |_, _| String::new());
    let recording = read(text, &column("1/4\" tube, mS"));
    assert!(is_the_series(&recording) && recording.columns.len() == 1);
    assert_eq!(recording.columns[0].name, "1/4\" tube, mS");
}

#[test]
fn a_header_may_follow_stale_rows_or_have_numbers_as_names() {
    let log = rows(|t, v| format!("{},{v}", t * 1e3));
    assert_series(
        format!("90000,3\n90100,3\n90200,3\n90300,3\nmillis,level\n{log}"),
        &column("level"),
    );
    assert_series(
        format!("millis,level\n{}", log.replacen('\n', "\nBattery: 3.9 V\n", 1)),
        &column("level"),
    );
    let scope = table("x-axis,1,2\nsecond,Volt,Volt", ",", |_, _| String::new());
    assert!(refusal(&scope, &column("2")).contains("name:2"));
    assert_series(scope, &column("name:1"));
    let widened = format!("millis,level\n{log}millis,temp,level\n20000,21,3\n");
    assert!(refusal(widened, &column("level")).contains("line 42: a second header"));
}
