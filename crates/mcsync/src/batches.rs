//! Many blocks of one setting at once: to train a receiver on, or to put a receiver to.
//!
//! ```
//! use mcsync::mc_signal::Trace;
//! use mcsync::{Scenario, batches};
//!
//! let scenario = Scenario::parse("snr_db = 10")?;
//! let blocks = batches::generate(&scenario, 0..3)?;
//! let counts = blocks.traces.counts.mapv(f64::from);
//! let first = |molecule| counts.slice(mcsync::mc_sim::ndarray::s![0, molecule, ..]).to_vec();
//! let found = batches::receive(&scenario, &[Trace::new(&first(0), &first(1))?], &[])?;
//! assert!((0..20).all(|symbol| found[0][symbol].bit() == blocks.sent[0][symbol].bit));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ops::Range;

use mc_signal::Trace;
use mc_sim::TrainingBlocks;
use mc_sync::Symbol;

use crate::point::{only_point, only_transmitter};
use crate::{Error, Scenario};

/// The training blocks with these `numbers` of a scenario that sweeps nothing. No run reports them.
pub fn generate(scenario: &Scenario, numbers: Range<u64>) -> Result<TrainingBlocks, Error> {
    Ok(only_transmitter(scenario)?.training_blocks(numbers)?)
}

/// Every symbol that the scenario's scheme, or else `sequence`, finds in each trace.
///
/// Nothing is fitted: the counts are taken to come from the scenario's link, with time zero at the start
/// of a symbol that released nothing. Only `perfect` and `limit` need what was `sent`.
pub fn receive(
    scenario: &Scenario,
    traces: &[Trace],
    sent: &[Vec<Symbol>],
) -> Result<Vec<Vec<Symbol>>, Error> {
    let mut scenario = scenario.clone();
    if !scenario.contains("scheme") {
        scenario.set("scheme", "sequence")?;
    }
    Ok(only_point(&scenario)?.receive(traces, sent)?)
}
