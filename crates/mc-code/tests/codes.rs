//! Both codes and the soft marker decoder.

use mc_code::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn bits(text: &str) -> Vec<bool> {
    text.chars().filter(|c| !c.is_whitespace()).map(|c| c == '1').collect()
}

fn soft(bits: &[bool]) -> Vec<SoftBit> {
    bits.iter().copied().map(SoftBit::from).collect()
}

fn random_bits(count: usize, seed: u64) -> Vec<bool> {
    ErrorRates::new(0.0, 0.0, 0.5).unwrap().transmit(&vec![false; count], seed)
}

fn data_of(frames: &[Frame]) -> Vec<bool> {
    frames.iter().flat_map(|frame| frame.data.clone()).collect()
}

fn slips() -> ErrorRates {
    ErrorRates::new(0.003, 0.003, 0.0).unwrap()
}

/// P(received | sent), by trying every sequence of events.
fn likelihood(sent: &[bool], received: &[(bool, f64)], rates: [f64; 3]) -> f64 {
    let [insertion, deletion, substitution] = rates;
    let Some((&bit, later)) = sent.split_first() else { return f64::from(received.is_empty()) };
    let mut total = deletion * likelihood(later, received, rates);
    if let Some((&(seen, reliability), rest)) = received.split_first() {
        let agrees = reliability * (1.0 - substitution) + (1.0 - reliability) * substitution;
        total += insertion / 2.0 * likelihood(sent, rest, rates);
        total += (1.0 - insertion - deletion)
            * if seen == bit { agrees } else { 1.0 - agrees }
            * likelihood(later, rest, rates);
    }
    total
}

#[test]
fn table_two_holds_row_by_row() {
    let code = MarkerCode::new(6).unwrap();
    assert_eq!(code.encode(&bits("101010 001011")).unwrap(), bits("101010 100 001011 100"));
    // The marker as read, the first frame's data, and where the second frame then starts.
    let rows = [
        ("100", 9),
        ("000", 8),
        ("001", 8),
        ("010", 10),
        ("110", 10),
        ("101", 9),
        ("111", 9),
        ("011", 9),
    ];
    for (marker, next) in rows {
        let mut received = bits(&format!("111111 {marker} 1 010111"));
        received.truncate(next + 6);
        received.extend(bits("100"));
        let frames = code.decode(&soft(&received), ErrorRates::default()).unwrap();
        assert_eq!(frames[0].data, bits(if next == 8 { "111110" } else { "111111" }), "{marker}");
        assert_eq!(frames[0].failed, marker != "100");
        assert_eq!(frames[1], Frame::new(received[next..next + 6].to_vec(), false), "{marker}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn framing_recovers_after_slips_in_the_data(length in 4..20usize, size in 1..4usize, delete: bool, place: prop::sample::Index, seed: u64) {
        let code = MarkerCode::with_marker(length, &[vec![true; size], vec![false; size + 1]].concat()).unwrap();
        prop_assert_eq!(code.largest_slip(), size);
        let data = random_bits(4 * length, seed);
        let mut sent = code.encode(&data).unwrap();
        prop_assert_eq!(&data_of(&code.decode(&soft(&sent), slips()).unwrap()), &data);
        let at = code.frame_bits() + place.index(length - size + 1);
        if delete {
            sent.drain(at..at + size);
        } else {
            sent.splice(at..at, random_bits(size, !seed));
        }
        let frames = code.decode(&soft(&sent), slips()).unwrap();
        prop_assert_eq!(frames.iter().map(|frame| frame.failed).collect::<Vec<_>>(), [false, true, false, false]);
        prop_assert_eq!(&data_of(&frames[2..]), &data[2 * length..]);
    }

    #[test]
    fn edits_and_their_places_equal_the_full_table(sent in prop::collection::vec(any::<bool>(), 0..30), received in prop::collection::vec(any::<bool>(), 0..30)) {
        let mut row: Vec<usize> = (0..=received.len()).collect();
        for bit in &sent {
            let above = row.clone();
            row[0] += 1;
            for (at, other) in received.iter().enumerate() {
                row[at + 1] = (above[at] + usize::from(bit != other)).min(above[at + 1] + 1).min(row[at] + 1);
            }
        }
        let edits = Edits::between(&sent, &received);
        prop_assert_eq!(edits.total(), row[received.len()]);
        prop_assert_eq!(sent.len() + edits.insertions, received.len() + edits.deletions);

        let places = align(&sent, &received);
        prop_assert_eq!(places.len(), received.len());
        let pairs: Vec<(usize, bool)> = places.iter().zip(&received).filter_map(|(&place, &bit)| Some((place?, bit))).collect();
        prop_assert!(pairs.is_sorted_by(|one, next| one.0 < next.0));
        let wrong = pairs.iter().filter(|&&(place, bit)| sent[place] != bit).count();
        prop_assert_eq!((wrong, pairs.len()), (edits.substitutions, sent.len() - edits.deletions));
    }

    #[test]
    fn forward_backward_equals_brute_force(
        layout in prop::collection::vec((prop::option::weighted(0.4, any::<bool>()), 0.05..0.95), 1..7),
        received in prop::collection::vec((any::<bool>(), prop_oneof![Just(1.0), 0.5..1.0]), 0..8),
        rates in prop::array::uniform3(0.01..0.3),
    ) {
        let priors: Vec<f64> = layout.iter().filter(|bit| bit.0.is_none()).map(|bit| bit.1).collect();
        prop_assume!(!priors.is_empty());
        let word = SoftMarkerDecoder::new(layout.iter().map(|bit| bit.0).collect()).unwrap();
        let soft: Vec<_> = received.iter().map(|&(bit, reliability)| SoftBit::new(bit, reliability).unwrap()).collect();
        let got = word.decode(&soft, ErrorRates::new(rates[0], rates[1], rates[2]).unwrap(), &priors).unwrap();
        for (index, got) in got.iter().enumerate() {
            let mut sums = [0.0; 2];
            for pattern in 0..1 << priors.len() {
                let data: Vec<bool> = (0..priors.len()).map(|bit| pattern >> bit & 1 == 1).collect();
                let others: f64 = (0..priors.len()).filter(|&bit| bit != index).map(|bit| if data[bit] { priors[bit] } else { 1.0 - priors[bit] }).product();
                sums[usize::from(data[index])] += others * likelihood(&word.insert_markers(&data).unwrap(), &received, rates);
            }
            prop_assert!((got - sums[1] / (sums[0] + sums[1])).abs() < 1e-10);
        }
    }
}

#[test]
fn the_channel_has_its_rates() {
    let ones = vec![true; 200_000];
    let received = |insertion, deletion, substitution| {
        let got = ErrorRates::new(insertion, deletion, substitution).unwrap().transmit(&ones, 1);
        (got.len() as f64 / 2e5, got.iter().filter(|bit| !**bit).count() as f64 / 2e5)
    };
    for (got, want) in
        [(received(0.2, 0.0, 0.0), (1.25, 0.125)), (received(0.0, 0.1, 0.2), (0.9, 0.18))]
    {
        assert!((got.0 - want.0).abs() < 0.005 && (got.1 - want.1).abs() < 0.005, "{got:?}");
    }
}

#[test]
fn each_rate_corrects_a_stream_of_frames() {
    for (rate, slip) in [(0.5, 0.01), (0.7, 0.003), (0.85, 0.0005)] {
        let code = MarkerLdpcCode::new(rate).unwrap();
        assert!((code.rate() - rate).abs() < 1e-9);
        let channel = ErrorRates::new(slip, slip, slip).unwrap();
        let data = random_bits(10 * code.data_bits(), 2);
        let frames = code
            .decode(&soft(&channel.transmit(&code.encode(&data).unwrap(), 3)), channel)
            .unwrap();
        assert!(frames.iter().all(|frame| !frame.failed) && data_of(&frames) == data, "{rate}");
    }
}

#[test]
fn lost_frames_are_named_and_the_rest_recovered() {
    let code = MarkerLdpcCode::new(0.7).unwrap();
    let data = random_bits(8 * code.data_bits(), 4);
    let mut sent = code.encode(&data).unwrap();
    sent.splice(31_000..33_000, random_bits(3300, 5));
    sent.drain(20_000..25_000);
    sent.drain(6000..9100);
    sent.splice(0..0, random_bits(7777, 6));
    let frames = code.decode(&soft(&slips().transmit(&sent, 7)), slips()).unwrap();
    assert_eq!(frames.len(), 8);
    for (index, (frame, data)) in frames.iter().zip(data.chunks(code.data_bits())).enumerate() {
        assert_eq!(frame.failed, [1, 4, 6].contains(&index), "{index}");
        assert!(frame.failed || frame.data == data);
    }
}

#[test]
fn noise_and_silence_fail() {
    let code = MarkerLdpcCode::with_frame_bits(0.5, 1000).unwrap();
    for received in [random_bits(3000, 8), vec![false; 3000], vec![true; 3000]] {
        let frames = code.decode(&soft(&received), slips()).unwrap();
        assert!(!frames.is_empty() && frames.iter().all(|frame| frame.failed));
    }
    assert_eq!(
        decode_bytes(&code, &code.decode(&[], slips()).unwrap()),
        Err(Error::FailedFrames(vec![0]))
    );
}

#[test]
fn bytes_come_back_or_the_missing_frames_are_listed() {
    let codes: [Box<dyn Code>; 2] = [
        Box::new(MarkerCode::new(7).unwrap()),
        Box::new(MarkerLdpcCode::with_frame_bits(0.7, 500).unwrap()),
    ];
    for code in codes {
        for bytes in [&[][..], &[0; 100], b"any bytes \xff at all"] {
            let frames =
                code.decode(&soft(&encode_bytes(&*code, bytes).unwrap()), slips()).unwrap();
            assert_eq!(decode_bytes(&*code, &frames).unwrap(), bytes);
            let last = frames.len() - 1;
            assert_eq!(decode_bytes(&*code, &frames[..last]), Err(Error::FailedFrames(vec![last])));
        }
    }
}

#[test]
fn bad_values_are_refused() {
    assert_eq!(MarkerCode::with_marker(7, &bits("101")), Err(Error::AmbiguousMarker));
    assert_eq!(MarkerCode::with_marker(7, &[]), Err(Error::AmbiguousMarker));
    assert!(MarkerCode::new(0).is_err() && MarkerCode::new(7).unwrap().encode(&[true]).is_err());
    assert!(
        MarkerLdpcCode::new(f64::NAN).is_err()
            && MarkerLdpcCode::with_frame_bits(0.9, 500).is_err()
    );
    assert!(ErrorRates::new(-0.1, 0.0, 0.0).is_err() && SoftBit::new(true, f64::NAN).is_err());
    let word = SoftMarkerDecoder::periodic(&[true], 1, 1).unwrap();
    assert_eq!(word.decode(&[], ErrorRates::default(), &[0.5]), Err(Error::Impossible));
}
