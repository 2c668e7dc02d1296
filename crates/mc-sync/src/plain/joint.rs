//! Framework 2: molecule A is released for a 1 and molecule B for a 0, so each scheme finds a
//! start and its bit together. The [notation](super#notation) is on the page above.

mod linear_filter;
mod maximum_likelihood;
mod peak_observation;
mod threshold_trigger;

pub use linear_filter::linear_filter;
pub use maximum_likelihood::maximum_likelihood;
pub use peak_observation::peak_observation;
pub use threshold_trigger::threshold_trigger;

use crate::{Seconds, Symbol};

/// The starts of the symbols with this `bit`: the releases of A for a 1, and of B for a 0.
fn releases(symbols: &[Symbol], bit: bool) -> Vec<Seconds> {
    symbols.iter().filter(|symbol| symbol.bit() == bit).map(Symbol::start).collect()
}
