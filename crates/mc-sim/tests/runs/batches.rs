//! Receivers that take many blocks at once, and the blocks that they are trained on.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use mc_sim::mc_signal::{Seconds, Trace};
use mc_sim::mc_sync::Symbol;
use mc_sim::{Error, Experiment, OwnParts, Results, Scenario, Scheme, Traces};

fn unpack(traces: &Traces) -> Vec<Trace> {
    let counts = traces.counts.mapv(f64::from);
    let trace = |block: mc_sim::ndarray::ArrayView2<'_, f64>| {
        Trace::new(&block.row(0).to_vec(), &block.row(block.nrows() - 1).to_vec()).unwrap()
    };
    counts.outer_iter().map(trace).collect()
}

fn run(
    text: &str,
    receive: impl Fn(Traces) -> Vec<Vec<Symbol>> + Send + Sync + 'static,
) -> Result<Results, Error> {
    let parts =
        OwnParts::default().with_batch_receiver("batch", move |traces, _| Ok(receive(traces)))?;
    Scenario::parse_with(text, &parts)?.plan()?.run()
}

fn ml(traces: Traces) -> Vec<Vec<Symbol>> {
    let mut receiver = Scheme::maximum_likelihood().receiver(&traces.link).unwrap();
    unpack(&traces).iter().map(|trace| receiver.decode(trace)).collect()
}

fn experiment(text: &str) -> Experiment {
    Scenario::parse(text).unwrap().plan().unwrap().experiment(0).unwrap()
}

#[test]
fn ml_in_batches_has_the_tallies_of_ml() {
    for link in ["framework = 2", "levels = 4", "code = 'marker'", "assumed_noise = 9"] {
        let results =
            run(&format!("scheme = ['ml', 'batch']\nsnr_db = -2\nblocks = 600\n{link}"), ml)
                .unwrap();
        let rows = results.rows();
        assert!(rows[0].tally.bit_errors() > 0, "{link}");
        assert_eq!(rows[0].tally, rows[1].tally, "{link}");
    }
}

#[test]
#[ignore = "slow"]
fn a_batch_receiver_has_the_rare_errors_of_its_twin() {
    let text = "preset = 'paper'\nscheme = ['ml', 'batch']\nsymbols = 4\nsnr_db = 4\nblocks = 100\nmethod = 'rare'\nrare_population = 100\nrare_moves = 4\nrare_repeats = 12";
    let results = run(text, ml).unwrap();
    let [one, other] = [0, 1].map(|row| results.rows()[row].tally.ber());
    assert!(other.low > 0.0 && other.high < 10.0 * other.low, "{other:?}");
    assert!(one.low < other.high && other.low < one.high, "{one:?} {other:?}");
}

#[test]
fn the_traces_of_a_run_have_one_length_and_are_no_training_blocks() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let kept = seen.clone();
    let keep = move |traces: Traces| {
        kept.lock().unwrap().extend(unpack(&traces));
        vec![Vec::new(); traces.counts.dim().0]
    };
    let results = run("scheme = 'batch'\nblocks = 700", keep).unwrap();
    assert_eq!(results.rows()[0].tally.missing_symbols(), 700 * 20);
    let mut traces = seen.lock().unwrap().clone();
    traces.extend(unpack(&experiment("").training_blocks(0..700).unwrap().traces));
    assert!(traces.iter().all(|trace| trace.len() == traces[0].len()));
    let beginning =
        |trace: &Trace| trace.a()[..24].iter().map(|&count| count as u8).collect::<Vec<_>>();
    assert_eq!(traces.iter().map(beginning).collect::<HashSet<_>>().len(), 1400);
}

#[test]
fn training_blocks_are_numbered_and_carry_their_truth() {
    let experiment = experiment("scheme = 'perfect'\nsnr_db = 15");
    let [all, later] = [0..9, 5..9].map(|numbers| experiment.training_blocks(numbers).unwrap());
    assert_eq!(all.sent[5..], later.sent);
    assert_eq!(unpack(&all.traces)[5..], unpack(&later.traces));
    let truth: Vec<Vec<Symbol>> = all
        .sent
        .iter()
        .map(|sent| sent.iter().map(|sent| Symbol::new(sent.start, false)).collect())
        .collect();
    let found = experiment.receive(&unpack(&all.traces), &truth).unwrap();
    for (found, sent) in found.iter().zip(&all.sent) {
        assert!((0..21).all(|symbol| found[symbol].bit() == sent[symbol].bit));
    }
    assert!(
        experiment.receive(&unpack(&all.traces), &[]).unwrap_err().to_string().contains("truth")
    );
    assert!(experiment.training_blocks(0..u64::MAX).is_err());
}

#[test]
fn answers_that_do_not_fit_the_traces_are_refused() {
    let error = |blocks: usize, symbol: Symbol| {
        run("scheme = 'batch'\nblocks = 3", move |_| vec![vec![symbol]; blocks])
            .unwrap_err()
            .to_string()
    };
    assert!(error(2, Symbol::new(Seconds(0.0), true)).contains("2 traces, but there are 3"));
    assert!(error(3, Symbol::new(Seconds(40.0), true)).contains("in seconds"));
    assert!(error(3, Symbol::of_level(Seconds(0.0), 2)).contains("the level 2"));
}

#[test]
fn long_training_can_be_interrupted() {
    for text in ["scheme = 'tt'", "scheme = 'ml'\ncode = 'marker-ldpc'\nframe_bits = 500"] {
        let plan =
            Scenario::parse(&format!("{text}\ntraining_symbols = 1e9")).unwrap().plan().unwrap();
        let mut results = plan.begin(None);
        plan.advance(&mut results, |_| ControlFlow::Break(())).unwrap();
        assert_eq!(results, plan.begin(None));
    }
}

#[test]
fn a_scenario_reads_back_from_its_text() {
    let parts =
        OwnParts::default().with_batch_receiver("batch", |traces, _| Ok(ml(traces))).unwrap();
    let parts = parts.with_parameter("batch", "gain", 1.0).unwrap();
    let text = "scheme = 'batch'\nbits = '0011'\nsnr_db = '0:2:4'\nown.batch.gain = [1e-9, 2]\n[[receiver]]\ndistance = '3um'\n[[receiver]]";
    let scenario = Scenario::parse_with(text, &parts).unwrap();
    let again = Scenario::parse_with(&scenario.to_toml(), &parts).unwrap();
    assert_eq!(again.plan().unwrap().begin(None), scenario.plan().unwrap().begin(None));
    assert!(!again.contains("alpha"));
}
