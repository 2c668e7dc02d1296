//! The first stage: from a log as it was written to even bins. It knows nothing of pulses.

mod bins;
mod prepared;
pub(super) mod rhythm;
mod samples;
mod sensor;
mod timeline;
pub(super) mod tuning;
mod wave;

pub(super) use self::bins::{Bins, Frame};
pub(super) use self::prepared::Prepared;
pub(super) use self::samples::{Habits, Samples};
pub use self::sensor::{Polarity, Sensor};
pub(super) use self::timeline::Timeline;
pub(super) use self::wave::Wave;
