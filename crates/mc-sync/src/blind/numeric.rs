//! Small numerical tools.

pub(crate) use crate::cholesky::Cholesky;

/// The value that a `share` of `values` do not exceed, or 0 if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 0.0 }
}

pub(crate) fn maximum(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}

/// The deviation of white noise, from the bends of these `triples` of neighbours. A smooth signal has none.
pub(crate) fn deviation_of_white<'a>(triples: impl Iterator<Item = &'a [f64]>) -> f64 {
    /// The median of the absolute value of a standard normal number.
    const NORMAL_MEDIAN: f64 = 0.6745;
    // A second difference has 1 + 4 + 1 times the variance.
    let bends = triples.map(|three| (three[2] - 2.0 * three[1] + three[0]).abs());
    quantile(bends, 0.5) / NORMAL_MEDIAN / 6f64.sqrt()
}

/// Folds the values within `reach` of each place.
pub(crate) fn running(values: &[f64], reach: usize, fold: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    (0..values.len())
        .map(|at| fold(&values[at.saturating_sub(reach)..values.len().min(at + reach + 1)]))
        .collect()
}

pub(crate) fn running_mean(values: &[f64], reach: usize) -> Vec<f64> {
    running(values, reach, |window| window.iter().sum::<f64>() / window.len() as f64)
}

/// Straight lines between `values`, and level beyond the ends.
pub(crate) fn interpolate(values: &[f64], place: f64) -> f64 {
    let place = place.clamp(0.0, (values.len() - 1) as f64);
    let (at, within) = (place as usize, place - (place as usize) as f64);
    values[at] + within * (values.get(at + 1).unwrap_or(&values[at]) - values[at])
}

/// To six digits, so that the rounding of large times cannot change a result.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// ln(eᵃ + eᵇ).
pub(crate) fn add_logs(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// The natural logarithm of a positive number to 1e-5, in a form that compiles to vector instructions.
#[inline(always)]
pub(crate) fn quick_ln(value: f32) -> f32 {
    // value = m × 2ᵉ with m from √½ to √2, and ln m = 2 artanh((m − 1)/(m + 1)).
    const MANTISSA_BITS: u32 = 23;
    let bits = value.to_bits() as i32;
    let exponent =
        bits.wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa = f32::from_bits(bits.wrapping_sub(exponent << MANTISSA_BITS) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * std::f32::consts::LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4))
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    const LANES: usize = 16;
    /// If it is inlined, the compiler orders its lanes for the last sum, and shuffles them at every step.
    #[inline(never)]
    fn lane_sums(a: &[[f32; LANES]], b: &[[f32; LANES]]) -> [f32; LANES] {
        let mut sums = [0.0; LANES];
        for (a, b) in a.iter().zip(b) {
            sums.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b);
        }
        sums
    }
    let ((a, rest_a), (b, rest_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let sums = lane_sums(a, b);
    let mut rest = [0.0f32; LANES];
    rest.iter_mut().zip(rest_a).zip(rest_b).for_each(|((rest, a), b)| *rest = a * b);
    // In pairs, as one long chain of additions takes longer than the products.
    let lanes: [f64; LANES] = std::array::from_fn(|at| f64::from(sums[at]) + f64::from(rest[at]));
    let quarters: [f64; 4] =
        std::array::from_fn(|at| (lanes[at] + lanes[at + 4]) + (lanes[at + 8] + lanes[at + 12]));
    (quarters[0] + quarters[1]) + (quarters[2] + quarters[3])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_is_close_over_the_whole_range() {
        for value in std::iter::successors(Some(1e-30f32), |value| Some(value * 1.013))
            .take_while(|&value| value < 1e30)
        {
            assert!((f64::from(quick_ln(value)) - f64::from(value).ln()).abs() < 1e-5, "{value}");
        }
    }

    #[test]
    fn cholesky_solves_and_refuses_a_singular_matrix() {
        let factor = Cholesky::new(vec![vec![4.0], vec![2.0, 10.0]]).unwrap();
        assert_eq!(
            (factor.solve(vec![8.0, 22.0]), factor.ln_root()),
            (vec![1.0, 2.0], 2f64.ln() + 3f64.ln())
        );
        assert!(Cholesky::new(vec![vec![1.0], vec![1.0, 1.0]]).is_none());
    }
}
