/// The integral of a `function` by Simpson's rule, in an even number of `steps`.
pub(crate) fn simpson(function: impl Fn(f64) -> f64, from: f64, to: f64, steps: u32) -> f64 {
    let step = (to - from) / f64::from(steps);
    let inner =
        (1..steps).map(|at| f64::from(2 + 2 * (at % 2)) * function(from + step * f64::from(at)));
    step / 3.0 * (function(from) + inner.sum::<f64>() + function(to))
}
