//! Finds and reads the packets of several transmitters in one recording.
//!
//! The recording is a slow baseline, plus each packet's chips through its own pulse and on its own
//! clock, plus noise. Packets are added one at a time, each where it explains most of what is left.
//! After each, the bits of all are detected together and every pulse and clock is fitted again.

// What is sent, and what is found.
mod traffic;
mod transmitters;
// The model: stretches of signal, the noise, and one packet as it arrives.
mod arrival;
mod noise;
mod strip;
// Its parts, each given the others.
mod clock;
mod detect;
mod lattice;
mod pulse;
mod refit;
// A window of the recording, and the packets in it so far.
mod scene;
mod window;
// Where a further packet may be: by its preamble, and then by its words.
mod leads;
mod scan;
mod signature;
// The search for the packets of a window, and the verdict on them.
mod leftover;
mod rivals;
mod search;
mod verdict;
// The whole recording.
mod reader;
mod report;
mod tuning;

#[cfg(test)]
mod tests;

pub(super) use self::reader::decode;
pub use self::traffic::{Packet, PacketDoubt, Traffic};
pub use self::transmitters::{Transmitter, Transmitters};
