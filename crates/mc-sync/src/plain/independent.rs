//! Framework 1: molecule B is released at every symbol and gives the starts. Molecule A is
//! released for a 1 and gives the bits. The [notation](super#notation) is on the page above.

mod linear_filter;
mod maximum_likelihood;
mod peak_observation;
mod threshold_trigger;

pub use linear_filter::linear_filter;
pub use maximum_likelihood::maximum_likelihood;
pub use peak_observation::peak_observation;
pub use threshold_trigger::threshold_trigger;
