//! Finds the likeliest levels under a model: on its ticks, or together with new ticks.

pub(super) mod free;
pub(super) mod grid;
mod likelihood;
#[cfg(test)]
mod tests;
pub(super) mod tuning;
