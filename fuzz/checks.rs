//! What must hold for any bytes, for each parser of users' files.

use super::mcsync::mc_record::{self, Options, Recording, Seconds, Stream};
use super::mcsync::mc_sim::{Results, Scenario};
use super::mcsync::mc_sync::blind::{Profile, Transmitters};

pub type Check = fn(&[u8]);

pub const TARGETS: [(&str, Check); 6] = [
    ("text", recording),
    ("binary", recording),
    ("scenario", scenario),
    ("results", results),
    ("profile", profile),
    ("transmitters", transmitters),
];

fn recording(bytes: &[u8]) {
    let mut options = Options::default();
    options.sample_interval = bytes.len().is_multiple_of(2).then_some(Seconds(0.5));
    options.columns.extend(
        bytes.len().is_multiple_of(3).then(|| ["2", "v", "sensor=a"][bytes.len() / 3 % 3].into()),
    );
    if let Ok(Recording { times, columns, .. }) = Recording::from_bytes(bytes, &options) {
        assert!(
            times.len() >= 2
                && times
                    .windows(2)
                    .all(|pair| pair[0] < pair[1] && (pair[1].0 - pair[0].0).is_finite())
        );
        assert!(columns.iter().all(|column| column.values.len() == times.len()
            && column.values.iter().all(|value| value.is_finite())));
    }
    assert!(
        mc_record::symbols_from_bytes(bytes, &options)
            .iter()
            .flatten()
            .all(|value| value.is_finite())
    );
    let mut stream = Stream::new(options);
    let mut samples: Vec<_> =
        bytes.chunks(1 + bytes.len() / 2).flat_map(|piece| stream.push(piece)).flatten().collect();
    samples.extend(stream.finish().into_iter().flatten());
    assert!(samples.windows(2).all(|pair| pair[0].time < pair[1].time));
}

fn scenario(bytes: &[u8]) {
    if let Err(error) = Scenario::parse(&String::from_utf8_lossy(bytes)) {
        assert!(!error.to_string().is_empty());
    }
}

fn results(bytes: &[u8]) {
    if let Ok(results) = Results::from_json(&String::from_utf8_lossy(bytes)) {
        assert!(results.rows().iter().all(|row| !row.tally.ber().high.is_infinite()));
        Results::from_json(&results.to_json()).expect("results read back");
    }
}

fn profile(bytes: &[u8]) {
    if let Ok(profile) = Profile::from_toml(&String::from_utf8_lossy(bytes)) {
        assert!(profile.pulse().points().len() >= 2 && !profile.to_string().is_empty());
        assert_eq!(Profile::from_toml(&profile.to_toml()), Ok(profile));
    }
}

fn transmitters(bytes: &[u8]) {
    if let Ok(list) = Transmitters::from_toml(&String::from_utf8_lossy(bytes)) {
        assert_eq!(Transmitters::from_toml(&list.to_toml()), Ok(list));
    }
}
