//! Reads recordings as instruments and scripts save them: text in any common encoding and layout,
//! workbooks, MATLAB and NumPy files, WAV, and the output of the AcCoRD and Smoldyn simulators.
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
//!
//! The features `hdf5` (MATLAB 7.3) and `numpy` are on by default. Without them the crate builds
//! sooner, and refuses those files by name.

// From the bytes to rows of cells.
mod cell;
mod clock;
mod decimal;
mod encoding;
mod formats;
mod noise;
mod unit;
// From those to a table.
mod header;
mod labels;
mod layout;
mod name;
mod series;
mod table;
// From the table to what the caller wants.
mod column;
mod recording;
mod select;
mod stream;
mod symbols;
mod time;

mod error;
#[doc(hidden)]
pub mod memory;
mod options;
pub mod save;
#[doc(hidden)]
pub mod terms;

pub use column::Column;
pub use encoding::text_from_bytes;
pub use error::Error;
pub use mc_channel::Seconds;
pub use options::{Decimal, Options};
pub use recording::Recording;
pub use stream::{Sample, Stream};
pub use symbols::symbols_from_bytes;

/// The largest file that is read.
pub const MOST_BYTES: u64 = 256 << 20;
const MOST_CELLS: usize = 50_000_000;
