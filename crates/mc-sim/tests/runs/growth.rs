//! Results that grow by more blocks or more schemes.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mc_sim::mc_sync::{Difference, Receiver, Samples, Symbol};
use mc_sim::{OwnParts, Plan, Results, Scenario, Shard};

use crate::{plan, run};

/// It is interrupted, stored and read back again and again.
fn grown(plan: &Plan, earlier: &Results) -> Results {
    let (mut results, mut patience) = (plan.grow(earlier).unwrap(), 0);
    while !results.is_complete() {
        patience += 1 + patience / 2;
        let mut left = patience;
        let watch = |_: &Results| {
            left -= 1;
            if left == 0 { Break(()) } else { Continue(()) }
        };
        results = Results::from_json(&results.to_json()).unwrap();
        plan.advance(&mut results, watch).unwrap();
    }
    results
}

#[test]
fn grown_results_are_those_of_a_fresh_run() {
    for rules in [
        "snr_db = [0, 3]",
        "snr_db = [0, 3, 6]\nstop_errored_blocks = 20",
        "snr_db = [-2, 1]\nstop_precision = 0.3",
        "snr_db = { from = 0, to = 5, step = 0.5 }\nstop_below_ber = 3e-3",
        "snr_db = { from = 0, to = 5, step = 0.5 }\nstop_below_ber = 3e-3\nstop_errored_blocks = 6",
        "snr_db = 4\nsymbols = 3\nmethod = 'rare'\nrare_population = 30\nrare_repeats = 12\nrare_moves = 2",
    ] {
        let text = |schemes, blocks| {
            format!("{rules}\ntraining_symbols = 1000\nscheme = {schemes}\nblocks = {blocks}")
        };
        let earlier = run(&text("['perfect', 'po']", 70));
        for (schemes, blocks) in [
            ("['perfect', 'po']", 400),
            ("['po', 'tt', 'perfect']", 70),
            ("['perfect', 'po', 'ml']", 300),
        ] {
            let plan = plan(&text(schemes, blocks));
            assert!(
                grown(&plan, &earlier).to_json() == plan.run().unwrap().to_json(),
                "{rules}: {schemes}, {blocks}"
            );
        }
    }
}

#[test]
fn blind_can_join_and_be_joined() {
    let text = |schemes, blocks| {
        format!(
            "framework = 'ook'\nsnr_db = 10\nsymbols = 20\nscheme = {schemes}\nblocks = {blocks}"
        )
    };
    let both = plan(&text("['perfect', 'blind']", 2));
    let fresh = both.run().unwrap();
    for alone in ["'perfect'", "'blind'"] {
        assert!(grown(&both, &run(&text(alone, 1))) == fresh, "{alone}");
    }
}

#[test]
fn an_unfinished_growth_grows_again() {
    let text = |schemes, blocks| {
        format!("snr_db = [0, 3]\nstop_errored_blocks = 30\nscheme = {schemes}\nblocks = {blocks}")
    };
    let (middle, last) = (plan(&text("['po', 'ml']", 200)), plan(&text("['lf', 'po', 'ml']", 500)));
    let mut halfway = middle.grow(&run(&text("'po'", 100))).unwrap();
    middle.advance(&mut halfway, |_| Break(())).unwrap();
    assert!(grown(&last, &halfway) == last.run().unwrap());
}

/// Counts the blocks that it is given.
#[derive(Debug)]
struct Counting(Difference, Arc<AtomicU64>);

impl Receiver for Counting {
    fn reset(&mut self) {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.reset();
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        self.0.next_symbol(samples)
    }
}

#[test]
fn no_block_is_done_twice() {
    let calls = Arc::new(AtomicU64::new(0));
    let counter = calls.clone();
    let parts = OwnParts::default().with_receiver("counting", move |link, _| {
        Ok(Box::new(Counting(Difference::new(link)?, counter.clone())))
    });
    let parts = parts.unwrap();
    let plan = |schemes, blocks| {
        let text = format!("framework = 'ook'\nalpha = 0\nscheme = {schemes}\nblocks = {blocks}");
        Scenario::parse_with(&text, &parts).unwrap().plan().unwrap()
    };
    let mut results = plan("'counting'", 1000).run().unwrap();
    for (schemes, blocks, more) in
        [("['perfect', 'counting']", 1000, 0), ("['perfect', 'counting', 'threshold']", 1500, 500)]
    {
        let plan = plan(schemes, blocks);
        results = plan.grow(&results).unwrap();
        calls.store(0, Ordering::Relaxed);
        plan.advance(&mut results, |_| Continue(())).unwrap();
        assert_eq!(calls.load(Ordering::Relaxed), more);
        assert!(results == plan.run().unwrap());
    }
}

#[test]
fn what_cannot_grow_is_refused_with_the_way_out() {
    let earlier = run("scheme = ['po', 'ml']\nblocks = 20");
    for (text, words) in [
        ("scheme = ['po', 'ml']\nblocks = 10", "scheme po,ml and blocks 20 or more"),
        ("scheme = 'lf'\nblocks = 30", "scheme po,ml,lf and blocks 20 or more"),
        ("scheme = ['po', 'ml']\nblocks = 30\nseed = 2", "another scenario or seed"),
        ("scheme = ['po', 'ml']\nblocks = 30\nstop_errored_blocks = 2", "another scenario"),
    ] {
        let refusal = plan(text).grow(&earlier).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    let shard = plan("blocks = 20").begin(Shard::new(0, 2).ok());
    assert!(plan("blocks = 30").grow(&shard).unwrap_err().to_string().contains("shard"));
}
