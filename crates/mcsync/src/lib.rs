//! Simulation and decoding for molecular links whose transmitter has no clock: everything that
//! the `mcsync` command does, as one library.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use mcsync::{Folder, Scenario, decode, generate};
//!
//! // Compare two receivers. The folder gets tables and plots, and a checkpoint to resume from.
//! let plan = Scenario::parse("scheme = ['ml', 'po']\nsnr_db = [0, 3]\nblocks = 500")?.plan()?;
//! let path = std::env::temp_dir().join(format!("mcsync-{}", std::process::id()));
//! let results = Folder::open(&path)?.run(&plan, None, |_| ControlFlow::Continue(()))?;
//! assert!(results.rows()[0].tally.ber().high < results.rows()[1].tally.ber().low);
//! # std::fs::remove_dir_all(path)?;
//!
//! // Make a recording, and find its bits again.
//! let link = Scenario::parse("framework = 2\nsnr_db = 10\nbits = '110100111010'")?;
//! let csv = generate::transmit(&link)?.to_csv()?;
//! let recording = mcsync::Recording::from_bytes(csv.as_bytes(), &Default::default())?;
//! let finding = decode::decode(&recording, &Scenario::default(), &Default::default())?;
//! assert_eq!(mcsync::text::bits(finding.bits()), "110100111010");
//! assert!(finding.trusted());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Describe and run an experiment | [`Scenario`], then [`Plan::run`] or [`Folder::run`] |
//! | Find the SNR that a BER needs | [`Target`] |
//! | Put a receiver, pulse or code of your own in it | [`OwnParts`] |
//! | Draw results | [`charts`] |
//! | See a link's pulse | [`pulses`] |
//! | Simulate one recording | [`generate`] |
//! | Make training data, or put a receiver to given counts | [`batches`] |
//! | Read users' files, and write recordings | `input`, `output` |
//! | Find the bits or the packets in a recording | `decode` |
//! | Say what a job may replace | [`Destination`], [`files`] |
//! | Send a file over a link | [`transfer`] |
//!
//! `input`, `output` and `decode` belong to the feature `recordings`, which is on by default. The crates
//! below this one are re-exported, so one dependency is enough. Nothing here prints. Messages name
//! options as the command spells them: `--out` is the folder.

pub mod batches;
pub mod charts;
#[cfg(feature = "recordings")]
pub mod decode;
mod error;
pub mod files;
mod folder;
pub mod generate;
#[cfg(feature = "recordings")]
pub mod input;
#[doc(hidden)]
pub mod internal;
#[cfg(feature = "recordings")]
pub mod output;
mod point;
pub mod pulses;
pub mod text;
pub mod transfer;

pub use error::Error;
pub use files::Destination;
pub use folder::Folder;
pub use mc_channel::Seconds;
#[cfg(feature = "recordings")]
pub use mc_record::{self, Recording};
pub use mc_signal::Alphabet;
pub use mc_sim::{OwnParts, Plan, Results, Scenario, Shard, Target};
pub use {mc_channel, mc_code, mc_plot, mc_signal, mc_sim, mc_sync};
