//! The model of a molecular link: transmitters, the mean signal, a sensor, and the trace that it gives.
//!
//! ```text
//! transmitter (clock, alphabet, sizes) ─ pulse ─┐
//! transmitter ...                      ─ pulse ─┴─ mean signal ─ sensor (response, noise) ─ trace
//! ```
//!
//! A [`Link`] describes these parts, and a [`Block`] is one transmission over it.
//!
//! | Part | In the paper | Otherwise |
//! |---|---|---|
//! | Clock | Independent intervals (eq. 1): [`Timing`] | Drift and jitter: [`Clock`] |
//! | Alphabet | One bit a symbol: [`Framework`] | Levels or words, and bits that are not fair: [`Alphabet`], [`Source`] |
//! | Sizes | Fixed | [`Link::with_release_variation`], [`Reservoir`] |
//! | Pulse | One [`Response`] for each molecule | |
//! | Mean signal | The sum of all pulses (eq. 3): [`Superposition`] | That of several transmitters: [`Block::add_transmitter`] |
//! | Counts | Independent, with every receptor free | Real molecules or normal numbers: [`Counts`]. Limited: [`Link::with_receptors`] |
//! | Sensor | Independent Poisson counts (eq. 2) | [`Sensor`], with its [`Curve`] and [`Noise`] |
//!
//! The paper's sensor has a vector kernel. Every other is read sample by sample, in plain code. A [`Readout`] tells a
//! receiver what to expect of it.
//!
//! ```
//! use mc_signal::mc_channel::ReactiveReceiver;
//! use mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
//!
//! let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 1000.0, 5.0)?;
//! let timing = Timing::new(Seconds(2e-3), 0.2)?;
//! let link = Link::new(Framework::Independent, timing, response.clone(), response)?;
//!
//! let mut block = Block::new(&link, 1);
//! for bit in [true, true, false, false, true] {
//!     block.send(bit);
//! }
//! assert!((1.6e-3..=2.4e-3).contains(&block.releases()[0].start.0));
//! let trace = block.finish();
//! assert!(trace.b().iter().any(|&count| count > 10.0));
//! # Ok::<(), mc_signal::Error>(())
//! ```

mod alphabet;
mod block;
mod clock;
mod draw;
mod error;
mod far_field;
mod instant;
#[doc(hidden)]
pub mod internal;
mod link;
mod memory;
mod molecules;
mod poisson;
mod receptors;
mod recorder;
mod reservoir;
mod response;
mod scores;
mod sensor;
mod source;
mod superposition;
mod table;
mod timing;
mod trace;
mod transmitter;

pub use alphabet::Alphabet;
pub use block::Block;
pub use clock::Clock;
pub use error::Error;
pub use link::{Framework, Link};
pub use mc_channel::{self, Seconds};
pub use reservoir::Reservoir;
pub use response::{Counts, Response};
pub use sensor::{Curve, Noise, Readout, Scatter, Sensor, SensorState};
pub use source::{Branch, Source};
pub use superposition::Superposition;
pub use timing::Timing;
pub use trace::Trace;
pub use transmitter::Release;
