//! Counts of two molecules, whose pulse shapes and timing law are known.

mod course;
mod even;
mod link;
mod silence;
mod tuning;
mod verdict;

pub use self::course::Course;
pub use self::even::EvenCounts;
pub use self::link::{FittedLink, fit_link};
pub use self::verdict::Assessment;
