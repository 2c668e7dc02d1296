//! Reading files, through the public interface.

mod arrays;
mod basics;
mod combinations;
#[path = "../../../../xtask/tests/effort/mod.rs"]
mod effort;
mod limits;
mod names;
mod runs;
mod sensors;
mod stream;
mod suggestions;
mod text;
mod times;

use mc_record::*;

const ROWS: u32 = 40;

/// The series that most tests write: this value every half second.
fn value(row: u32) -> f64 {
    1.25 + 0.25 * f64::from(7 * row % 11)
}

/// A line for each row, from its time and its value.
fn rows(line: impl Fn(f64, f64) -> String) -> String {
    (0..ROWS).map(|row| line(0.5 * f64::from(row), value(row)) + "\n").collect()
}

/// The time of day at these seconds after midnight.
fn clock(seconds: f64) -> String {
    format!(
        "{:02}:{:02}:{:06.3}",
        (seconds / 3600.0) as u32 % 24,
        (seconds / 60.0) as u32 % 60,
        seconds % 60.0
    )
}

/// Whether it is that series, from whatever origin.
fn is_the_series(recording: &Recording) -> bool {
    let samples = recording.times.iter().zip(&recording.columns[0].values);
    let is_right = |(row, (time, found)): (u32, (&Seconds, &f64))| {
        (time.0 - recording.times[0].0 - 0.5 * f64::from(row)).abs() < 1e-6
            && (found - value(row)).abs() < 1e-9
    };
    recording.times.len() == ROWS as usize && (0..).zip(samples).all(is_right)
}

/// Returns the warnings.
#[track_caller]
fn assert_series(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    let recording = read(&bytes, options);
    assert!(
        is_the_series(&recording),
        "{}\n{recording:?}",
        String::from_utf8_lossy(bytes.as_ref())
    );
    recording.warnings.join("\n")
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn column(name: &str) -> Options {
    with(|options| options.columns = name.split(',').map(String::from).collect())
}

fn every_half_second() -> Options {
    with(|options| options.sample_interval = Some(Seconds(0.5)))
}

fn read(bytes: impl AsRef<[u8]>, options: &Options) -> Recording {
    Recording::from_bytes(bytes.as_ref(), options)
        .unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(bytes.as_ref())))
}

fn refusal(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    Recording::from_bytes(bytes.as_ref(), options).unwrap_err().to_string()
}
