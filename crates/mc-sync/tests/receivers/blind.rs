use mc_sync::blind::{Decoder, Sensor};
use proptest::prelude::*;

use crate::*;

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn no_recording_causes_a_panic_or_a_nan(
        samples in prop::collection::vec((prop_oneof![20 => Just(1.0), 4 => 0.01..2.0, 1 => Just(40.0)], 0..4u8), 0..90),
        levels in prop::array::uniform2(prop::sample::select(vec![0.0, 1.0, 7.0, -3.5, 1e-300, 1e12, 1e99])),
        interval in 1.5..14.0, counts: bool, preamble in prop::collection::vec(any::<bool>(), 0..4),
    ) {
        let times: Vec<Seconds> = samples.iter().scan(0.0, |time, sample| { *time += sample.0; Some(Seconds(*time)) }).collect();
        let values: Vec<f64> = samples.iter().map(|sample| levels[usize::from(sample.1 == 0)]).collect();
        let decoder = Decoder::new(Seconds(interval)).unwrap().with_preamble(preamble);
        if let Ok(decoding) = if counts { decoder.with_sensor(Sensor::Counts) } else { decoder }.decode(&times, &values) {
            prop_assert!(decoding.fit.iter().chain([&decoding.snr_db, &decoding.misfit]).all(|value| value.is_finite()));
            prop_assert!(decoding.symbols.windows(2).all(|pair| pair[0].start() < pair[1].start()));
        }
    }
}

#[test]
fn a_long_recording_is_decoded_whole() {
    let link = link(Framework::OnOff, 16.0, 0.03, 60.0, 5.0);
    let (sent, trace) = transmit(&link, 3000, 8);
    let times: Vec<Seconds> = (0..trace.len()).map(|sample| Seconds(sample as f64 * DT)).collect();
    // A reading that falls with each pulse, from a sensor that loses half its gain.
    let reading =
        |(time, &count): (&Seconds, &f32)| 9.0 - 0.01 * f64::from(count) * (1.0 - time.0 / 4.8);
    let values: Vec<f64> = times.iter().zip(trace.a()).map(reading).collect();
    let decoding = Decoder::new(Seconds(17.0 * DT)).unwrap().decode(&times, &values).unwrap();
    let text = |symbols: &[Symbol]| {
        symbols.iter().map(|symbol| if symbol.bit() { '1' } else { '0' }).collect::<String>()
    };
    assert!(decoding.inverted && !decoding.is_poor);
    assert_eq!(text(&decoding.symbols), text(&sent).trim_matches('0'));
}
