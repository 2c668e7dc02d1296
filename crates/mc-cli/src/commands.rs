//! One module for each subcommand.

pub mod calibrate;
pub mod channel;
pub mod completions;
pub mod decode;
pub mod encode;
pub mod generate;
pub mod init;
pub mod man;
pub mod merge;
pub mod plot;
pub mod read;
pub mod run;
pub mod slurm;
