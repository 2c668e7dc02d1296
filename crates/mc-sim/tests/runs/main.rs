//! Whole runs. They share one program, as each would take seconds to build.

mod batches;
mod combinations;
#[path = "../../../../xtask/tests/effort/mod.rs"]
mod effort;
mod faults;
mod growth;
mod levels;
mod measures;
mod own_types;
mod random_link;
mod rare;
mod reference;
mod scenarios;
mod steady;
mod timing;

use mc_sim::{Plan, Results, Scenario};

/// Most references are for the paper's counts, so those are taken unless the `text` names others.
fn scenario(text: &str) -> Scenario {
    Scenario::parse(&format!("preset = 'paper'\n{text}")).unwrap()
}

fn plan(text: &str) -> Plan {
    scenario(text).plan().unwrap()
}

fn run(text: &str) -> Results {
    plan(text).run().unwrap()
}
