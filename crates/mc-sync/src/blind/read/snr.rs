//! The SNR of counts. Bins blur a sharp peak, and the baseline holds the pulses' far tails, so the
//! peak and the background are fitted again on the samples themselves.

use super::tuning::{
    FIRST_RATIOS, FLOOR_STEP, FRONT_BINS, FRONT_RISES, LEAST_KEPT, LONGEST_FRONT, REACH_BINS,
    SNR_ROUNDS,
};
use crate::blind::numeric::{maximum, mean};

/// A diffusive tail falls as this power of the time.
const TAIL_POWER: f64 = -1.5;

/// 10 log10 of the peak over the background. `starts` are those of the ones, counted in samples.
/// The pulse peaks within `rise` samples of its start, and a bin holds `group` samples.
pub(crate) fn of_counts(counts: &[f64], starts: &[f64], rise: f64, group: f64) -> Option<f64> {
    let reach = (REACH_BINS * group).ceil() as usize;
    let front = (FRONT_RISES * rise + FRONT_BINS * group) as usize + reach;
    let fits = |start: &usize| start + front + 2 * reach < counts.len();
    let earliest: Vec<usize> = starts
        .iter()
        .filter(|&&start| start >= 2.0 * reach as f64)
        .map(|&start| start as usize - 2 * reach)
        .filter(fits)
        .collect();
    if earliest.len() < 2 || front > LONGEST_FRONT {
        return None;
    }
    let mut tails = vec![0.0; counts.len()];
    for start in &earliest {
        for (lag, tail) in tails[start + reach..].iter_mut().enumerate().skip(front) {
            *tail += (((lag - reach) as f64) / front as f64).powf(TAIL_POWER);
        }
    }

    // Expectation-maximization over the unknown shift of each pulse.
    let usual = mean(counts.iter().copied()).max(1e-9);
    let average = |lag: usize| mean(earliest.iter().map(|start| counts[start + reach + lag]));
    let [mut background, mut tail, least] = FIRST_RATIOS.map(|ratio| usual / ratio);
    let mut shape: Vec<f64> =
        (0..front).map(|lag| (average(lag) - background).max(least)).collect();
    let mut chances = vec![vec![1.0 / (2 * reach + 1) as f64; 2 * reach + 1]; earliest.len()];
    let blurred = |shape: &[f64], chances: &[f64]| {
        let mut pulse = vec![0.0; front + 2 * reach];
        for (shift, chance) in chances.iter().enumerate() {
            pulse[shift..].iter_mut().zip(shape).for_each(|(sum, value)| *sum += chance * value);
        }
        pulse
    };
    for _ in 0..SNR_ROUNDS {
        let mut means: Vec<f64> = tails.iter().map(|shape| background + tail * shape).collect();
        for (&start, chances) in earliest.iter().zip(&chances) {
            means[start..]
                .iter_mut()
                .zip(blurred(&shape, chances))
                .for_each(|(mean, pulse)| *mean += pulse);
        }
        let mut credited = vec![0.0; front];
        for (&start, chances) in earliest.iter().zip(&mut chances) {
            let others: Vec<f64> = blurred(&shape, chances)
                .iter()
                .zip(&means[start..])
                .map(|(own, mean)| (mean - own).max(1e-9))
                .collect();
            let terms =
                |shift: usize| shape.iter().zip(&others[shift..]).zip(&counts[start + shift..]);
            let scores: Vec<f64> = (0..chances.len())
                .map(|shift| {
                    terms(shift)
                        .map(|((pulse, others), count)| count * (pulse / others).ln_1p())
                        .sum()
                })
                .collect();
            let weights: Vec<f64> =
                scores.iter().map(|score| (score - maximum(&scores)).exp()).collect();
            *chances = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
            for (shift, chance) in chances.iter().enumerate() {
                credited.iter_mut().zip(terms(shift)).for_each(
                    |(sum, ((pulse, others), count))| {
                        *sum += chance * count * pulse / (pulse + others)
                    },
                );
            }
        }
        shape = credited.iter().map(|sum| sum / earliest.len() as f64).collect();
        [background, tail] = fit_floor(counts, &tails, &means, [background, tail]);
    }
    Some(10.0 * (maximum(&shape) / background).log10()).filter(|snr| snr.is_finite())
}

/// One scoring step for the background and the height of the tails, which are hard to tell apart.
fn fit_floor(
    counts: &[f64],
    tails: &[f64],
    means: &[f64],
    [background, tail]: [f64; 2],
) -> [f64; 2] {
    let sum =
        |term: &dyn Fn(usize) -> f64| (0..counts.len()).map(|at| term(at) / means[at]).sum::<f64>();
    let (level, both, slope) = (sum(&|_| 1.0), sum(&|at| tails[at]), sum(&|at| tails[at].powi(2)));
    let (on_level, on_tail) =
        (sum(&|at| counts[at] - means[at]), sum(&|at| (counts[at] - means[at]) * tails[at]));
    let new_tail = (tail
        + FLOOR_STEP * (level * on_tail - both * on_level)
            / (level * slope - both * both).max(1e-300))
    .max(0.0);
    let change = (FLOOR_STEP * on_level - both * (new_tail - tail)) / level;
    [(background + change).max(LEAST_KEPT * background), new_tail]
}
