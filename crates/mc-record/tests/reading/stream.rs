//! A log that is read in pieces gives the samples that reading it whole does.

use mc_record::{Options, Recording, Sample, Seconds, Stream};

fn in_pieces(
    bytes: &[u8],
    size: usize,
    options: &Options,
) -> Result<Vec<Sample>, mc_record::Error> {
    let (mut stream, mut samples) = (Stream::new(options.clone()), Vec::new());
    for piece in bytes.chunks(size) {
        samples.extend(stream.push(piece)?);
    }
    Ok([samples, stream.finish()?].concat())
}

#[test]
fn pieces_of_any_size_give_the_same_samples() {
    let log = |header: &str, row: &dyn Fn(u32) -> String| {
        format!("{header}{}", (0..200).map(row).collect::<String>())
    };
    let mut untimed = Options::default();
    untimed.sample_interval = Some(Seconds(0.25));
    let german =
        log("Lauf 7\r\nZeit [ms];Signal\r\n", &|row| format!("{};{},5\r\n", 20 * row, row % 7));
    let midnight = |row: u32| (86_300 + row) % 86_400;
    let cases = [
        (
            german
                .encode_utf16()
                .fold(vec![0xff, 0xfe], |bytes, unit| [bytes, unit.to_le_bytes().into()].concat()),
            Options::default(),
        ),
        (german.into(), Options::default()),
        (
            log("", &|row| {
                format!(
                    "{:02}:{:02}:{:02}\t{}\n",
                    midnight(row) / 3600,
                    midnight(row) / 60 % 60,
                    midnight(row) % 60,
                    row % 5
                )
            })
            .into(),
            Options::default(),
        ),
        (log("t,v\n", &|row| format!("{},{}\n", row / 4, row % 7)).into(), Options::default()),
        (
            log("t,v\n", &|row| {
                if row % 50 == 49 {
                    "sensor reset\n".into()
                } else {
                    format!("{row},{}\n", row % 7)
                }
            })
            .into(),
            Options::default(),
        ),
        (
            log("", &|row| if row % 50 == 30 { "NaN\n".into() } else { format!("{}\n", row % 7) })
                .into(),
            untimed,
        ),
    ];
    for (case, (bytes, options)) in crate::effort::one_in(3, cases.iter().enumerate()) {
        let whole = Recording::from_bytes(bytes, options).unwrap();
        for size in [crate::effort::size(7, 1), 37, 100_000] {
            let samples = in_pieces(bytes, size, options).unwrap();
            assert_eq!(
                samples.iter().map(|sample| sample.values[0]).collect::<Vec<_>>(),
                whole.columns[0].values,
                "{case} {size}"
            );
            assert!(
                samples
                    .iter()
                    .zip(&whole.times)
                    .all(|(sample, time)| (sample.time.0 - time.0).abs() < 1e-9),
                "{case} {size}"
            );
        }
    }
}

#[test]
fn what_is_no_log_is_refused() {
    let mut untimed = Options::default();
    untimed.sample_interval = Some(Seconds(1.0));
    for bytes in ["1,2,3,".repeat(20_000), "1,2,3,".repeat(20) + "\n"] {
        assert!(
            in_pieces(bytes.as_bytes(), 999, &untimed)
                .unwrap_err()
                .to_string()
                .contains("each line")
        );
    }
    assert!(
        in_pieces("5\n3\n".repeat(999).as_bytes(), 99, &Options::default())
            .unwrap_err()
            .to_string()
            .contains("--sample-interval")
    );
}

#[test]
fn a_board_may_boot_and_be_reset() {
    let run = |first: u32, rows: u32| {
        String::from_iter((first..first + rows).map(|row| format!("{},{}\r\n", 20 * row, row % 7)))
    };
    let boot = [
        &b"\xff\xfe\x1c\x03".repeat(50)[..],
        b"\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nload:0x3fff0030,len:1344\r\nmillis,level\r\n",
    ]
    .concat();
    let bytes =
        [&boot, run(9000, 5).as_bytes(), run(0, 300).as_bytes(), &boot, run(0, 300).as_bytes()]
            .concat();
    for size in [crate::effort::size(7, 1), 37, 100_000] {
        let mut stream = Stream::new(Options::default());
        let mut samples =
            Vec::from_iter(bytes.chunks(size).flat_map(|piece| stream.push(piece).unwrap()));
        samples.extend(stream.finish().unwrap());
        assert_eq!(samples.len(), 600, "{size}");
        for (row, sample) in (0..).zip(&samples) {
            assert!((sample.time.0 - 0.02 * f64::from(row)).abs() < 1e-9, "{size} {row}");
            assert_eq!(
                (sample.values[0], sample.follows_restart),
                (f64::from(row % 300 % 7), row == 300)
            );
        }
        let warnings = stream.warnings().join("\n");
        for words in ["no text", "5 rows from before", "restarts at 6.000 s"] {
            assert!(warnings.contains(words), "{warnings}");
        }
    }
}

#[test]
fn the_wrong_speed_is_named() {
    let noise = b"\x1c\xe0\x03\n".repeat(500);
    assert!(in_pieces(&noise, 50, &Options::default()).unwrap_err().to_string().contains("--baud"));
}

#[test]
fn one_sensor_of_several_is_followed() {
    let log = String::from_iter(
        (0..200).map(|row| format!("{row},a,{}\n{row},b,{}\n", row % 7, 50 + row % 3)),
    );
    let samples =
        in_pieces(format!("time,id,v\n{log}").as_bytes(), 37, &crate::column("id=b")).unwrap();
    assert!(
        samples
            .iter()
            .map(|sample| sample.values[0])
            .eq((0..200).map(|row| f64::from(50 + row % 3)))
    );
}

#[test]
fn a_sample_may_take_several_lines_after_a_greeting() {
    let mut options = crate::column("level");
    options.sample_interval = Some(Seconds(0.5));
    let log = String::from_iter(
        (0..200).map(|row| format!("level:{}\ntemp:{}\n", row % 7, 20 + row % 3)),
    );
    let text = format!("load:0x3fff0018,len:4\nload:0x3fff001c,len:1044\n{log}");
    for size in [1, 37] {
        let samples = in_pieces(text.as_bytes(), size, &options).unwrap();
        assert!(
            samples
                .iter()
                .map(|sample| sample.values[0])
                .eq((0..200).map(|row| f64::from(row % 7)))
        );
        assert!(samples.windows(2).all(|pair| pair[1].time.0 - pair[0].time.0 == 0.5), "{size}");
    }
}
