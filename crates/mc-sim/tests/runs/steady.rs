//! On-off keying with a steady clock, against references from independent programs.

use mc_sim::{Estimate, Results, Scenario, Tally};

use crate::*;

const STEADY: &str = "framework = 'ook'\nalpha = 0\n";
/// An absorbing sphere with one count a symbol, whose pulse is cut after six.
const SIX_SLOTS: &str = "symbol_interval = 0.2\nsamples_per_symbol = 1\nnoise = 1\n\
    channel.pulse_times = [0.2, 0.4, 0.6, 0.8, 1.0, 1.2]\n\
    channel.pulse_values = [0.18748109, 0.07773152, 0.03903071, 0.02441954, 0.01710368, 0.01283298]\n";

fn tally<'a>(results: &'a Results, scheme: &str) -> &'a Tally {
    results.rows().into_iter().find(|row| row.scheme == scheme).unwrap().tally
}

/// Within about four standard errors.
fn agrees(estimate: Estimate, reference: f64) -> bool {
    (estimate.value - reference).abs() < 2.0 * (estimate.value - estimate.low)
}

#[test]
fn sequence_and_genie_match_a_search_under_strong_interference_and_long_flights() {
    for line in include_str!("../data/steady.csv").lines().skip(1) {
        let [
            model,
            diffusion,
            radius,
            distance,
            flow,
            molecules,
            noise,
            interval,
            step,
            search,
            error,
            told,
        ] = line.split(',').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let results = run(&format!(
            "{STEADY}scheme = ['sequence', 'genie', 'perfect']\nblocks = 3000\nmolecules = {molecules}\nnoise = {noise}\n\
             symbol_interval = {interval}\nsample_interval = {step}\n[channel]\nmodel = '{model}'\n\
             diffusion = {diffusion}\nradius = {radius}\ndistance = {distance}\nflow = {flow}"
        ));
        let [search, error, told] = [search, error, told].map(|cell| cell.parse::<f64>().unwrap());
        let [sequence, genie, perfect] =
            ["sequence", "genie", "perfect"].map(|name| tally(&results, name).ber());
        assert!(sequence.low <= 1.25 * (search + 2.0 * error), "{line}: {sequence:?}");
        assert!(
            (genie.value - told).abs() < 4.0 * ((told + 2e-5) / 60_000.0).sqrt(),
            "{line}: {genie:?}"
        );
        assert!(genie.low <= sequence.value && perfect.value < 0.025, "{line}: {perfect:?}");
    }
}

#[test]
fn the_usual_receivers_and_the_information_rate_match_their_references() {
    let results = run(&format!(
        "{STEADY}{SIX_SLOTS}molecules = 50\nsymbols = 1000\nblocks = 100\ninformation = true\n\
         scheme = ['threshold', 'difference', 'linear', 'sequence', 'perfect', 'adaptive']"
    ));
    for (scheme, reference) in [
        ("threshold", 0.11586),
        ("difference", 0.17691),
        ("sequence", 0.06136),
        ("perfect", 0.07330),
    ] {
        let ber = tally(&results, scheme).ber();
        assert!(agrees(ber, reference), "{scheme}: {ber:?}");
    }
    // These references have the threshold midway between the levels, and ours is tuned.
    for (scheme, reference) in [("linear", 0.07656), ("adaptive", 0.07330)] {
        let ber = tally(&results, scheme).ber();
        assert!(ber.low < reference && ber.value > 0.9 * reference, "{scheme}: {ber:?}");
    }
    let fixed = tally(&results, "threshold");
    assert!(agrees(fixed.information_rate().unwrap(), 0.81681), "{:?}", fixed.information_rate());
    assert_eq!(results.rows()[0].threshold, Some(9.5));
    let [ones, zeros] =
        [fixed.error_rate_of_ones(), fixed.error_rate_of_zeros()].map(Option::unwrap);
    assert!(((ones.value + zeros.value) / 2.0 / fixed.ber().value - 1.0).abs() < 0.01);
    assert_eq!(Results::from_json(&results.to_json()).unwrap(), results);
}

/// A 1 gives a Poisson count with a mean of 2 in its own slot, and a 0 gives none: the Z channel.
#[test]
fn a_chance_of_a_one_gives_the_rates_of_the_z_channel() {
    let (chance, missed) = (0.2, (-2f64).exp());
    let results = run(&format!(
        "{STEADY}one_chance = {chance}\nsymbol_interval = 1\nsample_interval = 1\nmolecules = 2\nnoise = 0\ninformation = true\n\
         scheme = ['sequence', 'genie', 'threshold']\nblocks = 2000\nchannel.pulse_times = [1, 2]\nchannel.pulse_values = [1, 0]"
    ));
    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let rate = entropy(chance * (1.0 - missed)) - chance * entropy(missed);
    for row in results.rows() {
        assert!(agrees(row.tally.error_rate_of_ones().unwrap(), missed), "{}", row.scheme);
        assert_eq!(row.tally.error_rate_of_zeros().unwrap().value, 0.0);
        assert!(
            agrees(row.tally.ber(), chance * missed)
                && agrees(row.tally.information_rate().unwrap(), rate)
        );
    }
}

#[test]
fn an_irregular_clock_lowers_the_information_rate_but_not_below_what_the_errors_allow() {
    let results = run(
        "framework = 2\nscheme = 'sequence'\nalpha = [0, 0.3]\nsymbol_interval = '0.5ms'\nsnr_db = 0\ninformation = true\nblocks = 60",
    );
    let rates = results.grid(|tally| tally.information_rate().unwrap().value);
    let ber = results.rows()[1].tally.ber().value;
    let of_hard_decisions = 1.0 + ber * ber.log2() + (1.0 - ber) * (1.0 - ber).log2();
    assert!(of_hard_decisions < rates[[1, 0]] && rates[[1, 0]] < rates[[0, 0]], "{rates} {ber}");
}

#[test]
fn every_scheme_waits_for_a_pulse_however_late() {
    let link = |flight: f64| {
        let table = |section: &str, flight: f64| {
            format!(
                "[{section}]\npulse_times = {:?}\npulse_values = [0, 1, 0]\n",
                [0.0, 0.1, 0.4].map(|lag| flight + lag)
            )
        };
        format!(
            "framework = [1, 2]\nsymbol_interval = 1\nsamples_per_symbol = 20\nalpha = 0.1\ninterval_law = 'normal'\n\
             interval_deviation = 0.005\nmolecules = 100\nnoise = 1\nblocks = 40\n\
             training_symbols = 2000\ntt_dwell = 0.6\n\
             scheme = ['perfect', 'ml', 'lf', 'po', 'tt', 'sequence', 'refined', 'threshold', 'adaptive', 'linear', 'genie', 'limit']\n{}{}",
            table("channel_a", flight),
            table("channel_b", flight + 0.5)
        )
    };
    for flight in crate::effort::one_in(4, [2.0, 0.3, 19.6, 70.0]) {
        for row in run(&link(flight)).rows() {
            let (ber, mae) = (row.tally.ber().value, row.tally.mae().value);
            assert!(
                ber < 0.01 && mae < 0.12,
                "{flight} {} {}: {ber} {mae}",
                row.framework,
                row.scheme
            );
        }
    }
}

#[test]
fn at_one_sample_a_symbol_perfect_reads_the_sample_that_holds_the_pulse() {
    for peak in [0.9, 1.0, 1.9, 2.0, 2.1, 3.9, 4.0, 4.1] {
        let results = run(&format!(
            "{STEADY}symbol_interval = 1\nsample_interval = 1\nmolecules = 100\nscheme = 'perfect'\nblocks = 20\n\
             channel.pulse_times = {:?}\nchannel.pulse_values = [0, 1, 0]",
            [peak - 0.8, peak, peak + 0.8]
        ));
        assert_eq!(results.rows()[0].tally.bit_errors(), 0, "{peak}");
    }
    let from_zero = format!(
        "{STEADY}channel.pulse_times = [0, 5e-5, 1e-4]\nchannel.pulse_values = [1, 0.8, 0]"
    );
    assert!(scenario(&from_zero).plan().unwrap_err().to_string().contains("no sample sees"));
}

/// Under Framework 2 the two counts are often equal. With Poisson means of 3 and 2, the Skellam law gives 0.331.
#[test]
fn genie_does_not_let_the_truth_break_a_tie() {
    let results = run(
        "framework = 2\nalpha = 0\nsymbol_interval = 1\nsample_interval = 1\nmolecules = 1\nnoise = 2\nscheme = 'genie'\nblocks = 1000\n\
         channel.pulse_times = [1, 2]\nchannel.pulse_values = [1, 0]",
    );
    assert!(agrees(results.rows()[0].tally.ber(), 0.331));
}

#[test]
fn a_trace_holds_every_pulse_that_its_truth_lists() {
    for (flight, samples) in [(0.5, 1), (12.3, 1), (12.3, 7)] {
        let experiment = plan(&format!(
            "{STEADY}symbol_interval = 1\nsamples_per_symbol = {samples}\nnoise = 0\nbits = '0001'\n\
             channel.pulse_times = {:?}\nchannel.pulse_values = [0, 1, 0]",
            [0.0, 1.0, 2.0].map(|lag| flight + lag)
        ));
        let experiment = experiment.experiment(0).unwrap();
        let molecules = |counts: &[f32]| counts.iter().sum::<f32>() / samples as f32;
        assert!(molecules(experiment.transmit(0).unwrap().1.a()) > 850.0);
        let batch = experiment.training_blocks(0..1).unwrap().traces.counts;
        assert!(batch.len() as f64 > (5.0 + flight + 2.0) * f64::from(samples));
    }
}

#[test]
fn the_usual_receivers_read_an_analogue_sensor_that_a_pulse_lowers() {
    for output in ["each", "total"] {
        let results = run(&format!(
            "{STEADY}scheme = ['threshold', 'adaptive', 'linear', 'difference']\nsnr_db = 25\nsamples_per_symbol = 10.5\n\
             symbol_interval = '0.5ms'\nblocks = 100\ntraining_symbols = 4000\n[sensor]\ngain = -1\nbaseline = 3\noutput = '{output}'"
        ));
        let bers = results.grid(|tally| tally.ber().value);
        assert!(bers.iter().take(3).all(|&ber| ber < 0.02) && bers[3] < 0.25, "{output}: {bers}");
    }
}

#[test]
fn manchester_words_beat_a_fixed_threshold_under_interference() {
    let ber = |words: &str| {
        let results = run(&format!(
            "{STEADY}{SIX_SLOTS}molecules = 200\nblocks = 500\nscheme = ['threshold', 'sequence']\nwords = '{words}'"
        ));
        (results.grid(|tally| tally.ber().value), results.rows()[0].code_rate)
    };
    let [(plain, _), (manchester, rate), (ppm, _)] = ["none", "manchester", "ppm4"].map(ber);
    assert!(
        manchester[0] < plain[0] / 4.0 && ppm[0] < plain[0] / 4.0 && rate == 0.5,
        "{plain} {manchester} {ppm}"
    );
    assert!(manchester[1] <= plain[1]);
}

#[test]
fn what_cannot_be_right_is_refused_by_name() {
    for (text, word) in [
        ("scheme = 'genie'\nrelease_variation = 0.1", "release_variation"),
        ("information = [true, false]", "one value"),
        ("preset = ['paper', 'usual']", "one value"),
        ("words = '001,010,100'", "whole number of bits"),
        ("samples_per_symbol = 4\nsample_interval = '1ms'", "keep one"),
        ("method = 'rare'\nscheme = 'threshold'", "adding up"),
        ("method = 'rare'\nframework = 'ook'", "adding up"),
    ] {
        let planned = Scenario::parse(text).and_then(|mut scenario| {
            scenario.set("preset", "paper")?;
            scenario.plan()
        });
        let error = planned.unwrap_err().to_string();
        assert!(error.contains(word), "{text}: {error}");
    }
}
