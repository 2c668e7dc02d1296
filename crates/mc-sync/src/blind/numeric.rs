//! Small numerical tools.

use ndarray::Array2;

/// The value that a `share` of `values` do not exceed, or 0 if there are none.
pub(super) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 0.0 }
}

pub(super) fn maximum(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}

/// Folds the values within `reach` of each place.
pub(super) fn running(values: &[f64], reach: usize, fold: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    (0..values.len())
        .map(|at| fold(&values[at.saturating_sub(reach)..values.len().min(at + reach + 1)]))
        .collect()
}

pub(super) fn running_mean(values: &[f64], reach: usize) -> Vec<f64> {
    running(values, reach, |window| window.iter().sum::<f64>() / window.len() as f64)
}

/// Straight lines between `values`, and level beyond the ends.
pub(super) fn interpolate(values: &[f64], place: f64) -> f64 {
    let place = place.clamp(0.0, (values.len() - 1) as f64);
    let (at, within) = (place as usize, place - (place as usize) as f64);
    values[at] + within * (values.get(at + 1).unwrap_or(&values[at]) - values[at])
}

/// Solves a positive definite system, given its lower triangle, by Cholesky's method.
pub(super) fn solve(mut matrix: Array2<f64>, mut right: Vec<f64>) -> Option<Vec<f64>> {
    let size = right.len();
    for row in 0..size {
        for column in 0..=row {
            let rest = matrix[[row, column]]
                - (0..column)
                    .map(|inner| matrix[[row, inner]] * matrix[[column, inner]])
                    .sum::<f64>();
            matrix[[row, column]] =
                if column == row { rest.sqrt() } else { rest / matrix[[column, column]] };
        }
        right[row] = (right[row]
            - (0..row).map(|inner| matrix[[row, inner]] * right[inner]).sum::<f64>())
            / matrix[[row, row]];
    }
    for row in (0..size).rev() {
        right[row] = (right[row]
            - (row + 1..size).map(|inner| matrix[[inner, row]] * right[inner]).sum::<f64>())
            / matrix[[row, row]];
    }
    right.iter().all(|value| value.is_finite()).then_some(right)
}

/// The likeliest random walk with steps of `variance`, given a (value, weight) at each place.
pub(super) fn smooth_walk(observations: &[(f64, f64)], variance: f64) -> Vec<f64> {
    // What the places before say, then those after: each a weighted sum and a weight.
    let pass = |(sum, weight): &mut (f64, f64), &(value, own): &(f64, f64)| {
        let before = (*sum, *weight);
        let fading = 1.0 / (1.0 + variance * (*weight + own));
        (*sum, *weight) = ((*sum + value * own) * fading, (*weight + own) * fading);
        Some(before)
    };
    let later: Vec<(f64, f64)> = observations.iter().rev().scan((0.0, 0.0), pass).collect();
    let both = observations.iter().scan((0.0, 0.0), pass).zip(later.iter().rev());
    both.zip(observations)
        .map(|((before, after), &(value, own))| {
            (before.0 + after.0 + value * own) / (before.1 + after.1 + own).max(1e-300)
        })
        .collect()
}
