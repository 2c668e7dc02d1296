//! Receivers for molecular links whose transmitter has no clock: samples in, symbol starts and
//! bits out.
//!
//! ```
//! use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
//! use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
//! use mc_sync::{MaximumLikelihood, Receiver, Windows};
//!
//! let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 2000.0, 5.0)?;
//! let timing = Timing::new(Seconds(2e-3), 0.2)?;
//! let link = Link::new(Framework::Joint, timing.clone(), response.clone(), response)?;
//! let sent = [true, true, false, false, true];
//! let mut block = Block::new(&link, 1);
//! sent.iter().for_each(|&bit| block.send(bit));
//!
//! // For counts of your own, use `Trace::new(&a, &b)?`.
//! let trace = block.finish();
//! let mut receiver = MaximumLikelihood::joint(Windows::new(&timing)?, link.a(), link.b())?;
//! let bits: Vec<bool> = receiver.decode(&trace).iter().map(|symbol| symbol.bit()).collect();
//! assert_eq!(bits, sent);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Receiver | Use |
//! |---|---|
//! | [`MaximumLikelihood`], [`LinearFilter`], [`PeakObservation`], [`ThresholdTrigger`] | The paper's schemes: `independent` builds one for Framework 1, `joint` for Framework 2 |
//! | [`Sequence`] | A joint search over many symbols, for any interval law |
//! | [`Refined`] | That search, and then each start in continuous time, with its deviation |
//! | [`FixedThreshold`], [`AdaptiveThreshold`], [`Difference`], [`LeastSquares`] | The usual receivers of this field, which trust the nominal clock |
//! | [`PerfectSync`] | The paper's detector, told the true starts |
//! | [`Genie`] | The bound on errors, which is told everything but the bit that it decides |
//! | [`TimingLimit`] | The bound on timing, which is told everything but the start that it estimates |
//!
//! Each is a [`Receiver`], and a [`Stream`] feeds any of them samples as they arrive. [`Information`]
//! measures what the counts tell about the bits. [`AsCounts`] lets the paper's schemes read any sensor, and
//! [`read_words`] turns chips into words. For a
//! recording whose pulse, baseline and clock are unknown, see the module `blind`, which the default
//! feature of that name builds. To read the paper's schemes as code, or to start a variation of one, see [`plain`].

#[cfg(feature = "blind")]
pub mod blind;
mod cholesky;
mod clocked;
mod detector;
mod equivalent;
mod error;
mod flight;
mod genie;
mod grid;
mod kernels;
mod limit;
mod locator;
mod perfect;
pub mod plain;
mod receiver;
mod refined;
mod schemes;
mod sequence;
mod stream;
mod tuning;
mod words;

pub use clocked::{
    AdaptiveThreshold, Clocked, Difference, FixedThreshold, LeastSquares, Slotting, filters,
};
pub use detector::Detector;
pub use equivalent::AsCounts;
pub use error::Error;
pub use genie::Genie;
pub use grid::Windows;
#[doc(hidden)]
pub use kernels::window_search;
pub use limit::TimingLimit;
pub use mc_signal::{self, Seconds, Trace};
pub use perfect::PerfectSync;
pub use receiver::{MetricPoint, Receiver, Samples, Symbol};
pub use refined::Refined;
pub use schemes::{LinearFilter, MaximumLikelihood, PeakObservation, ThresholdTrigger};
pub use sequence::{Information, Sequence};
pub use stream::Stream;
pub use words::read_words;

/// What the other mcsync crates need beyond the public interface. None of it is stable.
#[doc(hidden)]
pub mod internal {
    pub use crate::cholesky::{Cholesky, product};
    pub use crate::flight::flights;
    pub use crate::tuning::{Trial, best_threshold};
}

/// Likelihoods take a smaller mean as this one, so that a count without noise is very unlikely
/// instead of impossible.
const MEAN_FLOOR: f32 = 1e-12;
