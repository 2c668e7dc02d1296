//! Large files, and small ones that claim to be.

use crate::*;

fn is_too_large(bytes: &[u8]) -> bool {
    matches!(Recording::from_bytes(bytes, &every_half_second()), Err(Error::TooLarge(_)))
}

#[test]
fn sizes_are_checked_before_they_are_believed() {
    assert!(is_too_large(&gzip(vec![b'1'; 1 << 20]).repeat(257)));
    assert!(is_too_large(b"# name: t\n# type: double_range\n# base, limit, increment\n0 1e15 1\n"));
    let npy = |shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}\n");
        [
            b"\x93NUMPY\x01\x00",
            &(header.len() as u16).to_le_bytes()[..],
            header.as_bytes(),
            &[0; 64],
        ]
        .concat()
    };
    for shape in ["(900000000,)", "(4294967296, 4294967296, 4)", &"(".repeat(40)] {
        assert!(refusal(npy(shape), &every_half_second()).contains("NumPy"), "{shape}");
    }
}

#[test]
fn rows_past_those_that_settle_the_layout_are_read_alike() {
    let row = |row: u32| match row % 1000 {
        998 => "# pump refilled\n".into(),
        999 => "time,level\n".into(),
        _ => format!("{row},{}\n", value(row)),
    };
    let recording = read(
        format!("time,level\n{}Mean,2.5\n", (0..5000).map(row).collect::<String>()),
        &Options::default(),
    );
    assert_eq!(recording.times.len(), 4990);
    assert!(
        recording
            .times
            .iter()
            .zip(&recording.columns[0].values)
            .all(|(time, &found)| found == value(time.0 as u32))
    );
    assert_eq!(recording.warnings, ["skipped 11 rows without numbers (first at line 1000)"]);
}
