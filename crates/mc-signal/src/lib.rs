//! A molecular transmitter without a clock, and the counts that its receiver sees.
//!
//! A [`Link`] joins a [`Framework`], the [`Timing`] of the releases (eq. 1) and a [`Response`] for
//! each molecule. A [`Block`] sends bits over it and draws Poisson counts (eq. 2) around the mean
//! with all inter-symbol interference (eq. 3).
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
mod error;
mod far_field;
mod instant;
#[doc(hidden)]
pub mod internal;
mod link;
mod poisson;
mod response;
mod superposition;
mod table;
mod timing;
mod trace;

pub use alphabet::Alphabet;
pub use block::{Block, Release};
pub use error::Error;
pub use link::{Framework, Link};
pub use mc_channel::{self, Seconds};
pub use response::Response;
pub use superposition::Superposition;
pub use timing::Timing;
pub use trace::Trace;
