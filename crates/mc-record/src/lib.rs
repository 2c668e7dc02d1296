//! Reads recordings as people save them: delimited text in any common encoding and number format,
//! xlsx workbooks, and the output of the AcCoRD and Smoldyn simulators.
//!
//! ```
//! use mc_record::{Options, Recording, Seconds};
//!
//! let log = "Run 7\r\nZeit [ms];Signal\r\n0;1,5\r\n20;\r\n40;2,25\r\nEND\r\n";
//! let recording = Recording::from_bytes(log.as_bytes(), &Options::default())?;
//! assert_eq!(recording.times, [Seconds(0.0), Seconds(0.04)]);
//! assert_eq!(recording.columns[0].values, [1.5, 2.25]);
//! assert_eq!(recording.warnings.len(), 3);
//! # Ok::<(), mc_record::Error>(())
//! ```
//!
//! A file may have [`MOST_BYTES`], unpacked or not, and 50 million cells. Messages name the options
//! as the `mcsync` command spells them: `--time-unit` is [`Options::time_unit`].

mod accord;
mod cell;
mod clock;
mod decimal;
mod delimited;
mod encoding;
mod error;
mod layout;
mod options;
mod recording;
mod select;
mod stream;
mod timeline;
mod workbook;

pub use encoding::text_from_bytes;
pub use error::Error;
pub use mc_channel::Seconds;
pub use options::{Decimal, Options};
pub use recording::{Column, Recording};
pub use stream::{Sample, Stream};

/// The largest file that is read.
pub const MOST_BYTES: u64 = 256 << 20;
const MOST_CELLS: usize = 50_000_000;
