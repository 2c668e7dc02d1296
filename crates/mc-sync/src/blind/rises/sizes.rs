//! Tells sizes that merely scatter from those of several levels.

use super::tuning::{
    LEVEL_COUNTS, LEVEL_POWERS, LEVEL_PRIOR, LEVEL_SCATTERS, SCATTER_RANGE, TOP_SHARES,
};
use crate::blind::numeric::{maximum, mean};

/// The chance that releases of these `sizes` are evenly spaced levels, and not one level with log-normal scatter.
pub(crate) fn chance_of_levels(sizes: &[f64]) -> f64 {
    let logarithms: Vec<f64> = sizes.iter().map(|size| size.ln()).collect();
    let log_likelihood = |centres: &[f64], scatter: f64| {
        let density = |own: f64| {
            mean(centres.iter().map(|centre| (-0.5 * ((own - centre) / scatter).powi(2)).exp()))
                / scatter
        };
        logarithms.iter().map(|&own| density(own).max(f64::MIN_POSITIVE).ln()).sum::<f64>()
    };
    let middle = mean(logarithms.iter().copied());
    let scatter = mean(logarithms.iter().map(|own| (own - middle).powi(2))).sqrt();
    let of_one = log_likelihood(&[middle], scatter.clamp(SCATTER_RANGE[0], SCATTER_RANGE[1]));
    let mut odds = Vec::new();
    for (count, power) in
        LEVEL_COUNTS.into_iter().flat_map(|count| LEVEL_POWERS.map(|power| (count, power)))
    {
        for top in TOP_SHARES.map(|share| maximum(&logarithms) + share.ln()) {
            let centre = |level: u32| top + power * (f64::from(level) / f64::from(count)).ln();
            let centres: Vec<f64> = (1..=count).map(centre).collect();
            odds.extend(
                LEVEL_SCATTERS
                    .map(|scatter| (log_likelihood(&centres, scatter) - of_one).min(100.0).exp()),
            );
        }
    }
    let odds = LEVEL_PRIOR * mean(odds);
    odds / (1.0 + odds)
}
