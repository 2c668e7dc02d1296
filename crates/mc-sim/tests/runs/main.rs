//! Whole runs. They share one program, as each would take seconds to build.

mod batches;
#[path = "../../../../xtask/tests/effort/mod.rs"]
mod effort;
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

fn plan(text: &str) -> Plan {
    Scenario::parse(text).unwrap().plan().unwrap()
}

fn run(text: &str) -> Results {
    plan(text).run().unwrap()
}
