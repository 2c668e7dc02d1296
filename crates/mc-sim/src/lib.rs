//! Monte Carlo runs of clockless molecular links, with a 95 % interval on every estimate.
//!
//! An [`Experiment`] is one link and the receivers to compare on it:
//!
//! ```
//! use mc_sim::mc_signal::mc_channel::ReactiveReceiver;
//! use mc_sim::mc_signal::{Framework, Link, Response, Seconds, Timing};
//! use mc_sim::{Experiment, Objective, Scheme};
//!
//! let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 1000.0, 5.0)?;
//! let timing = Timing::new(Seconds(2e-3), 0.2)?;
//! let link = Link::new(Framework::Independent, timing, response.clone(), response)?;
//! let schemes = [Scheme::maximum_likelihood(), Scheme::tuned_threshold_trigger(Objective::Ber)];
//! let tallies = Experiment::new(link, schemes).with_seed(7).run(2000)?;
//! assert!(tallies[0].ber().high < tallies[1].ber().low);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Scenario`] describes a grid of experiments as text, and its [`Results`] can be stored,
//! resumed and merged from shards:
//!
//! ```
//! let plan = mc_sim::Scenario::parse("scheme = 'ml'\nsnr_db = [0, 3]\nblocks = 500")?.plan()?;
//! let ber = plan.run()?.grid(|tally| tally.ber().value);
//! assert!(ber[[1, 0]] < ber[[0, 0]]);
//! # Ok::<(), mc_sim::Error>(())
//! ```
//!
//! [`OwnParts`] lets a scenario name a receiver, a pulse or a code of your own.
//!
//! Runs use the current rayon pool. One seed gives the same result on any number of threads.

mod error;
mod experiment;
mod rare;
mod results;
mod run;
mod scenario;
mod statistics;

pub use error::Error;
pub use experiment::Experiment;
pub use experiment::batch::TrainingBlocks;
#[cfg(feature = "blind")]
pub use experiment::crowd::SentPacket;
pub use experiment::scheme::{Choices, Objective, Scheme};
pub use experiment::traces::Traces;
pub use results::{Axis, Measure, Results, Row};
pub use run::shard::Shard;
pub use scenario::{
    Key, Need, OwnParts, Plan, Scenario, Settings, Strength, Target, Value, parse_time,
};
pub use statistics::interval::Estimate;
pub use statistics::repeats::{RareRun, RareStatus};
pub use statistics::tally::{SymbolStatistics, Tally};
pub use {mc_code, mc_signal, mc_sync, ndarray};

/// The vector instructions in use, such as `avx2` or `portable`. The environment variable
/// `MCSYNC_SIMD` chooses among those of the processor; naming any other is an error.
pub fn instruction_set() -> Result<&'static str, Error> {
    mc_simd::requested_level().map(|level| level.0).map_err(Error::Setting)
}
