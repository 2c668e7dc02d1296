//! Files that SciPy, NumPy, Octave and others wrote, and those that we write for them.

use std::io::Cursor;

use crate::*;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn variables(names: &[&str]) -> Options {
    with(|options| options.variables = names.iter().map(ToString::to_string).collect())
}

const FILES: [&str; 12] = [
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
