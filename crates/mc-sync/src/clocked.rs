//! The usual receivers of this field. They trust the nominal clock, and read one *slot* of samples for each
//! bit. None needs Poisson counts, so they also read an analogue sensor.

mod adaptive;
mod difference;
mod least_squares;
mod slots;
mod threshold;
mod training;

pub use self::adaptive::AdaptiveThreshold;
pub use self::difference::Difference;
pub use self::least_squares::LeastSquares;
pub use self::threshold::FixedThreshold;
