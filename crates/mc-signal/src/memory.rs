//! What the memory of real molecules does to a weighted sum of their counts.

/// The overlap of the weights with themselves is worked out at about this many shifts.
const MOST_SHIFTS: usize = 256;
/// Weights under this share of the largest are left out at both ends.
const SLIGHT: f64 = 1e-3;

/// The variance of Σ weightₙ × noiseₙ over what it would be for independent samples, where the noise has unit variance
/// and these `correlations` at the lags from 0.
pub(crate) fn inflation(weights: &[f64], correlations: &[f64]) -> f64 {
    let least = SLIGHT * weights.iter().fold(0.0, |most, weight| weight.abs().max(most));
    let matters = |weight: &f64| weight.abs() > least;
    let (Some(first), Some(last)) =
        (weights.iter().position(matters), weights.iter().rposition(matters))
    else {
        return 1.0;
    };
    let stride = (last + 1 - first).div_ceil(MOST_SHIFTS);
    let coarse: Vec<f64> =
        weights[first..=last].chunks(stride).map(|chunk| chunk.iter().sum()).collect();
    let overlap =
        |shift: usize| coarse.iter().zip(&coarse[shift..]).map(|(early, late)| early * late).sum();
    let overlaps: Vec<f64> = (0..=coarse.len()).map(overlap).collect();
    let term = |(lag, correlation): (usize, &f64)| {
        let (shift, beyond) = (lag / stride, (lag % stride) as f64 / stride as f64);
        correlation * (overlaps[shift] + beyond * (overlaps[shift + 1] - overlaps[shift]))
    };
    let lags = correlations.iter().enumerate().take(coarse.len() * stride).skip(1);
    1.0 + 2.0 * lags.map(term).sum::<f64>() / overlaps[0]
}
