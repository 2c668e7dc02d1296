//! The expected pulse of a diffusive molecular channel: the fraction of one release that the
//! receiver observes as time passes.
//!
//! ```
//! use mc_channel::{Geometry, Pulse, ReactiveReceiver, Seconds};
//!
//! // Table III of the paper.
//! let pulse = ReactiveReceiver::default();
//! let peak = pulse.peak()?;
//! assert!((peak.time.0 - 84e-6).abs() < 1e-6);
//! assert!((pulse.snr_db(1000.0, 5.0)? - 2.85).abs() < 0.01);
//!
//! // Half as far again, the same SNR costs more molecules.
//! let far = ReactiveReceiver::new(Geometry::new(5e-9, 1e-6, 3e-6)?, 8.5e-14, 1e5, 0.0)?;
//! assert!(far.molecules_for_snr(3.0, 5.0)? > pulse.molecules_for_snr(3.0, 5.0)?);
//! assert_eq!(far.fraction(Seconds(0.0)), 0.0);
//! # Ok::<(), mc_channel::Error>(())
//! ```
//!
//! | Receiver | In an open fluid | In a line or a tube |
//! |---|---|---|
//! | Binds and lets go | [`ReactiveReceiver`] | |
//! | Absorbs | [`AbsorbingSphere`] | [`Line`] |
//! | Only looks | [`PassiveSphere`] | [`Duct`] |
//!
//! [`TabulatedPulse`] is a measured pulse. [`Prolonged`] gives any pulse a release that takes time, and [`CutOff`]
//! ends one early.
//!
//! All quantities are SI. Implement [`Pulse`] to use a channel of your own in the other crates.

mod absorbing;
mod cubic;
mod cut_off;
mod duct;
mod error;
mod geometry;
#[doc(hidden)]
pub mod internal;
mod line;
mod passive;
mod prolonged;
mod pulse;
mod quadrature;
mod reactive;
mod sampled;
mod tabulated;

pub use absorbing::AbsorbingSphere;
pub use cut_off::CutOff;
pub use duct::{Duct, Injection};
pub use error::Error;
pub use geometry::Geometry;
pub use line::Line;
pub use passive::PassiveSphere;
pub use prolonged::Prolonged;
pub use pulse::{Peak, Pulse, Seconds};
pub use reactive::ReactiveReceiver;
pub use tabulated::TabulatedPulse;
