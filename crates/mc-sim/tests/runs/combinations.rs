//! The parts of a link, in pairs and in random combinations.

use crate::*;

/// Each with the keys that give it. Those in one group exclude each other.
const FEATURES: [(&str, &[(&str, &str)]); 15] = [
    ("scheme", &[("scheme", "threshold")]),
    ("scheme", &[("scheme", "linear")]),
    ("framework", &[("framework", "2")]),
    ("alphabet", &[("levels", "4")]),
    ("alphabet", &[("words", "ppm4")]),
    ("code", &[("code", "marker-ldpc"), ("frame_bits", "500")]),
    ("counts", &[("counts", "molecules")]),
    ("information", &[("information", "true")]),
    ("chance", &[("one_chance", "0.3")]),
    (
        "table",
        &[("channel.pulse_times", "0,0.2ms,1ms,3ms"), ("channel.pulse_values", "0,0.02,0.004,0")],
    ),
    ("noise", &[("sensor.noise", "1")]),
    ("curve", &[("sensor.curve_level", "400")]),
    ("broadcast", &[]),
    ("jitter", &[("arrival_jitter", "20us")]),
    ("depletion", &[("release_depletion", "0.1"), ("refill_time", "4ms")]),
];

#[test]
fn every_pair_of_features_runs_and_reads_a_strong_signal() {
    const LINK: &str = "framework = 'ook'\nscheme = 'sequence'\nalpha = 0\nsamples_per_symbol = 8\n\
        counts = 'independent'\nmolecules = 20000\nblocks = 2\ntraining_symbols = 2000\n";
    let pairs = (0..FEATURES.len()).flat_map(|one| (0..one).map(move |other| [one, other]));
    for pair in
        pairs.map(|pair| pair.map(|place| FEATURES[place])).filter(|pair| pair[0].0 != pair[1].0)
    {
        let receivers = if pair.iter().any(|feature| feature.0 == "broadcast") { 2 } else { 0 };
        let mut scenario =
            Scenario::parse(&(LINK.to_owned() + &"[[receiver]]\n".repeat(receivers))).unwrap();
        for (key, value) in pair.iter().flat_map(|feature| feature.1) {
            scenario.set(key, value).unwrap();
        }
        let results = scenario.plan().and_then(|plan| plan.run());
        for row in results.unwrap_or_else(|error| panic!("{pair:?}: {error}")).rows() {
            assert!(row.tally.ber().value < 0.1, "{pair:?}: {:?}", row.tally.ber());
        }
    }
}

#[test]
fn sequence_holds_its_own_on_random_links() {
    for seed in 0..effort::size(3, 10) {
        let random_link::Verdict { scenario, rates, faults, .. } =
            random_link::judge(seed, 25).unwrap();
        assert!(faults.is_empty(), "{faults:?} {rates:?} {scenario}");
    }
}
