//! Files that SciPy, NumPy, Octave and others wrote, and those that we write for them.

use std::io::Cursor;

use crate::*;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn variables(names: &[&str]) -> Options {
    with(|options| options.variables = names.iter().map(ToString::to_string).collect())
}

const FILES: [&str; 14] = [
    "scipy-v4.mat",
    "h5py-latest.h5",
    "scipy.mat",
    "octave-v7.mat",
    "octave-v6.mat",
    "octave-text.mat",
    "octave-hdf5.mat",
    "v73.mat",
    "numpy.npz",
    "numpy-rows.npy",
    "numpy-record.npy",
    "xlwt.xls",
    "pandas.ods",
    "scipy.wav",
];

#[test]
fn each_holds_the_series_also_inside_gzip() {
    for name in FILES {
        assert_series(file(name), &Options::default());
        assert_series(gzip(file(name)), &Options::default());
    }
}

#[test]
fn variables_and_fields_are_picked_by_name() {
    for names in
        [&["run"][..], &["run.signals.values"], &["values"], &["run.signals", "run.time_ms"]]
    {
        assert_series(file("scipy-struct.mat"), &variables(names));
    }
    assert_series(file("v73.mat"), &variables(&["run.data"]));
    assert!(
        refusal(file("scipy-struct.mat"), &Options::default())
            .contains("--variable with one of [\"run.signals.values\", \"other\"]")
    );
    assert!(
        refusal(file("numpy.npz"), &variables(&["w"])).contains("one of \"t\", \"v\", \"bits\"")
    );
    assert!(refusal(file("scipy.wav"), &variables(&["v"])).contains("--column"));
    for name in ["scipy.mat", "numpy.npz"] {
        assert_eq!(
            symbols_from_bytes(&file(name), &Options::default()).unwrap(),
            [1.0, 0.0, 1.0, 1.0]
        );
    }
}

#[test]
fn a_file_that_is_cut_off_is_never_read_as_whole() {
    for name in FILES {
        let bytes = file(name);
        let outcome = Recording::from_bytes(&bytes[..bytes.len() * 9 / 10], &Options::default());
        assert!(
            outcome.as_ref().map_or(true, |recording| !recording.warnings.is_empty()
                || is_the_series(recording)),
            "{name}: {outcome:?}"
        );
    }
}

#[test]
fn what_is_saved_reads_back() {
    let (times, values): (Vec<f64>, Vec<f64>) =
        (0..ROWS).map(|row| (0.5 * f64::from(row), value(row))).unzip();
    let saved = [("time_s", &times[..]), ("2nd signal (µV)", &values[..])];
    let (mut mat, mut npz) = (Vec::new(), Cursor::new(Vec::new()));
    save::mat(&mut mat, &saved).unwrap();
    save::npz(&mut npz, &saved).unwrap();
    for bytes in [mat, npz.into_inner()] {
        assert_series(bytes, &variables(&["signal_2nd_signal_V"]));
    }
}

#[test]
fn repeated_names_are_saved_apart() {
    let lists: Vec<Vec<f64>> = (0..4).map(|list| vec![f64::from(list), 9.0]).collect();
    let saved: Vec<_> =
        ["v_3", "v", "v", "v"].into_iter().zip(lists.iter().map(Vec::as_slice)).collect();
    let (mut mat, mut npz) = (Vec::new(), Cursor::new(Vec::new()));
    save::mat(&mut mat, &saved).unwrap();
    save::npz(&mut npz, &saved).unwrap();
    for bytes in [mat, npz.into_inner()] {
        for (number, list) in (1..).zip(&lists) {
            let options = with(|options| {
                (options.columns, options.sample_interval) =
                    (vec![format!("{number}")], Some(Seconds(1.0)))
            });
            assert_eq!(&read(&bytes, &options).columns[0].values, list);
        }
    }
}

#[test]
fn a_struct_or_a_group_has_its_own_times_units_and_rate() {
    for name in ["a.v", "a.latest", "b", "log"] {
        assert_series(file("h5py-runs.h5"), &variables(&[name]));
    }
    assert_series(file("h5py-runs.h5"), &column("b.v"));
    assert_eq!(read(file("h5py-runs.h5"), &variables(&["c"])).times[1].0, 0.2);
    assert_series(file("octave-structs.mat"), &variables(&["b"]));
    assert!(refusal(file("octave-structs.mat"), &variables(&["v"])).contains(r#""a.v", "b.v""#));
}

#[test]
fn a_sparse_matrix_is_no_signal() {
    assert!(refusal(file("octave-sparse.mat"), &every_half_second()).contains("sparse"));
    assert!(refusal(file("octave-structs.mat"), &variables(&["s"])).contains("sparse"));
    let (values, places) =
        (Vec::from_iter((0..ROWS).map(value)), Vec::from_iter((0..ROWS).map(f64::from)));
    let mut npz = Cursor::new(Vec::new());
    save::npz(&mut npz, &[("indices", &places), ("indptr", &[0.0, 40.0]), ("data", &values)])
        .unwrap();
    assert!(refusal(npz.into_inner(), &every_half_second()).contains("sparse"));
}

#[test]
fn a_numpy_file_may_have_latin_names_but_only_one_array() {
    let header = b"{'descr': [('t \xb5s', '<f8'), ('v', '<f8')], 'fortran_order': False, 'shape': (40,), }\n";
    let records =
        (0..ROWS).flat_map(|row| [5e5 * f64::from(row), value(row)]).flat_map(f64::to_le_bytes);
    let bytes =
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header, &Vec::from_iter(records)]
            .concat();
    assert_series(&bytes, &Options::default());
    assert!(refusal(bytes.repeat(2), &Options::default()).contains("numpy.save is called again"));
}

#[test]
fn wav_may_have_doubles_odd_chunks_and_an_outdated_size() {
    let format = [3u16, 1, 2, 0, 16, 0, 8, 64].map(u16::to_le_bytes).concat();
    let samples = Vec::from_iter((0..ROWS).flat_map(|row| value(row).to_le_bytes()));
    for (stated, warning) in
        [(8 * ROWS, ""), (0, "the file has 40 samples, not the 0 that it states")]
    {
        let chunks = [
            b"fmt \x10\0\0\0",
            &format[..],
            b"LIST\x03\0\0\0abc\0data",
            &stated.to_le_bytes(),
            &samples,
        ];
        assert_eq!(
            assert_series(
                [b"RIFF\0\0\0\0WAVE", &chunks.concat()[..]].concat(),
                &Options::default()
            ),
            warning
        );
    }
}

#[test]
fn a_gzip_file_that_was_not_closed_gives_its_whole_lines() {
    let packed = gzip(rows(|t, v| format!("{t},{v}")) + "20,1");
    assert!(assert_series(&packed[..packed.len() - 8], &Options::default()).contains("not closed"));
}
