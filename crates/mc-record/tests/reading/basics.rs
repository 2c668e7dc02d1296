//! One recording, saved in many ways.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::*;

const TIMES: [f64; 5] = [0.0, 0.5, 1.0, 1.5, 2.0];
const VALUES: [f64; 5] = [1.25, -2.5, 1234.5, 0.004, 3.0];
const ACCORD: &str = "Realization 0:\n\tActiveActor 0:\n\t\t1 0 \n\tPassiveActor 1:\n\t\tMolID 0:\n\t\t\tCount:\n\t\t\t\t9 9 9 \n\
    \tPassiveActor 2:\n\t\tTime:\n\t\t\t1.0000e+01 1.0000e+01 1.0001e+01 \n\t\tMolID 0:\n\t\t\tCount:\n\t\t\t\t0 0 0 \n\
    \t\tMolID 1:\n\t\t\tCount:\n\t\t\t\t0 2 1 \n\t\t\tPosition:\n\t\t\t\t()\n\t\t\t\t((1e-6, 0, 0) (0, 0, 0) )\n\n\
    Realization 1:\n\tPassiveActor 2:\n\t\tMolID 1:\n\t\t\tCount:\n\t\t\t\t4 6 5\n";

fn assert_clean(bytes: impl AsRef<[u8]>, options: &Options) {
    let recording = read(&bytes, options);
    let times: Vec<f64> = recording.times.iter().map(|time| time.0).collect();
    assert_eq!(
        (&times[..], &recording.columns[0].values[..]),
        (&TIMES[..], &VALUES[..]),
        "{}",
        String::from_utf8_lossy(bytes.as_ref())
    );
}

fn lines(line: impl Fn(f64, f64) -> String) -> String {
    TIMES.iter().zip(VALUES).map(|(&time, value)| line(time, value) + "\n").collect()
}

fn workbook(sheets: &[&str]) -> Vec<u8> {
    workbook_with("", sheets)
}

fn workbook_with(settings: &str, sheets: &[&str]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: String| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    };
    let each = |entry: fn(usize) -> String| (1..=sheets.len()).map(entry).collect::<String>();
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    add(
        "_rels/.rels",
        format!(
            r#"<Relationships><Relationship Id="w" Type="{kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    let list = each(|n| format!(r#"<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>"#));
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{kind}">{settings}<sheets>{list}</sheets></workbook>"#),
    );
    let links = each(|n| {
        format!(r#"<Relationship Id="r{n}" Type="KIND/worksheet" Target="worksheets/s{n}.xml"/>"#)
    })
    .replace("KIND", kind);
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    let styles = r#"<numFmts><numFmt numFmtId="164" formatCode="0 &quot;ms&quot;"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs>"#;
    add("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>"));
    for (n, rows) in (1..).zip(sheets) {
        add(
            &format!("xl/worksheets/s{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    archive.finish().unwrap().into_inner()
}

fn one_row() -> String {
    format!("<row>{}</row>", VALUES.map(|value| format!("<c><v>{value}</v></c>")).concat())
}

#[test]
fn separators_headers_and_number_formats_change_nothing() {
    let plain = lines(|t, v| format!("{t},{v}"));
    let comma = |separator: &str| lines(|t, v| format!("{t}{separator}{v}").replace('.', ","));
    for text in [
        plain.clone(),
        format!("time,signal\n{plain}END\n"),
        format!("Run 7, \"fast\nRate,2\n\ns,V\n{}", plain.replace('\n', "\n\n")),
        format!("Zeit;Wert\n{}", comma(";").replace("1234", "1.234")),
        comma("\t"),
        comma("  "),
        format!("# Time (s) Signal (V)\n{}", lines(|t, v| format!(" {t:8} {v:e}"))),
        format!("Time,Signal\nms,V\n{}", lines(|t, v| format!("{},{v},", t * 1e3))),
        format!("index,t [µs],unit,y\n{}", lines(|t, v| format!("{},{},mV,{v}", 2.0 * t, t * 1e6))),
        lines(|t, v| format!("\"{t}\",\"{v}\"")).replace("1234", "1,234").replace('-', "−"),
        lines(|t, v| format!("{} ms,{v}", t * 1e3)),
        lines(|t, v| format!("2026-04-24T19:12:{:06.3}Z,{v}", 10.0 + t)),
        lines(|t, v| format!("04/24/2026,7:12:{:04.1} PM,{v}", 10.0 + t)),
        lines(|t, v| {
            if t < 1.0 {
                format!("23:59:{},{v}", 59.0 + t)
            } else {
                format!("00:00:0{},{v}", t - 1.0)
            }
        }),
        lines(|t, v| {
            if t < 1.0 {
                format!("01.02.2026 23:59:{};{v}", 59.0 + t)
            } else {
                format!("02.02.2026 00:00:0{};{v}", t - 1.0)
            }
        }),
        lines(|t, v| format!("12:00:0{},{v}", t.floor())),
        format!(
            "time,{}\nsignal,{}\n",
            TIMES.map(|t| t.to_string()).join(","),
            VALUES.map(|v| v.to_string()).join(",")
        ),
    ] {
        assert_clean(text, &Options::default());
    }
    for text in [
        lines(|_, v| v.to_string()),
        format!("Signal\n{}", lines(|_, v| v.to_string().replace('.', ","))),
        VALUES.map(|v| v.to_string()).join(" "),
    ] {
        assert_clean(text, &every_half_second());
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = format!("t (µs),Leitfähigkeit\n{}", lines(|t, v| format!("{},{v}", t * 1e6)));
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let latin: Vec<u8> = text.replace('\n', "\r").chars().map(|c| c as u8).collect();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        latin,
    ] {
        assert_clean(&bytes, &Options::default());
        assert_eq!(read(bytes, &Options::default()).columns[0].name, "Leitfähigkeit");
    }
}

#[test]
fn missing_samples_keep_their_place_and_are_counted() {
    let recording = read("4\nNaN\n6\n5\nERR\n1\n2\n", &every_half_second());
    assert_eq!(recording.times, [0.0, 1.0, 1.5, 2.5, 3.0].map(Seconds));
    assert_eq!(recording.warnings, ["skipped 2 rows with a missing value (first at line 2)"]);
}

#[test]
fn a_small_backward_step_is_sorted_and_a_reset_is_refused() {
    let rows = |times: Vec<u32>| {
        times.iter().map(|time| format!("{time}.5,{}\n", time % 7)).collect::<String>()
    };
    let recording = read(rows(vec![0, 1, 3, 2, 4, 90]), &Options::default());
    assert_eq!(recording.columns[0].values, [0.0, 1.0, 2.0, 3.0, 4.0, 6.0]);
    assert!(recording.warnings[0].contains("line 4") && recording.warnings[1].contains("86"));
    assert!(
        refusal(rows((0..50).chain(0..50).collect()), &Options::default())
            .contains("line 51: the time goes back")
    );
}

#[test]
fn what_is_ambiguous_names_its_option() {
    for (text, option) in [
        ("3\n1\n2\n", "--sample-interval"),
        ("t,x,y\n0,1,5\n1,7,2\n2,4,4\n", "--column with one of 2 (\"x\"), 3 (\"y\")"),
        ("3,25\n1,5\n2,75\n", "line 1: \"3,25\" may be one number or two; give --decimal"),
        ("0\t1,234\n1\t2,500\n", "--decimal"),
        ("0;980\n1;1.694\n", "--decimal"),
        ("46082.5,1\n46082.50001,3\n46082.50002,2\n", "--time-unit d"),
        ("12:30,1\n12:31,3\n12:32,2\n", "--time-unit"),
        (ACCORD, "--actor with one of {1, 2}"),
    ] {
        assert!(refusal(text, &Options::default()).contains(option), "{option}");
    }
    assert_eq!(
        read("t,x,y\n0,1,5\n1,7,2\n", &with(|options| options.columns = vec!["Y".into()])).columns
            [0]
        .values,
        [5.0, 2.0]
    );
}

#[test]
fn simulator_output_is_read() {
    let mut options = with(|options| options.actor = Some(2));
    let recording = read(ACCORD, &options);
    assert_eq!(
        (recording.columns[0].name.as_str(), &recording.columns[0].values[..]),
        ("MolID 1", &[0.0, 2.0, 1.0][..])
    );
    assert!((recording.times[1].0 - 10.0005).abs() < 1e-9);
    (options.realization, options.sample_interval) = (Some(1), Some(Seconds(1.0)));
    assert_eq!(read(ACCORD, &options).columns[0].values, [4.0, 6.0, 5.0]);

    let smoldyn = read("time B A\n0 5 10\n0.1 5 8\n0.2 5 7\n", &Options::default());
    assert_eq!(
        smoldyn.columns.iter().map(|column| column.values[2]).collect::<Vec<_>>(),
        [7.0, 5.0]
    );
}

#[test]
fn a_workbook_names_its_faults() {
    let row = one_row();
    assert!(
        refusal(workbook(&["<row><c r=\"A1><v>1", &row]), &every_half_second())
            .contains("sheet \"S1\"")
    );
    let unsaved = "<row><c><v>0</v></c><c><v>5</v></c></row>".to_owned()
        + &"<row><c><f>A1+1</f><v/></c><c><v>7</v></c></row>".repeat(5);
    assert!(refusal(workbook(&[&unsaved]), &Options::default()).contains("no saved values"));
}

#[test]
fn a_unit_in_a_cells_format_counts() {
    let rows =
        lines(|t, v| format!(r#"<row><c s="1"><v>{}</v></c><c><v>{v}</v></c></row>"#, t * 1e3));
    assert_clean(workbook(&[&rows]), &Options::default());
}

#[test]
fn a_workbook_may_count_its_days_from_1904() {
    // The clocks go forward on Sunday, 29 March 2026.
    let day = |t: f64| 44_648.0 + (7190.0 + t + if t < 10.0 { 0.0 } else { 3600.0 }) / 86_400.0;
    let sheet =
        rows(|t, v| format!(r#"<row><c s="2"><v>{}</v></c><c><v>{v}</v></c></row>"#, day(t)));
    assert_series(workbook_with(r#"<workbookPr date1904="1"/>"#, &[&sheet]), &Options::default());
}

#[test]
fn workbooks_are_read_within_limits() {
    let row = one_row();
    assert_clean(workbook(&["", &row]), &every_half_second());
    assert!(refusal(workbook(&[&row, &row]), &every_half_second()).contains("--sheet"));
    let typed = VALUES
        .map(|value| format!(r#"<c t="str"><v>{value:.3}</v></c>"#).replace('.', ","))
        .concat();
    assert_clean(workbook(&[&format!("<row>{typed}</row>")]), &every_half_second());
    let mut options = every_half_second();
    options.sheet = Some("s2".into());
    assert_clean(workbook(&["<row><c><v>1</v></c><c><v>2</v></c></row>", &row]), &options);

    let sparse: String =
        (1..4000).map(|n| format!(r#"<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>"#)).collect();
    assert_eq!(read(workbook(&[&sparse]), &every_half_second()).times.len(), 3999);
    // The last entry of the archive's directory claims to unpack to 2 GiB.
    let mut bytes = workbook(&[&row]);
    let entry = bytes.windows(4).rposition(|four| four == b"PK\x01\x02").unwrap();
    bytes[entry + 27] = 0x7f;
    assert!(refusal(bytes, &every_half_second()).contains("unpacks to more than 256 MiB"));
    assert!(matches!(Recording::read(std::io::repeat(b'1'), &options), Err(Error::TooLarge(_))));
}

fn assert_sound(bytes: &[u8]) {
    for options in
        [Options::default(), every_half_second(), with(|options| options.actor = Some(2))]
    {
        if let Ok(recording) = Recording::from_bytes(bytes, &options) {
            assert!(
                recording.times.len() >= 2
                    && recording.times.windows(2).all(|pair| pair[0] < pair[1])
            );
            assert!(
                recording.columns.iter().all(|column| column.values.len() == recording.times.len()
                    && column.values.iter().all(|v| v.is_finite()))
            );
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: crate::effort::size(150, 1000), rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_bytes_cause_a_panic(
        bytes in prop::collection::vec(any::<u8>(), 0..200),
        text in "([0-9]{1,4}[-,;:./ \t\n\n\"eµ(T]){0,60}",
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        assert_sound(&bytes);
        assert_sound(text.as_bytes());
        let damage = |mut bytes: Vec<u8>| {
            edits.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
            bytes
        };
        assert_sound(&damage(ACCORD.into()));
        assert_sound(&damage(workbook(&[&one_row()])));
        assert_sound(&workbook(&[&String::from_utf8_lossy(&damage(one_row().into()))]));
    }
}
