//! What a scenario's choices mean, and which stored results are believed.

use std::ops::ControlFlow;

use mc_sim::{Results, Scenario, Shard};

use crate::run;

#[test]
fn every_choice_of_every_key_runs_a_model_of_its_own() {
    for (key, others) in [
        ("framework", "scheme = 'sequence'"),
        ("scheme", ""),
        ("interval_law", "scheme = 'po'"),
        ("sequence_start", "scheme = 'sequence'"),
        ("code", "scheme = 'po'\nframe_bits = 500"),
        (
            "channel.model",
            "scheme = 'po'\nchannel.pulse_times = [0, 1e-4, 1e-3]\nchannel.pulse_values = [0, 1, 0]",
        ),
    ] {
        let mut scenario = Scenario::parse(&format!(
            "preset = 'paper'\nblocks = 30\nsnr_db = -2\ntraining_symbols = 400\n{others}"
        ))
        .unwrap();
        // The refusal lists the choices, so a new one is tested without being named here.
        let refusal = scenario.set(key, "?").unwrap_err().to_string();
        let choices = refusal.split_once("one of ").unwrap().1;
        // That one needs a framework which most others refuse. The command's tests run it.
        let choices = &choices.replace(", blind", "");
        scenario.set(key, choices).unwrap();
        let results = scenario.plan().unwrap().run().unwrap();
        let rows = results.rows();
        assert_eq!(rows.len(), choices.split(',').count());
        for (index, row) in rows.iter().enumerate() {
            assert!(rows[..index].iter().all(|other| other.tally != row.tally), "{key} {index}");
        }
    }
}

#[test]
fn receivers_of_a_broadcast_share_the_times_and_draw_their_own_sizes() {
    let text = "scheme = 'ml'\nmolecules = 1e9\nrelease_variation = 0.5\nsymbols = 1\n[[receiver]]\n[[receiver]]";
    let plan = Scenario::parse(text).unwrap().plan().unwrap();
    let [one, other] =
        [0, 1].map(|receiver| plan.experiment(receiver).unwrap().transmit(0).unwrap());
    assert_eq!(one.0[0].start, other.0[0].start);
    // With millions of counts, Poisson noise is under a thousandth.
    let ratio = one.1.b().iter().sum::<f32>() / other.1.b().iter().sum::<f32>();
    assert!((ratio - 1.0).abs() > 0.01, "{ratio}");
}

/// The same results as format 1, which has no checksum to catch a change first.
fn without_checksum(results: &Results) -> String {
    let json = results.to_json();
    format!("{{\"format\":1,{}", &json[json.find("\"version\"").unwrap()..])
}

#[test]
fn whatever_a_run_stores_is_believed() {
    for text in [
        "scheme = ['perfect', 'ml', 'tt']\ntt_threshold = [1, 13, 1e6]\nblocks = 70\nstop_errored_blocks = 5",
        "scheme = ['perfect', 'lf', 'po']\nalpha = 0.6\nsnr_db = -5\ncode = ['none', 'marker']\nblocks = 40",
        "scheme = 'po'\nsymbols = 1\nblocks = 2",
    ] {
        let plan = Scenario::parse(text).unwrap().plan().unwrap();
        for shard in [None, Some(Shard::new(0, 3).unwrap()), Some(Shard::new(2, 3).unwrap())] {
            let check = |results: &Results| {
                assert_eq!(Results::from_json(&results.to_json()).as_ref(), Ok(results));
                assert_eq!(Results::from_json(&without_checksum(results)).as_ref(), Ok(results));
                ControlFlow::Continue(())
            };
            let mut results = plan.begin(shard);
            plan.advance(&mut results, check).unwrap();
            let _ = check(&results);
        }
    }
}

#[test]
fn counts_that_no_run_could_give_are_refused() {
    let json = without_checksum(&run("scheme = ['po', 'ml']\nsnr_db = 0\nblocks = 100"));
    for (field, value) in [
        ("\"bit_errors\":[", "5000"),
        ("\"bit_errors\":[", "-1"),
        ("\"blocks\":", "0"),
        ("\"blocks\":", "99"),
        ("\"most_blocks\":", "0"),
        ("\"most_blocks\":", "200"),
        ("\"lost_blocks\":", "1"),
        ("\"cells\":[", "9999"),
        ("\"bit_rate\":", "0"),
        ("\"data_bits\":", "10"),
        ("\"missing_symbols\":", "9999"),
        ("\"absolute_error\":[", "0"),
        ("\"insertions\":[", "0"),
        ("\"histogram\":[[", "77"),
        ("\"wrong\":", "101"),
        ("\"code_rate\":", "0"),
    ] {
        let (before, after) = json.split_once(field).unwrap();
        let changed =
            format!("{before}{field}{value}{}", &after[after.find([',', ']']).unwrap()..]);
        let error = Results::from_json(&changed).unwrap_err().to_string();
        assert!(error.contains("damaged (at point 1, "), "{field}{value}: {error}");
    }
}

#[test]
fn a_change_to_any_byte_is_noticed_but_other_line_ends_are_not() {
    let results = run("scheme = 'po'\nblocks = 9\nsymbols = 2");
    let json = results.to_json();
    for (at, byte) in json.bytes().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()) {
        let mut damaged = json.clone().into_bytes();
        damaged[at] = byte ^ 1;
        assert!(Results::from_json(&String::from_utf8(damaged).unwrap()).is_err(), "byte {at}");
    }
    assert_eq!(
        Results::from_json(&json.replace(",\"", ",\r\n  \"").replace("[\"po\"]", "[ \"po\" ]")),
        Ok(results)
    );
}
