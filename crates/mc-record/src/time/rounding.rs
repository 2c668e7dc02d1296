//! Times that are evenly spaced, but were printed with too few digits to show it.

/// Steps that differ by less than this share are even already.
const EVEN: f64 = 1e-4;
const MOST_DECIMALS: i32 = 9;
/// Simulators print five or six significant digits.
const SIGNIFICANT: std::ops::RangeInclusive<i32> = 4..=7;

/// The last digit that each time was printed to.
struct Precision {
    decimals: Option<i32>,
    significant: Option<i32>,
}

fn is_multiple(time: f64, quantum: f64) -> bool {
    let units = time / quantum;
    (units - units.round()).abs() < 1e-4
}

fn last_significant(time: f64, digits: i32) -> f64 {
    10f64.powi(time.abs().max(1e-30).log10().floor() as i32 - digits + 1)
}

impl Precision {
    fn of(times: &[f64]) -> Self {
        let largest = times[0].abs().max(times[times.len() - 1].abs());
        // Past the digits of a double, every number would seem to be a multiple.
        let is_exact = |decimals: &i32| largest * 10f64.powi(*decimals) < 1e11;
        let all = |quantum: &dyn Fn(f64) -> f64| {
            times.iter().rev().all(|&time| is_multiple(time, quantum(time)))
        };
        Self {
            decimals: (0..=MOST_DECIMALS)
                .take_while(is_exact)
                .find(|&decimals| all(&|_| 10f64.powi(-decimals))),
            significant: SIGNIFICANT
                .into_iter()
                .find(|&digits| all(&|time| last_significant(time, digits))),
        }
    }

    fn at(&self, time: f64) -> f64 {
        let fixed = self.decimals.map_or(0.0, |decimals| 10f64.powi(-decimals));
        fixed.max(self.significant.map_or(0.0, |digits| last_significant(time, digits)))
    }
}

/// Puts the times on an even grid if one rounds to every one of them, and says so. `unit` is theirs, in seconds.
pub(super) fn restore_even_steps(times: &mut [f64], unit: f64) -> Option<String> {
    let rough = (times.last()? - times[0]) / (times.len() - 1) as f64;
    let is_even = times.windows(2).all(|pair| (pair[1] - pair[0] - rough).abs() <= EVEN * rough);
    if times.len() < 3 || is_even || !times.windows(2).all(|pair| pair[1] >= pair[0]) {
        return None;
    }
    let precision = Precision::of(times);
    // With a last digit of about one step, a row that is missing looks the same as rounding.
    let has_repeats = times.windows(2).any(|pair| pair[0] == pair[1]);
    if !has_repeats && precision.at(times[0].abs().max(times[times.len() - 1].abs())) > 0.55 * rough
    {
        return None;
    }
    // The line through all of them, by least squares about the middle row.
    let (rows, middle) = (times.len() as f64, (times.len() - 1) as f64 / 2.0);
    let moment: f64 = times
        .iter()
        .enumerate()
        .map(|(row, time)| (row as f64 - middle) * (time - times[0] - rough * row as f64))
        .sum();
    let fitted = rough + 12.0 * moment / (rows * (rows * rows - 1.0));
    // People choose round steps or round rates, so the shortest that fits is taken.
    let round = |value: f64, digits: usize| format!("{value:.digits$e}").parse().unwrap_or(value);
    let steps =
        (0..12).flat_map(|digits| [round(fitted, digits), round(fitted.recip(), digits).recip()]);
    let (start, step) = steps
        .filter(|step| step.is_normal() && *step > 0.0)
        .find_map(|step| Some((start(times, step, &precision)?, step)))?;
    times
        .iter_mut()
        .enumerate()
        .for_each(|(row, time)| *time = start + crate::unit::scaled(row as f64, step));
    Some(format!(
        "the times are rounded, and were put back on even steps of {} s",
        round(step * unit, 8)
    ))
}

/// The start of a grid with this `step` that rounds to all times.
fn start(times: &[f64], step: f64, precision: &Precision) -> Option<f64> {
    // Both ends first, where a wrong step shows at once.
    let (mut low, mut high) = (f64::MIN, f64::MAX);
    for row in [times.len() - 1].into_iter().chain(0..times.len()) {
        let (offset, slack) = (times[row] - step * row as f64, 0.501 * precision.at(times[row]));
        (low, high) = (low.max(offset - slack), high.min(offset + slack));
        if low > high {
            return None;
        }
    }
    // A clock that is coarse from the start cuts its digits off, where a printed number is rounded.
    let first_digit = precision.at(times[0]);
    let latest = || {
        times
            .iter()
            .enumerate()
            .map(|(row, time)| time - step * row as f64)
            .fold(f64::MIN, f64::max)
    };
    Some(if first_digit > step { latest() } else { times[0].clamp(low, high) })
}
