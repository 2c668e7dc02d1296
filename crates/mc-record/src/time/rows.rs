//! The times of some rows, and what every stage measures them by.

/// Every message about times out of order has these words.
pub(crate) const NOT_RISING: &str = "time goes back";
/// A step of over this many usual steps is a gap, or a restart if it is backwards.
pub(crate) const FAR_STEPS: f64 = 20.0;
pub(super) const LATEST: f64 = 1e18;
/// The seconds in the units that times come in. The first four are those of times since 1970.
pub(crate) const UNITS: [f64; 7] = [1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, 86_400.0];

/// Whether the bytes are all of a file, or some lines of a stream.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    Whole,
    /// The lines before any sample has been given out.
    Beginning,
    Continuation,
}

pub(crate) struct RowTimes {
    /// NaN where a row has none.
    pub times: Vec<f64>,
    /// Where they come from, in words.
    pub source: String,
}

/// The median of the steps forwards, or of an even sample of them.
pub(crate) fn usual_step(times: &[f64]) -> Option<f64> {
    const SAMPLE: usize = 100_000;
    let sampled = |stride: usize| -> Vec<f64> {
        let step = |row: usize| {
            Some(
                times[row + 1..]
                    .iter()
                    .take(stride.max(SAMPLE / 1000))
                    .find(|time| !time.is_nan())?
                    - times[row],
            )
        };
        (0..times.len()).step_by(stride).filter_map(step).filter(|&step| step > 0.0).collect()
    };
    // A coarse clock's ticks may all fall between the sampled rows.
    let mut steps = Some(sampled(times.len() / SAMPLE + 1))
        .filter(|steps| !steps.is_empty())
        .unwrap_or_else(|| sampled(1));
    let middle = steps.len() / 2;
    (!steps.is_empty()).then(|| *steps.select_nth_unstable_by(middle, f64::total_cmp).1)
}
