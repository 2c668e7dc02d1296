//! The paper's eight schemes and its detector, term by term in double precision.
//!
//! Read these to learn what a scheme does, or copy one to try a variation. They evaluate the pulse
//! itself for every term, so they are thousands of times slower than the
//! [receivers](crate::Receiver) of the same names, and their time grows with the square of the
//! number of symbols. The tests hold those receivers to the decisions made here.
//!
//! | Scheme | Framework 1 | Framework 2 |
//! |---|---|---|
//! | Maximum likelihood (ML) | [`independent::maximum_likelihood`] | [`joint::maximum_likelihood`] |
//! | Linear filter (LF) | [`independent::linear_filter`] | [`joint::linear_filter`] |
//! | Peak observation (PO) | [`independent::peak_observation`] | [`joint::peak_observation`] |
//! | Threshold trigger (TT) | [`independent::threshold_trigger`] | [`joint::threshold_trigger`] |
//!
//! Under Framework 1 a scheme finds the starts in molecule B, and [`detect`] then reads the bits
//! from molecule A. Under Framework 2 a scheme finds both at once. Two are not in the paper:
//! [`locate`] finds one start more finely than a sample, and [`posteriors`] tries every sequence of bits and starts.
//!
//! # Notation
//!
//! | Symbol | Meaning |
//! |---|---|
//! | r(tₙ) | The count of one molecule at the sample instant tₙ |
//! | P(t), z | The expected count at a time t after one release, and the mean count of the noise |
//! | m(tₙ) | The mean count: z, plus P(tₙ − s) for each release at a time s (eq. 3) |
//! | c | z + max P(t), by which Framework 2 makes the two molecules comparable |
//! | s\[k\] | The estimated start of symbol k. Time zero is s\[0\], and releases nothing |
//! | T\[k\] | Where symbol k can start: from s\[k−1\] + T_min to s\[k−1\] + T_max (eq. 1) |
//! | W\[k\] | The observation window: from s\[k−1\] + T_min to s\[k−1\] + 2 T_min |
//!
//! # Where the paper is silent
//!
//! - A scheme takes its own earlier estimates as true.
//! - The pulse peaks early in its own symbol. The fast receivers also wait for one that arrives later.
//! - Estimates lie on samples, so T_min is rounded down and T_max up to whole samples where T\[k\] begins and ends.
//! - A window includes both of its ends. The earliest maximum wins, and between bits, 1 wins a tie.
//! - ML, LF and PO stop at the first T\[k\] that the counts do not cover. If a window holds no
//!   sample they return an error, where the fast receivers take its middle.

mod detector;
pub mod independent;
pub mod joint;
mod levels;
mod locate;
mod posteriors;
mod signal;
mod window;

pub use detector::detect;
pub use levels::detect_levels;
pub use locate::locate;
pub use posteriors::posteriors;
pub use signal::Signal;
pub use window::Window;
