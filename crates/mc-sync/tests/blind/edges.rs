//! Recordings that make no sense.

use mc_sync::blind::Sensor;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::*;

proptest! {
    #![proptest_config(Config { cases: crate::effort::size(5, 80), rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_recording_causes_a_panic_or_a_nan(
        samples in prop::collection::vec((prop_oneof![20 => Just(1.0), 4 => 0.01..2.0, 1 => Just(40.0)], 0..4u8), 0..90),
        levels in prop::array::uniform2(prop::sample::select(vec![0.0, 1.0, 7.0, -3.5, 1e-300, 1e12, 1e99])),
        interval in 1.5..14.0, counts: bool, preamble in prop::collection::vec(any::<bool>(), 0..4),
    ) {
        let times: Vec<Seconds> = samples.iter().scan(0.0, |time, sample| { *time += sample.0; Some(Seconds(*time)) }).collect();
        let values: Vec<f64> = samples.iter().map(|sample| levels[usize::from(sample.1 == 0)]).collect();
        let decoder = Decoder::new(Seconds(interval)).unwrap().with_preamble(preamble);
        let decoder = if counts { decoder.with_sensor(Sensor::Counts) } else { decoder };
        let mut live = decoder.live();
        let pushed: Vec<_> = times.iter().zip(&values).map(|(&time, &value)| live.push(time, value)).collect();
        let given: Vec<Symbol> = pushed.into_iter().chain([live.finish()]).flatten().flatten().collect();
        prop_assert!(given.windows(2).all(|pair| pair[0].start() < pair[1].start()) && live.errors().expected.is_finite());
        for decoding in [decoder, Decoder::default()].iter().flat_map(|decoder| decoder.decode(&times, &values)) {
            prop_assert!(decoding.fit.iter().chain([&decoding.snr_db, &decoding.misfit, &decoding.errors.expected]).all(|value| value.is_finite()));
            prop_assert!(decoding.symbols.windows(2).all(|pair| pair[0].start() < pair[1].start()));
        }
    }
}
