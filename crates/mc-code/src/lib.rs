//! Codes for channels that insert, delete and flip bits.
//!
//! ```
//! use mc_code::{Code, ErrorRates, MarkerLdpcCode, SoftBit};
//!
//! let code = MarkerLdpcCode::new(0.7)?;
//! let data: Vec<bool> = (0..3 * code.data_bits()).map(|index| index % 7 < 3).collect();
//! let channel = ErrorRates::new(0.003, 0.003, 0.001)?;
//! let received = channel.transmit(&code.encode(&data)?, 1);
//!
//! let received: Vec<SoftBit> = received.into_iter().map(SoftBit::from).collect();
//! let frames = code.decode(&received, channel)?;
//! assert!(frames.iter().all(|frame| !frame.failed));
//! assert_eq!(frames.into_iter().flat_map(|frame| frame.data).collect::<Vec<_>>(), data);
//! # Ok::<(), mc_code::Error>(())
//! ```
//!
//! [`MarkerCode`] is the paper's code, which restores framing only. [`MarkerLdpcCode`] corrects the
//! errors too, and [`SoftMarkerDecoder`] is its inner stage for use with any other outer code.

mod channel;
mod code;
mod drift;
mod edits;
mod error;
mod ldpc;
mod marker;
mod marker_ldpc;
mod payload;
mod soft_marker;

pub use channel::ErrorRates;
pub use code::{Code, Frame, SoftBit};
pub use edits::{Edits, align};
pub use error::Error;
pub use marker::MarkerCode;
pub use marker_ldpc::MarkerLdpcCode;
pub use payload::{decode_bytes, encode_bytes};
pub use soft_marker::SoftMarkerDecoder;
