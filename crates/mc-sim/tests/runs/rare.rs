//! The method for rare errors, and the rules that go with long sweeps.

use std::ops::ControlFlow;

use mc_sim::mc_sync::{Receiver, Samples, Seconds, Symbol};
use mc_sim::{Estimate, OwnParts, Plan, RareStatus, Results, Scenario, Shard, Target};

use crate::{plan, run, scenario};

/// A fraction of the usual effort.
const QUICK: &str = "method = 'rare'\nblocks = 50\nrare_population = 60\nrare_repeats = 6";

fn overlaps(estimate: Estimate, low: f64, high: f64) -> bool {
    estimate.low <= high && low <= estimate.high
}

fn merged(plan: &Plan, count: u32) -> Results {
    let shard = |index| {
        let mut results = plan.begin(Some(Shard::new(index, count).unwrap()));
        plan.advance(&mut results, |_| ControlFlow::Continue(())).unwrap();
        (index.to_string(), Results::from_json(&results.to_json()).unwrap())
    };
    Results::merge(&(0..count).rev().map(shard).collect::<Vec<_>>()).unwrap()
}

/// The table is from plain runs with seed 1000, at BERs between 1e-4 and 1e-6.
#[test]
fn the_intervals_cover_plain_runs_of_every_scheme() {
    let (mut misses, mut ratios) = (Vec::new(), Vec::new());
    let lines = include_str!("../data/plain-runs.csv").lines().skip(1);
    // Each scheme under one framework.
    for line in crate::effort::one_in(3, lines.cycle().step_by(7).take(6)) {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        let threshold = if cells[3].is_empty() {
            String::new()
        } else {
            format!("tt_threshold = {}", cells[3])
        };
        let results = run(&format!(
            "method = 'rare'\nblocks = 50\nrare_population = 150\nrare_repeats = 8\n\
             framework = {}\nscheme = '{}'\nsnr_db = {}\n{threshold}",
            cells[0], cells[1], cells[2]
        ));
        let tally = results.rows()[0].tally;
        let has_result = tally.rare().unwrap().status == RareStatus::Agreed;
        let covers = |estimate: Estimate, plain: f64| overlaps(estimate, plain, plain);
        if !(has_result && covers(tally.ber(), number(5)) && covers(tally.fer(), number(8))) {
            misses.push(line);
        }
        ratios.extend(has_result.then(|| tally.ber().value / number(5)));
    }
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    assert!(
        misses.len() <= crate::effort::size(0, 1) && (0.8..1.25).contains(&mean),
        "{misses:?} {ratios:?}"
    );
}

#[test]
#[ignore = "slow"]
fn a_ber_of_six_in_1e19_agrees_with_importance_sampling() {
    let results = run(
        "method = 'rare'\nblocks = 50\nrare_population = 200\nrare_repeats = 6\nframework = 2\nscheme = 'perfect'\nsnr_db = 6",
    );
    let ber = results.rows()[0].tally.ber();
    assert!(overlaps(ber, 5.4e-19, 6.6e-19) && ber.high < 1e-17, "{ber:?}");
}

#[test]
fn levels_codes_and_other_laws_agree_with_plain_runs() {
    for setting in crate::effort::one_in(
        4,
        [
            "scheme = 'ml'\nlevels = 4\nsnr_db = 11\nrelease_variation = 0.03",
            "scheme = 'ml'\nnoise = 0.5\nsnr_db = 10.5\ninterval_law = 'gamma'",
            // In each of the next four, one source of chance other than the noise causes the errors.
            "scheme = 'perfect'\nsnr_db = 15\nrelease_variation = 0.28",
            "framework = 2\nscheme = 'tt'\ntt_threshold = 0.5\ntt_dwell = '1.3ms'\nsnr_db = 15\ninterval_law = 'normal'\nalpha = 0.6\ninterval_deviation = 0.115",
            "framework = 'ook'\nalpha = 0\nscheme = 'threshold'\nthreshold = 300\nsnr_db = 12\none_chance = 0.02\nsymbol_interval = '0.5ms'",
            "framework = 'ook'\nalpha = 0\nscheme = 'perfect'\nmolecules = 140\nnoise = 1\nsymbol_interval = '8ms'\nsample_interval = '2ms'\n\
         channel = { model = 'passive', diffusion = 1e-10, radius = '5um', distance = '100um', flow = 1e-3 }",
            "framework = 'ook'\nalpha = 0\nscheme = 'sequence'\nwords = 'ppm4'\none_chance = 0.2\nsymbols = 3\nsamples_per_symbol = 16\nsnr_db = 3.5",
            "scheme = 'po'\ncode = 'marker'\nsnr_db = 7.3",
            "scheme = 'perfect'\ncode = 'marker'\none_chance = 0.05\nsnr_db = 3.5",
            "scheme = 'limit'\nframework = 'ook'\ninterval_law = 'fixed'\nsnr_db = 2\nsymbols = 3\nbits = '1'",
        ],
    ) {
        let [plain, rare] =
            ["blocks = 30000", QUICK].map(|method| run(&format!("{setting}\n{method}")));
        let [plain, rare] = [&plain, &rare].map(|results| results.rows()[0].tally);
        assert_eq!(rare.rare().unwrap().status, RareStatus::Agreed, "{setting}");
        for (plain, rare) in [(plain.ber(), rare.ber()), (plain.fer(), rare.fer())] {
            assert!(
                plain.value > 0.0 && overlaps(rare, plain.low, plain.high),
                "{setting}: {plain:?} {rare:?}"
            );
        }
    }
}

/// The rates are sums over the laws of a symbol's total count. Ones that are missed and zeros that are
/// read as ones each make up a quarter of them or more.
#[test]
fn threshold_receivers_have_their_exact_rates() {
    const ENZYMES: &str = "counts = 'independent'\nsymbol_interval = '200us'\nnoise = 0\n\
        channel = { model = 'passive', diffusion = 4.365e-10, distance = '300nm', radius = '45nm', degradation_rate = 1.01e4 }";
    const ABSORBED: &str = "counts = 'molecules'\nsymbol_interval = '1s'\nnoise = 0.5\n\
        channel = { model = 'absorbing', diffusion = 7.94e-11, distance = '11um', radius = '10um' }";
    for (link, samples, symbols, molecules, threshold, exact) in [
        (ENZYMES, 20, 20, 5000, 8, 5.368e-6),
        (ENZYMES, 100, 10, 1200, 10, 9.849e-7),
        (ABSORBED, 2, 10, 40, 17, 3.319e-11),
    ] {
        let results = run(&format!(
            "method = 'rare'\nblocks = 50\nrare_population = 100\nrare_repeats = 8\nframework = 'ook'\nalpha = 0\n\
             scheme = 'threshold'\nthreshold = {threshold}\nsamples_per_symbol = {samples}\nsymbols = {symbols}\n\
             molecules = {molecules}\n{link}"
        ));
        let ber = results.rows()[0].tally.ber();
        assert!(overlaps(ber, exact, exact) && ber.high < 5.0 * ber.low, "{exact}: {ber:?}");
    }
}

#[test]
fn receptors_that_fill_agree_with_a_plain_run() {
    let ber = |fill: bool, method: &str| {
        let link = "scheme = 'perfect'\ncounts = 'independent'\nnoise = 200\nsnr_db = -4.5";
        run(&format!("{link}\n{method}\nchannel.receptors_fill = {fill}")).rows()[0].tally.ber()
    };
    let (plain, rare) = (ber(true, "blocks = 20000"), ber(true, QUICK));
    assert!(overlaps(rare, plain.low, plain.high), "{plain:?} {rare:?}");
    assert!(ber(false, QUICK).high < rare.low);
}

#[test]
fn a_target_uses_the_method_where_it_applies_and_a_refusal_names_the_key() {
    for (counts, text, refusal) in [
        ("independent", "channel.receptors_fill = true", None),
        ("molecules", "channel.model = 'absorbing'", None),
        ("molecules", "channel.receptors_fill = true", Some("--preset paper")),
        ("molecules", "channel.model = 'passive'", Some("--counts independent")),
        ("independent", "scheme = 'threshold'\nalpha = [0, 0.1]", Some("alpha = 0")),
        ("independent", "release_depletion = 0.1\nrefill_time = '5ms'", Some("release_depletion")),
        ("independent", "arrival_jitter = '10us'", Some("arrival_jitter")),
        ("independent", "starts = '2ms'", Some("starts")),
        ("gaussian", "", Some("--counts independent")),
    ] {
        let parse =
            |method| Scenario::parse(&format!("{method}counts = '{counts}'\n{text}")).unwrap();
        let error = parse("method = 'rare'\n").plan().err().map(|error| error.to_string());
        assert_eq!(error.is_some(), refusal.is_some(), "{text}: {error:?}");
        assert!(error.zip(refusal).is_none_or(|(error, words)| error.contains(words)), "{text}");
        let searched = Target::new(&parse(""), 1e-3).unwrap().scenario_text();
        assert_eq!(searched.contains("method = \"rare\""), refusal.is_none(), "{text}");
        assert_eq!(Target::new(&parse(""), 1e-9).is_ok(), refusal.is_none(), "{text}");
    }
}

#[test]
fn threads_shards_and_interruptions_change_nothing() {
    let plan = plan(
        "method = 'rare'\nblocks = 20\nrare_population = 30\nrare_repeats = 10\nrare_moves = 3\nsymbols = 4\nscheme = ['perfect', 'po']\nsnr_db = [2, 3, 4]\nstop_below_ber = 1e-3",
    );
    let whole = plan.run().unwrap();
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(one_thread.install(|| plan.run()).unwrap(), whole);
    assert_eq!(merged(&plan, 3), whole);
    assert!(
        whole.rows().len() < 6
            && whole.rows().iter().any(|row| row.tally.rare().unwrap().repeats == 8)
    );

    let (mut results, mut stops) = (plan.begin(None), 0);
    while !results.is_complete() {
        let mut calls = 0..300;
        plan.advance(&mut results, |_| {
            calls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        })
        .unwrap();
        (results, stops) = (Results::from_json(&results.to_json()).unwrap(), stops + 1);
    }
    assert!(results == whole && stops > 2);
}

/// Reads nothing, and knows that the test sends only ones.
#[derive(Debug)]
struct Clairvoyant(u32);

impl Receiver for Clairvoyant {
    fn reset(&mut self) {
        self.0 = 0;
    }

    fn next_symbol(&mut self, _: &Samples<'_>) -> Option<Symbol> {
        self.0 += 1;
        Some(Symbol::new(Seconds(2e-3 * f64::from(self.0)), true))
    }
}

#[test]
fn without_errors_to_follow_nothing_is_claimed() {
    let parts = OwnParts::default()
        .with_receiver("clairvoyant", |_, _| Ok(Box::new(Clairvoyant(0))))
        .unwrap();
    let scenario = Scenario::parse_with(
        &format!("preset = 'paper'\n{QUICK}\nscheme = 'clairvoyant'\nbits = '11'"),
        &parts,
    );
    let results = scenario.unwrap().plan().unwrap().run().unwrap();
    let tally = results.rows()[0].tally;
    assert!(tally.rare().unwrap().status == RareStatus::DiedOut && tally.ber().high > 0.01);
    assert!(results.warnings()[0].contains("no result for clairvoyant"));
}

#[test]
fn a_curve_ends_under_its_level_and_the_others_go_on() {
    let sweep = |snrs: &str| {
        plan(&format!(
            "scheme = ['ml', 'po']\nalpha = [0.1, 0.2]\nsnr_db = {snrs}\nblocks = 300\nstop_below_ber = 0.008\nstop_errored_blocks = 50"
        ))
    };
    let rising = sweep("[0, 3, 4]");
    let results = rising.run().unwrap();
    let schemes: Vec<&str> = results.rows().iter().map(|row| row.scheme).collect();
    assert_eq!(schemes, ["ml", "po", "ml", "po", "po"].repeat(2));
    assert_eq!(merged(&rising, 2), results);
    assert_eq!(Results::from_json(&results.to_json()).unwrap(), results);
    assert_eq!(sweep("[4, 3, 0]").run().unwrap().rows().len(), 12);
}

#[test]
fn the_strength_for_a_target_has_that_ber() {
    let search = |text: &str| {
        let target =
            Target::new(&scenario(&format!("{QUICK}\nscheme = 'perfect'\n{text}")), 1e-3).unwrap();
        target.search(|_| ControlFlow::Continue(())).unwrap().remove(0).strength
    };
    let strength = search("molecules = 100").unwrap();
    let ber = |molecules: f64| {
        run(&format!("scheme = 'perfect'\nmolecules = {molecules}\nblocks = 40000")).rows()[0]
            .tally
            .ber()
    };
    assert!(ber(strength.value.low).high > 1e-3 && ber(strength.value.high).low < 1e-3);
    assert!(strength.value.high < 1.1 * strength.value.low);
    assert!(overlaps(search("").unwrap().molecules, strength.value.low, strength.value.high));
    assert!(search("snr_b_db = [0, 1]\nsnr_a_db = 0").unwrap_err().contains("not reached"));
}

#[test]
fn a_comma_inside_a_number_is_refused() {
    assert!(
        Scenario::default().set("molecules", "1,000").unwrap_err().to_string().contains("1000")
    );
    Scenario::default().set("snr_db", "00,05,10").unwrap();
}
