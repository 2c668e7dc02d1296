//! Levels and words.

use mc_signal::Alphabet;
use mc_sync::blind::Profile;

use crate::live::follow;
use crate::*;

const FOUR: Testbed =
    Testbed { levels: 4, reading: analogue(0.02, Curve::Linear), size_scatter: 0.01, ..PLAIN };

fn of(alphabet: Alphabet) -> Decoder {
    decoder().with_alphabet(alphabet).unwrap()
}

fn values(symbols: &[Symbol]) -> Vec<u8> {
    symbols.iter().map(Symbol::level).collect()
}

#[track_caller]
fn assert_reads(decoder: &Decoder, recording: &Recording, sent: &[u8]) -> Decoding {
    let decoding = decoder.decode(&recording.times, &recording.values).unwrap();
    assert_eq!((&values(&decoding.symbols)[..], &decoding.doubts[..]), (sent, &[][..]));
    decoding
}

/// Random values that begin and end with zeros, and a recording of their words after a `preamble`.
fn send_words(testbed: Testbed, words: &Alphabet, preamble: &[u8]) -> (Vec<u8>, Recording) {
    let random = Testbed { levels: words.values() as u8, ..testbed }.record().levels;
    let sent = [&[0, 0], &random[..], &[1, 0]].concat();
    let chips = [preamble, &words.chips(&sent).unwrap()].concat();
    (sent, Testbed { symbols: chips.len(), ..testbed }.send(&chips))
}

#[test]
fn four_and_eight_levels_are_read() {
    for levels in [4, 8] {
        let recording = Testbed { levels, reading: analogue(0.01, Curve::Linear), ..FOUR }.record();
        assert_reads(&of(Alphabet::levels(levels.into()).unwrap()), &recording, &recording.levels);
    }
}

#[test]
fn uneven_heights_are_learnt_and_kept_in_a_profile() {
    // Of eight even sizes, four are used.
    let uneven = |testbed: Testbed| {
        let sent = testbed.record().levels;
        let sizes: Vec<u8> = sent.iter().map(|&level| [0, 3, 5, 7][usize::from(level)]).collect();
        (sent, Testbed { levels: 8, ..testbed }.send(&sizes))
    };
    let ((sent, recording), decoder) = (uneven(FOUR), of(Alphabet::levels(4).unwrap()));
    let heights = assert_reads(&decoder, &recording, &sent).heights;
    assert!(
        (heights[1] - 3.0 / 7.0).abs() < 0.02 && (heights[2] - 5.0 / 7.0).abs() < 0.02,
        "{heights:?}"
    );

    let profile = decoder.calibrate(&recording.times, &recording.values, &sent).unwrap().profile;
    let calibrated =
        Decoder::default().with_profile(Profile::from_toml(&profile.to_toml()).unwrap());
    let (sent, short) = uneven(Testbed { symbols: 12, seed: 2, ..FOUR });
    assert_reads(&calibrated, &short, &sent);
    assert_eq!(values(&follow(&mut calibrated.live(), &short).0), sent);
}

#[test]
#[ignore = "slow"]
fn levels_keep_their_scale_while_the_gain_falls() {
    let recording = Testbed { symbols: 900, gain: [1.0, 0.5], ..FOUR }.record();
    assert_reads(&of(Alphabet::levels(4).unwrap()), &recording, &recording.levels);
}

#[test]
fn noisy_levels_are_doubted_and_not_cut_short() {
    let recording = Testbed {
        levels: 8,
        reading: Reading::Counts { peak: 12.0, background: 1.0, stay: 1.0 },
        ..FOUR
    }
    .record();
    let decoding =
        of(Alphabet::levels(8).unwrap()).decode(&recording.times, &recording.values).unwrap();
    let (sent, found) = (recording.levels.len(), decoding.symbols.len());
    assert!(!decoding.doubts.is_empty() && sent.abs_diff(found) <= 3, "{found} of {sent}");
}

#[test]
fn the_wrong_number_of_levels_is_doubted() {
    for sent in crate::effort::one_in(2, [2, 8]) {
        let recording = Testbed { levels: sent, symbols: 200, ..FOUR }.record();
        let decoding = of(Alphabet::levels(4).unwrap()).decode(&recording.times, &recording.values);
        assert!(!decoding.unwrap().doubts.is_empty(), "{sent}");
    }
}

#[test]
fn words_give_their_values_with_the_zeros_at_both_ends() {
    for (words, preamble) in
        crate::effort::one_in(2, [("manchester", &[][..]), ("ppm4", &[0, 1, 1, 1, 0, 0])])
    {
        let words: Alphabet = words.parse().unwrap();
        let (sent, recording) = send_words(Testbed { symbols: 50, ..PLAIN }, &words, preamble);
        let decoder = of(words).with_preamble(preamble.into());
        assert_reads(&decoder, &recording, &sent);
        // That helper drops the last zero.
        assert_eq!(values(&follow(&mut decoder.live(), &recording).0), sent[..sent.len() - 1]);
    }
}

/// From a noise of about 0.55 on, no transmission is found with the words either.
#[test]
#[ignore = "slow"]
fn words_are_read_where_their_chips_are_not() {
    let words: Alphabet = "1110010,0001101".parse().unwrap();
    for seed in 1..=2 {
        let noisy = Testbed { reading: analogue(0.45, Curve::Linear), symbols: 40, seed, ..PLAIN };
        let (sent, recording) = send_words(noisy, &words, &[]);
        let found = of(words.clone()).decode(&recording.times, &recording.values).unwrap();
        assert_eq!(values(&found.symbols), sent);
        let chips = decoder().decode(&recording.times, &recording.values);
        assert!(chips.map_or(true, |chips| edits(&recording, &chips.symbols) > 10));
    }
}

#[test]
fn the_wrong_words_are_doubted() {
    let (_, recording) = send_words(PLAIN, &"1100,0011".parse().unwrap(), &[]);
    let decoding = of("1010,0110".parse().unwrap()).decode(&recording.times, &recording.values);
    assert!(decoding.map_or(true, |decoding| !decoding.doubts.is_empty()));
}
