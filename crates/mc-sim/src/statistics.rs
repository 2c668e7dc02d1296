//! What is counted in each block, and the estimates drawn from those counts.

#[cfg(test)]
mod coverage;
pub(crate) mod interval;
mod outcome;
pub(crate) mod repeats;
pub(crate) mod slips;
pub(crate) mod tally;
