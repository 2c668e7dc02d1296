//! Draws results as SVG, PNG and PDF, with its own font.
//!
//! ```
//! use mc_plot::{Figure, Format, Panel, Point, Series};
//!
//! let points = [Point::new(0.0, 2e-2).with_interval(1e-2, 3e-2), Point::new(3.0, 0.0).with_interval(0.0, 2e-4)];
//! let panel = Panel::new("", "SNR (dB)", "BER").with_log_y().with_series(Series::new("ML", points));
//! let svg = Figure::new("Bit errors", 1, [panel]).render(Format::Svg)?;
//! assert!(svg.starts_with(b"<svg"));
//! # Ok::<(), mc_plot::Error>(())
//! ```

mod figure;
#[doc(hidden)]
pub mod internal;
mod pdf;
mod render;
mod style;

pub use figure::{Figure, Panel, Point, Series, Stroke};
pub use render::{Error, Format};
pub use style::scheme_label;
